from dataclasses import replace

import pytest

from oatcore import InputError, advance, give_order, order_table, refuse_order, reschedule
from oatcore.formats.case_file import case_bytes, open_case
from oatcore.formats.files.text import Upload
from oatcore.live.reconciling import reconciled
from oatcore.live.sightings import Sighting, with_reports
from oatcore.model.scenario import LateEntry
from oatcore.planning.needless import without_needless
from oatcore.whatif.overrides import decisions
from tests.support.crossing import crossing_case
from tests.support.long_line import DOUBLE_TRACK, LONG_LINE, late, long_line
from tests.support.paper_cases import entry
from tests.support.solved_cases import case_of

TRANSFER = entry("connection", from_train="X", to_train="Y", station="D", min_s=0)
CLOSED = entry("disturbance", kind="closure", line=["C", "D"], from_="10:00", until="11:20")
NON_STOP = {"timetable": LONG_LINE["timetable"].partition("        Y,")[0], "trains": "train\nX"}


def planned(folder, scenario, **tables):
    return reschedule(long_line(folder, scenario, **tables).scenario)


def orders(case):
    return order_table(case.situation, case.result.plan)[["text", "given"]].to_numpy().tolist()


def with_x_late(case, minutes):
    return reschedule(replace(case.scenario, disturbances=(LateEntry("X", minutes),)))


def test_a_given_order_binds_when_it_no_longer_pays_and_is_kept_in_the_case_file(tmp_path):
    case = planned(tmp_path, late("X", 20))
    given = open_case(Upload("case.oat", case_bytes(give_order(case, 0))))
    assert given.result.plan == case.result.plan
    assert orders(with_x_late(case, 1)) == []
    assert orders(given) == orders(with_x_late(given, 1)) == [["Meet train Y at Berga instead of Cedra", True]]
    assert decisions(given.scenario) == [("Given. Train X: Meet train Y at Berga instead of Cedra", ())]
    with pytest.raises(InputError, match="has been given"):
        refuse_order(given, 0)
    later = advance(given, "10:25")
    assert (later.scenario.overrides, later.situation.notes) == ((), case.situation.notes)


@pytest.mark.parametrize(
    ("scenario", "tables"),
    [
        (late("X", 20), {}),
        (late("X", 12) + TRANSFER, DOUBLE_TRACK),
        (late("X", 20) + TRANSFER, DOUBLE_TRACK),
        ("[weights]\nstranded = 1\n" + CLOSED, NON_STOP),
        (entry("disturbance", kind="closure", line=["B", "C"], tracks=[1], from_="10:00", until="11:00"), DOUBLE_TRACK),
    ],
    ids=["meet", "held connection", "dropped connection", "hold at a stop", "other track"],
)
def test_any_order_can_be_given_or_refused_and_its_price_is_what_it_saved(tmp_path, scenario, tables):
    case = planned(tmp_path, scenario, **tables)
    ((text, _),), saves_s = orders(case), order_table(case.situation, case.result.plan)["saves_s"][0]
    assert orders(give_order(case, 0)) == [[text, True]]
    refused = refuse_order(case, 0)
    assert [text, False] not in orders(refused)
    assert refused.result.cost - case.result.cost == saves_s > 0
    assert [decision.text.split(".")[0] for decision in decisions(refused.scenario)] == ["Refused"]


def test_a_given_measure_is_never_withdrawn_and_a_refused_one_is(tmp_path):
    case = planned(tmp_path, entry("measure", kind="skip_stop", train="X", station="C"), **DOUBLE_TRACK)
    assert (
        orders(refuse_order(case, 0))
        == orders(reschedule(replace(case.scenario, choose_measures=True), measures=False))
        == []
    )
    given = replace(give_order(case, 0).scenario, choose_measures=True)
    assert [is_given for _, is_given in orders(reschedule(given, measures=False))] == [True]


def test_a_given_order_keeps_its_reason_and_its_saving(tmp_path):
    case = planned(tmp_path, late("X", 20))
    before, after = (order_table(each.situation, each.result.plan) for each in (case, give_order(case, 0)))
    assert before.assign(given=True).equals(after)


def test_a_given_order_lapses_when_the_reported_trains_have_made_it_impossible(tmp_path):
    closed = entry("disturbance", kind="closure", line=["B", "C"], tracks=[1], from_="10:00", until="12:00")
    given = give_order(planned(tmp_path, closed, **DOUBLE_TRACK), 0).scenario
    seen = reconciled(with_reports(given, [Sighting("X", {0: 36_000, 1: 36_000}, {1: "1"})], now=36_300))
    assert seen.scenario.overrides == ()
    assert any("has lapsed. Train X: Take track 2" in note for note in seen.notes)


def test_there_is_no_order_beyond_the_last_row(tmp_path):
    with pytest.raises(InputError, match="no order in row 1: the plan has 1"):
        give_order(planned(tmp_path, late("X", 20)), 1)


def test_a_change_of_track_that_saves_nothing_is_taken_out_unless_the_planner_has_adopted_it(tmp_path):
    situation, plan = crossing_case(tmp_path, "")
    case = case_of(situation, replace(plan, tracks={**plan.tracks, "Z": ("2", "1", "1", "1", "2")}))
    followed = replace(case, unused={})
    assert [without_needless(case, adopted).result.cost for adopted in (None, followed, case)] == [0, 0, 60]


@pytest.mark.parametrize(("min_gain_s", "count"), [(1199, 1), (1200, 0)])
def test_a_new_decision_must_save_what_a_change_to_the_adopted_plan_must_gain(tmp_path, min_gain_s, count):
    adopted = replace(planned(tmp_path, ""), min_gain_s=min_gain_s)
    assert len(orders(without_needless(with_x_late(adopted, 20), adopted))) == count
