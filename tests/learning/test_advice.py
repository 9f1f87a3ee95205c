"""Past days run again on a changed timetable, and the changes that are proposed."""

from dataclasses import replace

import pytest

from oatcore import InputError, advise
from oatcore.cli.main import main
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload
from oatcore.formats.history import read_history
from oatcore.learning.advice import best_together
from oatcore.learning.replay import PastDays, Retiming
from oatcore.timetable.deconflict import conflicts
from tests.support.history import HEADER, VALLEY, log_rows, valley, write_days


def logs(losses):
    return [Upload(f"{n}.csv", (HEADER + "".join(log_rows(n, each))).encode()) for n, each in enumerate(losses)]


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    return write_days(tmp_path_factory.mktemp("days"))


@pytest.fixture(scope="module")
def past(days):
    return PastDays(valley(), read_history(valley(), [days]).days, 120)


def test_on_the_same_timetable_each_day_comes_out_as_it_was(past):
    more, later_s = past.effect(Retiming(train, 0, 0) for train in valley().trains)
    assert (more.any(), later_s.any(), past.counts.sum()) == (False, False, 12 * 16 * 6)


def test_time_where_a_train_always_loses_it_makes_the_later_stops_punctual(past):
    more, later_s = past.effect([Retiming("105", 2, 120)])
    assert (set(more), later_s.max() < 20) == ({4}, True)


def test_time_that_a_train_does_not_need_only_makes_it_later(past):
    more, later_s = past.effect([Retiming("115", 2, 120)])
    assert (set(more), later_s.min()) == ({0}, pytest.approx(120, abs=20))


def test_a_train_that_waited_for_a_late_set_gains_when_that_set_runs_earlier():
    days = read_history(valley(), logs([{("101", "Fors"): 1100, ("106", "Fors"): 230}])).days
    assert PastDays(valley(), days, 200).effect([Retiming("101", 0, -120)]).more_punctual > 0


def test_a_change_that_makes_a_conflict_is_passed_over(past):
    tight = replace(valley(), connections=tuple(replace(link, min_s=1200) for link in valley().connections))
    gains = [(4, Retiming("105", 2, 120))]
    assert [len(list(best_together(district, past, gains))) for district in (valley(), tight)] == [1, 0]


def test_the_advice_is_small_free_of_conflicts_and_tried_on_other_days(days, tmp_path):
    advice = advise(VALLEY, days, late=2)
    (change,) = advice.changes.to_dict("records")
    assert (change["train"], change["seconds"], change["gain"] >= 4, conflicts(advice.district)) == (
        "105",
        120,
        True,
        [],
    )
    assert "found on 8 days, and tried on the 4 from 2026-02-09" in advice.findings[0]
    assert main(["advise", str(VALLEY), str(days), "--late", "2", "--out", str(tmp_path)]) == 0
    assert read_district(tmp_path / "district") == advice.district != valley()


def test_a_loss_that_does_not_come_again_is_shown_to_gain_nothing():
    advice = advise(VALLEY, logs([{("105", "Cedra"): 130 * (n < 6)} for n in range(9)]), late=2)
    assert (list(advice.changes["gain"]), "do not show" in advice.findings[-1]) == ([0], True)


def test_too_few_days_are_refused():
    with pytest.raises(InputError, match=r"needs 9 days .* there are 2"):
        advise(VALLEY, logs([{}, {}]))
