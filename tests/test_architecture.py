"""The layers of docs/architecture.md."""

import ast
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [  # from the bottom
    {"arrays", "checker", "errors", "limits"},
    {"arith", "run"},
    {"cones"},
    {"model", "planted"},
    {"linalg"},
    {"files", "solvers", "presolve"},
    {"methods"},
    {"proofs"},
    {"driver"},
    {"__init__", "api", "rescaling"},
    {"cli", "cvxpy", "progress", "stand_ins", "__main__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}
SOURCES = sorted((ROOT / "prr_port").rglob("*.py"))


def part(path):
    return path.relative_to(ROOT / "prr_port").parts[0].removesuffix(".py")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_point_down():
    wrong = []
    for path in SOURCES:
        for package, *rest in imports(path):
            target = LEVEL.get(rest[0] if rest else "__init__", LEVEL["__init__"])
            upward = package == "prr_port" and target > LEVEL[part(path)]
            if upward or package in ("matlab_bridge", "repro"):
                wrong.append(f"{path.relative_to(ROOT)} imports {package}.{'.'.join(rest)}")
    assert not wrong


def test_the_checker_needs_only_the_standard_library():
    packages = {package for package, *_ in imports(ROOT / "prr_port" / "checker.py")}
    assert packages <= sys.stdlib_module_names


def test_only_the_top_layer_prints():
    for path in SOURCES:
        names = {n.id for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.Name)}
        assert "print" not in names or part(path) in {*LAYERS[-1], "checker"}, path


@pytest.mark.parametrize("statement", ["from prr_port import *", "import prr_port.cli.main"])
def test_start_up_imports_nothing_optional_or_slow(statement):
    code = f"{statement}; import sys; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    optional = {"cvxpy", "scs", "mosek", "matplotlib", "distributed", "matlab"}
    assert not (
        optional | {"flint", "scipy.optimize", "h5py", "clarabel", "rich", "scipy.io"}
    ) & set(loaded.stdout.split())


def test_modules_import_one_another_in_no_cycle():
    def name(path):
        return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")

    modules = set(map(name, SOURCES))

    def source(parts):  # `from a import b` imports the module a.b if there is one, and else a
        return ".".join(parts if ".".join(parts) in modules else parts[:-1])

    graph = {name(path): set(map(source, imports(path))) & modules for path in SOURCES}
    assert "prr_port.cones.base" in graph["prr_port.cones.product"]
    del graph["prr_port.stand_ins.launch"]  # an entry point, which imports its program when called
    TopologicalSorter(graph).prepare()


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(str(path.relative_to(ROOT)))
    assert homes["Problem"]
    assert not {name: paths for name, paths in homes.items() if len(paths) > 1}
