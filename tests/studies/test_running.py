"""The same tables on this machine's cores, after a kill, and on a cluster."""

import json
import os
import random
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import psutil
import pytest

from oatcore import InputError, OatError, prepare_playbook
from oatcore.cli.main import main
from oatcore.formats.files.text import Upload
from oatcore.report.study_content import StudyReport
from oatcore.runtime.shipped_files import ROOT
from oatcore.storage.workspace import Workspace
from oatcore.studies.advising import advise
from oatcore.studies.cluster import on_cluster
from oatcore.studies.cores import on_cores
from oatcore.studies.findings import findings_of
from oatcore.studies.results import FILE, Results, results_for
from oatcore.studies.running import run_study
from oatcore.studies.stored_studies import StoredStudies
from oatcore.studies.study_file import load_study
from tests.support.crossing import CROSSING
from tests.support.history import VALLEY, write_days
from tests.support.shuttle_line import write_line
from tests.support.studies import RULE, SEARCH, draw, run_here, write_study

FIXTURE = Path(__file__).parents[1] / "fixtures/format-1/study"
RUNS = 80


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("study"), draw(RUNS // 2) + RULE + SEARCH)


@pytest.fixture(scope="module")
def expected(study):
    """The tables of a run on this machine's cores."""
    results = results_for(load_study(study), study.parent / "local")
    run_study(results, partial(on_cores, workers=2))
    assert findings_of(results).runs["status"].tolist() == ["solved"] * RUNS
    return tables(results)


def tables(results):
    return dict(findings_of(results).csv_files())


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def started(stack, *arguments, folder):
    environment = os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    process = subprocess.Popen([sys.executable, "-m", *map(str, arguments)], cwd=folder, env=environment)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


@pytest.mark.slow
def test_a_study_that_is_killed_goes_on_where_it_stopped(study, expected, tmp_path, capsys):
    command = ["study", str(study), "--out", str(tmp_path), "--workers", "1"]
    with ExitStack() as stack:
        process = started(stack, "oatcore", *command, folder=tmp_path)
        until(lambda: (tmp_path / FILE).exists() and Results(tmp_path).tally().recorded >= 5)
        workers = psutil.Process(process.pid).children()
    done = Results(tmp_path).tally().recorded
    assert 5 <= done < RUNS
    with Results(tmp_path).open() as base:
        before = set(base.execute("SELECT * FROM runs"))

    assert main(command) == 0
    assert f"{done} of {RUNS} runs are done already" in capsys.readouterr().err
    assert {name: (tmp_path / name).read_text(encoding="utf-8") for name in expected} == expected
    with Results(tmp_path).open() as base:
        assert before < set(base.execute("SELECT * FROM runs"))  # With the seconds that each took.
    assert len(workers) == 1
    assert not workers[0].is_running() or workers[0].status() == psutil.STATUS_ZOMBIE


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_tables(study, expected, tmp_path, monkeypatch):
    results, killed_at = results_for(load_study(study), tmp_path / "out"), []
    with ExitStack() as stack:
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        card = tmp_path / "scheduler.json"
        scheduler = started(stack, "dask", "scheduler", *local, "--port", 0, "--scheduler-file", card, folder=tmp_path)
        address = json.loads(until(lambda: card.exists() and card.read_text()))["address"]
        options = [address, *local, "--nthreads", 1, "--no-nanny"]
        workers = [started(stack, "dask", "worker", *options, folder=tmp_path) for _ in range(2)]
        hire = partial(on_cluster, address=address)
        with hire(results.district()) as crew:
            until(lambda: crew.size() == 2)

        days = write_days(tmp_path / "days")
        assert advise(VALLEY, days, late=2, scheduler=address).changes.equals(advise(VALLEY, days, late=2).changes)

        line, asked = write_line(tmp_path), {"at": "11:00", "minutes": 20}
        pages = prepare_playbook(line, tmp_path / "far", **asked, scheduler=address)
        assert pages.equals(prepare_playbook(line, tmp_path / "near", **asked))
        assert set(pages["status"]) == {"solved"}

        def kill_one(progress):
            if progress.done >= RUNS // 3 and not killed_at:
                killed_at.append((progress.done, progress.workers))
                workers[0].kill()

        run_study(results, hire, kill_one)
        assert tables(results) == expected
        assert killed_at[0][0] < RUNS // 2
        assert killed_at[0][1] == 2

        with monkeypatch.context() as patch:
            patch.setattr("oatcore.studies.results.engine", lambda: "other")
            with pytest.raises(OatError, match="another version of OAT"):
                run_study(results_for(load_study(study), tmp_path / "other"), hire)
        with pytest.raises(OatError, match="scheduler was lost"):
            run_study(results_for(load_study(study), tmp_path / "lost"), hire, lambda _: scheduler.kill())


@pytest.mark.parametrize("address", ["", "nonsense://", "tcp://localhost", "localhost:port"])
def test_a_mistyped_scheduler_is_refused(study, tmp_path, capsys, address):
    assert main(["study", str(study), "--out", str(tmp_path), "--scheduler", address]) == 2
    assert "expected an address like tcp://HOST:8786" in capsys.readouterr().err


def test_a_run_that_ends_its_process_is_tried_once_more_and_then_recorded(tmp_path, monkeypatch):
    results = results_for(load_study(write_study(tmp_path, draw(2) + RULE)), tmp_path / "out")
    with monkeypatch.context() as patch:
        start = subprocess.Popen
        patch.setattr(subprocess, "Popen", lambda _, **options: start([sys.executable, "-c", ""], **options))
        run_study(results, partial(on_cores, workers=1))
    runs = findings_of(results).runs
    assert runs["status"].tolist() == ["failed", "failed"]
    assert "ended twice" in runs["note"][0]


@pytest.mark.parametrize(
    ("text", "tables", "part"),
    [
        (draw(2, seed=2) + RULE, {}, "incidents"),
        (draw(2) + RULE + "weights = { late_after_s = 60 }", {}, "policies"),
        ("format = 1\n" + draw(2) + RULE, {}, "incidents"),
        (draw(1) + RULE, {}, "incidents"),
        ("late_after_s = 60\n" + draw(2) + RULE, {}, "late_after_s"),
        (draw(2) + RULE, {"trains": CROSSING["trains"].replace("Red", "Green")}, "district"),
    ],
    ids=range(6),
)
def test_a_changed_study_is_not_mixed_in(tmp_path, capsys, text, tables, part):
    before = run_here(write_study(tmp_path, draw(2) + RULE)).path.read_bytes()
    assert main(["study", str(write_study(tmp_path, text, **tables)), "--out", str(tmp_path / "out")]) == 2
    assert f"differs in its {part}. " in capsys.readouterr().err
    assert (tmp_path / "out" / FILE).read_bytes() == before


@pytest.mark.parametrize(
    ("change", "told"),
    [
        ("PRAGMA user_version = 3", "has format 3"),
        ("PRAGMA user_version = 2", "is damaged"),
        ("CREATE VIEW more AS SELECT 1", "is damaged"),
        ("DELETE FROM study", "is damaged"),
        ("UPDATE runs SET delay_s = 'x'", "is damaged"),
        ("UPDATE plans SET plan = x'00ff00'", "is damaged"),
        ("UPDATE incidents SET scenario = replace(scenario, 'minutes = 6', 'minutes = 9')", "not valid"),
    ],
)
def test_altered_results_are_refused(tmp_path, change, told):
    with closing(sqlite3.connect(shutil.copy(FIXTURE / "results" / FILE, tmp_path))) as base, base:
        base.execute(change)
    with pytest.raises(InputError, match=told):
        StoredStudies(Workspace(tmp_path / "workspace")).take(Upload(FILE, (tmp_path / FILE).read_bytes())).case((1, 1))


def test_damaged_results_give_only_our_own_errors(tmp_path):
    data, rng, refused = (FIXTURE / "results" / FILE).read_bytes(), random.Random(1), 0
    used = [at for at, byte in enumerate(data) if byte]
    for _ in range(40):
        broken = bytearray(data)
        for at in rng.sample(used, 3):
            broken[at] = rng.randrange(256)
        (tmp_path / FILE).write_bytes(broken)
        try:
            report = StudyReport(Results(tmp_path))
            assert report.runs().texts()
            assert report.policies.texts()
            report.results.case((1, 1))
        except InputError:
            refused += 1
    assert 5 < refused < 40
