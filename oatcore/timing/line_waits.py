"""The time that a train loses on the open line by waiting: a little by running slowly, and more at the signal."""

from functools import cached_property

from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Situation
from oatcore.timing.restarts import Restarts

LONGEST_SLOWING_S = 120  # On one line. A train that must lose more runs up to the signal, and stands there.


class LineWaits:
    def __init__(self, situation: Situation, plan: Plan) -> None:
        self._situation, self._plan = situation, plan

    def wait_s(self, line: Event) -> int:
        """The seconds yet to be lost on a line, beyond its planned time or what a disturbance or restart needs."""
        plan, run = self._plan, self._situation.runs[line.train]
        due, entry = run.planned[line.index + 1], plan.entry(line)
        least = line.least_duration(plan.track(line), entry)
        wait = plan.exit(line) - max(entry + max(least, due - run.planned[line.index]), due, self._situation.start)
        if wait > 0 and run.runs_through_before(line):
            wait = min(wait, plan.exit(line) - self._restarts.at_speed_from(line, plan.times) - least)
        return max(0, wait)

    def standing_s(self, line: Event) -> int:
        """How long a train stands at the signal before the next station, or zero if it need only run slowly."""
        return wait if (wait := self.wait_s(line)) > LONGEST_SLOWING_S else 0

    @cached_property
    def _restarts(self) -> Restarts:
        return Restarts(self._situation, self._plan)
