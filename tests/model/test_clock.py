import math

import pytest

from oatcore.analysis.figures import cost_in_words, gap_in_words
from oatcore.model.clock import duration, exact_duration


@pytest.mark.parametrize(
    ("seconds", "said"),
    [(0, "0 min"), (45, "45 s"), (74, "1 min 14 s"), (179.6, "3 min"), (270, "5 min"), (-424, "-7 min")],
)
def test_a_duration_has_seconds_only_where_they_matter(seconds, said):
    assert duration(seconds) == said


def test_a_bound_stays_true_when_it_is_rounded():
    assert (duration(108_931), duration(108_931, math.floor)) == ("1,816 min", "1,815 min")
    assert gap_in_words(3000, 2810) == "At most 4 min from the best"
    assert cost_in_words(3000, 2810).endswith("costs 50 min, and no plan can cost less than 46 min.")
    assert exact_duration(510) == "8 min 30 s"
