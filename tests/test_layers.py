"""Imports point down only, and each outside library stays in its own layer."""

import ast
from pathlib import Path

import pytest

import skmst

PACKAGE = Path(skmst.__file__).parent
# From the bottom up. Any other module is public, and lies between the last two.
LAYERS = ["_utils", "_kernels", "_columns", "_measures", "_nulls", "_screening"]
TOP = ["datasets", "plot"]
HOMES = {
    "numba": "_kernels",
    "narwhals": "_columns",
    "polars": "_columns",
    "pyarrow": "_columns",
    "joblib": "_screening",
    "matplotlib": "plot",
}
FILES = [path.relative_to(PACKAGE) for path in sorted(PACKAGE.rglob("*.py"))]


def height(name):
    return LAYERS.index(name) if name in LAYERS else len(LAYERS) + (name in TOP)


def imports(path):
    """Yield what a file imports when it runs, as lists of names."""
    tree = ast.parse((PACKAGE / path).read_text(encoding="utf-8"))
    tree.body = [n for n in tree.body if "if TYPE_CHECKING" not in ast.unparse(n)[:20]]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{a.name}".split(".") for a in node.names)


@pytest.mark.parametrize("path", FILES, ids=str)
def test_imports(path):
    layer = path.parts[0]
    for library, *inner in imports(path):
        if library == "skmst":
            assert height(inner[0]) <= height(layer), inner
        elif library == "pandas":  # results are written to it, too
            assert layer in ("_columns", "_utils")
        else:
            assert HOMES.get(library, layer) == layer, library


def test_every_warning_goes_through_one_function():
    callers = [p for p in FILES if "warnings.warn(" in (PACKAGE / p).read_text("utf-8")]
    assert callers == [Path("_utils/_warn.py")]
