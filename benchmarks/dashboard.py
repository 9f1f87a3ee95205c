"""From moving a slider, or dropping a departure in the graph, to the search's final plan on screen, in the browser.

    python -m benchmarks.dashboard tests/oracle/realistic [NAME...]

It needs chromium on the PATH. The proof runs in the background, as it does for a planner.
"""

import statistics
from dataclasses import replace

from playwright.sync_api import Page, expect

from benchmarks.cases import best_costs, case_parser, print_head, print_row, scenario_in
from oatcore import load_scenario
from oatcore.storage.workspace import Workspace
from tests.support.browser import fresh_dashboard, new_page, widget
from tests.support.desk import gestures, wait_for_plan

PAUSE_MS = 3000  # A planner reads the plan before the next move, and by then the proof has begun.

# The clock starts at the key press. It is read once the script has run to its end, with the graph, the figures and the
# final plan's badges fresh, and the browser has painted them.
_TIME_NEXT_MOVE = """() => { window.moveTime = new Promise(resolve => {
    const find = selector => document.querySelector(selector);
    const isRunning = () => find('[data-testid=stApp]').dataset.testScriptState != 'notRunning';
    const isShown = () => find('.st-key-graph [data-stale=false]') && find('.st-key-figures') && find('.st-key-badges')
        && !find('[data-testid=stProgress]') && !find('[data-stale=true]');
    const until = async holds => { while (!holds()) await new Promise(requestAnimationFrame); };
    addEventListener('keydown', async event => {
        const address = location.search;  // It changes once the server has the first change to a scenario.
        await until(() => location.search != address);
        await until(() => !isRunning() && isShown());
        await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
        resolve((performance.now() - event.timeStamp) / 1000);
    }, {once: true, capture: true});
}); }"""


def open_scenario(page: Page, scenario: str) -> None:
    page.goto(f"/?scenario=saved/{scenario}")
    wait_for_plan(page)
    page.wait_for_timeout(PAUSE_MS)


def time_slider(page: Page) -> float:
    """A late train gets a price of 6 minutes."""
    page.evaluate(_TIME_NEXT_MOVE)
    widget(page, "weight_late_train").get_by_role("slider").press("PageUp")
    return page.evaluate("() => window.moveTime")


def time_drop(page: Page) -> float:
    """The graph's first departure is picked up with the keyboard, and dropped 5 minutes later."""
    for key in ("ArrowDown", "Enter", "Shift+ArrowRight"):
        gestures(page).get_by_role("button").press(key)
    expect(gestures(page).get_by_role("status")).to_contain_text("Hold")
    page.evaluate(_TIME_NEXT_MOVE)
    page.keyboard.press("Enter")
    seconds = page.evaluate("() => window.moveTime")
    expect(widget(page, "price")).to_contain_text("Your overrides")
    return seconds


def main() -> None:
    arguments, times = case_parser(__doc__, "late-").parse_args(), []
    expect.set_options(timeout=180_000)
    print_head("Case", "Slider, s", "Drop, s")
    with fresh_dashboard() as (browser, server):
        page = new_page(browser, server)
        for name in best_costs(arguments):
            scenario = replace(load_scenario(scenario_in(arguments.cases, name)), name=name)
            Workspace(server.workspace).save_scenario(scenario)
            times.append([])
            for time_move in (time_slider, time_drop):
                open_scenario(page, name)
                times[-1].append(time_move(page))
            print_row(name, *(f"{seconds:.2f}" for seconds in times[-1]))
    for title, summary in (("Median", statistics.median), ("Slowest", max)):
        print_row(title, *(f"{summary(column):.2f}" for column in zip(*times, strict=True)))


if __name__ == "__main__":
    main()
