"""Delay, always in its two parts: the disturbance's own in a dark solid, and knock-on pale with an outline."""

from typing import Any

import altair as alt
import pandas as pd

from oatcore.charts.theme import Chart, Palette, clock_axis, fill_and_stroke, themed
from oatcore.charts.tooltips import in_words, tips

OWN, KNOCK_ON = "The disturbance's own", "Knock-on"
_ROW_PX = 22
_PARTS = tips(delay_text="Delay", own_text=OWN, knock_on_text=KNOCK_ON)
_SHARED_COLUMNS = ["delay_s", "own_s", "knock_on_s"]


def delay_bars(frame: pd.DataFrame, name: str, palette: Palette, threshold_s: float | None = None) -> Chart:
    """A bar for each row, in the order given. `name` is the column that names them."""
    frame = in_words(frame[[name, *_SHARED_COLUMNS]])
    y = alt.Y(f"{name}:N", sort=frame[name].tolist(), title=None, axis=alt.Axis(ticks=False, labelPadding=6))
    most = max(frame["delay_min"].max() if len(frame) else 0, 1) * 1.18
    x = alt.X("from_min:Q", title="Minutes late", scale=alt.Scale(domain=[0, most], nice=False))
    layers = [
        alt.Chart(_stacked(frame))
        .mark_bar(height=_ROW_PX - 8)
        .encode(x=x.axis(orient="top", tickCount=6), x2="to_min:Q", y=y, **_looks(palette))
        .encode(tooltip=[*tips(**{name: name.capitalize()}), *_PARTS]),
        alt.Chart(frame)
        .mark_text(align="left", dx=4)
        .encode(x="delay_min:Q", y=y, text=alt.Text("delay_min:Q", format=",.1f")),
    ]
    if threshold_s is not None and threshold_s / 60 < most:
        limit = alt.Chart(pd.DataFrame({"limit": [threshold_s / 60], "mark": ["The limit for being on time"]}))
        key = alt.Legend(title=None, symbolType="stroke", symbolStrokeColor=palette.ink)
        dashes = alt.StrokeDash("mark:N", scale=alt.Scale(range=[[4, 3]]), legend=key)
        layers.insert(1, limit.mark_rule(color=palette.ink).encode(x="limit:Q", strokeDash=dashes))
    return themed(alt.layer(*layers).properties(height=_ROW_PX * len(frame) + 75), palette)


def delay_over_time_chart(frame: pd.DataFrame, palette: Palette) -> Chart:
    """The delay of all trains together, from the table of `analysis.delays.delay_over_time`."""
    frame = in_words(frame, "time")
    x = alt.X("time:Q", axis=clock_axis(ticks=10), scale=alt.Scale(nice=False, zero=False))
    y = alt.Y("from_min:Q", title="Minutes late, all trains together")
    looks = {key: look for key, look in _looks(palette).items() if key != "stroke"}
    chart = alt.layer(
        alt.Chart(_stacked(frame, keep_empty=True)).mark_area(opacity=1).encode(x=x, y=y, y2="to_min:Q", **looks),
        alt.Chart(frame).mark_line(color=palette.ink, strokeWidth=1.2).encode(x=x, y="delay_min:Q"),
        alt.Chart(frame)
        .mark_rule(strokeWidth=10, opacity=0)
        .encode(x=x, tooltip=[*tips(time_text="Time", trains="Trains behind time"), *_PARTS]),
    )
    return themed(chart.properties(height=340), palette)


def run_chart(frame: pd.DataFrame, palette: Palette) -> Chart:
    """One train's `train_run`: a bar for the delay on each arrival, and a mark for that on departure."""
    frame = in_words(frame, "arrival", "departure", "planned_arrival", "planned_departure")
    x = alt.X("station:N", sort=frame["station"].tolist(), title=None).axis(labelAngle=-30, labelOverlap=False)
    most = max(frame["delay_min"].max(), frame["departure_delay_min"].max(), 1) * 1.08
    y = alt.Y("from_min:Q", title="Minutes late", scale=alt.Scale(domain=[0, most]), axis=alt.Axis(tickCount=5))
    shown = [
        *tips(station="Station", planned_arrival_text="Timetable", arrival_text="Arrives", departure_text="Leaves"),
        *_PARTS,
        *tips(why="Why"),
    ]
    shape = alt.Shape("mark:N", title=None, scale=alt.Scale(range=["triangle-right"]))
    chart = alt.layer(
        alt.Chart(_stacked(frame))
        .mark_bar(width=alt.RelativeBandSize(0.55))
        .encode(x=x, y=y, y2="to_min:Q", tooltip=shown, **_looks(palette)),
        alt.Chart(frame.assign(mark="On departure"))
        .mark_point(filled=True, color=palette.ink, stroke=palette.paper, strokeWidth=1, size=130, opacity=1)
        .encode(x=x, y="departure_delay_min:Q", shape=shape, tooltip=shown),
    )
    return themed(chart.properties(height=290), palette)


def cause_tree_chart(tree: pd.DataFrame, palette: Palette) -> Chart:
    """The table of `cause_tree`: each train is indented under its cause, with a bar for its delay at the end."""
    rows = {train: row for row, train in enumerate(["", *tree["train"]])}
    frame = in_words(tree).assign(row=tree["train"].map(rows), parent_row=tree["parent"].map(rows))
    frame["label"] = "Train " + frame["train"] + ": " + frame["reason"]
    indent = min(18, 260 / max(1, frame["depth"].max()))
    frame = frame.assign(left=(frame["depth"] - 1) * indent + 6, right=frame["depth"] * indent + 6)
    y = alt.Y("row:Q", axis=None, scale=alt.Scale(domain=[len(rows) - 0.5, -0.5], nice=False))
    left, right = alt.value(alt.ExprRef("datum.left")), alt.value(alt.ExprRef("datum.right"))
    branches = alt.Chart(frame).encode(y=y, tooltip=[*tips(label="Cause"), *_PARTS])
    root = alt.Chart(pd.DataFrame({"row": [0]})).encode(y=y, x=alt.value(6))
    room = [alt.ExprRef("width - 230"), alt.ExprRef("width")]
    minutes = alt.Scale(domain=[0, max(frame["delay_min"].max(), 1) * 1.25], range=room, nice=False)
    axis = alt.Axis(orient="top", tickCount=4, title="Minutes late at its last station")
    bars = alt.layer(
        alt.Chart(_stacked(frame))
        .mark_bar(height=_ROW_PX - 8, orient="horizontal")
        .encode(x=alt.X("from_min:Q", scale=minutes, axis=axis), x2="to_min:Q", y=y, tooltip=_PARTS, **_looks(palette)),
        branches.mark_text(align="left", dx=4).encode(x="delay_min:Q", text=alt.Text("delay_min:Q", format=",.1f")),
    )
    chart = alt.layer(
        branches.mark_rule(color=palette.muted).encode(x=left, y2="parent_row:Q"),
        branches.mark_rule(color=palette.muted).encode(x=left, x2=right),
        branches.mark_circle(color=palette.ink, size=40, opacity=1).encode(x=right),
        branches.mark_text(align="left", dx=8, fontSize=13, limit=alt.ExprRef("width - 250 - datum.right")).encode(
            x=right, text="label:N"
        ),
        root.mark_point(shape="diamond", filled=True, color=palette.warning, size=160, opacity=1),
        root.mark_text(align="left", dx=10, fontSize=13, fontWeight="bold").encode(text=alt.value("The disturbance")),
        bars,
    )
    return themed(chart.properties(height=_ROW_PX * len(rows) + 75), palette)


def _stacked(frame: pd.DataFrame, *, keep_empty: bool = False) -> pd.DataFrame:
    own = frame.assign(part=OWN, from_min=0.0, to_min=frame["own_min"])
    knock_on = frame.assign(part=KNOCK_ON, from_min=frame["own_min"], to_min=frame["delay_min"])
    both = pd.concat([knock_on, own], ignore_index=True)
    return both if keep_empty else both[both["to_min"] > both["from_min"]]


def _looks(palette: Palette) -> dict[str, Any]:
    own, knock_on = palette.accent, palette.lateness[1]
    return fill_and_stroke("part", {OWN: (own, own), KNOCK_ON: (f"{knock_on}66", knock_on)})
