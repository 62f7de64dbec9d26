"""Imports point down the layers, and one way inside every folder.

Imports inside functions, and those for typing, count like any other.
"""

import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import basepoint

LAYERS = ["cli", "demo", "service", "formats", "control", "solvers", "model"]
PACKAGE = Path(basepoint.__file__).parent
MOST_LOOSE_FILES = 14


def imports(package):
    """Pairs of modules, the importer and the imported, each as its path within the package."""
    modules = {path.relative_to(package).with_suffix("").parts for path in package.rglob("*.py")}
    for module in modules:
        source = package.joinpath(*module).with_suffix(".py").read_text(encoding="utf-8")
        for name in imported_names(ast.parse(source), (package.name, *module)):
            top, *rest = name
            nearest = (tuple(rest[:end]) for end in range(len(rest), 0, -1))
            found = (each for stem in nearest for each in (stem, (*stem, "__init__")))
            if top == package.name and (target := next(filter(modules.__contains__, found), None)):
                yield module, target


def imported_names(tree, importer):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = importer[: -node.level] if node.level else ()
            middle = node.module.split(".") if node.module else ()
            yield from ([*start, *middle, alias.name] for alias in node.names)


def circles(package):
    """By folder: one circle among its files and sub-folders."""
    graphs = defaultdict(lambda: defaultdict(set))
    for module, target in imports(package):
        for depth, (ours, theirs) in enumerate(zip(module, target, strict=False)):
            if ours != theirs:
                graphs["/".join(module[:depth])][ours].add(theirs)
                break
    found = {}
    for folder, graph in graphs.items():
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            found[folder] = sorted(set(error.args[1]))
    return found


def test_imports_point_down_the_layers():
    found = {(module[0], target[0]) for module, target in imports(PACKAGE) if module[0] in LAYERS}
    assert ("solvers", "model") in found
    assert [pair for pair in found if LAYERS.index(pair[1]) < LAYERS.index(pair[0])] == []


def test_no_folder_has_a_circle():
    assert circles(PACKAGE) == {}


@pytest.mark.parametrize(
    "way_back",
    [
        "import toy.top.one",
        "from toy.top import one",
        "from ..one import thing",
        "def late():\n    from toy.top.one import thing",
        "if TYPE_CHECKING:\n    from toy.top.one import Thing",
    ],
)
def test_a_circle_between_a_file_and_a_sub_folder_is_found(tmp_path, way_back):
    top = tmp_path / "toy" / "top"
    (top / "inner").mkdir(parents=True)
    (top / "one.py").write_text("from toy.top.inner.two import other")
    (top / "inner" / "two.py").write_text("")
    (top / "inner" / "three.py").write_text(way_back)
    assert circles(tmp_path / "toy") == {"top": ["inner", "one"]}


@pytest.mark.parametrize("folder", ["service", "control"])
def test_few_files_lie_loose(folder):
    assert 0 < len(list((PACKAGE / folder).glob("*.py"))) <= MOST_LOOSE_FILES
