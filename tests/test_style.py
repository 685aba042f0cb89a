"""What keeps the source readable, where Ruff has no rule for it."""

import ast
from collections import Counter
from graphlib import TopologicalSorter

import grimp


def definitions(root):
    for path in sorted((root / "acpar").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Module | ast.ClassDef):
                yield path.relative_to(root), node


def test_every_module_and_class_says_what_it_is(root):
    silent = [
        f"{path} {getattr(node, 'name', '')}"
        for path, node in definitions(root)
        if not ast.get_docstring(node)
    ]
    assert silent == []


def test_no_two_classes_share_a_name(root):
    classes = (node for _, node in definitions(root) if isinstance(node, ast.ClassDef))
    counts = Counter(node.name.lstrip("_") for node in classes)
    assert [name for name, count in counts.items() if count > 1] == []


def test_no_module_imports_itself_through_others_even_for_its_types():
    imports = grimp.build_graph("acpar", cache_dir=None)
    graph = {name: imports.find_modules_directly_imported_by(name) for name in imports.modules}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)
