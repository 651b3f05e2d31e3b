"""Data flows one way through the package, and each part is used through its front door."""

import ast
from pathlib import Path

import windgrid

PACKAGE = Path(windgrid.__file__).parent
FLOW = [
    *("_version", "runtime", "geometry", "model", "mmc", "read", "grid", "graph", "route"),
    *("export", "report", "api", "qgis_plugin", "cli", "__main__"),
]
# Their `__init__` imports nothing, so that `--help` and `build` load only what they use.
USED_BY_MODULE = ("runtime", "geometry", "model", "api")
SOURCES = sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"})


def names_imported(path):
    """Yield each import from windgrid as its dotted parts, less the first."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                package, *rest = (prefix + alias.name).split(".")
                if package == "windgrid":
                    yield rest


def part_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def test_imports_point_one_way():
    for path in SOURCES:
        allowed = FLOW[: FLOW.index(part_of(path)) + 1]
        assert [name for name in names_imported(path) if name[0] not in allowed] == [], path


def test_no_part_reaches_into_the_modules_of_another():
    # By name, as on Windows and macOS the disk would take the class Network for network.py.
    modules = {path.relative_to(PACKAGE).with_suffix("").parts for path in SOURCES}
    for path in SOURCES:
        for name in names_imported(path):
            if name[0] in (part_of(path), *USED_BY_MODULE) or name[:2] == ["mmc", "grids"]:
                continue
            assert not any(tuple(name[:n]) in modules for n in range(2, len(name) + 1)), (
                path,
                name,
            )


def test_the_router_knows_nothing_of_grids_or_files():
    for path in (PACKAGE / "route").rglob("*.py"):
        assert not {name[0] for name in names_imported(path)} & {"mmc", "grid"}, path


def test_the_plugin_imports_nothing_of_windgrid():
    paths = list((PACKAGE / "qgis_plugin/plugin").glob("*.py"))
    assert paths
    assert not [name for path in paths for name in names_imported(path)]
