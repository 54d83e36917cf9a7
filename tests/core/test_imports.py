"""Inside `core`, imports point one way: between its rooms, and between modules."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

CORE = Path(__file__).parents[2] / "core"
MODULES = {
    ".".join(path.relative_to(CORE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in CORE.rglob("*.py")
}


def imports_of(path):
    """Yield the modules of `core` that a file imports, also in functions or only for types."""
    package = ".".join(path.relative_to(CORE.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in MODULES)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            if source in MODULES:
                names = (f"{source}.{alias.name}" for alias in node.names)
                yield from (name if name in MODULES else source for name in names)


@pytest.mark.parametrize("depth", [2, None], ids=["packages", "modules"])
def test_there_is_no_circle(depth):
    graph = TopologicalSorter()
    for module, path in MODULES.items():
        for imported in imports_of(path):
            assert imported != "core", f"{module} imports the public API, which imports it."
            importer, source = (".".join(name.split(".")[:depth]) for name in (module, imported))
            if importer != source:
                graph.add(importer, source)
    assert len(list(graph.static_order())) > 10  # It raises with any circle's members.
