"""The manual's commands and examples are taken from its pages and run, so a new one cannot be left untested."""

import argparse
import importlib
import io
import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from contextlib import redirect_stderr, suppress
from itertools import pairwise
from pathlib import Path
from unittest.mock import MagicMock

import pytest

import run
from oatcore import load_scenario
from oatcore.cli.main import build_parser, main
from oatcore.runtime.shipped_files import ROOT
from tests.support.feeds import feed, trips
from tests.support.history import HEADER, VALLEY, log_rows, write_days
from tests.support.manual import PAGES, anchors_of, blocks_of, inline_in, prose_of, set_out_in, words_of

BENCHMARKS = ROOT / "docs/benchmarks.md"


def write_feed(path):
    tables = trips(t="A 10:00, B 10:10, C 10:30, D 10:40", u="D 11:00, C 11:10, B 11:30, A 11:40")
    days = "service_id,date,exception_type\nweek,20260319,1\nweek,20260321,1"
    path.write_bytes(feed(**tables, calendar=None, calendar_dates=days).data)


READERS_OWN = {
    "my-line": lambda path: shutil.copytree(VALLEY, path),
    "messages": lambda path: shutil.copytree(VALLEY.parent / "messages", path),
    "logs": lambda path: write_days(path, 9),
    "log.csv": lambda path: path.write_text(HEADER + "".join(log_rows(0))),
    "istdaten.csv": lambda path: shutil.copy(ROOT / "tests/fixtures/logs/ch.csv", path),
    "gtfs.zip": write_feed,
}
"""Small stand-ins for the files that the reader is to bring."""


def run_oat(words, patch):
    for before, name in pairwise(words):
        if name in READERS_OWN and before != "--out" and not Path(name).exists():
            READERS_OWN[name](Path(name))
    assert main(words[1:]) == 0
    assert "--out" not in words or Path(words[words.index("--out") + 1]).exists()


def start_no_server(words, patch):
    """A server never ends, so all is done but starting it. tests/browser/ starts real ones."""
    patch.setattr(subprocess, "Popen", server := MagicMock())
    patch.setattr("signal.signal", lambda *_: None)
    server.return_value.__enter__.return_value.wait.return_value = 0
    run_oat(words, patch)
    assert "streamlit" in server.call_args.args[0]


def parse_oat(words, patch):
    """It needs a cluster, or data that must be downloaded. tests/studies/test_running.py has a real cluster."""
    build_parser().parse_args(words[1:])


def parse_dask(words, patch):
    """It would listen on another machine's address."""
    command = importlib.import_module(f"distributed.cli.dask_{words[1]}").main
    command.make_context(words[1], words[2:])


def check_pip(words, patch):
    """It needs the network. tests/browser/installed.py installs a wheel."""
    if words[2] == "-r":
        assert (ROOT / words[3]).is_file()
    else:
        hooks = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["hatch"]["metadata"]["hooks"]
        extras = hooks["requirements_txt"]["optional-dependencies"]
        assert words[2:] in [["."], *([f".[{extra}]"] for extra in extras)]


def run_without_installing(words, patch):
    """It would install into the checkout, and then start a server or these very tests."""
    started = []
    patch.setattr(run, "install", lambda requirements: (ROOT / requirements).stat())
    patch.setattr(run, "fetch_browser", lambda: None)
    patch.setattr(run, "run", lambda arguments, _: started.extend(arguments))
    if words[2:]:
        run.main(words[2:])
        assert started[1] == "pytest" or build_parser().parse_args(started[2:])


def start_script(words, patch):
    """A benchmark takes minutes, and so do the pictures. Each is stopped once it has understood its arguments."""

    def parse_and_stop(*given):
        if (parsed := parse(*given))[1]:
            return parsed
        raise KeyboardInterrupt

    path = ROOT / words[2].replace(".", "/")
    assert "parse_args()" in (path / "__main__.py" if path.is_dir() else path.with_suffix(".py")).read_text("utf-8")
    parse = argparse.ArgumentParser.parse_known_args
    patch.setattr(argparse.ArgumentParser, "parse_known_args", parse_and_stop)
    patch.setattr(sys, "argv", words[2:])
    patch.delitem(sys.modules, words[2], raising=False)
    with pytest.raises(KeyboardInterrupt):
        runpy.run_module(words[2], run_name="__main__")


def check_ci(words, patch):
    """It runs these very tests, or is run by what does."""
    script = ROOT / words[0]
    assert os.access(script, os.X_OK) if "/" in words[0] else words[0] in (ROOT / ".ci/run").read_text("utf-8")


NOT_RUN_WHOLE = {
    r"oat app\b": start_no_server,
    r"oat .* --scheduler ": parse_oat,
    r"dask ": parse_dask,
    r"pip install ": check_pip,
    r"(python3|py) run\.py\b": run_without_installing,
    r"python -m (benchmarks|docs)\.": start_script,
    r"\.ci/|lint-imports": check_ci,
}


def try_command(command, page):
    words = words_of(command)
    ways = [way for pattern, way in NOT_RUN_WHOLE.items() if re.match(pattern, " ".join(words))]
    assert ways or words[0] == "oat", f"no test knows how to run {command}"
    with pytest.MonkeyPatch.context() as patch:
        (ways[0] if ways else parse_oat if page == BENCHMARKS else run_oat)(words, patch)


def is_only_named(command):
    """Whether a sentence names a command and some of its options, and leaves out what it must be given."""
    program, *words = words_of(command)
    if program != "oat":
        return False
    (parsers,) = (action.choices for action in build_parser()._actions if action.dest == "command")
    parser = build_parser() if words[0].startswith("-") else parsers[words[0]]
    assert [word for word in words if word.startswith("--") and word not in parser.format_help()] == [], command
    with suppress(SystemExit), redirect_stderr(io.StringIO()):
        return not build_parser().parse_args(words)
    return True


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_commands_work_one_after_the_other(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OAT_WORKSPACE", str(tmp_path / "workspace"))
    for block in blocks_of(page, "toml"):
        tomllib.loads(block)
        if named := re.match(r"# (\S+\.toml)\n", block):
            Path(named[1]).write_text(block, encoding="utf-8")
    for command in [*set_out_in(page), *(text for text in inline_in(page) if not is_only_named(text))]:
        try_command(command, page)


def test_the_manual_stays_short():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in PAGES) <= 22_000


def test_no_command_hides_in_a_block_of_another_kind():
    fences = [fence for page in PAGES for fence in re.findall(r"^ *```(.*)", page.read_text("utf-8"), re.MULTILINE)]
    assert set(fences[::2]) <= {"toml", "python", "nginx", "text"}
    assert sum(len(set_out_in(page)) for page in PAGES) > 40


def test_the_python_examples_run():
    single_track, incident = (block for page in PAGES for block in blocks_of(page, "python"))
    exec(single_track, made := {})
    assert made["delays"].set_index("train")["delay_s"].to_dict() == {"X": 480, "Y": 390}
    assert "Alby" in made["chart"].to_json()
    exec(incident, made := {})
    assert (len(made["case"].earlier), made["case"].scenario.start) == (1, 16 * 3600 + 45 * 60)


def test_the_scenario_and_what_is_allowed_are_read(tmp_path):
    (scenario,), (allowed, _) = (blocks_of(ROOT / f"docs/{page}.md", "toml") for page in ("model", "closures"))
    (tmp_path / "example.toml").write_text(scenario + allowed, encoding="utf-8")
    read = load_scenario(tmp_path / "example.toml")
    assert (len(read.disturbances), read.weights.late_train, read.allowed.buses) == (1, 480, 10)


def test_every_link_leads_somewhere_and_every_page_and_picture_is_linked():
    linked, dead = set(), []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
            linked.add(target := (page.parent / name).resolve() if name else page)
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                dead.append(f"{page.name}: {name}#{anchor}")
    assert dead == []
    assert {*PAGES[1:], *ROOT.glob("docs/images/*")} - linked == set()


def test_the_architecture_has_the_layers_that_are_checked_and_names_what_exists():
    page = ROOT / "docs/architecture.md"
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]["contracts"]
    layers = [name for layer in reversed(contracts[0]["layers"]) for name in layer.split(" | ")]
    assert blocks_of(page, "text")[0].split() == layers
    assert all(importlib.import_module(f"oatcore.{layer}").__doc__ for layer in layers)
    paths = re.findall(r"`(\w[\w/]*(?:/|\.py))`", prose_of(page))
    assert [path for path in paths if not ((ROOT / path).exists() or (ROOT / "oatcore" / path).exists())] == []
    folders = {path.parent.name for path in ROOT.glob("tests/*/test_*.py")}
    assert folders - set(layers) == {"browser", "pages"}
