import io
import math
import threading
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from oatcore import reschedule
from oatcore.report.study_content import StudyReport
from oatcore.report.study_forms import study_files
from oatcore.studies import one_run
from oatcore.studies.findings import findings_of
from oatcore.studies.intervals import excess_share, mean_of
from tests.support.crossing import CROSSING, Y_IS_LATE
from tests.support.paper_cases import entry
from tests.support.studies import RULE, SEARCH, draw, run_here, write_study

# Y may lose 6, 12 or 18 min, and the search sees only X's delay.
THREE = {f"y{minutes:02}": Y_IS_LATE.replace("6", str(minutes)) for minutes in (6, 12, 18)}
LISTED = 'scenarios = ["y*.toml"]\n'
ON_PAPER = f"format = 1\n{LISTED}"  # No restart takes time.
T_2 = 4.302653  # Student's t for two degrees of freedom.


def row(frame, **keys):
    [found] = frame[(frame[list(keys)] == pd.Series(keys)).all(axis=1)].to_dict("records")
    return found


def test_the_paired_interval_is_students_for_his_own_data():
    """The extra hours of sleep in "The probable error of a mean", as R's `t.test(paired = TRUE)` gives them."""
    first = np.array([0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0])
    second = np.array([1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4])
    assert mean_of(second - first) == pytest.approx((1.58, 0.7001142, 2.4598858))
    assert mean_of([3]) == pytest.approx((3, math.nan, math.nan), nan_ok=True)


def test_the_interval_of_an_excess_share_covers_the_true_one_19_times_in_20():
    rng, covered = np.random.default_rng(1), 0
    for _ in range(1000):
        knock_on, trains = rng.exponential(600, 200), rng.integers(30, 60, 200)
        _, low, high = excess_share(knock_on * rng.beta(2, 3, 200), knock_on, rng.binomial(trains, 0.25), trains)
        covered += low < 0.4 - 0.25 < high
    assert 930 <= covered <= 970


@pytest.mark.parametrize(
    ("knock_on", "least_share"),
    [
        ([600] + [0] * 39, math.nan),
        ([6000] + [10] * 39, math.nan),
        ([600] * 2 + [0] * 38, 0.1581),
        ([600] * 10, 0.6915),
    ],
)
def test_an_operator_that_bears_all_of_a_few_incidents_gets_clopper_and_pearsons_interval(knock_on, least_share):
    trains = np.ones(len(knock_on))
    excess, low, _ = excess_share(knock_on, knock_on, trains, 4 * trains)
    assert (excess, low) == pytest.approx((0.75, least_share - 0.25), abs=1e-4, nan_ok=True)


@pytest.mark.parametrize(
    ("struck", "told"),
    [(1, "too few incidents"), (2, "No operator clearly"), (8, "Red bears more than its share")],
)
def test_an_operator_is_named_only_on_the_evidence_of_several_incidents(tmp_path, struck, told):
    """Y loses 2 min, which X alone has to wait for."""
    scenarios = {f"y{number}": Y_IS_LATE.replace("6", "2") * (number < struck) for number in range(8)}
    [sentence] = StudyReport(run_here(write_study(tmp_path, LISTED + RULE, scenarios))).who_pays
    assert told in sentence


def test_a_study_that_is_worked_out_on_paper(tmp_path):
    """In the planned order, X waits m minutes for Y at Berga, and Z m - 2 for X at Cedra. Y's own delay is m."""
    found = findings_of(run_here(write_study(tmp_path, ON_PAPER + RULE, THREE)))
    assert found.runs["delay_s"].tolist() == [60 * (3 * minutes - 2) for minutes in (6, 12, 18)]
    assert found.runs["broken_commitments"].tolist() == [1, 1, 1]
    delay, margin = row(found.policies, measure="delay_min"), T_2 * 18 / math.sqrt(3)
    assert (delay["mean"], delay["low"], delay["high"]) == pytest.approx((34, 34 - margin, 34 + margin))
    assert row(found.policies, measure="punctuality_percent")["mean"] == pytest.approx(100 / 9)
    red = row(found.operators, operator="Red")
    assert (red["traffic_percent"], red["knock_on_percent"]) == pytest.approx((100 / 3, 100 * 36 / 66))
    missed = 1 - 0.025 ** ((10**2 + 22**2 + 34**2) / 66**2)  # The incidents have 10, 22 and 34 min of knock-on.
    assert red["high"] - red["excess_points"] == pytest.approx(100 * missed * 30 / 66)
    assert found.places[["place", "knock_on_min"]].to_numpy().tolist() == [["Berga", 12], ["Cedra", 10]]
    passed = found.trains[["train", "passed_on_min", "knock_on_min"]].to_numpy().tolist()
    assert passed == [["Y", 12, 0], ["X", 10, 12], ["Z", 0, 10]]
    assert row(found.origins, by="place", name="Berga – Cedra")["knock_on_min"] == 22


def test_delay_at_stops_leaves_out_the_last_station(tmp_path):
    stopping = CROSSING["timetable"].replace("Y,B,10:10,10:10,no", "Y,B,10:10,10:10,yes")
    found = findings_of(run_here(write_study(tmp_path, LISTED + RULE, THREE, timetable=stopping)))
    assert found.runs["stop_delay_s"].tolist() == [360, 720, 1080]


def test_differences_are_paired(tmp_path):
    """However late Y is, Z's wait for its transfer adds 10 min. Unpaired, the spread of Y's delay would hide that."""
    transfer = entry("connection", from_train="X", to_train="Z", station="C", min_s=600)
    keep, drop = (
        f"[[policy]]\nname = '{n}'\nsolver = 'search'\n[policy.weights]\nmissed_connection = {p}\n"
        for n, p in (("Keep", 9999), ("Drop", 0))
    )
    scenarios = {name: text + transfer for name, text in THREE.items()}
    report = StudyReport(run_here(write_study(tmp_path, LISTED + keep + drop, scenarios)))
    change = row(report.findings.differences, policy="Drop", baseline="Keep", measure="delay_min")
    assert change["incidents"] == change["better"] == 3
    assert change["high"] < 0
    means = [row(report.findings.policies, policy=policy, measure="delay_min") for policy in ("Keep", "Drop")]
    assert means[1]["high"] > means[0]["low"]
    assert change["mean"] == pytest.approx(means[1]["mean"] - means[0]["mean"])
    assert report.against("Keep").rows[0][1].startswith("Better: -")
    assert report.against("Drop").rows[0][1].startswith("Worse: +")


def test_runs_that_fail_are_kept_and_shown_and_tried_again(tmp_path, monkeypatch):
    orders = [entry("override", kind="order", train=a, before=b, line=["A", "B"]) for a, b in ("XY", "YX")]

    def faulty(scenario, solver, **options):
        is_struck = (solver, scenario.name, scenario.until_recovered) == ("search", "y12", False)
        return 1 / 0 if is_struck else reschedule(scenario, solver, **options)

    path = write_study(tmp_path, LISTED + RULE + SEARCH, THREE | {"yes": "".join(orders)})
    with monkeypatch.context() as patch:
        patch.setattr(one_run, "reschedule", faulty)
        report = StudyReport(results := run_here(path))
    assert report.findings.runs["status"].tolist() == [*["solved"] * 3, "failed", *["solved"] * 2, *["no_plan"] * 2]
    assert row(report.findings.policies, policy="Order", measure="delay_min")["incidents"] == 2
    page = dict(study_files(report))["report.html"].decode()
    for told in ("1 run failed", "2 runs found no plan", "ZeroDivisionError", "of the 2 incidents that every policy"):
        assert told in page
    assert results.case((2, 2)) is None
    assert results.tally() == (8, 8, 1)
    assert findings_of(run_here(path)).compared == 3


def test_a_run_that_the_clock_cuts_is_marked_and_is_run_again_with_more_time(tmp_path, monkeypatch):
    monkeypatch.setattr("oatcore.planning.reschedule._Planner._seconds", 2.0)
    results = run_here(write_study(tmp_path, "format = 1\ntime_limit_s = 1\n" + draw(2) + RULE))
    assert findings_of(results).runs["status"].tolist() == ["cut", "cut"]
    assert "2 runs reached the time limit" in StudyReport(results).warnings[0]
    assert results.tally().left == 0
    results = run_here(write_study(tmp_path, "format = 1\ntime_limit_s = 9\n" + draw(2) + RULE))
    assert findings_of(results).runs["status"].tolist() == ["solved", "solved"]


def test_an_incident_is_not_settled_by_the_clock(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(one_run, "reschedule", lambda *given, **options: cut_short(reschedule(*given, **options)))
        runs = findings_of(run_here(path := write_study(tmp_path, draw(1) + RULE + SEARCH))).runs
    assert (runs["status"].tolist(), "Raise time_limit_s" in runs["note"][0]) == (["failed", "failed"], True)
    assert findings_of(run_here(path)).runs["status"].tolist() == ["solved", "solved"]


def cut_short(case):
    return replace(case, result=replace(case.result, is_cut_short=True))


def test_a_study_without_a_run_or_without_knock_on_still_has_its_files(tmp_path):
    (stop := threading.Event()).set()
    path = write_study(tmp_path, f'scenarios = ["calm.toml"]\n{RULE}{SEARCH}', {"calm": ""})
    assert "not finished: 0 of 2" in dict(study_files(StudyReport(run_here(path, stop=stop))))["about.txt"]
    page = dict(study_files(StudyReport(run_here(path))))["report.html"].decode()
    assert "There is no knock-on delay" in page
    assert "too few incidents" in page


def test_a_run_after_the_last_train_opens(tmp_path):
    late = draw(1, 'kind = "slow_line"\nextra_min = 3').replace("11:00", "99:00")
    case = run_here(write_study(tmp_path, late + RULE)).case((1, 1))
    assert (case.situation.runs, case.result.cost) == ({}, 0)


def test_names_stay_text_in_every_file(tmp_path):
    trains = CROSSING["trains"].replace("Red", "=1+1").replace("Blue", "NA")
    path = write_study(
        tmp_path, f'name = "<i>"\n{ON_PAPER}{RULE.replace("Order", "<b>")}{SEARCH}', THREE, trains=trains
    )
    files = dict(study_files(StudyReport(run_here(path))))
    assert "<b>,'=1+1,33.333333,54.545455," in files["operators.csv"]
    assert "<b>,NA,66.666667," in files["operators.csv"]
    assert [tag in files["report.html"] for tag in (b"<b>", b"<i>", b"&lt;b&gt;")] == [False, False, True]
    book = openpyxl.load_workbook(io.BytesIO(files["report.xlsx"]))
    assert (book["Operators"]["A2"].value, book["Operators"]["A2"].data_type) == ("=1+1", "s")
    assert [cell.value for cell in book["Policies"][2][:2]] == ["<b>", 34]
