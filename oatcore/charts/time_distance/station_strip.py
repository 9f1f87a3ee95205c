"""The tracks of one station, to stand under the graph on the same time axis."""

from typing import Any

import altair as alt
import pandas as pd

from oatcore.charts.theme import Chart, Palette, clock_axis, themed
from oatcore.charts.time_distance.chart import PADDING
from oatcore.charts.time_distance.labels import LETTER
from oatcore.charts.timelines.tables import PLAN
from oatcore.charts.tooltips import in_words, tips

SHOWN = "shown"  # The parameter that holds the period, which follows the graph's zoom.


def station_strip(
    stays: pd.DataFrame,
    limits: pd.DataFrame,
    tracks: list[str],
    window: tuple[int, int],
    names_px: int,
    palette: Palette,
) -> Chart:
    """The tables of `occupancy` and `limitations` as bars. Of many tracks, only the used or closed have a row."""
    stays = in_words(stays[stays["version"] == PLAN], "entry", "exit")
    used = {*stays["track"], *limits["track"]}
    rows = [track for track in tracks if track in used or len(tracks) <= 6]
    axis = alt.Axis(title=None, labelExpr="'Track ' + datum.value", minExtent=names_px, maxExtent=names_px)
    y = alt.Y("track:N", scale=alt.Scale(domain=rows, paddingInner=0.25, paddingOuter=0.12), axis=axis)
    x = alt.Scale(domain=alt.ExprRef(SHOWN), nice=False, zero=False)
    shown = tips(train="Train", route="From", entry_text="Enters", exit_text="Leaves", delay_text="Late", note="Track")
    bars = alt.Chart(stays).encode(y=y, tooltip=shown)
    on_time, late = palette.lateness[::2]
    colour = alt.when("datum.delay_s < 60").then(alt.value(on_time)).otherwise(alt.value(late))
    edge: dict[str, Any] = {"clip": True, "strokeWidth": 2, "aria": False}
    room = "min(width, isValid(datum.next_entry) ? scale('x', datum.next_entry) : width)"
    chart = alt.layer(
        bars.mark_rect(**edge).encode(
            x=alt.X("entry:Q", scale=x, axis=clock_axis(grid=True)), x2="exit:Q", fill=colour, stroke=colour
        ),
        alt.Chart(limits.fillna({"until": window[1] + 86400}))
        .mark_rect(color=palette.warning, opacity=0.2, clip=True)
        .encode(x="since:Q", x2="until:Q", y=y, tooltip=tips(text="Incident")),
        bars.mark_text(align="left", dx=4, fontSize=11, clip=True)
        .encode(x="exit:Q", text="train:N")
        .transform_window(next_entry="lead(entry)", groupby=["track"], sort=[alt.SortField("exit")])
        .transform_filter(
            f"scale('x', datum.exit) >= 0 && scale('x', datum.exit) + 4 + {LETTER} * length(datum.train) < {room}"
        ),
    )
    return themed(chart.add_params(alt.param(SHOWN, value=list(window))).properties(padding=PADDING), palette)
