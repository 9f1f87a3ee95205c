"""How the solvers compare."""

import altair as alt
import pandas as pd

from oatcore.charts.theme import Chart, Palette, themed
from oatcore.charts.tooltips import number_tips, tips

_SECONDS = [0.001, 0.01, 0.1, 1, 10, 100]


def cost_over_time(traces: pd.DataFrame, bound_min: float, palette: Palette) -> Chart:
    """Each solver's best cost so far, against the bound. Poor first plans run off the top."""
    traces = traces.assign(seconds=traces["seconds"].clip(lower=0.001))
    top = max(traces.loc[traces["is_end"], "cost_min"].max(), 1) * 1.2
    solvers = list(dict.fromkeys(traces["solver"]))
    legend = alt.Legend(title=None, orient="right")
    costs = alt.Chart(traces).encode(
        x=alt.X("seconds:Q", title="Seconds of solving").scale(type="log").axis(values=_SECONDS, format="~g"),
        y=alt.Y("cost_min:Q", title="Cost (min)", scale=alt.Scale(domain=[0, top]), axis={"tickCount": 6}),
        color=alt.Color("solver:N", scale=palette.scale(solvers), legend=legend),
    )
    bound = alt.Chart(pd.DataFrame({"cost_min": [bound_min]})).encode(y="cost_min:Q")
    layers = [
        bound.mark_rule(color=palette.ink, strokeDash=[6, 4]),
        bound.mark_text(text="No plan can cost less", align="left", baseline="top", x=6, dy=4),
        costs.mark_line(interpolate="step-after", clip=True),
        costs.transform_filter("datum.is_end")
        .mark_point(size=110, filled=True, opacity=1)
        .encode(
            shape=alt.Shape("solver:N", scale=alt.Scale(domain=solvers), legend=legend),
            tooltip=["solver:N", *number_tips(".1f", cost_min="cost (min)"), *number_tips(".2f", seconds="seconds")],
        ),
    ]
    return themed(alt.layer(*layers).properties(height=270), palette)


def gaps_by_scenario(gaps: pd.DataFrame, names: list[str], palette: Palette) -> Chart:
    """A cell for each solver and scenario name, stronger for a larger gap, and blank where there is no plan."""
    solvers = list(dict.fromkeys(gaps["solver"]))
    number = "replace(split(datum.value, ' · ')[0], 'Report ', '')"
    title = "The gap in per cent, by scenario (✓ is proven best)"
    cells = alt.Chart(gaps[["name", "solver", "gap_percent", "gap_min"]].dropna()).encode(
        x=alt.X("name:N").scale(domain=names).axis(labelExpr=number, labelAngle=0, orient="top", title=title),
        y=alt.Y("solver:N", title=None, scale=alt.Scale(domain=solvers)),
        tooltip=[*tips(name="scenario"), "solver:N", *number_tips(".1f", gap_percent="gap (%)", gap_min="gap (min)")],
    )
    shade = alt.Opacity("gap_percent:Q", scale=alt.Scale(domain=[0, 100], range=[0.04, 0.75]), legend=None)
    label = "datum.gap_percent == 0 ? '✓' : datum.gap_percent < 1 ? '<1' : format(datum.gap_percent, '.0f')"
    layers = [
        cells.mark_rect(color=palette.warning, stroke=palette.paper, strokeWidth=2).encode(opacity=shade),
        cells.transform_calculate(label=label).mark_text(fontSize=12).encode(text="label:N"),
    ]
    return themed(alt.layer(*layers).properties(height=50 + 30 * len(solvers)), palette)
