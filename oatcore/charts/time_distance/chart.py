"""The time-distance graph. Lateness, the timetable and the other track all read without colour too.

Altair takes longer to lay it out than the search takes to plan. So the layout is made once, for named tables, and a new
plan changes only those. A browser then keeps its zoom, too.
"""

import json
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from oatcore.charts.theme import Chart, Palette, clock_axis, themed
from oatcore.charts.time_distance.labels import WARNING_DX, Plot
from oatcore.charts.time_distance.measures import SHAPES
from oatcore.charts.time_distance.table import SPAN, TimeDistance
from oatcore.charts.time_distance.texts import text_layer, texts_of
from oatcore.charts.tooltips import tips

COLOURINGS = ("delay", "category", "operator")
PICK = "pick"  # The selection that a click makes. It holds `train` and `event`.
LONGEST_WINDOW_S = 150 * 60
PADDING = {"top": 2, "right": 16}

_LEAST_NAMES_PX, _MOST_NAMES_PX = 100, 260
_KEY_PX, _SPARE_PX = 26, 40  # Beside each name in the legend, and for a plot that is narrower than was thought.
_OTHER_TRACK = "Other track"
_TIPS = {"train": "Train", "category": "Category", "operator": "Operator", "place": "Place", "times": "Time"}
_TIPS |= {"planned": "Timetable", "delay": "Delay", "track": "Track"}


@dataclass(frozen=True)
class View:
    """How a graph is shown: the `trains` that stand out, a `ring` at a time and a km, and the legend's `names`."""

    window: tuple[int, int] | None = None
    colour_by: str = "delay"
    trains: Collection[str] = ()
    ring: tuple[float, float] | None = None
    names: tuple[str, str] = ("Plan", "Timetable")
    grips: Collection[tuple[float, float]] = ()  # Where a meet or an overtaking can be dragged from.
    size: tuple[int, int] = (900, 370)  # About how many pixels the plot will have, which the numbers are spread for.


class _Legend(NamedTuple):
    """Whether the dashes need a row of their own, and how many colours fit in a row. That is 0 if all do."""

    is_stacked: bool
    columns: int

    @property
    def config(self) -> dict[str, Any]:
        stacked = {"layout": {"top": {"direction": "vertical"}, "offset": 4, "margin": 2}} if self.is_stacked else {}
        return {**stacked, **({"columns": self.columns} if self.columns else {})}


class _Layout(NamedTuple):
    palette: Palette
    window: tuple[int, int]
    stations: tuple[tuple[str, float, int], ...]  # Name, km and rank, with the highest rank first.
    names_px: int
    legend: _Legend
    colours: tuple[str, ...]
    by_delay: bool
    names: tuple[str, str]


def window_of(graph: TimeDistance, around: float | None = None) -> tuple[int, int]:
    """The period from just before now to just after the horizon. Of a long day, the first part or that `around`."""
    start, end = max(0, graph.opens_at - 600), graph.horizon + 900
    length = min(end - start, LONGEST_WINDOW_S)
    if around is not None and not start <= around <= start + length - 300:
        start = max(0, int(around - length / 2))
    return start, start + length


def time_distance(graph: TimeDistance, palette: Palette, view: View | None = None) -> Chart:
    """The graph with its data inside, so that it stands on its own in a file."""
    layout, tables = _prepare(graph, palette, view or View())
    chart = _chart(layout)
    chart.datasets = {name: json.loads(table.to_json(orient="records")) for name, table in tables.items()}
    return chart


def time_distance_spec(graph: TimeDistance, palette: Palette, view: View | None = None) -> dict[str, Any]:
    """The time-distance graph as a Vega-Lite specification, with DataFrames in `datasets`."""
    layout, tables = _prepare(graph, palette, view or View())
    return {**json.loads(_layout_json(layout)), "datasets": tables}


def _prepare(graph: TimeDistance, palette: Palette, view: View) -> tuple[_Layout, dict[str, pd.DataFrame]]:
    window, (paths, colours) = view.window or window_of(graph), _styled(graph, view)
    ranked = graph.stations.sort_values("rank", ascending=False, kind="stable")
    stations = tuple(zip(ranked["name"], map(float, ranked["km"]), map(int, ranked["rank"]), strict=True))
    signs, plot = _signs(graph, paths, view), Plot(window, graph.stations["km"].max(), *view.size)
    drawn = paths[[*SPAN, *_TIPS, "event", "colour", "width", "opacity", "style"]]  # A browser unpacks every cell.
    tables = {"paths": drawn, "texts": texts_of(graph, paths, signs["warnings"], signs["pins"], plot)}
    layout = _Layout(
        palette,
        window,
        stations,
        names_px(ranked),
        _legend(colours, view),
        colours,
        view.colour_by == "delay",
        view.names,
    )
    return layout, tables | _surroundings(graph, view) | signs


def lateness_of(graph: TimeDistance) -> NDArray[np.intp]:
    """For each row of the graph's paths, which of the palette's four degrees of lateness it has."""
    return np.searchsorted(_lateness_steps(graph), graph.paths["delay_s"].to_numpy(float), side="right")


def _lateness_steps(graph: TimeDistance) -> list[float]:
    late = max(graph.late_s, 120)
    return [60, late, max(900, 2 * late)]


def _styled(graph: TimeDistance, view: View) -> tuple[pd.DataFrame, tuple[str, ...]]:
    paths, band = graph.paths, lateness_of(graph)
    if view.colour_by == "delay":
        colours = ("On time", *(f"{step / 60:.3g}+ min late" for step in _lateness_steps(graph)))
        colour = pd.Series(np.array(colours)[band])
    else:
        colour = paths[view.colour_by].replace("", "Not given")
        colours = tuple(sorted(set(colour)))
    picked = paths["train"].isin(view.trains)
    delay = " +" + (paths["delay_s"] // 60).astype(str)
    styled = paths.assign(
        colour=colour,
        width=np.array([1.2, 2, 2.8, 3.6])[band] + picked * 1.0,
        opacity=np.where(picked | (not picked.any()), 1, 0.4),
        style=np.where(paths["moved"] & paths["on_line"], _OTHER_TRACK, view.names[0]),
        label=paths["number"].astype(str) + delay.where(band > 0, ""),
    )
    return styled, colours


def _surroundings(graph: TimeDistance, view: View) -> dict[str, pd.DataFrame]:
    stations, incidents = graph.stations, graph.incidents
    under, cancelled = graph.under[~graph.under["cancelled"]], graph.under[graph.under["cancelled"]]
    sections = pd.DataFrame({"start_km": stations["km"], "end_km": stations["km"].shift(-1)})
    is_area = incidents["is_area"].astype(bool) & (incidents["start_km"] != incidents["end_km"])
    forecast = graph.forecast[graph.forecast["train"].isin(view.trains) | (not view.trains)]
    moments = [] if graph.is_record else [(graph.now, True), (graph.horizon, False)]
    return {
        "single_track": sections[stations["single_onward"]],
        "moments": pd.DataFrame(moments, columns=["start", "is_now"]),
        "areas": incidents[is_area],
        "struck": incidents[~is_area],
        "joins": graph.joins,
        "buses": graph.buses,
        "forecast": forecast,
        "cancelled": cancelled[SPAN].assign(text="Train " + cancelled["train"].astype(str) + " does not run here"),
        "under": under[SPAN].assign(
            text="Train " + under["train"].astype(str) + f": {view.names[1]}",
            width=np.where(under["train"].isin(view.trains), 1.8, 1.1),
        ),
    }


def _signs(graph: TimeDistance, paths: pd.DataFrame, view: View) -> dict[str, pd.DataFrame]:
    middles = (paths[["start", "start_km"]] + paths[["end", "end_km"]].to_numpy()) / 2
    warnings, below_top = graph.incidents.drop_duplicates("text"), 0.025 * graph.stations["km"].max()
    return {
        "platforms": middles[paths["moved"] & ~paths["on_line"]],
        "pins": middles.assign(text="Track " + paths["track"].astype(str))[paths["pinned"]],
        "warnings": warnings.assign(
            start=warnings["start"].clip(lower=graph.now),
            start_km=((warnings["start_km"] + warnings["end_km"]) / 2).clip(lower=below_top),
        ),
        "ring": pd.DataFrame([view.ring] if view.ring else [], columns=["start", "start_km"], dtype=float),
        "grips": pd.DataFrame(list(view.grips), columns=["start", "start_km"], dtype=float),
        "conflicts": graph.conflicts,
        "measures": graph.measures.assign(shape=graph.measures["name"].map(SHAPES)),
    }


@lru_cache(maxsize=64)
def _layout_json(layout: _Layout) -> str:
    return _chart(layout).to_json(validate=False, indent=None)


def _chart(layout: _Layout) -> Chart:
    palette, length = layout.palette, max(km for _, km, _ in layout.stations)
    exact: dict[str, Any] = {"nice": False, "zero": False}
    down = alt.Scale(domain=[-0.045 * length, 1.025 * length], reverse=True, **exact)
    lines = _spans("paths").encode(
        x=alt.X("start:Q", scale=alt.Scale(domain=layout.window, **exact), axis=clock_axis(grid=True)),
        y=alt.Y("start_km:Q", scale=down, axis=_station_axis(layout.stations, layout.names_px)),
    )
    by_delay = alt.Scale(domain=layout.colours, range=palette.lateness)
    # The plain wheel is left to scroll the page. A pinch on a touchpad comes with the Ctrl key.
    wheel = "wheel![event.ctrlKey || event.metaKey]"
    zoom = alt.selection_interval(name="zoom", bind="scales", encodings=["x", "y"], zoom=wheel)
    pick = alt.selection_point(name=PICK, fields=["train", "event"], toggle=False)
    layers = [
        *_background(palette),
        lines.mark_rule(clip=True, aria=False).encode(
            color=alt.Color(
                "colour:N",
                scale=by_delay if layout.by_delay else palette.scale(layout.colours),
                legend=alt.Legend(title=None, symbolType="stroke", symbolStrokeWidth=3, symbolSize=200),
            ),
            strokeWidth=alt.StrokeWidth("width:Q", scale=None),
            opacity=alt.Opacity("opacity:Q", scale=None),
            strokeDash=_dashes(layout),
        ),
        *_marks(palette),
        text_layer(layout.window, palette),
        # A thin line is hard to hit, so an unseen wide one takes the pointer.
        lines.mark_rule(clip=True, aria=False, strokeWidth=9, opacity=0, cursor="pointer")
        .encode(tooltip=tips(**_TIPS))
        .add_params(zoom, pick),
        _points("conflicts")
        .mark_point(shape="cross", angle=45, size=150, fill=palette.ink, stroke=palette.paper, clip=True, opacity=1)
        .encode(tooltip="text:N"),
    ]
    # The gestures read the scales from the SVG, and Streamlit would put a whole day on a canvas.
    as_svg = {"embedOptions": {"renderer": "svg"}}
    chart = themed(alt.layer(*layers).properties(height=440, padding=PADDING, usermeta=as_svg), palette)
    chart.config.legend |= layout.legend.config
    return chart


def _legend(colours: tuple[str, ...], view: View) -> _Legend:
    room_px = view.size[0] - _SPARE_PX
    keys = [_KEY_PX + _text_px(name) for name in (*colours, *view.names, _OTHER_TRACK)]
    own = keys[: len(colours)]
    return _Legend(sum(keys) > room_px, max(1, room_px // max(own)) if sum(own) > room_px else 0)


def _text_px(text: str) -> int:
    return round(sum(3 if letter == " " else 5.6 if letter.islower() else 7.6 for letter in text))


def names_px(stations: pd.DataFrame) -> int:
    """The room for the names of a graph's stations. A block post's is left out if it needs more."""
    longest = max(map(_text_px, stations.loc[stations["rank"] > 0, "name"]))
    return min(max(_LEAST_NAMES_PX, longest + 10), _MOST_NAMES_PX)


def _station_axis(stations: tuple[tuple[str, float, int], ...], width: int) -> alt.Axis:
    """The axis of stations, where a name shows if the zoom leaves room between it and all that outrank it."""
    names, kms, ranks = (list(column) for column in zip(*stations, strict=True))
    names = [name if rank or _text_px(name) + 10 <= width else "" for name, _, rank in stations]
    room = [min((abs(km - other) for other in kms[:count]), default=1e6) for count, km in enumerate(kms)]
    position = f"indexof({kms}, datum.value)"
    fits = f"abs(scale('y', {room}[{position}]) - scale('y', 0)) >= ({ranks}[{position}] ? 11 : 24)"
    label = f"{fits} ? {json.dumps(names)}[{position}] : ''"
    return alt.Axis(
        values=kms,
        tickCount=len(kms),
        labelOverlap=False,
        labelExpr=label,
        labelFontSize=11.5,
        labelFontWeight=alt.ExprRef(f"{ranks}[{position}] > 3 ? 700 : 400"),
        labelLimit=_MOST_NAMES_PX - 8,
        minExtent=width,
        maxExtent=width,
        title=None,
    )


def _dashes(layout: _Layout) -> alt.StrokeDash:
    legend = alt.Legend(title=None, symbolType="stroke", symbolSize=200, symbolStrokeColor=layout.palette.ink)
    over, under = layout.names
    scale = alt.Scale(domain=[over, _OTHER_TRACK, under], range=[[1, 0], [7, 3], [1.5, 2.5]])
    return alt.StrokeDash("style:N", scale=scale, legend=legend)


def _table(name: str) -> alt.Chart:
    return alt.Chart(alt.NamedData(name))


def _points(name: str) -> alt.Chart:
    return _table(name).encode(x="start:Q", y="start_km:Q")


def _spans(name: str) -> alt.Chart:
    return _points(name).encode(x2="end:Q", y2="end_km:Q")


def _background(palette: Palette) -> list[alt.Chart]:
    moments = _table("moments").encode(x="start:Q")
    warning: dict[str, Any] = {"clip": True, "color": palette.warning, "tooltip": alt.ExprRef("datum.text")}
    return [
        _table("single_track")
        .mark_rect(clip=True, aria=False, color=palette.muted, opacity=0.09, x=0, x2="width")
        .encode(y="start_km:Q", y2="end_km:Q"),
        moments.mark_rule(clip=True, color=palette.ink, opacity=alt.ExprRef("datum.is_now ? 0.9 : 0.3")),
        _points("forecast")
        .mark_area(clip=True, aria=False, orient="horizontal", color=palette.accent, fillOpacity=0.14)
        .encode(x2="end:Q", detail="stay:N"),
        _spans("areas").mark_rect(fillOpacity=0.13, stroke=palette.warning, strokeWidth=0.7, **warning),
        _spans("struck").mark_rule(strokeWidth=13, opacity=0.2, **warning),
        _spans("cancelled").mark_rule(strokeDash=[4, 4], strokeWidth=1, opacity=0.6, **warning),
        _spans("buses").mark_rule(clip=True, color=palette.measure, strokeWidth=1.2).encode(tooltip="text:N"),
        _spans("joins")
        .mark_rule(clip=True, color=palette.ink, strokeWidth=5, strokeCap="round", opacity=0.35)
        .encode(tooltip="text:N"),
        _spans("under")
        .mark_rule(clip=True, aria=False, color=palette.muted, strokeDash=[1.5, 2.5])
        .encode(tooltip="text:N", strokeWidth=alt.StrokeWidth("width:Q", scale=None)),
    ]


def _marks(palette: Palette) -> list[alt.Chart]:
    solid: dict[str, Any] = {"clip": True, "opacity": 1}
    warnings = _points("warnings").encode(tooltip="text:N")
    return [
        _points("platforms").mark_point(
            shape="diamond", size=40, fill=palette.paper, stroke=palette.ink, strokeWidth=1, aria=False, **solid
        ),
        _points("pins").mark_point(shape="square", size=50, filled=True, color=palette.ink, aria=False, **solid),
        warnings.mark_point(
            shape="triangle-up", size=330, filled=True, color=palette.warning, xOffset=WARNING_DX, **solid
        ),
        warnings.mark_text(text="!", color=palette.paper, fontWeight=800, dx=WARNING_DX, dy=2, aria=False, **solid),
        _points("measures")
        .mark_point(size=70, stroke=palette.measure, strokeWidth=2.2, fill=palette.paper, **solid)
        .encode(shape=alt.Shape("shape:N", scale=None), tooltip="text:N", description="text:N"),
        _points("grips").mark_point(size=130, color=palette.accent, strokeWidth=2, aria=False, **solid),
        _points("ring").mark_point(
            size=1100, color=palette.accent, strokeWidth=2.5, description="The picked order", **solid
        ),
    ]
