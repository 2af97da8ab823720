"""A folder of `src/pfl` imports only from those above it, and no modules import each other in a cycle."""

import ast
from graphlib import TopologicalSorter

from conftest import ROOT

LAYERS = [
    "base",
    "arith",
    "operators",
    "systems",
    "guessing",
    "notation",
    "analytic",
    "frobenius",
    "euler",
    "lseries",
    "modular",
    "satotate",
    "fibres",
    "exchange",
    "store",
    "atlases",
    "study",
    "report",
    "jobs",
    "results",
    "api",
    "pflfunction",
    "cli",
]
MODULES = {
    ".".join(path.relative_to(ROOT / "src").with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "src/pfl").rglob("*.py")
}


def imported_by(module):
    """Wherever the statement stands, also inside a function."""
    names = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            parts = [f"{node.module}.{alias.name}" for alias in node.names]
            names |= {part if part in MODULES else node.module for part in parts}
    return names & MODULES.keys() - {"pfl", module}


def test_imports_point_upwards():
    def layer(module):
        return LAYERS.index(module.split(".")[1])

    pairs = [(module, other) for module in MODULES.keys() - {"pfl"} for other in imported_by(module)]
    assert len(pairs) > len(MODULES)
    assert [pair for pair in pairs if layer(pair[0]) < layer(pair[1])] == []


def test_no_modules_import_each_other():
    assert set(TopologicalSorter({module: imported_by(module) for module in MODULES}).static_order()) == set(MODULES)
