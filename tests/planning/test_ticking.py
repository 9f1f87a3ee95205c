"""The planner ticks, unticks and forbids the decisions of a way."""

from dataclasses import replace

import pytest

from oatcore import build_situation
from oatcore.blockage.decisions import decisions_of
from oatcore.blockage.ticking import forbidding, is_taken, ticked
from oatcore.model import scenario as kinds
from tests.support.files import make_situation
from tests.support.two_ways import TWO_WAYS

BUS = kinds.Bus(("B", "C"), (15,), 2, 36_000, 40_000)


@pytest.fixture
def whole(tmp_path):
    """X is cancelled, and with it Z, which has no other set. Y skips a stop, and buses run."""
    scenario = make_situation(tmp_path, 'start = "09:55"', **TWO_WAYS).scenario
    measures = kinds.Cancel("X"), kinds.Cancel("Z"), kinds.SkipStop("Y", "B"), BUS
    return build_situation(replace(scenario, measures=measures))


def test_a_tick_brings_what_it_needs_and_an_untick_takes_what_needs_it(whole):
    x, z, skip, bus = decisions = decisions_of(whole)

    def taken(scenario):
        return [decision for decision in decisions if is_taken(decision, scenario)]

    fewer = ticked(whole, whole.scenario, skip, is_on=False)
    assert taken(fewer) == [x, z, bus]
    assert taken(fewest := ticked(whole, fewer, z, is_on=False)) == [bus]
    assert taken(ticked(whole, fewest, z, is_on=True)) == [z, bus]
    assert taken(ticked(whole, fewest, x, is_on=True)) == [x, z, bus]


def test_forbidding_leaves_a_decisions_trains_alone_or_else_its_whole_kind(whole):
    *_, skip, bus = decisions_of(whole)
    allowed = forbidding(replace(whole.scenario, allowed=forbidding(whole.scenario, skip)), bus)
    assert (allowed.keep, allowed.forbid) == (("Y",), ("bus",))
