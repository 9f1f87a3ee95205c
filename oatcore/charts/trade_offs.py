"""The plans of a sweep: what each gives up, and over which settings it is the best."""

import altair as alt
import pandas as pd

from oatcore.charts.theme import Chart, Palette, themed
from oatcore.charts.tooltips import number_tips

MEASURES = {
    "total_delay_min": "Total delay (min)",
    "late_trains": "Late trains",
    "worst_delay_min": "Worst delay (min)",
    "track_changes": "Track changes",
    "dropped_connections": "Dropped connections",
}


def trade_off_chart(options: pd.DataFrame, against: str, palette: Palette) -> Chart:
    """Total delay against another of MEASURES. Plans that are equal in both share a point."""
    names = options.groupby(["total_delay_min", against])["plan"].transform(", ".join)
    counted = {} if against.endswith("_min") else {"tickMinStep": 1, "format": "d"}
    roomy = alt.Scale(zero=False, padding=30, nice=False)
    plans = alt.Chart(options.assign(names=names)).encode(
        x=alt.X("total_delay_min:Q", title=MEASURES["total_delay_min"], scale=roomy, axis={"tickCount": 8}),
        y=alt.Y(f"{against}:Q", title=MEASURES[against], scale=roomy, axis={"tickCount": 5, **counted}),
    )
    tips = number_tips(".1~f", **MEASURES)
    layers = [
        plans.mark_line(color=palette.muted, strokeDash=[3, 3]).encode(order="since:Q"),
        plans.mark_circle(size=160, opacity=1).encode(color=_colour(options, palette), tooltip=["plan:N", *tips]),
        plans.mark_text(align="left", dx=10, dy=-10, fontSize=14, fontWeight=700).encode(text="names:N"),
    ]
    return themed(alt.layer(*layers).properties(height=280), palette)


def flips_chart(options: pd.DataFrame, title: str, palette: Palette) -> Chart:
    """A bar for each plan, over the settings at which it wins."""
    scale = alt.Scale(domain=[options["since"].min(), options["until"].max()], nice=False, zero=False)
    bars = alt.Chart(options).encode(
        x=alt.X("since:Q", title=title, scale=scale, axis={"tickCount": 8}),
        x2="until:Q",
        y=alt.Y("plan:N", title="Best plan"),
        color=_colour(options, palette),
        tooltip=["plan:N", *number_tips(".2~f", since="from", until="until")],
    )
    return themed(bars.mark_bar(size=20).properties(height=280), palette)


def _colour(options: pd.DataFrame, palette: Palette) -> alt.Color:
    return alt.Color("plan:N", scale=palette.scale(options["plan"]), legend=None)
