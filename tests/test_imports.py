"""Imports run one way, with no circle even for types."""

import ast
from graphlib import TopologicalSorter

from tests.sounds import ROOT

LAYERS = ("stripes", "analyzer", "stripebpm", "tui")
# Each imports only those before it.
PARTS = ("paths", "tags", "programs", "corrections", "library", "audit")
# It starts the command line, and so is the one place below `tui` that imports it.
MAIN = "stripebpm.__main__"
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for layer in LAYERS
    for path in (ROOT / layer).rglob("*.py")
}


def all_imports_of(module):
    names = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            names |= {name if name in MODULES else node.module for name in inner}
        elif isinstance(node, ast.Call) and "import_module" in ast.unparse(node.func):
            names |= {name.value for name in node.args if isinstance(name, ast.Constant)}
    return names


def imports_of(module):
    return all_imports_of(module) & MODULES.keys()


def test_there_is_no_circle():
    order = TopologicalSorter({module: imports_of(module) for module in MODULES}).static_order()
    assert set(order) == MODULES.keys()


def test_no_layer_imports_a_higher_one():
    for module in MODULES.keys() - {MAIN}:
        allowed = LAYERS[: LAYERS.index(module.split(".")[0]) + 1]
        assert all(name.startswith(allowed) for name in imports_of(module)), module


def test_the_grid_and_the_corrections_know_no_engine():
    engines = ("analyzer.stripe.", "analyzer.modern.", "analyzer.neural.")
    for module in MODULES:
        if module.startswith(("analyzer.grid.", "analyzer.rhythm.", "stripebpm.corrections.")):
            assert not any(name.startswith(engines) for name in imports_of(module)), module


def test_the_grid_does_not_know_the_results_that_hold_it():
    for module in (name for name in MODULES if name.startswith("analyzer.grid.")):
        assert "analyzer.result" not in imports_of(module), module


def test_no_engine_imports_another():
    engines = ("analyzer.stripe.", "analyzer.modern.", "analyzer.neural.")
    for engine in engines:
        others = tuple(other for other in engines if other != engine)
        for module in (name for name in MODULES if name.startswith(engine)):
            assert not any(name.startswith(others) for name in imports_of(module)), module


def test_no_part_of_stripebpm_imports_a_higher_one():
    for module in {name for name in MODULES if name.startswith("stripebpm.")} - {MAIN}:
        allowed = PARTS[: PARTS.index(module.split(".")[1]) + 1]
        used = {name.split(".")[1] for name in imports_of(module) if name.startswith("stripebpm.")}
        assert used <= set(allowed), module


def test_the_analyzer_knows_no_tag_database_or_folder_of_the_users():
    for module in (name for name in MODULES if name.startswith(("analyzer", "stripes"))):
        libraries = {name.split(".")[0] for name in all_imports_of(module)}
        assert not libraries & {"sqlite3", "mutagen", "xml", "platformdirs"}, module


def test_the_command_line_and_the_screens_meet_only_to_launch_one():
    def room(module):
        return next((r for r in ("cli", "view", "live") if module.startswith(f"tui.{r}.")), None)

    crossings = {
        (module, room(name))
        for module in MODULES
        for name in imports_of(module)
        if room(name) not in (None, room(module))
    }
    assert crossings == {
        (MAIN, "cli"),
        ("tui.__main__", "cli"),
        ("tui.cli.commands.view", "view"),
        ("tui.cli.commands.live", "live"),
    }


def test_the_package_of_the_products_name_gives_the_public_api():
    import analyzer
    import stripebpm

    assert stripebpm.__all__ == analyzer.__all__
    assert all(getattr(stripebpm, name) is getattr(analyzer, name) for name in analyzer.__all__)
