"""What is public must keep working, so its names and signatures are pinned in public_names.txt.

After an addition, run `python tests/test_public_names.py` to rewrite that file. No line may leave it.
"""

import dataclasses
import inspect
import re
import typing
from pathlib import Path

import polymatrix
from polymatrix import multiply, rns, stepping, symbolic
from polymatrix.cli import arguments
from polymatrix.text.writing import formats

PINNED = Path(__file__).with_name("public_names.txt")
OPERATORS = re.compile(
    r"__(r?(add|sub|mul|matmul|truediv|pow)|neg|pos|abs|eq|ne|[lg][te]|getitem|len|iter|int|bool|hash)__"
)


def signature(function):
    """Without annotations, and with `**keywords` spelled out."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        if unpacked := re.fullmatch(r"Unpack\[(\w+)\]", str(parameter.annotation)):
            names = typing.get_type_hints(inspect.unwrap(function).__globals__[unpacked[1]])
            parameters += [
                inspect.Parameter(name, parameter.KEYWORD_ONLY, default=...) for name in sorted(names)
            ]
        elif parameter.name != "self":
            parameters.append(parameter.replace(annotation=parameter.empty))
    return str(inspect.Signature(parameters)).replace("=Ellipsis", "")


def members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("polymatrix")]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for name in sorted({*fields, *(name for base in ours for name in vars(base))}):
        value = getattr(kind, name, None)
        if name == "__init__" and not fields:
            yield signature(value)
        elif OPERATORS.fullmatch(name) and value is not None:
            yield f".{name}"
        elif not name.startswith("_"):
            yield f".{name}{signature(value) if inspect.isroutine(value) else ''}"


def public_lines():
    for module in (polymatrix, symbolic, multiply, rns, stepping):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            if not inspect.isclass(value):
                yield full + signature(value)
            elif issubclass(value, Exception):
                yield f"{full} < {', '.join(base.__name__ for base in value.__bases__)}"
            else:
                yield from (full + member for member in members(value))
    yield from (f"command {name}" for name in arguments.FILE_COUNTS)
    yield from (f"flag {flag}" for flag in sorted(arguments._parser()._option_string_actions))
    yield from (f"format {name}" for name in formats.FORMATS)


def test_the_public_names_and_signatures_are_those_pinned():
    assert list(public_lines()) == PINNED.read_text().splitlines()


def test_every_public_name_is_documented():
    manual = "".join(page.read_text("utf-8") for page in (PINNED.parents[1] / "docs").glob("*.md"))
    names = (re.match(r"[\w.]+", line)[0].split(".")[-1] for line in public_lines())
    assert not {name for name in names if name[0] != "_" and not re.search(rf"[`. ]{name}\b", manual)}


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in public_lines()))
