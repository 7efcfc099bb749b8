import ast
import graphlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def import_graph(root, package):
    """Each module's imports, those inside functions and those for type checking included."""
    graph = {}
    for path in (root / package).rglob("*.py"):
        module = ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        graph[module] = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    return graph


@pytest.mark.parametrize("stage", ["flagkit/_circuit/_files", "flagkit/_circuit/_codes"])
def test_the_readers_import_each_other_one_way(stage):
    graph = import_graph(ROOT, stage)
    assert len(graph) > 5
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(graph)


def test_a_cycle_through_a_function_is_seen(tmp_path):
    (tmp_path / "stage").mkdir()
    (tmp_path / "stage" / "a.py").write_text("from stage.b import f")
    (tmp_path / "stage" / "b.py").write_text("def f():\n    from stage.a import g")
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(import_graph(tmp_path, "stage")).prepare()
