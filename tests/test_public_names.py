"""What was released must keep working. public_names.txt pins it, and is never rewritten."""

import dataclasses
import inspect
import re
from pathlib import Path

import polymatrix
from polymatrix import multiply, operations, rns, stepping, symbolic
from polymatrix.cli import arguments
from polymatrix.text.writing import formats

PINNED = Path(__file__).with_name("public_names.txt")
OPERATORS = re.compile(
    r"__(r?(add|sub|mul|matmul|truediv|pow)|neg|pos|abs|eq|ne|[lg][te]|getitem|len|iter|int|bool|hash)__"
)


def signature(function):
    """Without annotations."""
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters if p.name != "self"]))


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
    yield from (f"command {name}" for name in operations.names())
    yield from (f"flag {flag}" for flag in sorted(arguments._parser()._option_string_actions))
    yield from (f"format {name}" for name in formats.FORMATS)


def parts(line):
    """The name, the positional parameters in order, and the keyword-only ones."""
    name, _, rest = line.removesuffix(")").partition("(")
    positional, *keywords = re.split(r"(?:^|, )\*\w*, ", rest, maxsplit=1)
    positional = [word for word in positional.split(", ") if word not in ("", "/")]
    packed = {positional.pop()} if positional and positional[-1].startswith("**") else set()
    return name, positional, packed | {word for text in keywords for word in text.split(", ")}


def test_every_released_name_and_parameter_is_still_there():
    present = {name: rest for name, *rest in map(parts, public_lines())}
    for name, positional, keywords in map(parts, PINNED.read_text().splitlines()):
        now_positional, now_keywords = present[name]
        assert now_positional[: len(positional)] == positional, name
        # A keyword that the release took through `**keywords` is pinned without its default.
        assert keywords <= now_keywords | {word.partition("=")[0] for word in now_keywords}, name


def test_help_shows_every_keyword():
    assert not [line for line in public_lines() if "**keywords" in line or "**options" in line]


def test_every_public_name_is_documented():
    manual = "".join(page.read_text("utf-8") for page in (PINNED.parents[1] / "docs").glob("*.md"))
    names = (re.match(r"[\w.]+", line)[0].split(".")[-1] for line in public_lines())
    assert not {name for name in names if name[0] != "_" and not re.search(rf"[`. ]{name}\b", manual)}
