"""What the README, the manual and the requirements promise."""

import ast
import re
import sys
from importlib.metadata import packages_distributions

from oatcore import build_situation, check_plan, load_scenario, read_plan
from oatcore.runtime.shipped_files import ROOT


def test_the_readmes_example_runs_from_any_folder(tmp_path, monkeypatch, capsys):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    assert len(example.splitlines()) <= 10
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    costs = dict(re.findall(r"^(\S+): (\d+) min", capsys.readouterr().out, re.MULTILINE))
    assert int(costs["search"]) < int(costs["on-time-first"])
    situation = build_situation(load_scenario("report-01"))
    assert check_plan(situation, read_plan(situation, "plan.csv")) == []


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def test_the_benchmarks_ask_for_names_that_exist():
    nodes = [node for path in (ROOT / "benchmarks").glob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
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


def prose_of(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors_of(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_in_the_manual_leads_somewhere_and_every_page_and_picture_is_linked():
    pages, linked, dead = [ROOT / "README.md", *ROOT.glob("docs/*.md")], set(), []
    for page in pages:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
            linked.add(target := (page.parent / name).resolve() if name else page)
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                dead.append(f"{page.name}: {name}#{anchor}")
    assert dead == []
    assert {*pages[1:], *ROOT.glob("docs/images/*")} - linked == set()
