"""Working in the graph with a real pointer."""

from playwright.sync_api import expect

from oatcore.model.clock import parse_clock
from tests.support.browser import wait_until_idle, widget

_VIEW = """key => {
    const frame = document.querySelector(`.st-key-${key} svg .role-frame > g`);
    return [frame.__data__.context.dataflow, frame.getScreenCTM()];
}"""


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
