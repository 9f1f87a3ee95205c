"""Seeded incidents as they really unfold: trouble, a plan, the clock, more news, and another plan."""

import random
from dataclasses import replace

from oatcore import advance, build_situation, reschedule
from oatcore.model.scenario import Closure, Delay, Expected, Scenario, SlowLine, Weights

KINDS = ("late trains", "a train stands", "one track closed", "slow line", "all tracks closed")
_MIX = (*KINDS, *KINDS[:-1], KINDS[2])
_PEAKS = (range(7 * 3600, 8 * 3600 + 1800, 60), range(15 * 3600 + 1800, 17 * 3600 + 1800, 60))
_STAGE_EFFORT = 0.1  # The earlier steps only set the stage.


class Incident:
    """One story. `news` gives the question after a step, and the same one each time that it is asked."""

    def __init__(self, district, number):
        self.number, self.kind = number, _MIX[number // 2 % len(_MIX)]  # Two districts may take turns.
        chance = self._chance("story")
        self.advances_s = [60 * chance.randint(6, 15) for _ in range(chance.randint(1, 3))]
        weights = Weights(by_load=not district.has_demand and chance.random() < 0.4)
        calm = Scenario(f"Incident {number}", district, chance.choice(chance.choice(_PEAKS)), weights=weights)
        self.train, self.line = self._next_line(build_situation(calm), chance)
        self.first = self._first_news(calm, chance)

    def before_the_last_news(self):
        """The plan that has been adopted by then, at that time."""
        asked, adopted = self.first, None
        for seconds in self.advances_s:
            case = reschedule(asked, adopted=adopted, effort=_STAGE_EFFORT, time_limit=600)
            asked = self.news(adopted := advance(case, asked.start + seconds))
        return adopted

    def news(self, step):
        scenario, chance = step.scenario, self._chance(step.scenario.start)
        if self.kind == "a train stands" and (run := self._still_standing(step.situation)):
            others = tuple(item for item in scenario.forecasts if item.train != self.train)
            return replace(scenario, forecasts=(*others, self._stands(run, scenario.start, chance)))
        if any(isinstance(item, Closure) and item.until > scenario.start + 600 for item in scenario.disturbances):
            return replace(
                scenario, disturbances=tuple(_repaired(item, scenario, chance) for item in scenario.disturbances)
            )
        return self._with_delay(scenario, *self._next_line(step.situation, chance), chance)

    def _first_news(self, calm, chance):
        line, since = self.line.place, calm.start + 300
        if self.kind == "late trains":
            return self._with_delay(calm, self.train, self.line, chance)
        if self.kind == "a train stands":
            return replace(calm, forecasts=(self._stands(build_situation(calm).runs[self.train], calm.start, chance),))
        if self.kind == "slow line":
            slow = SlowLine(line.id, extra_min=chance.randint(3, 8), from_=calm.start, until=since + 3600)
            return replace(calm, disturbances=(slow,))
        tracks = (chance.choice(list(line.tracks)),) if self.kind == "one track closed" else None
        since = max(since, *_clear_of(build_situation(calm), line))
        return replace(calm, disturbances=(Closure(line.id, since, since + 60 * chance.randint(40, 75), tracks),))

    def _chance(self, purpose):
        return random.Random(f"{self.number}:{purpose}")

    def _still_standing(self, situation):
        run = situation.runs.get(self.train)
        return run if run and 0 < run.past <= self.line.index else None

    @staticmethod
    def _stands(run, now, chance):
        here = run.events[run.past - 1]
        return Expected(run.train.id, here.place.id, now + 60 * chance.randint(16, 25), run.visit(here))

    @staticmethod
    def _with_delay(scenario, train, line, chance):
        delay = Delay(train, line.place.id, chance.randint(5, 25))
        return replace(scenario, disturbances=(*scenario.disturbances, delay))

    @staticmethod
    def _next_line(situation, chance):
        """A train that is under way and has some way to go, and the next line that it enters."""
        ahead = [
            (run.train.id, line)
            for run in situation.runs.values()
            for line in run.events[1:-4:2]
            if 0 < run.past <= line.index < run.past + 2 and not run.visit(line)
        ]
        return chance.choice(ahead)


def _clear_of(situation, line):
    """When each train that is on the line will have left it."""
    under_way = (event for event in situation.events_by_place[line.id] if event.begun)
    return [situation.start, *(situation.planned(event.exit) + 60 for event in under_way)]


def _repaired(item, scenario, chance):
    """A closure whose repair turns out to be early or late."""
    if not isinstance(item, Closure):
        return item
    return replace(item, until=max(scenario.start + 300, item.until + 60 * chance.choice([-30, -15, 15, 30])))
