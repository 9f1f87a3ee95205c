"""A graph as a picture the size of a stamp, which shows at a glance where trains run, turn and queue."""

import pandas as pd

from oatcore.charts.theme import Palette
from oatcore.charts.time_distance.chart import lateness_of
from oatcore.charts.time_distance.table import SPAN, TimeDistance

_WIDTH, _HEIGHT, _EDGE = 150, 96, 3


def thumbnail(graph: TimeDistance, window: tuple[int, int], palette: Palette) -> str:
    """The graph as SVG, with its colours and without any text."""
    per_s, per_km = _WIDTH / (window[1] - window[0]), (_HEIGHT - 2 * _EDGE) / graph.stations["km"].max()

    def path(spans: pd.DataFrame, shape: str, style: str) -> str:
        seen = spans[(spans["end"] >= window[0]) & (spans["start"] <= window[1])][SPAN].to_numpy(float)
        pixels = (seen - [window[0], window[0], 0, 0]) * [per_s, per_s, per_km, per_km] + [0, 0, _EDGE, _EDGE]
        return f'<path d="{"".join(shape.format(*row) for row in pixels.round(1).tolist())}" {style}/>'

    def lines(spans: pd.DataFrame, colour: str, width: float) -> str:
        return path(spans, "M{0} {2}L{1} {3}", f'stroke="{colour}" stroke-width="{width}"')

    areas, lateness = graph.incidents[graph.incidents["is_area"].astype(bool)], lateness_of(graph)
    parts = [
        path(areas, "M{0} {2}H{1}V{3}H{0}Z", f'fill="{palette.warning}" stroke="{palette.warning}" opacity="0.25"'),
        *(lines(graph.paths[lateness == n], colour, 0.4 + 0.25 * n) for n, colour in enumerate(palette.lateness)),
        lines(graph.buses, palette.measure, 0.6),
        lines(graph.joins, palette.ink, 1.5),
    ]
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}">{"".join(parts)}</svg>'
