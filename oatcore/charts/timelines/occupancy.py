"""Who is on which track of one place, in the timetable and in the plan."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from oatcore.charts.theme import Chart, Palette, clock_axis, fill_and_stroke, themed
from oatcore.charts.timelines.tables import PLAN, TIMETABLE
from oatcore.charts.tooltips import in_words, tips

_LANE_PX = 17
_NARROWEST_PX = 800  # Labels are given the room that they need in a chart of this width.
_LETTER_PX = 6.5
_LATE = "Plan, 1 min late or more"


def occupancy_chart(
    stays: pd.DataFrame,
    limits: pd.DataFrame,
    tracks: Sequence[str],
    window: tuple[int, int],
    now: int,
    palette: Palette,
) -> Chart:
    """The tables of `occupancy` and `limitations` as bars: hollow for the timetable, and solid for the plan."""
    since, until = window
    px = (until - since) / _NARROWEST_PX
    stays = in_words(stays[(stays["exit"] >= since) & (stays["entry"] <= until)], "entry", "exit")
    stays = stays.assign(
        label=[_label(*stay) for stay in zip(stays["train"], stays["delay_s"], stays["change"], strict=True)],
        look=stays["version"].where(stays["delay_s"] < 60, _LATE),
        left=stays["entry"].clip(lower=since),
    )
    stays["right"] = stays["exit"].clip(lower=stays["left"] + 4 * px, upper=until + 100 * px)
    stays["reach"] = stays["right"] + [(8 + _LETTER_PX * len(label)) * px for label in stays["label"]]
    stays["lane"], bands = _lanes(stays, tracks, set(limits["track"]))
    lanes = bands["bottom"].max()
    x = alt.Scale(domain=[since, max([until, *stays["reach"]])], nice=False, zero=False)
    y = alt.Scale(domain=[lanes, 0], nice=False)
    on_time, late = palette.lateness[::2]
    looks = {TIMETABLE: (palette.paper, palette.muted), PLAN: (on_time, on_time), _LATE: (late, late)}
    shown = tips(train="Train", route="From", version="In", entry_text="Enters", exit_text="Leaves")
    bars = alt.Chart(stays.assign(top=stays["lane"] + 0.15, bottom=stays["lane"] + 0.85, middle=stays["lane"] + 0.5))
    bars = bars.encode(tooltip=[*shown, *tips(delay_text="Late", note="Track")])
    middle = alt.Y("middle:Q", axis=None)
    span: dict[str, Any] = {"y": alt.Y("top:Q", scale=y, axis=None), "y2": alt.Y2("bottom:Q")}
    rows = alt.Chart(bands.assign(name="Track " + bands["track"], middle=(bands["top"] + bands["bottom"]) / 2))
    limits = limits.assign(left=limits["since"].clip(lower=since), right=limits["until"].fillna(x.domain[1]))
    limits = limits[(limits["right"] > since) & (limits["left"] < until)].merge(bands, on="track")
    limited = alt.Chart(limits.drop(columns="until")).encode(tooltip=tips(text="Incident"))
    present = alt.Chart(pd.DataFrame({"now": [now] if since <= now <= until else []})).encode(x="now:Q")
    chart = alt.layer(
        bars.mark_rect(strokeWidth=1.2, clip=True).encode(
            x=alt.X("left:Q", scale=x, axis=clock_axis(orient="top")),
            x2="right:Q",
            **fill_and_stroke("look", looks),
            **span,
        ),
        rows.mark_rule(color=palette.muted, strokeWidth=0.6).encode(y=alt.Y("bottom:Q", axis=None)),
        rows.mark_text(align="right", dx=-8, fontSize=12, limit=120).encode(x=alt.value(0), y=middle, text="name:N"),
        limited.mark_rect(color=palette.warning, opacity=0.16, clip=True).encode(x="left:Q", x2="right:Q", **span),
        limited.mark_text(align="left", baseline="top", dx=3, dy=2, color=palette.warning, fontWeight="bold").encode(
            x="left:Q", y=span["y"], text="kind:N"
        ),
        bars.mark_text(align="left", dx=3, fontSize=12).encode(
            x="right:Q",
            y=middle,
            text="label:N",
            opacity=alt.when(alt.datum.version == PLAN).then(alt.value(1)).otherwise(alt.value(0.65)),
        ),
        present.mark_rule(color=palette.ink, strokeDash=[4, 3]),
        present.mark_text(baseline="top", dy=3, fontWeight="bold").encode(y=alt.value("height"), text=alt.value("Now")),
    )
    return themed(chart.properties(height=int(lanes * _LANE_PX) + 80), palette)


def _label(train: str, delay_s: int, change: str) -> str:
    return train + (f" +{delay_s // 60}" if delay_s >= 60 else "") + (f" ({change})" if change else "")


def _lanes(stays: pd.DataFrame, tracks: Sequence[str], limited: set[str]) -> tuple[pd.Series, pd.DataFrame]:
    """Each stay's lane, such that no bars or labels overlap; and each track's band, with the timetable on top."""
    lanes, bands, top = pd.Series(0.0, index=stays.index), [], 0.0
    for track in tracks:
        bottom = top + 0.2 + (track in limited)
        for version in (TIMETABLE, PLAN):
            reached: list[float] = []
            own = stays[(stays["track"] == track) & (stays["version"] == version)]
            for index, left, reach in zip(own.index, own["left"], own["reach"], strict=True):
                lane = next((lane for lane, taken in enumerate(reached) if taken <= left), len(reached))
                reached[lane : lane + 1] = [reach]
                lanes[index] = bottom + lane
            bottom += len(reached)
        bottom = max(bottom + 0.2, top + 1.2)
        bands.append((track, top, bottom))
        top = bottom
    return lanes, pd.DataFrame(bands, columns=["track", "top", "bottom"])
