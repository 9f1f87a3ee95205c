"""The requirements and the benchmarks keep up with the code."""

import ast
import re
import sys
from importlib.metadata import packages_distributions

from oatcore.runtime.shipped_files import ROOT


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def test_the_benchmarks_ask_for_names_that_exist():
    nodes = [node for path in (ROOT / "benchmarks").rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith(("oatcore", "tests")):
            names = [alias.name for alias in node.names]
            module = __import__(node.module, fromlist=names)
            assert [name for name in names if not hasattr(module, name)] == [], node.module


def test_the_requirements_are_what_the_code_imports_and_each_has_a_lower_bound():
    sources = [ROOT / "app.py", *(ROOT / "oatcore").rglob("*.py"), *(ROOT / "pages").rglob("*.py")]
    modules = {name.partition(".")[0] for path in sources for name in imported_by(path)}
    homes = packages_distributions()
    imported = {homes[name][0] for name in modules - sys.stdlib_module_names - {"oatcore", "pages"}}
    listed = "".join((ROOT / name).read_text("utf-8") for name in ("requirements.txt", "requirements-dask.txt"))
    lines = re.findall(r"^([\w-]+)(\[.*\])?(.*)", listed, re.MULTILINE)
    imported.add("tzdata")  # zoneinfo reads it, where the system has no time zones.
    assert {name for name, _, _ in lines} == {name.lower().replace("_", "-") for name in imported}
    assert [name for name, _, versions in lines if ">=" not in versions] == []
