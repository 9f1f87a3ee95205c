"""What a study found. Each mark has its name beside it, so nothing rests on colour."""

import altair as alt
import pandas as pd

from oatcore.charts.theme import Chart, Palette, themed
from oatcore.charts.tooltips import number_tips, tips

_ROW_PX = 24
_NUMBER = ",.2f"
_INTERVAL = {"low": "95 % from", "high": "to"}


def differences_chart(differences: pd.DataFrame, title: str, axis: str, palette: Palette) -> Chart:
    """One measure: each policy's mean difference from the baseline, which is the line at zero, with its interval."""
    y = alt.Y("policy:N", sort=None, title=None, axis=alt.Axis(ticks=False, domain=False, labelLimit=150))
    ticks = alt.Axis(tickCount=4, format=",.6~r")  # Where no policy differs, Vega's own format writes 0.000000.
    x = alt.X("mean:Q", title=axis, scale=alt.Scale(zero=True, padding=10, nice=False), axis=ticks)
    shown = [*tips(policy="Policy"), *number_tips(_NUMBER, mean=title, **_INTERVAL)]
    marks = alt.Chart(differences).encode(y=y, tooltip=shown)
    chart = alt.layer(
        marks.mark_circle(size=70, opacity=1, color=palette.accent).encode(x=x),
        alt.Chart(pd.DataFrame({"zero": [0]})).mark_rule(color=palette.ink).encode(x="zero:Q"),
        marks.mark_rule(strokeWidth=2.5, color=palette.accent).encode(x="low:Q", x2="high:Q"),
    )
    return themed(chart.properties(title=title, height=28 * len(differences) + 70), palette)


def operators_chart(operators: pd.DataFrame, palette: Palette) -> Chart:
    """A bar for an operator's share of the knock-on under each policy, and a line at its share of the trains."""
    policies = list(dict.fromkeys(operators["policy"]))
    frame = operators.assign(**{end: operators["traffic_percent"] + operators[end] for end in ("low", "high")})
    frame = frame.assign(low=frame["low"].clip(lower=0), high=frame["high"].clip(upper=100))
    frame = frame.assign(end=frame[["high", "knock_on_percent", "traffic_percent"]].max(axis=1))
    y = alt.Y("operator:N", title=None, axis=alt.Axis(ticks=False, labelPadding=6, labelFontWeight="bold"))
    scale = alt.Scale(domain=[0, 1.3 * max(1, frame["end"].max())], nice=False)
    axis = alt.Axis(orient="top", tickCount=10, labelExpr="datum.value > 100 ? '' : datum.label")
    x = alt.X("knock_on_percent:Q", scale=scale, title="Share of the knock-on delay (%)", axis=axis)
    shares = number_tips(_NUMBER, traffic_percent="% of the trains", knock_on_percent="% of the knock-on", **_INTERVAL)
    shown = [*tips(operator="Operator", policy="Policy"), *shares]
    marks = alt.Chart(frame).encode(y=y, yOffset=alt.YOffset("policy:N", sort=policies), tooltip=shown)
    key, upright = alt.Scale(range=[palette.ink]), alt.Legend(symbolType="M-.15,-1.3H.15V1.3H-.15Z")
    chart = alt.layer(
        marks.mark_bar(opacity=0.75).encode(x=x, fill=alt.Fill("policy:N", scale=palette.scale(policies), legend=None)),
        marks.mark_rule(color=palette.ink).encode(x="low:Q", x2="high:Q"),
        marks.mark_text(align="left", dx=6).encode(x="end:Q", text="policy:N"),
        alt.Chart(frame.drop_duplicates("operator").assign(mark="Its share of the trains"))
        .mark_tick(thickness=3, opacity=1, size=14 * len(policies) + 4)
        .encode(x="traffic_percent:Q", y=y, color=alt.Color("mark:N", title=None, scale=key, legend=upright)),
    )
    return themed(chart.properties(height=(15 * len(policies) + 14) * frame["operator"].nunique() + 80), palette)


def ranking_chart(frame: pd.DataFrame, name: str, minutes: str, title: str, palette: Palette) -> Chart:
    """A bar for each row, in the order given. `name` and `minutes` are columns."""
    scale = alt.Scale(domain=[0, 1.2 * max([0.01, *frame[minutes]])], nice=False)
    marks = alt.Chart(frame).encode(
        y=alt.Y(f"{name}:N", sort=None, title=None, axis=alt.Axis(ticks=False, labelPadding=6)),
        x=alt.X(f"{minutes}:Q", title="Minutes per incident", scale=scale, axis=alt.Axis(tickCount=4)),
        tooltip=[f"{name}:N", alt.Tooltip(f"{minutes}:Q", title="minutes", format=_NUMBER), "incidents:Q"],
    )
    chart = alt.layer(
        marks.mark_bar(height=_ROW_PX - 8, color=palette.accent),
        marks.mark_text(align="left", dx=4).encode(text=alt.Text(f"{minutes}:Q", format=_NUMBER)),
    )
    return themed(chart.properties(title=title, height=_ROW_PX * len(frame) + 70), palette)
