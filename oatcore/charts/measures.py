"""The cost of each departure time of an extra train, and the cost of a disturbance as it grows."""

from collections.abc import Mapping

import altair as alt
import pandas as pd

from oatcore.charts.theme import Chart, Palette, clock_axis, themed


def paths_chart(paths: pd.DataFrame, palette: Palette) -> Chart:
    """A bar for each departure, split by who bears the cost. The best have their rank above them."""
    parts = {"own_min": "To the extra train", "others_min": "To the other trains"}
    departure = alt.X("departure:O", title="Departure", sort=None, axis={"labelAngle": 0, "labelOverlap": True})
    bars = alt.Chart(paths.rename(columns=parts).melt(["departure"], list(parts.values()), "part", "minutes")).encode(
        x=departure,
        y=alt.Y("minutes:Q", title="Added cost (min)"),
        color=alt.Color("part:N", title=None, scale=palette.scale(parts.values())),
        tooltip=["departure:O", "part:N", alt.Tooltip("minutes:Q", format=".1~f")],
    )
    ranks = alt.Chart(paths).mark_text(dy=-9, fontWeight=700).encode(x=departure, y="cost_min:Q", text="rank:N")
    return themed(alt.layer(bars.mark_bar(), ranks).properties(height=260), palette)


def outlook_chart(outcomes: pd.DataFrame, marks: Mapping[float, str], is_end: bool, palette: Palette) -> Chart:
    """The cost with and without the first orders, and a named rule at each of `marks`."""
    plans = {"cost_min": "Best plan found", "kept_min": "First orders kept"}
    per = 60 if is_end else 1
    costs = outcomes.rename(columns=plans).melt(["setting", "told"], list(plans.values()), "plan", "minutes").dropna()
    setting = alt.X(
        "at:Q",
        title="It ends at" if is_end else f"Size ({outcomes['told'].iloc[0].split()[-1]})",
        scale=alt.Scale(zero=False, nice=False, padding=40),
        axis=clock_axis(title="It ends at") if is_end else alt.Axis(tickCount=10),
    )
    lines = alt.Chart(costs.assign(at=costs["setting"] * per)).encode(
        x=setting,
        y=alt.Y("minutes:Q", title="Cost (min)"),
        color=alt.Color("plan:N", title=None, scale=palette.scale(plans.values())),
        tooltip=[alt.Tooltip("told:N", title="at"), "plan:N", alt.Tooltip("minutes:Q", format=".1~f")],
    )
    dashes = alt.StrokeDash("plan:N", title=None, scale={"domain": list(plans.values()), "range": [[1, 0], [5, 4]]})
    layers = [lines.mark_line().encode(strokeDash=dashes), lines.mark_circle(size=50, opacity=1)]
    for row, (at, text) in enumerate(marks.items()):
        mark = alt.Chart(pd.DataFrame({"at": [at * per], "text": [text]})).encode(x=setting)
        layers += [
            mark.mark_rule(color=palette.muted),
            mark.mark_text(align="left", dx=4, fontSize=12).encode(y=alt.value(10 + 16 * row), text="text:N"),
        ]
    return themed(alt.layer(*layers).properties(height=300), palette)
