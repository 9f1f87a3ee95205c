"""What passengers lose, where they wait, and how full the trains and buses get. Each also reads in black and white."""

from typing import Any

import altair as alt
import pandas as pd

from oatcore.charts.theme import Chart, Palette, clock_axis, fill_and_stroke, themed
from oatcore.charts.tooltips import in_words, number_tips, tips

_ROW_PX = 20
_WHOLE = ",.0f"


def passenger_bars(frame: pd.DataFrame, name: str, value: str, title: str, palette: Palette) -> Chart:
    """A bar for each row, in the order given. `name` and `value` are columns, and `title` says what the value is."""
    bars = alt.Chart(frame[[name, value]]).encode(
        x=_along(value, title, frame[value].max()),
        y=_rows(frame, name),
        tooltip=[*tips(**{name: "Who"}), *number_tips(_WHOLE, **{value: title})],
    )
    chart = alt.layer(
        bars.mark_bar(height=_ROW_PX - 6, color=palette.accent),
        bars.mark_text(align="left", dx=4).encode(text=alt.Text(f"{value}:Q", format=_WHOLE)),
    )
    return themed(chart.properties(height=_ROW_PX * len(frame) + 50), palette)


def station_map(cells: pd.DataFrame, title: str, palette: Palette) -> Chart:
    """A cell for each row's `station` from `since` to `until`, the stronger the higher its `value`."""
    shades = alt.Scale(range=[palette.grid, palette.lateness[1], palette.lateness[3]], interpolate="rgb", domainMin=0)
    chart = (
        alt.Chart(in_words(cells[["station", "since", "until", "value"]], "since", "until"))
        .mark_rect(stroke=palette.paper, strokeWidth=0.5)
        .encode(
            x=alt.X("since:Q", axis=clock_axis(ticks=8, grid=False), scale=alt.Scale(nice=False, zero=False)),
            x2="until:Q",
            y=_rows(cells, "station"),
            color=alt.Color(
                "value:Q", title=title, scale=shades, legend=alt.Legend(format=_WHOLE, tickCount=3, titleLimit=400)
            ),
            tooltip=[
                *tips(station="Station", since_text="From", until_text="Until"),
                *number_tips(_WHOLE, value=title),
            ],
        )
    )
    return themed(chart.properties(height=_ROW_PX * cells["station"].nunique() + 90), palette)


def train_loads_chart(trains: pd.DataFrame, highest_usual: float, palette: Palette) -> Chart:
    """For each row of `TrainLoad`, a bar of its usual load and one of the rest, against the timetable's highest."""
    usual, more = "By the timetable", "More than that"
    parts = pd.concat(
        [
            trains.assign(part=usual, least=0.0, most=trains["usual_load"]),
            trains.assign(part=more, least=trains["usual_load"], most=trains["load"]),
        ]
    )
    y, x = _rows(trains, "train"), _along("least", "On board at most", max(highest_usual, *trains["load"]))
    shown = [*tips(train="Train", station="Fullest from"), *number_tips(_WHOLE, load="On board", usual_load=usual)]
    limit = alt.Chart(pd.DataFrame({"load": [highest_usual], "mark": ["The timetable's fullest train"]}))
    key = alt.Legend(title=None, symbolType="stroke", symbolStrokeColor=palette.ink)
    chart = alt.layer(
        alt.Chart(parts)
        .mark_bar(height=_ROW_PX - 6)
        .encode(x=x, x2="most:Q", y=y, tooltip=shown, **_pale_and_solid(usual, more, palette)),
        limit.mark_rule(color=palette.ink).encode(
            x="load:Q", strokeDash=alt.StrokeDash("mark:N", scale=alt.Scale(range=[[4, 3]]), legend=key)
        ),
        alt.Chart(trains).mark_text(align="left", dx=4).encode(x="load:Q", y=y, text=alt.Text("load:Q", format=_WHOLE)),
    )
    return themed(chart.properties(height=_ROW_PX * len(trains) + 80), palette)


def bus_loads_chart(departures: pd.DataFrame, palette: Palette) -> Chart:
    """A bar for each row's `departure`: the `load` that the buses take, and those who are `left_behind`."""
    load, left = departures["load"], departures["left_behind"]
    parts = pd.concat(
        [
            departures.assign(part="On board", least=0.0, most=load),
            departures.assign(part="Left behind", least=load, most=load + left)[left > 0],
        ]
    )
    shown = [*tips(departure="Leaves"), *number_tips(_WHOLE, load="On board", left_behind="Left behind")]
    x, y = _along("least", "Passengers", (load + left).max()), _rows(departures, "departure")
    bars = alt.Chart(parts).mark_bar(height=_ROW_PX - 6).encode(x=x, x2="most:Q", y=y, tooltip=shown)
    chart = bars.encode(**_pale_and_solid("Left behind", "On board", palette))
    return themed(chart.properties(height=_ROW_PX * len(departures) + 80), palette)


def _rows(frame: pd.DataFrame, name: str) -> alt.Y:
    axis = alt.Axis(ticks=False, labelPadding=6, labelLimit=200, labelOverlap=False)
    return alt.Y(f"{name}:N", sort=list(dict.fromkeys(frame[name])), title=None, axis=axis)


def _along(value: str, title: str, most: float) -> alt.X:
    scale = alt.Scale(domain=[0, max(most, 1) * 1.2], nice=False)
    return alt.X(f"{value}:Q", title=title, scale=scale, axis=alt.Axis(orient="top", tickCount=5))


def _pale_and_solid(pale: str, solid: str, palette: Palette) -> dict[str, Any]:
    return fill_and_stroke("part", {pale: (palette.grid, palette.muted), solid: (palette.accent, palette.accent)})
