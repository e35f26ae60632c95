"""Imports point one way, one name has one meaning, and a kernel's key covers its sources."""

import ast
import collections
import importlib.util
from pathlib import Path

import pytest

import iswzip
from iswzip._jit import sources

ROOT = Path(iswzip.__file__).parent
# From the bottom up. A module may import only from its own stage and from earlier floors.
FLOORS = [
    {"_errors", "_numbers", "_jit"},
    {"_letters", "_container", "_models"},
    {"_options", "estimate"},
    {"_frames", "_prebuild"},
    {"_api"},
    {"plugins"},
    {"__init__"},
    {"_cli"},
    {"__main__"},
]
FLOOR = {stage: height for height, stages in enumerate(FLOORS) for stage in stages}
FILES = {
    ".".join(("iswzip", *path.relative_to(ROOT).with_suffix("").parts)): path
    for path in ROOT.rglob("*.py")
}


def nodes(module, kind):
    tree = ast.parse(FILES[module].read_text(encoding="utf-8"))
    return [node for node in ast.walk(tree) if isinstance(node, kind)]


def imports(module):
    """The package's modules that `module` takes names from, however the import is spelled."""
    names = [alias.name for node in nodes(module, ast.Import) for alias in node.names]
    for node in nodes(module, ast.ImportFrom):
        spelled = "." * node.level + (node.module or "")
        origin = importlib.util.resolve_name(spelled, module.rpartition(".")[0])
        names += [f"{origin}.{alias.name}" for alias in node.names]
    for name in names:
        origin = name.rpartition(".")[0]
        places = (name, f"{name}.__init__", origin, f"{origin}.__init__")
        yield from [place for place in places if place in FILES][:1]


def test_imports_point_down():
    pairs = {(one.split(".")[1], other.split(".")[1]) for one in FILES for other in imports(one)}
    assert ("_frames", "_models") in pairs
    assert [
        (one, other) for one, other in pairs if one != other and FLOOR[one] <= FLOOR[other]
    ] == []


def test_few_modules_lie_loose():
    assert len(list(ROOT.glob("*.py"))) <= 8


def test_no_folder_of_the_table_model_is_crowded():
    folders = collections.Counter(name.rpartition(".")[0] for name in FILES if ".cells." in name)
    assert len(folders) > 3
    assert max(folders.values()) <= 12


def test_the_format_of_cells_imports_neither_parser_nor_planner():
    reached = [name for name in FILES if ".cells.format." in name]
    for one in reached:
        reached += set(imports(one)) - set(reached)
    assert "iswzip._models.coder.ranges" in reached
    assert [name for name in reached if ".parse." in name or ".plan." in name] == []


def test_no_two_classes_share_a_name():
    names = [node.name for module in FILES for node in nodes(module, ast.ClassDef)]
    assert [
        name for name, n in collections.Counter(names).items() if n > 1 and name[0] != "_"
    ] == []


@pytest.mark.parametrize(
    "module", [name for name, path in FILES.items() if b"@step" in path.read_bytes()]
)
def test_a_kernels_key_covers_all_that_it_imports(module):
    reached = [module]
    for one in reached:
        reached += set(imports(one)) - set(reached)
    assert set(sources.closure([module])) == {name.removesuffix(".__init__") for name in reached}
