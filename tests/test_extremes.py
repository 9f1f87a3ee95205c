"""Scenarios at the edges of what is accepted, through every solver and into every form of a result."""

import highspy
import pytest

from oatcore import InputError, check_plan, solve
from oatcore.formats.case_file import case_bytes, open_case
from oatcore.formats.files.text import Upload
from oatcore.limits import LONGEST_PLAN_S
from oatcore.model.size import latest_time
from oatcore.planning.case import Case
from oatcore.report.content import Report
from oatcore.report.forms import FORMS
from oatcore.solvers.milp.export import milp_text
from oatcore.solvers.solve import SOLVERS
from tests.support.crossing import CROSSING
from tests.support.files import MEET, make_situation
from tests.support.random_cases import ALWAYS_SOLVABLE, random_situation
from tests.support.yardsticks import referee_cost

START, WEEK_S = 'start = "09:55"\n', 7 * 24 * 3600
PRICES = ("final_delay", "stop_delay", "late_train", "track_change", "missed_connection")
ONE_TRAIN = MEET | {"timetable": MEET["timetable"].partition("Y,")[0]}


def late(train, minutes):
    return f'[[disturbance]]\nkind = "late_entry"\ntrain = "{train}"\nminutes = {minutes}\n'


def priced(price, more=""):
    return START + "[weights]\n" + "".join(f"{name} = {price}\n" for name in PRICES) + more


CANCELLED = "".join(f'[[disturbance]]\nkind = "cancel"\ntrain = "{train}"\n' for train in "XY")
CLOSED = '[[disturbance]]\nkind = "closure"\nline = ["A", "B"]\nfrom = "09:56"\nuntil = "178:00"\n'
SLOW = '[[disturbance]]\nkind = "slow_line"\nline = ["A", "B"]\nrun_min = 60000\n'
HEAVY = MEET | {"trains": "train,category,weight\nX,a,1000000000\nY,a,1000000000"}
# The scenario, the tables and the least cost. X is planned on the one track from 10:00 to 10:10, and Y from 10:12.
EXTREMES = {
    "one train": (START + late("X", 8), ONE_TRAIN, 480),
    "before all trains": ('start = "00:00"', MEET, 0),
    "after all trains": ('start = "1000:00"', MEET, 0),
    "no horizon": (START + "horizon_min = 0", MEET, 0),
    "the longest horizon": (START + "horizon_min = 60000\n" + late("X", 8), MEET, 480 + 360),
    "all cancelled": (START + CANCELLED, MEET, 0),
    "all cancelled, at a price": ("format = 2\n" + START + CANCELLED, MEET, 2 * 3600),
    "no weights": (priced(0, late("Y", 15)), CROSSING, 0),
    "huge weights": (
        priced(1e9, "category.a = 1e9\ntrain = { X = 1e9, Y = 1e9 }\n" + late("X", 7)),
        HEAVY,
        1e36 * (420 + 300 + 1),
    ),
    "tiny weights": (priced(1e-8, late("X", 7)), MEET, 1e-8 * (420 + 300 + 1)),
    "weights far apart": (START + "weights.train = { X = 1e-6, Y = 1e9 }\n" + late("X", 8), MEET, 1320e-6),
    "a week late": (START + late("X", 10080), MEET, WEEK_S),
    "closed for a week": (START + CLOSED, MEET, 2 * WEEK_S - 120),
    "the slowest line": (START + SLOW, MEET, 3 * 3_600_000 - 600 - 1320),
}


@pytest.fixture(params=EXTREMES)
def extreme(request, tmp_path):
    scenario, tables, least = EXTREMES[request.param]
    return make_situation(tmp_path, scenario, **tables), pytest.approx(least, rel=1e-9, abs=0)


def test_every_solver_gives_a_valid_plan_and_a_true_bound(extreme, tmp_path):
    situation, least = extreme
    for solver in SOLVERS:
        result = solve(situation, solver, prove=solver == "search")
        assert check_plan(situation, result.plan) == [], solver
        assert (min(result.cost, least.expected), max(result.bound, least.expected)) == (least, least), solver
        if solver in ("search", "milp"):
            assert result.cost == least, solver
        assert referee_cost(situation, result.plan, tmp_path) == pytest.approx(result.cost, rel=1e-9), solver


def test_the_result_can_be_shared(extreme):
    situation, least = extreme
    case = open_case(Upload("case.oat", case_bytes(Case(situation, solve(situation)))))
    assert case.result.cost == least
    report = Report(case)
    for ending, begins in {".html": b"<!", ".pdf": b"%PDF", ".xlsx": b"PK", ".svg": b"<svg"}.items():
        assert FORMS[ending].render(report).startswith(begins)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_the_exported_milp_has_the_least_cost(extreme, tmp_path, suffix):
    situation, least = extreme
    if least.expected > 1e20:
        with pytest.raises(InputError, match="Scale the weights down"):
            milp_text(situation, suffix)
        return
    (path := tmp_path / f"model{suffix}").write_text(milp_text(situation, suffix))
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(least.expected, abs=1e-3)


@pytest.mark.parametrize("tables", [{}, {name: text.strip().partition("\n")[0] for name, text in MEET.items()}])
def test_an_empty_district_is_refused(tmp_path, tables):
    with pytest.raises(InputError, match=r"there is no timetable|there are no trains"):
        make_situation(tmp_path, START, **tables)


def test_the_longest_plan_that_is_accepted_does_not_overflow(tmp_path):
    extra = "".join(
        f'[[disturbance]]\nkind = "extra_train"\ntrain = "E{n}"\nlike = "X"\nat = "10:00"\n' for n in range(97)
    )
    situation = make_situation(tmp_path, START + extra + SLOW, **MEET)
    assert latest_time(situation) > 0.98 * LONGEST_PLAN_S
    for solver in [solver for solver in SOLVERS if solver != "milp"]:
        result = solve(situation, solver, time_limit=0.2)
        assert 99 * 3_600_000 < max(map(max, result.plan.times.values())) <= latest_time(situation), solver
        assert result.cost == pytest.approx(3_600_000 * 99 * 100 / 2, rel=1e-4), solver


def test_no_plan_goes_beyond_the_latest_time_that_the_limit_counts_on(tmp_path):
    for seed in range(30):
        situation = random_situation(seed, tmp_path / str(seed), kinds=ALWAYS_SOLVABLE)
        times = solve(situation, "planned-order").plan.times
        assert max(map(max, times.values()), default=0) <= latest_time(situation), seed
