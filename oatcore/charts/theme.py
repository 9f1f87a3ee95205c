"""What all charts share: colours that every reader can tell apart, and clock times on plain seconds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import cycle, islice
from typing import Any

import altair as alt

Chart = alt.Chart | alt.LayerChart | alt.FacetChart | alt.VConcatChart | alt.HConcatChart

_IS_NARROW = "windowSize()[0] < 640"  # As on a phone.
_NARROW_LEGEND = {
    "columns": {"expr": f"{_IS_NARROW} ? 2 : 0"},
    "layout": {"expr": f"{{top: {{direction: {_IS_NARROW} ? 'vertical' : 'horizontal'}}, offset: 6, margin: 4}}"},
}


@dataclass(frozen=True)
class Palette:
    """A theme's colours. `series` is after Okabe and Ito, and `lateness` rises from on time, also when seen in grey."""

    paper: str
    ink: str
    muted: str
    grid: str
    accent: str
    warning: str
    measure: str
    series: tuple[str, ...]
    lateness: tuple[str, str, str, str]

    def scale(self, names: Iterable[str]) -> alt.Scale:
        """A colour for each name, in the order given."""
        domain = list(dict.fromkeys(names))
        return alt.Scale(domain=domain, range=list(islice(cycle(self.series), len(domain))))


LIGHT = Palette(
    paper="#ffffff",
    ink="#1c2733",
    muted="#7d8996",
    grid="#e3e8ed",
    accent="#0b62a4",
    warning="#c2410c",
    measure="#00785a",
    series=("#0072b2", "#d55e00", "#009e73", "#b8629a", "#c98500", "#3d9fd6", "#6b5b4b", "#1c2733"),
    lateness=("#4a7ba6", "#d98e00", "#cc4400", "#70124f"),
)
DARK = Palette(
    paper="#11161c",
    ink="#e6ebf0",
    muted="#8793a0",
    grid="#27313c",
    accent="#62b0ee",
    warning="#ff8a4c",
    measure="#2fc79b",
    series=("#56b4e9", "#f07f35", "#2fc79b", "#e096c0", "#f0e442", "#8b90f5", "#b9a58e", "#e6ebf0"),
    lateness=("#6496c2", "#e0b030", "#ff8347", "#ffb0e0"),
)

_TICK_STEPS_S = (60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
# Timestamps would be shifted by the browser's time zone, and would not pass 24:00.
_CLOCK_LABEL = "format(floor(datum.value / 3600), '02d') + ':' + format(floor(datum.value / 60) % 60, '02d')"


def clock_axis(ticks: int = 14, **options: Any) -> alt.Axis:
    """An x axis for seconds of the service day, with up to `ticks` round times at any zoom."""
    domain = "domain('x')"
    choices = "".join(f"span({domain}) <= {step * ticks} ? {step} : " for step in _TICK_STEPS_S)
    step = f"({choices}ceil(span({domain}) / {86400 * ticks}) * 86400)"
    values = f"sequence(max(0, ceil({domain}[0] / {step}) * {step}), {domain}[1] + 1, {step})"
    defaults: dict[str, Any] = {"title": None, "tickCount": ticks + 1, "labelExpr": _CLOCK_LABEL, "labelFlush": False}
    return alt.Axis(values=alt.ExprRef(values), **defaults | options)


def fill_and_stroke(column: str, colours: Mapping[str, tuple[str, str]]) -> dict[str, Any]:
    """The encodings that give each of a column's values a fill and an outline, with one legend for both."""
    fills, strokes = (alt.Scale(domain=list(colours), range=each) for each in zip(*colours.values(), strict=True))
    return {
        "fill": alt.Fill(f"{column}:N", title=None, scale=fills),
        "stroke": alt.Stroke(f"{column}:N", title=None, scale=strokes),
    }


def themed(chart: Chart, palette: Palette) -> Chart:
    """The chart in the palette's colours and fonts. It can no longer be layered, so this comes last."""
    inked: dict[str, Any] = {"labelColor": palette.ink, "titleColor": palette.ink}
    text = inked | {"labelFontSize": 12, "titleFontSize": 12}
    finished: Chart = chart.configure(
        background=palette.paper,
        font='"Source Sans", "Source Sans Pro", "Segoe UI", Arial, sans-serif',
        axis={**text, "gridColor": palette.grid, "domainColor": palette.muted, "tickColor": palette.muted},
        legend={**text, "orient": "top", "offset": 6, "labelLimit": 260, **_NARROW_LEGEND},
        header=inked,
        title={"color": palette.ink, "anchor": "start", "fontSize": 13},
        text={"color": palette.ink},
        view={"stroke": None},
    )
    return finished
