"""From moving a slider to the new plan on screen, measured in the browser.

    python -m benchmarks.dashboard tests/oracle/realistic [NAME...]

Each move has two times: to the first checked plan for the new weights, and to the search's last word.
It needs chromium on the PATH. The proof runs in the background, as it does for a planner.
"""

import statistics
from dataclasses import replace

from playwright.sync_api import Page

from benchmarks.cases import best_costs, case_parser
from oatcore import load_scenario
from oatcore.storage.workspace import Workspace
from tests.support.browser import figure, fresh_dashboard, new_page, widget

PAUSE_MS = 3000  # A planner reads the plan before the next move, and by then the proof has begun.
MOVES = 1
PAGE_UP_S = 360

# The clock starts at the key press. It is read once the script has run to its end, with the graph and the figures
# fresh, and the browser has painted them.
_TIME_NEXT_MOVE = """() => { window.moveTime = new Promise(resolve => {
    const find = selector => document.querySelector(selector);
    const isRunning = () => find('[data-testid=stApp]').dataset.testScriptState != 'notRunning';
    const isShown = () => find('.st-key-graph [data-stale=false]') && find('.st-key-figures')
        && !find('[data-testid=stProgress]') && !find('[data-stale=true]');
    const until = async holds => { while (!holds()) await new Promise(requestAnimationFrame); };
    addEventListener('keydown', async event => {
        const address = location.search;  // It changes once the server has the new weight.
        await until(() => location.search != address);
        const painted = async holds => {
            await until(() => !isRunning() && isShown() && holds());
            await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
            return (performance.now() - event.timeStamp) / 1000;
        };
        resolve([await painted(() => true), await painted(() => find('.st-key-badges'))]);
    }, {once: true, capture: true});
}); }"""


def time_moves(page: Page, scenario: str) -> list[list[float]]:
    seconds = []
    for move in range(MOVES):
        # Only the first change to a scenario shows in the address, so each move begins where the last one ended.
        page.goto(f"/?scenario={scenario}&late_train={move * PAGE_UP_S}")
        figure(page, "total_delay").wait_for(timeout=180_000)
        page.wait_for_timeout(PAUSE_MS)
        page.evaluate(_TIME_NEXT_MOVE)
        widget(page, "weight_late_train").get_by_role("slider").press("PageUp")
        seconds.append(page.evaluate("() => window.moveTime"))
    return seconds


def main() -> None:
    arguments = case_parser(__doc__, "late-").parse_args()
    times: list[list[float]] = []
    with fresh_dashboard() as (browser, server):
        page = new_page(browser, server)
        for scenario in best_costs(arguments):
            Workspace(server.workspace).save_scenario(
                replace(load_scenario(arguments.cases / f"{scenario}.toml"), name=scenario)
            )
            times += (seconds := time_moves(page, f"saved/{scenario}"))
            print(f"{scenario:20}", *(f"  {first:5.2f} s, {last:5.2f} s" for first, last in seconds), flush=True)
    for name, values in zip(("First plan", "Final plan"), zip(*times, strict=True), strict=True):
        under = f"{sum(value < 2 for value in values)} of {len(values)} under 2 s"
        print(f"{name}: median {statistics.median(values):.2f} s, slowest {max(values):.2f} s, {under}.")


if __name__ == "__main__":
    main()
