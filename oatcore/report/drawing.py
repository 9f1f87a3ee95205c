"""A report's time-distance graph, and charts as files."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd
import vl_convert

from oatcore.analysis.corridors import Corridor, corridor_through, incident_corridor
from oatcore.analysis.selection import Selection
from oatcore.charts.theme import LIGHT, Chart
from oatcore.charts.time_distance.chart import View, time_distance, window_of
from oatcore.charts.time_distance.table import TimeDistance, graph_with_forecast
from oatcore.model.clock import clock
from oatcore.planning.case import Case
from oatcore.report.converter import why_no_pictures
from oatcore.report.tables import printable

FONTS = ("Arial", "Liberation Sans", "Helvetica", "DejaVu Sans")
KEY = "+5 after a train is minutes late. A diamond is another station track. Shaded sections are single track."

Window = tuple[int, int]


class Drawing:
    """A report's graph. Trains outside the selection are faded and not left out, since a meet needs both its trains."""

    def __init__(self, case: Case, selection: Selection, corridor: Corridor | None, around: int | None) -> None:
        self._situation, self._plan, self._selection = case.situation, case.result.plan, selection
        self._trains = selection.trains(case.situation) if selection else set()
        self._wanted, self._around = corridor, around

    @cached_property
    def corridor(self) -> Corridor:
        """The corridor that was asked for, or another if that misses the selection."""
        situation, corridor = self._situation, self._wanted or incident_corridor(self._situation)
        ahead = [event for event in situation.events() if event.train in self._trains and not event.ended]
        if (station := self._selection.station) and station not in corridor.places:
            return corridor_through(situation, station, self._selection.train or "")
        if ahead and not station and not any(event.origin and event.place.id in corridor.places for event in ahead):
            return corridor_through(situation, ahead[0].place.id, ahead[0].train)
        return corridor

    @cached_property
    def _graph(self) -> TimeDistance:
        return graph_with_forecast(self._situation, self._plan, self.corridor)

    @cached_property
    def window(self) -> Window:
        paths, around = self._graph.paths, self._around
        ours = paths[paths["train"].isin(self._trains) & (paths["end"] > self._graph.now)]
        return window_of(self._graph, ours["start"].min() if around is None and len(ours) else around)

    def windows(self) -> list[Window]:
        """The periods that follow each other up to the horizon, but for those in which none of the trains runs."""
        (first, last), paths = window_of(self._graph), self._graph.paths
        paths = paths[paths["train"].isin(self._trains)] if self._selection else paths
        windows = [(start, start + last - first) for start in range(first, self._graph.horizon, last - first)]
        return [window for window in windows if len(_within(paths, window))] or [self.window]

    def caption(self, window: Window | None = None) -> str:
        start, end = (clock(time // 60 * 60) for time in window or self.window)
        ends = self.corridor.stations[0].name, self.corridor.stations[-1].name
        return f"{ends[0]} to {ends[1]}, {start}–{end}"

    def whole(self) -> Chart:
        """The graph with all its hours, for a reader who can pan."""
        return time_distance(self._graph, LIGHT, View(self.window, trains=self._trains))

    def still(self, window: Window | None = None) -> Chart:
        return still_of(self._graph, View(window or self.window, trains=self._trains))


def still_of(graph: TimeDistance, view: View) -> Chart:
    """The graph with only what is in the view's window."""
    window = view.window or window_of(graph)
    graph = replace(graph, paths=_within(graph.paths, window), under=_within(graph.under, window))
    seen = graph.forecast["stay"].isin(_within(graph.forecast, window)["stay"])
    graph = replace(graph, forecast=graph.forecast[seen])
    # These names go into an expression, where they are escaped and so out of sight of `_drawable`.
    graph = replace(graph, stations=graph.stations.assign(name=graph.stations["name"].map(printable)))
    return time_distance(graph, LIGHT, view)


def _within(spans: pd.DataFrame, window: Window) -> pd.DataFrame:
    return spans[(spans["end"] >= window[0]) & (spans["start"] <= window[1])].reset_index(drop=True)


def spec_of(chart: Chart, **properties: object) -> dict[str, Any]:
    """A chart's Vega-Lite specification, in fonts that the reader's machine has."""
    spec: dict[str, Any] = chart.to_dict(validate=False) | properties
    spec["config"]["font"] = ", ".join([*FONTS, "sans-serif"])
    return spec


def svg_of(chart: Chart, **properties: object) -> str:
    """A chart as SVG. No name is shortened, since a picture has no tooltip to tell the rest."""
    if why := why_no_pictures():
        return f'<svg xmlns="http://www.w3.org/2000/svg" width="960" height="40"><text y="24">{why}</text></svg>'
    spec = spec_of(chart, **properties)
    spec["config"]["axis"]["labelLimit"] = 0
    return vl_convert.vegalite_to_svg(_drawable(spec), allowed_base_urls=[])


def _drawable(part: Any) -> Any:
    """A specification with no control character, which aborts the converter, and no limit that halves an emoji."""
    if isinstance(part, dict):
        return {key: 0 if key == "labelLimit" else _drawable(value) for key, value in part.items()}
    if isinstance(part, list | tuple):
        return [_drawable(item) for item in part]
    return printable(part) if isinstance(part, str) else part
