"""Imports run one way, with no circle even for types."""

import ast
from graphlib import TopologicalSorter

from tests.sounds import ROOT

LAYERS = ("stripes", "analyzer", "tui")
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for layer in LAYERS
    for path in (ROOT / layer).rglob("*.py")
}


def imports_of(module):
    names = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            names |= {name if name in MODULES else node.module for name in inner}
    return names & MODULES.keys()


def test_there_is_no_circle():
    order = TopologicalSorter({module: imports_of(module) for module in MODULES}).static_order()
    assert set(order) == MODULES.keys()


def test_no_layer_imports_a_higher_one():
    for module in MODULES:
        allowed = LAYERS[: LAYERS.index(module.split(".")[0]) + 1]
        assert all(name.startswith(allowed) for name in imports_of(module)), module


def test_the_grid_and_the_corrections_know_no_engine():
    engines = ("analyzer.stripe.", "analyzer.modern.", "analyzer.neural.")
    for module in MODULES:
        if module.startswith(
            ("analyzer.grid.", "analyzer.rhythm.", "analyzer.library.corrections.")
        ):
            assert not any(name.startswith(engines) for name in imports_of(module)), module


def test_no_engine_imports_another():
    engines = ("analyzer.stripe.", "analyzer.modern.", "analyzer.neural.")
    for engine in engines:
        others = tuple(other for other in engines if other != engine)
        for module in (name for name in MODULES if name.startswith(engine)):
            assert not any(name.startswith(others) for name in imports_of(module)), module
