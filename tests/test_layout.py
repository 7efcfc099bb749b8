import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import decomp
import flagkit

ROOT = Path(__file__).parents[1]
# Each package, and each part of one, imports only those before it. A package that lists no parts is one part.
PACKAGES = {
    "_base": "_progress _errors _display _limits _options _seeds _compiling _signals _stopping _gf2 "
    "_pauli _stim _jit _dask _workers",
    "_circuit": "_timeline _files _codes _segments",
    "_device": "_hardware _graphs _readers _resets _noise _native _handover _placement",
    "_faults": "_search _table",
    "_analysis": "_settings _dispatch _proof _selection _memories _estimate _sampling",
    "_synthesis": "_annealing _network _design _build _tradeoffs",
    "_protocols": "",
    "_report": "",
    "_cli": "",
}
PARTS = [(package, *part) for package, parts in PACKAGES.items() for part in list(zip(parts.split())) or [()]]
# `Code.distance` is public, and is searched for on first use.
UPWARD = {("_circuit/_codes/_code.py", ("_faults", "_search"))}
# `check` and `sample` hand a protocol on, and load that package only then.
UPWARD |= {(f"_analysis/{file}.py", ("_protocols",)) for file in ("_dispatch", "_proof/_check", "_sampling/_sample")}
# The two packages compile and cache their kernels in one way.
SHARED = {("_base/_jit.py", "_compiler")}


def part_of(names):
    return tuple(names[: 2 if PACKAGES.get(names[0]) else 1])


def source_files():
    """Each file of a part, with its path in the package and that part."""
    for path in (ROOT / "flagkit").rglob("*.py"):
        inside = path.relative_to(ROOT / "flagkit")
        part = part_of(inside.with_suffix("").parts)
        if not part[-1].startswith("__"):
            yield path, inside.as_posix(), part


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import, which these tests cannot follow"
            yield node.module.split(".")
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def test_every_module_of_flagkit_is_in_a_listed_part():
    assert {part for _, _, part in source_files()} == set(PARTS)


def test_a_package_loads_none_of_its_parts():
    for package, parts in PACKAGES.items():
        assert not parts or not list(imports(ROOT / "flagkit" / package / "__init__.py")), package


def test_no_modules_import_each_other_in_a_cycle():
    paths = [path for package in ("flagkit", "decomp") for path in (ROOT / package).rglob("*.py")]
    modules = {path.relative_to(ROOT).with_suffix("").parts: path for path in paths if path.stem != "__init__"}
    graph = {name: {tuple(used) for used in imports(path)} & modules.keys() for name, path in modules.items()}
    assert any(graph.values())
    graphlib.TopologicalSorter(graph).prepare()


def test_imports_point_one_way_and_through_each_parts_front():
    for path, inside, part in source_files():
        for package, *rest in imports(path):
            assert package != "decomp" or not rest or (inside, *rest) in SHARED, f"{path} reaches into decomp"
            if package != "flagkit" or (part_of(rest) == part if rest else part == ("_cli",)):
                continue
            assert tuple(rest) in PARTS, f"{path} reaches into {rest}"
            assert PARTS.index(tuple(rest)) < PARTS.index(part) or (inside, tuple(rest)) in UPWARD, f"{path}: {rest}"


def test_decomp_stands_alone():
    used = {name[0] for path in (ROOT / "decomp").rglob("*.py") for name in imports(path)}
    assert used - sys.stdlib_module_names <= {"decomp", "stim", "numpy", "numba", "llvmlite"}


def test_every_public_name_resolves_and_is_in_the_reference():
    assert sorted(flagkit.__all__) == sorted(" ".join(flagkit._STAGES.values()).split())
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for package in (flagkit, decomp):
        for name in package.__all__:
            assert getattr(package, name).__doc__ and f"[`{name}`]" in reference, name


def test_help_loads_nothing_heavy():
    script = (
        "import sys, flagkit._cli as cli\n"
        "for verb in cli.COMMANDS: cli.main([verb, '--help'])\n"
        "print({'numba', 'matplotlib', 'qiskit', 'dask', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.endswith("set()\n")
