"""No module of the library imports itself through others, even for types or inside a function."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest


def import_graph(package):
    """From each module of the folder `package` to those of them that it names in an import."""
    files = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }
    graph = {name.removesuffix(".__init__"): set() for name in files}
    for name, path in files.items():
        named = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                named |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
                members = (f"{base}.{alias.name}" for alias in node.names)
                named |= {member if member in graph else base for member in members}
        graph[name.removesuffix(".__init__")] = named & graph.keys()
    return graph


def test_the_library_has_no_import_cycle(root):
    graph = import_graph(root / "gsamp_lib")
    assert "gsamp_lib.model.drawing" in graph["gsamp_lib.model.scenario"]
    TopologicalSorter(graph).prepare()


@pytest.mark.parametrize(
    "back",
    [
        "import toy.a",
        "from toy import a",
        "from toy import thing",
        "from .a import thing",
        "if TYPE_CHECKING:\n    from toy.a import thing",
        "def late():\n    from . import a",
    ],
)
def test_a_planted_cycle_is_found(tmp_path, back):
    (package := tmp_path / "toy").mkdir()
    sources = {"__init__": "from toy.a import thing", "a": "from toy import b", "b": ""}
    for name, source in sources.items():
        (package / f"{name}.py").write_text(source)
    TopologicalSorter(import_graph(package)).prepare()
    (package / "b.py").write_text(back)
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(package)).prepare()
