"""How well plans take small delays: one by itself, or two side by side."""

from collections.abc import Hashable, Mapping

import streamlit as st

from oatcore.analysis.robustness import REPLAYS, Hitches, Robustness, bare_timetable, robustness
from oatcore.model.clock import duration
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.report.tables import SHARE, TIME, Column, Table, minutes_column, table_of
from oatcore.runtime.jobs import keep_latest
from pages.session import questions
from pages.widgets.tables import show_list, show_table

_MOST_SPOTS = 50
_SPOTS_OF_TWO = 3
_METHOD = f"{REPLAYS:,} replays with the orders, tracks and transfers fixed."
_FIGURES = {
    "Expected extra delay": "Beyond the plan's own, summed over the trains' last stations, with its 95 % interval.",
    "Of that, knock-on": "From waiting for other trains, or for a closure that a train no longer beats.",
    "Expected total delay": "The plan's own and the extra together.",
    "Extra on a bad day": "The extra delay that a tenth of the replays exceed.",
    "More late trains": "Trains that are on time in the plan and late in a replay, on average.",
}


def show_robustness(situation: Situation, plan: Plan) -> None:
    hitches, subjects = _hitches(), {True: "This plan", False: "The timetable, undisturbed"}
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        is_plan = st.segmented_control(
            "Replay", subjects, default=True, format_func=subjects.__getitem__, required=True, key="replayed"
        )
        percent = st.slider("Chance of a hitch", 1, 50, round(hitches.chance * 100), 1, "%d %%", "hitch_%", width=200)
        mean_s = st.slider("Its mean", 10, 300, int(hitches.mean_s), 10, "%d s", "hitch_s", width=200)
    st.session_state["hitches"] = Hitches(percent / 100, mean_s)
    found = _of(situation, plan) if is_plan else _of(*bare_timetable(situation.scenario))
    with st.container(horizontal=True, gap="large", key="robustness"):
        for (label, meaning), value in zip(_FIGURES.items(), _figures(found), strict=True):
            st.metric(label, value, help=meaning, width="content")
    st.caption(f"{_METHOD} {_hitches()}")
    st.subheader("The tightest meets and headways", anchor=False)
    if found.tight_spots.empty:
        st.success("No train holds up another in any replay.")
        return
    trains = {"kind": "Kind", "first": "First train", "second": "Waits for it", "place": "Where"}
    figures = {"time": Column("When", TIME), "spare_s": minutes_column("To spare")}
    figures |= {"chance": Column("How often", SHARE), "passed_s": minutes_column("Passed on, on average")}
    show_table(table_of(found.tight_spots.head(_MOST_SPOTS), **trains, **figures), "tight_spots")


def compare_robustness(plans: Mapping[str, tuple[Situation, Plan]]) -> None:
    """Sets the plans' robustness side by side. Their keys are the columns' titles."""
    columns = {"Robustness": [*_FIGURES, "Tightest", *[""] * (_SPOTS_OF_TWO - 1)]}
    for title, (situation, plan) in plans.items():
        found = _of(situation, plan)
        spots = [
            f"{spot['kind']}, {spot['place']}: {spot['second']} after {spot['first']},"
            f" {duration(spot['spare_s'])} to spare"
            for spot in found.tight_spots.head(_SPOTS_OF_TWO).to_dict("records")
        ]
        columns[title] = [*_figures(found), *spots, *[""] * (_SPOTS_OF_TWO - len(spots))]
    show_list(Table(list(map(Column, columns)), list(zip(*columns.values(), strict=True))), "robustness_of_two")
    st.caption(f"{_METHOD} {_hitches()} Both plans meet the same hitches.")


def _hitches() -> Hitches:
    hitches: Hitches = st.session_state.get("hitches", Hitches())
    return hitches


def _question(situation: Situation, plan: Plan) -> Hashable:
    asked = questions.fingerprint(situation.scenario), _hitches()
    return asked, tuple(plan.times.values()), tuple(plan.tracks.values())


@keep_latest(16, key=_question)
def _of(situation: Situation, plan: Plan) -> Robustness:
    return robustness(situation, plan, _hitches())


def _figures(found: Robustness) -> list[str]:
    expected = f"{duration(found.extra_s)} ± {duration(found.margin_s)}"
    others = found.knock_on_s, found.planned_s + found.extra_s, found.bad_day_s
    return [expected, *map(duration, others), f"{found.more_late:.1f}"]
