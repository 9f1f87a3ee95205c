from dataclasses import replace

import pytest

from oatcore import InputError
from oatcore.formats.address import changes_as_query, changes_in_query
from oatcore.model.scenario import Hold, Order, Weights
from tests.support.solved_cases import crossing


@pytest.fixture
def original(tmp_path):
    return replace(crossing(tmp_path).situation.scenario, weights=Weights(category={"local": 2}))


def test_only_what_differs_is_carried_and_it_comes_back(original):
    changes = {
        "weights": Weights(track_change=120.0, stop_delay=0.05, train={"=1&x": 3}),
        "horizon_min": 150,
        "overrides": (Hold("X", "A", 90000), Order("Y", "X", ("A", "B"), visit=1)),
    }
    query = changes_as_query(original, replace(original, **changes))
    assert set(query) == {"track_change", "stop_delay", "train", "category", "horizon_min", "override"}
    assert query["track_change"] == "120"
    assert changes_in_query(original, query | {"name": '"other"', "district": '"/"'}) == changes
    assert changes_as_query(original, original) == changes_in_query(original, {}) == {}


@pytest.mark.parametrize(
    ("key", "text"),
    [("late_train", "-1"), ("late_train", "NaN"), ("late_train", "x"), ("category", "3"), ("override", "[{}]")],
)
def test_a_bad_value_is_named(original, key, text):
    with pytest.raises(InputError, match=key):
        changes_in_query(original, {key: text})
