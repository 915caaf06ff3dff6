"""Have other programs print and save seeded matrices, read those, and have the programs load what we write.

    python -m scripts.check_dialects [PROGRAM...] [--seed N] [--verbose] [--keep FILE]

A text must be read rightly, be refused, or come with a warning; the exit status is 1 if one is misread in
silence, or if a file of ours does not load. `--keep` saves some of the texts as data for the tests.
"""

import argparse
import json
import random
import re
import shutil
import subprocess
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import sympy

import polymatrix as pm
from polymatrix import symbolic
from scripts.programs import MARK, PROGRAMS

# Programs with no exact fractions load only the first of these.
LOADED_KINDS = ("integers", "polynomials", "rationals", "fractions")
KEPT_MATRICES = ("integers", "polynomials", "complex")


def matrices(seed):
    """For each name, the kind of a matrix and its entries."""
    generator = random.Random(seed)

    def integer():
        return str(generator.choice([0, generator.randint(-9, 9), generator.randint(-9999, 9999)]))

    def polynomial(terms=3, degree=3, denominators=(1,)):
        parts = [
            f"({generator.randint(-20, 20)}/{generator.choice(denominators)})".replace("/1)", ")")
            + f"*x^{generator.randint(0, degree)}*y^{generator.randint(0, degree)}"
            for _ in range(generator.randint(1, terms))
        ]
        return " + ".join(parts)

    def filled(rows, columns, entry):
        return [[entry() for _ in range(columns)] for _ in range(rows)]

    def real():
        return str(generator.randint(-400, 400) / 4)

    counts, (a, b, c) = filled(3, 3, lambda: str(generator.randint(0, 9))), filled(3, 1, integer)
    return {
        "integers": ("integers", filled(3, 3, integer)),
        "symmetric": ("integers", [[counts[min(i, j)][max(i, j)] for j in range(3)] for i in range(3)]),
        "skew": ("integers", [["0", *a, *b], [f"-({a[0]})", "0", *c], [f"-({b[0]})", f"-({c[0]})", "0"]]),
        "wide": ("integers", filled(2, 30, integer)),
        "cut": ("integers", filled(33, 33, lambda: str(generator.randint(0, 9)))),
        "row": ("integers", filled(1, 3, integer)),
        "column": ("integers", filled(3, 1, integer)),
        "reals": ("reals", filled(2, 3, real)),
        "complex": ("complex", filled(2, 2, lambda: f"({integer()}) + ({generator.randint(1, 9)})*I")),
        "hermitian": ("complex", [["1", "2 + 3*I"], ["2 - 3*I", integer()]]),
        "linear": ("polynomials", filled(2, 3, lambda: polynomial(2, 1))),
        "polynomials": ("polynomials", filled(2, 2, polynomial)),
        "one row": ("polynomials", filled(1, 2, polynomial)),
        "one column": ("polynomials", filled(2, 1, polynomial)),
        "long": (
            "polynomials",
            filled(2, 2, lambda: polynomial(40, 12) + " + 123456789012345678901234567890"),
        ),
        "rationals": ("rationals", filled(2, 2, lambda: polynomial(denominators=(2, 3, 7)))),
        "fractions": (
            "fractions",
            filled(2, 2, lambda: f"({polynomial(2, 2)})/(x*y + {generator.randint(1, 9)})"),
        ),
    }


def run(program, statements, folder):
    """What each statement prints."""
    script = "\n".join(
        [program.start, *(f"{program.mark}\n{statement}" for statement in statements), program.mark]
    )
    done = subprocess.run(
        program.command, input=script + "\n", cwd=folder, text=True, capture_output=True, timeout=300
    )
    # In a pipe, Maxima still prompts for each statement, and Macaulay2 echoes it.
    echoes = set(script.splitlines()) - {""}
    lines = re.sub(r"\(in[0-9]+\) ", "", done.stdout).split("\n")
    outputs = "\n".join(line for line in lines if line not in echoes).split(MARK + "\n")[1:-1]
    if len(outputs) != len(statements):
        raise SystemExit(f"{program.command[0]} failed:\n{done.stdout[-500:]}{done.stderr[-500:]}")
    return outputs


def is_equal(matrix, rows):
    expected = sympy.Matrix(sympy.sympify(rows, rational=True))
    return matrix.shape == expected.shape and not any(map(sympy.cancel, matrix - expected))


def verdict(text, rows, dialect):
    """One of right, warned, refused and MISREAD; and what was said."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            matrix = symbolic.parse(text, dialect=dialect)
        except pm.PolyMatrixError as error:
            return "refused", str(error).partition("\n")[0]
    if caught:
        return "warned", str(caught[0].message)
    return "right" if is_equal(matrix, rows) else "MISREAD", ""


def check(name, program, seed, folder):
    """The texts that a program makes, as (matrix, way, rows, text); and whether it loads each file."""
    statements, tasks = [], []
    for label, (kind, rows) in matrices(seed).items():
        if kind not in program.kinds.split():
            continue
        statements.append(program.define(rows))
        for way, statement in program.ways.items():
            path = Path(folder, f"{name}{len(statements)}.txt")
            tasks.append((label, way, rows, len(statements), path if "FILE" in statement else None))
            statements.append(statement.replace("FILE", str(path)))
        for suffix, statement in program.loads.items() if kind in LOADED_KINDS else ():
            path = Path(folder, f"{name}{len(statements)}{suffix}")
            pm.write(sympy.Matrix(sympy.sympify(rows)), path)
            tasks.append((label, suffix, rows, len(statements), None))
            statements.append(statement.replace("FILE", str(path)))
    outputs = run(program, statements, folder)
    texts, loaded = [], []
    for label, way, rows, index, path in tasks:
        if way in program.loads:
            loaded.append((label, way, outputs[index].split()[-1:] == ["1"], outputs[index]))
        else:
            texts.append((label, way, rows, path.read_text() if path else outputs[index]))
    return texts, loaded


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*", default=list(PROGRAMS))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--verbose", action="store_true", help="show every refusal and warning")
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    faults, kept = 0, []
    for name in arguments.programs:
        program = PROGRAMS[name]
        if not shutil.which(program.command[0]):
            print(f"{name}: not installed")
            continue
        with tempfile.TemporaryDirectory() as folder:
            texts, loaded = check(name, program, arguments.seed, folder)
        counts = {dialect: Counter() for dialect in (None, program.dialect)}
        for label, way, rows, text in texts:
            for dialect, count in counts.items():
                outcome, message = verdict(text, rows, dialect)
                count[outcome] += 1
                if outcome == "MISREAD" or (arguments.verbose and message):
                    print(f"  {outcome}: {way}, {label}, dialect={dialect}: {message or repr(text[:300])}")
            if label in KEPT_MATRICES and outcome == "right" and "Created by" not in text:
                kept.append({"program": name, "way": way, "dialect": dialect, "text": text, "rows": rows})
        for label, suffix, is_same, output in loaded:
            if not is_same:
                print(f"  NOT LOADED: {suffix}, {label}: {output[:300]}")
        faults += sum(count["MISREAD"] for count in counts.values()) + sum(not item[2] for item in loaded)
        summary = "; ".join(f"dialect={dialect}: {dict(count)}" for dialect, count in counts.items())
        print(f"{name}: {summary}; loaded {sum(item[2] for item in loaded)} of {len(loaded)}")
    if arguments.keep:
        arguments.keep.write_text("".join(json.dumps(item) + "\n" for item in kept))
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
