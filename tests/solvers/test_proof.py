"""Proofs as users get them: through `solve` and `prove`, with the MILP in its own process."""

import math
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice

import pytest

from oatcore import InputError, NoPlanError, build_situation, check_plan, plan_cost, solve
from oatcore.result import Monitor, Settings, Status
from oatcore.runtime.shipped_files import ROOT, shipped_scenarios
from oatcore.solvers import proof
from oatcore.solvers.bounds import cheap_bounds
from oatcore.solvers.branching import encoding
from oatcore.solvers.branching.prover import branch
from oatcore.solvers.milp.solver import open_proof
from oatcore.solvers.proof import prove, seconds_for_proof
from tests.support.exhaustive import least_cost
from tests.support.files import MEET, load_situation, make_situation, write_case
from tests.support.yardsticks import case_path, reference_cases

# X comes 8 min late, and it is best to keep the order. At 25 min it is best to let Y go first.
LATE_X = 'start = "09:00"\n[[disturbance]]\nkind = "late_entry"\ntrain = "X"\nminutes = 8\n'
VERY_LATE_X = LATE_X.replace("= 8", "= 25")
HARD = shipped_scenarios()["single-line-working"]

posix_only = pytest.mark.skipif(os.name != "posix", reason="sends signals")


@pytest.fixture
def workers(monkeypatch):
    """The processes that are started."""
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    return started


@pytest.fixture
def milp_at_once(monkeypatch):
    monkeypatch.setattr(proof, "_BRANCHING_ALONE_S", 0)


@pytest.fixture(scope="module")
def hard():
    situation = load_situation(HARD)
    return situation, solve(situation, "planned-order")


def start_script(folder, text, *arguments):
    (script := folder / "script.py").write_text(text)
    return subprocess.Popen(
        [sys.executable, script, *arguments],
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def test_a_proof_finds_the_better_plan_and_carries_on_from_the_result(tmp_path):
    situation, heard = make_situation(tmp_path, VERY_LATE_X, **MEET), []
    first = solve(situation, "planned-order")
    with ThreadPoolExecutor() as threads:
        proven = threads.submit(prove, situation, first, on_progress=heard.append).result()
    assert (first.cost, first.status) == (1500 + 1380, Status.FEASIBLE)
    assert (proven.cost, proven.bound, proven.status) == (1500, 1500, Status.OPTIMAL)
    assert (check_plan(situation, proven.plan), plan_cost(situation, proven.plan)) == ([], 1500)
    assert proven.trace[: len(first.trace)] == first.trace
    assert first.seconds <= heard[0].seconds <= proven.seconds
    assert heard[-1].cost == 1500


def test_a_plan_that_the_cheap_bounds_prove_needs_no_process(tmp_path, workers):
    situation = make_situation(tmp_path, LATE_X, **MEET)
    result = solve(situation, "planned-order", prove=True)
    assert (result.cost, result.status, workers) == (840, Status.OPTIMAL, [])


def test_a_result_for_another_scenario_is_refused(tmp_path):
    situation = make_situation(tmp_path, LATE_X, **MEET)
    reweighted = build_situation(replace(situation.scenario, weights=replace(situation.weights, final_delay=2)))
    with pytest.raises(InputError, match="another scenario"):
        prove(reweighted, solve(situation, "planned-order"))


def test_a_solver_with_a_plan_leaves_the_reserved_time():
    monitor = Monitor(Settings(time_limit=1000))
    monitor.reserved_s = 1000
    assert not monitor.is_over
    monitor.found(5)
    assert monitor.is_over


@pytest.mark.parametrize("time_limit", [0, 1])
def test_a_proof_that_runs_out_of_time_claims_nothing(hard, workers, time_limit):
    result = prove(*hard, time_limit=time_limit)
    assert result.status is Status.FEASIBLE
    assert cheap_bounds(hard[0]).bound <= result.bound < result.cost <= hard[1].cost
    assert all(worker.returncode is not None for worker in workers)


def test_stop_ends_the_proof_and_its_process(hard, workers, milp_at_once):
    situation, first = hard
    stop = threading.Event()
    searched = replace(first, solver="search")
    result = prove(situation, searched, time_limit=3600, stop=stop, on_progress=lambda _: workers and stop.set())
    assert result.status is Status.FEASIBLE
    assert [worker.returncode is not None for worker in workers] == [True]


def test_the_plan_outlives_a_process_that_dies(hard, workers, milp_at_once, caplog):
    situation, first = hard
    stop, searched = threading.Event(), replace(first, solver="search")

    def kill_and_stop_once_it_is_missed(_):
        if workers:
            workers[0].kill()
        if caplog.text:
            stop.set()

    result = prove(situation, searched, time_limit=3600, stop=stop, on_progress=kill_and_stop_once_it_is_missed)
    assert result.cost <= first.cost
    assert "ended before it was done" in caplog.text


def test_a_case_that_is_too_large_gets_the_cheap_bounds(workers):
    situation = load_situation(shipped_scenarios()["whole-day"])
    result = solve(situation, "planned-order", prove=True, time_limit=3600)
    assert (result.bound, workers) == (cheap_bounds(situation).bound, [])
    assert 0 < result.bound < result.cost
    assert seconds_for_proof(situation, 30) == 2


def test_a_script_needs_no_main_guard_and_never_loads_the_solver(tmp_path):
    text = """
import sys, oatcore
result = oatcore.solve(oatcore.build_situation(oatcore.load_scenario(sys.argv[1])), "milp")
print(result.cost, result.status, {"pulp", "highspy"} & set(sys.modules))
"""
    script = start_script(tmp_path, text, write_case(tmp_path, VERY_LATE_X, **MEET))
    assert script.communicate() == ("1500.0 optimal set()\n", "")


_PROVES_FOR_LONG = """
import dataclasses, signal, subprocess, sys, oatcore
from oatcore.solvers import proof
proof._BRANCHING_ALONE_S = 0
signal.signal(signal.SIGINT, signal.default_int_handler)  # A test run in the background inherits it ignored.
start, started = subprocess.Popen, []
# The worker shares our standard error, which stays open for as long as either lives.
subprocess.Popen = lambda *a, **k: started.append(1) or start(*a, **{**k, "stderr": None})
situation = oatcore.build_situation(oatcore.load_scenario(sys.argv[1]))
result = dataclasses.replace(oatcore.solve(situation, "planned-order"), solver="search")
try:
    proof.prove(situation, result, time_limit=600, on_progress=lambda _: started and print("proving", flush=True))
except KeyboardInterrupt:
    pass
"""


@posix_only
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_the_process_ends_quietly_with_its_parent(tmp_path, name):
    script = start_script(tmp_path, _PROVES_FOR_LONG, HARD)
    assert script.stdout.readline() == "proving\n"
    os.killpg(script.pid, getattr(signal, name))  # As a terminal does.
    assert script.communicate(timeout=60)[1] == ""


@pytest.mark.parametrize(
    "path",
    [
        case_path("report-01"),
        case_path("report-20"),
        *(case_path(name, "realistic") for name in ("late-01", "branch-blocked")),
    ],
    ids=lambda path: path.stem,
)
def test_the_branching_alone_proves_a_delay_a_slow_line_and_a_closure(path, workers, monkeypatch):
    monkeypatch.setattr(proof, "_BRANCHING_ALONE_S", 3600)
    result = solve(load_situation(path), prove=True, time_limit=3600)
    known = {**reference_cases(), **reference_cases("realistic")}[path]
    assert (result.cost, result.status, workers) == (known, Status.OPTIMAL, [])


def test_a_line_s_capacity_bounds_single_line_working_within_five_percent():
    situation, stop = load_situation(path := case_path("single-line-working", "realistic")), threading.Event()
    known, first = reference_cases("realistic")[path], solve(situation, effort=0.03)
    monitor = Monitor(Settings(3600), lambda progress: progress.bound > 0.95 * known and stop.set(), stop)
    monitor.found(first.cost)
    cheap, windows = open_proof(situation, monitor, first.plan)
    assert sum(1 for _ in islice(branch(windows, cheap.queue, monitor, first.plan), 2000)) < 2000
    assert cheap.bound < 0.1 * known < 0.95 * known < monitor.bound <= known


def test_the_milp_proves_a_case_with_too_many_routes_for_the_branching(tmp_path, workers, monkeypatch):
    monkeypatch.setattr(encoding, "MOST_ROUTES", 1)
    situation = make_situation(tmp_path, LATE_X.replace("= 8", "= 15"), **MEET)
    result = solve(situation, "planned-order", prove=True, time_limit=3600)
    assert (result.cost, result.status, len(workers)) == (least_cost(situation), Status.OPTIMAL, 1)


def test_no_cheap_bound_is_above_a_known_cost():
    costs = {path: cost for path, cost in reference_cases().items() if isinstance(cost, float)}
    for path, cost in costs.items():
        if not path.stem.startswith("report-") or path.stem >= "report-16":  # Of those, the slow lines.
            assert cheap_bounds(load_situation(path)).bound <= cost, path.stem


@pytest.mark.parametrize(
    ("path", "best"),
    [(path, cost) for path, cost in reference_cases().items() if path.parent.name == "small" and cost != "refused"],
    ids=lambda value: getattr(value, "stem", ""),
)
def test_every_small_case_is_proven(path, best):
    if best == "infeasible":
        with pytest.raises(NoPlanError, match="proves that no valid plan exists"):
            solve(load_situation(path), "milp", time_limit=300)
    else:
        result = solve(load_situation(path), prove=True, time_limit=300)
        assert math.isclose(result.cost, best, abs_tol=1e-9)
        assert result.status is Status.OPTIMAL
