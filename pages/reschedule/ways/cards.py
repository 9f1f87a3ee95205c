"""The ways to run the service, side by side, each with its picture, its figures and a button to take it."""

import html
from collections.abc import Iterable
from dataclasses import replace

import streamlit as st

from oatcore.analysis.corridors import Corridor
from oatcore.analysis.figures import figures_of
from oatcore.analysis.horizon import last_opening
from oatcore.blockage.nearest_page import nearest_page
from oatcore.charts.time_distance.table import graph_of
from oatcore.charts.time_distance.thumbnail import thumbnail
from oatcore.model.clock import duration
from oatcore.model.scenario import Scenario
from oatcore.passengers.figures import caveat_of
from oatcore.planning.case import Case
from oatcore.planning.reschedule import MOST_WAYS, has_ways
from oatcore.runtime.jobs import keep_latest
from oatcore.storage.work.state import Origin
from pages.session import state
from pages.session.questions import fingerprint
from pages.session.solving import Answer, key_of
from pages.text import escape
from pages.widgets.basics import palette
from pages.widgets.corridor import current_corridor

_AFTERMATH_S, _LONGEST_SHOWN_S = 3600, 4 * 3600


def show_ways(answer: Answer) -> None:
    case, asked = answer.case, state.scenario()
    if answer.searching and has_ways(asked):
        st.caption("Looking for ways to run the service. The best so far:")
    elif has_ways(asked) and answer.origin is Origin.SEARCH and not (case.other_ways or case.scenario.measures):
        st.caption("No measure was found that would pay.")
    if has_ways(asked) and (nearest := _nearest_page(asked)):
        st.caption(escape(nearest))
    corridor = current_corridor(answer.situation)
    with st.grid(MOST_WAYS, min_column_width=120, gap="xsmall"):
        for number, way in enumerate((case, *case.other_ways)):
            with st.container(key=f"way_{number}", height="stretch", gap="xxsmall"):
                _show_way(way, case, corridor)


_nearest_page = keep_latest(4, key=fingerprint)(nearest_page)


def _show_way(way: Case, in_use: Case, corridor: Corridor) -> None:
    title, is_in_use = way.way, way is in_use
    if not is_in_use and title == in_use.way:  # Measures that have taken effect are in every way.
        is_less = len(way.scenario.measures) < len(in_use.scenario.measures)
        title = f"The same, with {'fewer' if is_less else 'more'} measures"
    st.markdown(f"**{escape(title)}**")
    st.image(_picture(way, corridor), width="stretch", alt=f"The graph of the way “{title}”")
    rows = (f"<dt>{label}</dt><dd>{html.escape(value)}</dd>" for label, value in _figures(way).items())
    st.html(f'<dl class="oat-figures">{"".join(rows)}</dl>')
    st.button(
        "In use" if is_in_use else "Adopt",
        # Keyed by its measures, so that a click never adopts a way that has just taken this one's place.
        key=f"adopt_way--{hash((is_in_use, way.scenario.measures))}",
        help="The time limit cut its search short." if way.result.is_cut_short and not is_in_use else None,
        size="small",
        width="stretch",
        disabled=is_in_use,
        on_click=_adopt,
        args=(way, in_use),
    )


def _figures(way: Case) -> dict[str, str]:
    figures = figures_of(way.situation, way.result.plan)
    lost = way.passenger_minutes
    whose = "Passengers, est." if caveat_of(way.scenario.district) else "Passengers"
    first = {"Cost": duration(figures.cost)} if lost is None else {whose: f"{_round(lost):,} min"}
    return first | {
        "Delay": duration(figures.total_delay_s),
        "Late trains": str(figures.late_trains),
        "Cancelled": figures.cancelled_in_words,
    }


def _round(count: int) -> int:
    """An estimate, to three digits."""
    return round(count, min(0, 3 - len(str(abs(count)))))


@keep_latest(16, key=lambda way, corridor: (key_of(way), corridor.ends, palette()))
def _picture(way: Case, corridor: Corridor) -> str:
    graph = graph_of(way.situation, way.result.plan, corridor)
    length = max(0, last_opening(way.scenario) - graph.opens_at) + _AFTERMATH_S
    return thumbnail(graph, (graph.opens_at, graph.opens_at + min(length, _LONGEST_SHOWN_S)), palette())


def _adopt(way: Case, in_use: Case) -> None:
    take_measures(f"“{way.way}”", way.scenario, way, (in_use, *in_use.other_ways))


def take_measures(what: str, way: Scenario, start: Case, others: Iterable[Case]) -> None:
    """Makes a way's measures the planner's choice, which stands until they leave the measures to OAT again.

    Its search goes on from the plan of `start`, and the `others` stay beside it.
    """
    listed = [replace(other, other_ways=()) for other in others if other.scenario.measures != way.measures]
    asked, shown = replace(state.as_question(way), choose_measures=False), tuple(listed[: MOST_WAYS - 1])
    state.adopt(what, asked, replace(start, other_ways=shown), Origin.TRIAL)
