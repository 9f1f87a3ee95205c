"""Every text inside a time-distance graph, of which none is cut off or covers another, at any size and zoom.

Only the viewer knows how large the plot is. So each text comes with a few places in order of merit, and the chart
itself shows it in the first that is inside the plot and that nothing of a higher rank wants.
"""

from collections.abc import Iterator
from typing import Any

import altair as alt
import pandas as pd

from oatcore.charts.theme import Palette
from oatcore.charts.time_distance.labels import LETTER, WARNING_DX, Plot, place_labels
from oatcore.charts.time_distance.table import TimeDistance
from oatcore.model.clock import clock

_NUMBER, _CLOSE_UP = "number", "close up"  # A line has one number, and when zoomed in one on each long section.
_NOTE, _KEY, _MEASURE = "note", "key", "measure"
_ROOM = "room"  # It is kept free for a mark, and has no text.
_FORECAST = "Forecast in blue: right 4 times in 5"
_COLUMNS = ["role", "label", "at", "at_km", "dx", "dy"]
_USUAL = {"dx": 0.0, "dy": -2.0, "span_s": 1.0, "span_km": 0.0, "opacity": 1.0, "width": 2.0}
_CELL_PX = 5  # Two texts clash if they reach into the same square of this size.
_TOP_PX = 13
_NAMED_MARKS = 3  # A kind of measure is named once, at one of its first marks.


def texts_of(
    graph: TimeDistance, paths: pd.DataFrame, warnings: pd.DataFrame, pins: pd.DataFrame, plot: Plot
) -> pd.DataFrame:
    """A row for each place that a text may have. Those of one text have the same `text_id`."""
    numbered = enumerate(_notes(graph, warnings, pins, plot.window[0]), 1)
    notes = pd.DataFrame([(*row, -n) for n, places in numbered for row in places], columns=[*_COLUMNS, "text_id"])
    runs = paths[paths["start_km"] != paths["end_km"]]
    runs = runs.assign(span_s=runs["end"] - runs["start"], span_km=runs["end_km"] - runs["start_km"])
    numbers = place_labels(runs, plot, warnings, graph.measures)
    close = runs.assign(at=runs["start"] + 0.4 * runs["span_s"], at_km=runs["start_km"] + 0.4 * runs["span_km"])
    parts = (
        notes,
        numbers.assign(role=_NUMBER, text_id=numbers["piece"]),
        close.assign(role=_CLOSE_UP, text_id=close.index),
    )
    columns = list(dict.fromkeys([*_COLUMNS, *_USUAL, "text_id"]))
    whole = [
        part.assign(**{name: usual for name, usual in _USUAL.items() if name not in part})[columns] for part in parts
    ]
    texts = pd.concat([part for part in whole if len(part)] or whole, ignore_index=True)
    return texts.assign(rank=texts.index).astype({"at": float, "at_km": float})


def _notes(
    graph: TimeDistance, warnings: pd.DataFrame, pins: pd.DataFrame, since: float
) -> Iterator[list[tuple[Any, ...]]]:
    """The places of each text that is no train's number. With no km it is at the top, and with no time centred."""
    for name, time, side in () if graph.is_record else (("Now", graph.now, 1), ("Horizon", graph.horizon, -1)):
        label = f"{name} {clock(time // 60 * 60)}"
        yield [(_NOTE, label, time, None, way * (len(label) * LETTER / 2 + 2), _TOP_PX) for way in (side, -side)]
    for time, km in zip(warnings["start"], warnings["start_km"], strict=True):
        yield [(_ROOM, "___", time, km, WARNING_DX, dy) for dy in (3, 13)]
    if len(graph.forecast):
        yield [(_KEY, _FORECAST, None, None, 0, row * _TOP_PX) for row in (1, 2.2)]
    for label, time, km in zip(pins["text"], pins["start"], pins["start_km"], strict=True):
        aside = len(label) * LETTER / 2 + 4
        yield [(_NOTE, label, time, km, dx, dy) for dy in (16, -3) for dx in (aside, -aside)]
    for kind, marks in graph.measures[graph.measures["start"] >= since].groupby("name"):
        aside, first = len(str(kind)) * LETTER / 2, marks[["start", "start_km"]].to_numpy()[:_NAMED_MARKS]
        yield [(_MEASURE, kind, time, km, dx, -3) for time, km in first for dx in (-aside, aside)]


def text_layer(window: tuple[int, int], palette: Palette) -> alt.LayerChart:
    """Draws the table `texts`, in a chart that has the scales x and y and the selection `zoom`."""
    is_close = f"(isValid(zoom.start) && span(zoom.start) < {(window[1] - window[0]) / 2})"
    font: dict[str, Any] = {"clip": True, "baseline": "bottom", "fontSize": 11.5}
    font |= {name: alt.ExprRef(f"datum.{name}") for name in ("angle", "dx", "dy")}
    font["fontWeight"] = alt.ExprRef("datum.width >= 2 ? 700 : 400")
    at: dict[str, Any] = {
        "x": alt.value(alt.ExprRef("datum.x")),
        "y": alt.value(alt.ExprRef("datum.y")),
        "text": "label:N",
    }
    halo = alt.Chart().mark_text(
        aria=False, stroke=palette.paper, strokeWidth=3, strokeJoin="round", opacity=0.85, **font
    )
    ink = alt.Chart().mark_text(
        description=alt.ExprRef("(datum.span_km ? 'Train ' : '') + datum.label"),
        color=alt.ExprRef(f"{ {_KEY: palette.accent, _MEASURE: palette.measure} }[datum.role] || '{palette.ink}'"),
        opacity=alt.ExprRef("max(datum.opacity, 0.7)"),
        **font,
    )
    placed = (
        alt.LayerChart(data=alt.NamedData("texts"), layer=[halo.encode(**at), ink.encode(**at)])
        .transform_filter(f"datum.role != ({is_close} ? '{_NUMBER}' : '{_CLOSE_UP}')")
        .transform_calculate(
            x="isValid(datum.at) ? scale('x', datum.at) : width / 2",
            y="isValid(datum.at_km) ? scale('y', datum.at_km) : 0",
            across="scale('x', datum.span_s) - scale('x', 0)",
            down="scale('y', datum.span_km) - scale('y', 0)",
            half=f"length(datum.label) * {LETTER / 2}",
        )
        .transform_filter("inrange(datum.x, [0, width]) && inrange(datum.y, [0, height])")
        .transform_filter(f"datum.role != '{_CLOSE_UP}' || hypot(datum.across, datum.down) > 4 * datum.half")
        .transform_calculate(turn="atan2(datum.down, datum.across)", angle="datum.turn * 180 / PI")
    )
    return _first_that_fits(placed).transform_filter(f"datum.role != '{_ROOM}'")


def _first_that_fits(texts: alt.LayerChart) -> alt.LayerChart:
    """Tries each place by points along the top and the bottom of its letters."""
    return (
        texts.transform_calculate(
            steps=f"max(1, ceil(2 * datum.half / {_CELL_PX}))", point="sequence(2 * datum.steps + 2)"
        )
        .transform_flatten(["point"])
        .transform_calculate(
            along="datum.dx + datum.half * (2 * floor(datum.point / 2) / datum.steps - 1)",
            below="datum.dy - (datum.point % 2 ? 3 : 9)",
            px="datum.x + datum.along * cos(datum.turn) - datum.below * sin(datum.turn)",
            py="datum.y + datum.along * sin(datum.turn) + datum.below * cos(datum.turn)",
            cell=f"floor(datum.px / {_CELL_PX}) * 4096 + floor(datum.py / {_CELL_PX})",
        )
        .transform_joinaggregate(first="min(rank)", groupby=["cell"])
        .transform_calculate(
            is_inside="inrange(datum.px, [1, width - 1]) && inrange(datum.py, [1, height - 1])",
            trouble="datum.is_inside && datum.first == datum.rank ? 0 : 1",
        )
        .transform_joinaggregate(troubles="sum(trouble)", groupby=["rank"])
        .transform_filter("datum.point == 0 && datum.troubles == 0")
        .transform_joinaggregate(best="min(rank)", groupby=["text_id"])
        .transform_filter("datum.rank == datum.best")
    )
