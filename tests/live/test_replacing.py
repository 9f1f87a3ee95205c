import pytest

from oatcore.live.positions import Timetable
from oatcore.live.sightings import replaced_in_words, with_reports
from tests.support.long_line import late, long_line
from tests.support.paper_cases import entry

LOSES = entry("disturbance", kind="delay", train="X", line=["A", "B"], minutes=12)


@pytest.mark.parametrize(
    ("scenario", "minutes", "told"),
    [
        (LOSES, 4, "all but 8 min of “Train X loses 12 min on Alby – Berga”"),
        (LOSES, 15, "“Train X loses 12 min on Alby – Berga”"),
        (late("X", 12), 7, "“Train X enters 12 min late”"),
        (late("Y", 12), 7, ""),
    ],
)
def test_a_report_says_which_forecast_it_takes_the_place_of(tmp_path, scenario, minutes, told):
    before = long_line(tmp_path, scenario, start="10:05").scenario
    after = with_reports(before, [Timetable(before).late_by("X", minutes)])
    assert replaced_in_words(before, after).removeprefix("The report takes the place of ") == told
