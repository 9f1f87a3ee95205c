"""The charts of a review."""

from dataclasses import replace

import altair as alt
import pandas as pd

from oatcore.analysis.corridors import Corridor
from oatcore.charts.theme import Chart, Palette, themed
from oatcore.charts.time_distance.table import SPAN, TimeDistance, graph_of
from oatcore.charts.tooltips import number_tips, tips
from oatcore.live.reports import LoggedDay
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.situation import Situation
from oatcore.review.incidents import as_run

_MOST_PLACES = 20


def actual_graph(day: LoggedDay, situation: Situation, corridor: Corridor) -> TimeDistance:
    """What happened, over the timetable. A train is drawn only from its first actual time to its last."""
    plan, seen = as_run(day, situation)
    graph = graph_of(situation, plan, corridor, is_record=True)
    is_seen = [stay in seen for stay in zip(graph.paths["train"], graph.paths["event"], strict=True)]
    under = graph_of(situation, timetable_plan(situation), corridor).paths
    paths = graph.paths[pd.Series(is_seen, dtype=bool)].reset_index(drop=True)
    return replace(graph, paths=paths, under=_as_under(under))


def plan_over_actual(day: LoggedDay, situation: Situation, plan: Plan, corridor: Corridor) -> TimeDistance:
    return replace(graph_of(situation, plan, corridor), under=_as_under(actual_graph(day, situation, corridor).paths))


def _as_under(paths: pd.DataFrame) -> pd.DataFrame:
    return paths[["train", *SPAN]].assign(cancelled=False)


def losses_chart(losses: pd.DataFrame, palette: Palette) -> Chart:
    """The minutes lost at each place in each hour. The places that lost most come first."""
    own = losses[~losses["was_brought_in"]]
    places = list(own.groupby("place")["lost_s"].sum().nlargest(_MOST_PLACES).index)
    own = own[own["place"].isin(places)].assign(hour=lambda frame: frame["until"] // 3600)
    cells = own.groupby(["place", "hour"], as_index=False).agg(lost=("lost_s", "sum"), trains=("train", "nunique"))
    hours = list(range(min(cells["hour"], default=0), max(cells["hour"], default=0) + 1))
    marks = alt.Chart(cells.assign(lost=(cells["lost"] / 60).round(1))).mark_rect(stroke=palette.paper)
    chart = marks.encode(
        x=alt.X("hour:O", title="Hour").scale(domain=hours).axis(labelAngle=0),
        y=alt.Y("place:N", sort=places, title=None).axis(labelLimit=240),
        color=alt.Color("lost:Q", title="Minutes lost").scale(range=[palette.grid, palette.warning], interpolate="rgb"),
        tooltip=tips(place="Where", hour="Hour", lost="Minutes lost", trains="Trains"),
    )
    return themed(chart.properties(height=alt.Step(20)), palette)


def punctuality_chart(days: pd.DataFrame, palette: Palette) -> Chart:
    """A dot for each day, and a line for the mean of the seven days round it."""
    week = days["punctual"].rolling(7, center=True, min_periods=4).mean()
    x = alt.X("day:O", title=None, sort=None).axis(labelAngle=0, labelOverlap=True, labelSeparation=24, ticks=False)
    marks = alt.Chart(days[["day", "punctual", "incidents"]].assign(week=week, key="Mean of seven days")).encode(x=x)
    y = alt.Y("punctual:Q", title="Punctual at the ends of runs").scale(zero=False, domainMax=1).axis(format=".0%")
    shown = [*tips(day="Day"), *number_tips(".0%", punctual="Punctual"), *tips(incidents="Incidents")]
    dots = marks.mark_circle(size=45, opacity=1, color=palette.muted).encode(y=y, tooltip=shown)
    key = alt.Color("key:N", title=None).scale(range=[palette.accent])
    line = marks.mark_line(strokeWidth=2.5).encode(y="week:Q", color=key)
    return themed(alt.layer(dots, line).properties(height=280), palette)
