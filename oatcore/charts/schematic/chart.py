"""The network as a line diagram."""

from typing import Any

import altair as alt
import pandas as pd

from oatcore.charts.theme import Chart, Palette, themed
from oatcore.charts.tooltips import tips

PLACE = "place"

_ROW_PX = 125
_NAME: dict[str, Any] = {"align": "left", "angle": 40, "dx": 16, "dy": 5, "fontSize": 12, "limit": 120}
_SHAPES = {"Station": "circle", "Halt": "square", "Block post": "diamond"}


def schematic_chart(
    stations: pd.DataFrame,
    lines: pd.DataFrame,
    palette: Palette,
    picked: int | None = None,
    *,
    is_clickable: bool = False,
) -> Chart:
    """The line diagram, with the `picked` place highlighted. A click is the selection PLACE.

    A station's mark holds its number of tracks, and a star follows one with limits. What is assumed is dashed.
    """
    top, bottom = stations["y"].min() - 0.4, stations["y"].max() + 0.7
    spot: dict[str, Any] = {
        "x": alt.X("x:Q", axis=None, scale=alt.Scale(domain=[stations["x"].min() - 0.5, stations["x"].max() + 1.2])),
        "y": alt.Y("y:Q", axis=None, scale=alt.Scale(domain=[bottom, top])),
    }
    shown = tips(
        line="Line", tracks="Tracks", blocks="Blocks", length_km="Length (km)", assumed="Assumed", incident="Incident"
    )
    rails = alt.Chart(lines.fillna({"length_km": ""})).encode(**spot, detail="number:N", order="order:Q", tooltip=shown)
    stations = stations.assign(label=stations["station"].mask(stations["restrictions"] != "", lambda name: name + " *"))
    shown = tips(
        station="Station", track_names="Tracks", restrictions="Restrictions", assumed="Assumed", incident="Incident"
    )
    places = alt.Chart(stations).encode(**spot, tooltip=shown)
    shapes = {kind: shape for kind, shape in _SHAPES.items() if kind in set(stations["kind"])}
    middles = lines[lines["incident"] != ""].groupby("number").agg({"x": "mean", "y": "mean", "incident": "first"})
    incidents = pd.concat([middles, stations.loc[stations["incident"] != "", ["x", "y", "incident"]]])
    marks = alt.Chart(incidents).encode(**spot, tooltip=tips(incident="Incident"))
    dash = alt.when("datum.assumed").then(alt.value([5, 3])).otherwise(alt.value([1, 0]))
    is_picked = f"datum.place == {-1 if picked is None else picked}"
    chart = alt.layer(
        rails.transform_filter(is_picked).mark_line(color=palette.accent, strokeWidth=22, opacity=0.35),
        places.transform_filter(is_picked).mark_circle(color=palette.accent, size=1500, opacity=0.35),
        rails.transform_filter("datum.incident").mark_line(color=palette.warning, strokeWidth=22, opacity=0.45),
        rails.mark_line(color=palette.ink, strokeWidth=2.5).encode(strokeDash=dash),
        rails.transform_filter("datum.tracks > 1").mark_line(color=palette.ink, strokeWidth=9).encode(strokeDash=dash),
        rails.transform_filter("datum.tracks > 1").mark_line(color=palette.paper, strokeWidth=4),
        places.transform_filter("datum.incident").mark_circle(color=palette.warning, size=1300, opacity=0.45),
        places.mark_point(fill=palette.paper, stroke=palette.ink, strokeWidth=1.5, opacity=1).encode(
            shape=alt.Shape("kind:N", title=None, scale=alt.Scale(domain=list(shapes), range=list(shapes.values()))),
            size=alt.when("datum.kind == 'Block post'").then(alt.value(110)).otherwise(alt.value(480)),
            strokeDash=dash,
        ),
        places.transform_filter("datum.kind != 'Block post'").mark_text(fontSize=12, dy=1).encode(text="tracks:Q"),
        places.mark_text(**_NAME, stroke=palette.paper, strokeWidth=5, aria=False).encode(text="label:N"),
        places.mark_text(**_NAME).encode(text="label:N"),
        marks.mark_text(dy=-27, color=palette.warning, fontSize=13, fontWeight="bold").encode(text=alt.value("▼")),
        marks.transform_window(count="row_number()")
        .transform_filter("datum.count == 1")
        .mark_text(dy=-41, color=palette.warning, fontSize=12, fontWeight="bold")
        .encode(text=alt.value("Incident")),
    )
    if is_clickable:
        chart += _targets(stations, lines, spot)
    return themed(chart.properties(height=int((bottom - top) * _ROW_PX) + 30), palette)


def _targets(stations: pd.DataFrame, lines: pd.DataFrame, spot: dict[str, Any]) -> Any:
    """An unseen mark over each station, and on the middle of each line."""
    facts = {"x": "mean", "y": "mean", "line": "first", "tracks": "first", "assumed": "first"}
    middles = lines.groupby("place", as_index=False).agg(facts).rename(columns={"line": "name"})
    targets = pd.concat([middles, stations.rename(columns={"station": "name"})[middles.columns]])
    return (
        alt.Chart(targets)
        .mark_square(size=900, opacity=0.001, cursor="pointer")
        .encode(**spot, description="name:N", tooltip=tips(name="Place", tracks="Tracks", assumed="Assumed"))
        .add_params(alt.selection_point(PLACE, fields=["place"], toggle=False))
    )
