"""Every package that the project imports is declared, in the group of those who need it."""

import ast
import re
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
# The packages whose name in an import is not their own.
PROVIDERS = {"flint": "python-flint", "cypari2": "passagemath-pari", "IPython": "ipython", "yaml": "pyyaml"}


def declared(extras):
    groups = [PROJECT["dependencies"], *(PROJECT["optional-dependencies"][extra] for extra in extras)]
    return {re.match(r"[\w.-]+", line)[0].lower() for group in groups for line in group}


def imported(folder):
    """Each package from outside, with a file that imports it."""
    own = {*sys.stdlib_module_names, "polymatrix", "benchmarks", "tests"}
    found = {}
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                found |= {alias.name.split(".")[0]: path for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                found[node.module.split(".")[0]] = path
    return {PROVIDERS.get(name, name): path for name, path in found.items() if name not in own}


@pytest.mark.parametrize(
    ("folder", "extras"),
    [("polymatrix", ["cluster"]), ("tests", ["cluster", "test"]), ("benchmarks", ["cluster", "bench"])],
)
def test_every_import_is_declared(folder, extras):
    found = imported(folder)
    assert "numpy" in found
    assert {name: path for name, path in found.items() if name not in declared(extras)} == {}
