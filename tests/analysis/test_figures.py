from oatcore import solve
from oatcore.analysis.differences import differences
from oatcore.analysis.figures import figures_of
from oatcore.analysis.happened import what_happened
from tests.support.crossing import Y_IS_LATE, crossing_case, in_timetable_order
from tests.support.long_line import late, long_line


def test_two_plans_differ_in_orders_tracks_and_minutes(tmp_path):
    situation = long_line(tmp_path, late("X", 20))
    pinned = long_line(tmp_path, late("X", 20) + '[[override]]\nkind = "track"\ntrain = "X"\nstation = "D"\ntrack = 2')
    assert differences(situation, in_timetable_order(situation), solve(pinned).plan).to_numpy().tolist() == [
        ["10:20", "Order", "X and Y", "Berga – Cedra", "X first", "Y first"],
        ["10:50", "Track", "X", "Dalby", "track 1", "track 2"],
        ["10:40", "Minutes", "Y", "Alby", "arrives 20 min late", "arrives on time"],
    ]


def test_the_headline_figures(tmp_path):
    figures = figures_of(*crossing_case(tmp_path))
    assert (figures.trains, figures.total_delay_s, figures.late_trains) == (3, 360 + 360 + 240, 2)
    assert (figures.worst_train, figures.worst_delay_s, figures.cancelled) == ("X", 360, 0)


def test_cancellations_are_counted_and_told(tmp_path):
    cuts = (
        '[[disturbance]]\nkind = "cancel"\ntrain = "Z"\n[[disturbance]]\nkind = "ends_at"\ntrain = "X"\nstation = "B"\n'
    )
    situation, plan = crossing_case(tmp_path, cuts + Y_IS_LATE)
    figures = figures_of(situation, plan)
    assert (figures.cancelled, figures.cut_short) == (1, 1)
    assert what_happened(situation, 2) == "It is 09:55. Train Z is cancelled; Train X ends at Berga; and 1 more."
