"""The sliders and presets for the weights."""

from dataclasses import replace
from typing import Any

import streamlit as st

from oatcore.errors import OatError
from oatcore.model.scenario import Scenario, Weights
from oatcore.model.wording import by_number
from oatcore.whatif.weights import DIALS, SERVICE_DIALS, Dial, category_dials, presets, train_dial
from pages.session import questions, state
from pages.text import escape
from pages.widgets.choices import choose, choose_if_any
from pages.widgets.mirror import mirror, mirror_field

_OWN = "Your own"


def show_weights(scenario: Scenario) -> None:
    original = state.work().own_weights
    _choose_preset(scenario, original)
    for dial in DIALS:
        _slider(dial, scenario.weights, original)
    # A browser spends as long on a slider that is folded away as on one that it shows.
    if (fold := st.expander("Passengers and cancellations", key="by_service", on_change="rerun")).open:
        with fold:
            for dial in SERVICE_DIALS:
                _slider(dial, scenario.weights, original)
            _choose_loads(scenario)
    dials = category_dials(scenario.district)
    if dials and (fold := st.expander("By category", key="by_category", on_change="rerun")).open:
        with fold:
            for dial in dials:
                _slider(dial, scenario.weights, original)
    if (fold := st.expander("For one train", key="by_train", on_change="rerun")).open:
        with fold:
            trains = sorted(trains_to_plan(scenario), key=by_number)
            train = choose_if_any("Train", trains, "Number", key="weighted_train", persist_state="session")
            for weighted in sorted({*scenario.weights.train, *filter(None, [train])}):
                _slider(train_dial(weighted), scenario.weights, original)


def trains_to_plan(scenario: Scenario) -> list[str]:
    try:
        return [run.id for run in questions.situation_of(scenario).runs.values() if not run.finished]
    except OatError:
        return []


def _choose_loads(scenario: Scenario) -> None:
    key, label = "by_load", "Weigh trains by their load"
    told = "A train counts once for each hundred passengers, where the table of trains has its load."
    if scenario.district.has_demand:
        key, label = "by_demand", "Decide for the passengers"
        told = "Each train counts by its passengers, and the ways to run the service are ranked by what they lose."

    def take(is_on: bool) -> None:
        changed: dict[str, Any] = {"by_load": False, key: is_on}
        state.change("the change of weights", weights=replace(state.scenario().weights, **changed))

    is_on = getattr(scenario.weights, key)
    st.toggle(label, is_on, help=told, **mirror(key, is_on, take))


def _choose_preset(scenario: Scenario, original: Weights) -> None:
    offered = presets(scenario.district, original)
    if original not in offered.values():
        offered = {"The scenario's own": original, **offered}
    if scenario.weights not in offered.values():
        offered[_OWN] = scenario.weights
    preset = next(name for name, weights in offered.items() if weights == scenario.weights)

    def take(name: str) -> None:
        if chosen := offered.get(name):  # A slow browser may name one that is no longer there.
            state.change("the change of weights", weights=chosen)

    choose("What counts", offered.keys(), preset, **mirror("preset", preset, take))


def _slider(dial: Dial, weights: Weights, original: Weights) -> None:
    key, setting = f"weight_{dial.field}" + (f"_{dial.of}" if dial.of else ""), dial.read(weights)

    def take(new: float) -> None:
        state.change("the change of weights", weights=dial.turn(state.scenario().weights, new))

    st.slider(
        escape(dial.label),
        min(setting, dial.least),
        float(max(dial.most, setting, dial.read(original))),
        step=float(dial.step),
        format=f"%g {dial.unit}",
        help=dial.help or None,
        **mirror_field(key, setting, take),
    )
