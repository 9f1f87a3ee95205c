"""The report as one HTML file. It needs no network, and without scripts it still has its graph, as a picture."""

import base64
import gzip
import hashlib
import json
import re
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import jinja2

from oatcore.analysis.model_limits import limits_of
from oatcore.charts.delays import delay_bars
from oatcore.charts.theme import LIGHT, Chart
from oatcore.report.content import Report
from oatcore.report.converter import bundled, why_no_pictures
from oatcore.report.drawing import KEY, spec_of, svg_of
from oatcore.report.orders import WORDS
from oatcore.report.passengers import PassengerReport

_FOLDER = Path(__file__).parent
_MOST_BARS = 25
_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_FOLDER), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
)


def report_html(report: Report) -> bytes:
    delayed, threshold_s = report.delayed_trains.head(_MOST_BARS), report.situation.weights.late_after_s
    report.tell("Drawing the graph, and listing the orders and delays.")
    with ThreadPoolExecutor(1) as meanwhile:
        meanwhile.submit(_script)
        still = embedded(report.drawing.still(), width=960, height=560)
        bars = len(delayed) and embedded(delay_bars(delayed, "train", LIGHT, threshold_s), width=760)
        drawn = {"still": still, "bars": bars, "pictures": passenger_pictures(report.passengers)}
        whole = report.drawing.whole()
    limits = limits_of(report.scenario)
    return web_page("report.html", report=report, limits=limits, key=KEY, **drawn, **WORDS, **moving_graph(whole))


def passenger_pictures(report: PassengerReport | None) -> dict[str, str]:
    parts = report.parts if report else {}
    return {name: embedded(part.chart(LIGHT), width=540, autosize="fit-x") for name, part in parts.items()}


def web_page(template: str, **content: object) -> bytes:
    return _templates.get_template(template).render(content).encode(errors="replace")


def embedded(chart: Chart, **properties: object) -> str:
    """A chart as SVG in base64, for the address of an image."""
    return _as_base64(svg_of(chart, **properties).encode())


def moving_graph(chart: Chart) -> dict[str, str]:
    """What a template needs for a graph that can be panned."""
    # Packed, a whole day's graph takes a tenth of the room, and no text in it can end its element.
    graph = json.dumps(spec_of(chart, width="container", height=560, autosize="fit-x"))
    return {
        "graph": _as_base64(gzip.compress(graph.encode(), mtime=0)),
        "script": _script(),
        "script_digest": _as_base64(hashlib.sha256(_script().encode()).digest()),
    }


@cache
def _script() -> str:
    if why_no_pictures():
        return ""
    bundle = bundled((_FOLDER / "report.js").read_text(encoding="utf-8"))
    return re.sub(r"<(?=/script|!--)", r"\\x3C", bundle, flags=re.IGNORECASE)


def _as_base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
