"""Working in the graph with a real pointer."""

from itertools import combinations

import numpy as np
from playwright.sync_api import expect

from oatcore.model.clock import parse_clock
from tests.support.browser import wait_until_idle, widget

_VIEW = """key => {
    const frame = document.querySelector(`.st-key-${key} svg .role-frame > g`);
    return [frame.__data__.context.dataflow, frame.getScreenCTM()];
}"""


# Each text that is drawn, with the corners of its letters on the screen, and the box that it must stay in.
_TEXTS = """chart => {
    const [svg, frame] = [chart.querySelector("svg.marks"), chart.querySelector(".role-frame > g")];
    const [view, at] = [frame.__data__.context.dataflow, frame.getScreenCTM()];
    const plot = {left: at.e, top: at.f, right: at.e + view.width(), bottom: at.f + view.height()};
    const drawn = [...svg.querySelectorAll("text:not([stroke]), .mark-symbol.role-mark path")].filter(mark =>
        mark.tagName == "text" ? mark.textContent.length > 1 && mark.getAttribute("opacity") != "0"
                               : mark.__data__.shape == "triangle-up");
    return drawn.map(mark => {
        const {x, y, width, height} = mark.getBBox(), blank = mark.tagName == "text" ? 0.25 * height : 1;
        const [upper, lower] = [y + blank, y + height - blank];
        const corners = [[x, upper], [x + width, upper], [x + width, lower], [x, lower]]
            .map(([x, y]) => new DOMPoint(x, y).matrixTransform(mark.getScreenCTM())).map(({x, y}) => [x, y]);
        const {left, top, right, bottom} = mark.closest(".role-mark") ? plot : svg.getBoundingClientRect();
        return [mark.textContent, corners, [left, top, right, bottom]];
    });
}"""


def unreadable_texts(chart):
    """What a chart has that is cut off, or lies on another text or on a warning triangle, which has no text."""
    texts = [(text, np.array(corners), box) for text, corners, box in chart.evaluate(_TEXTS)]
    cut = [
        text
        for text, corners, box in texts
        if text and ("…" in text or (corners + 1 < box[:2]).any() or (corners - 1 > box[2:]).any())
    ]
    return cut + [(a[0], b[0]) for a, b in combinations(texts, 2) if (a[0] or b[0]) and _overlap(a[1], b[1]) > 1.5]


def _overlap(one, other):
    """How many pixels two rectangles reach into each other."""
    sides = np.array([one[1] - one[0], one[2] - one[1], other[1] - other[0], other[2] - other[1]])
    a, b = (corners @ (sides / np.hypot(*sides.T)[:, None]).T for corners in (one, other))
    return np.minimum(a.max(0) - b.min(0), b.max(0) - a.min(0)).min()


def gestures(page):
    return widget(page, "gestures")


def spot(page, time, km):
    """Where a time and a distance are on the screen."""
    expect(widget(page, "graph").locator("svg .role-frame")).to_be_attached()
    script = f"""([time, km]) => {{
        const [view, at] = ({_VIEW})("graph");
        return [at.e + view.scale("x")(time), at.f + view.scale("y")(km)];
    }}"""
    return page.evaluate(script, [parse_clock(time), km])


def period(page, key="graph"):
    expect(widget(page, key).locator("svg .role-frame")).to_be_attached()
    return page.evaluate(f"key => ({_VIEW})(key)[0].scale('x').domain()", key)


def wait_for_same_period(page):
    shown = f"(key => `${{({_VIEW})(key)[0].scale('x').domain()}}`)"
    page.wait_for_function(f"{shown}('graph') === {shown}('strip')")


def wait_for_plan(page):
    expect(widget(page, "badges")).to_contain_text("Checked")
    wait_until_idle(page)


def drag(page, start, end, says):
    """It lets go once the graph `says` what that will do."""
    wait_for_plan(page)
    page.mouse.move(*spot(page, *start))
    page.mouse.down()
    page.mouse.move(*spot(page, *end), steps=6)
    expect(gestures(page).get_by_role("status")).to_have_text(says)
    page.mouse.up()


def type_keys(page, keys, says):
    wait_for_plan(page)
    gestures(page).get_by_role("button", name="Use the keyboard").focus()
    for key in keys.split():
        page.keyboard.press(key)
    expect(gestures(page).get_by_role("status")).to_have_text(says)
    page.keyboard.press("Enter")
