"""Trains: parts that are coupled, or follow one another."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import reduce
from operator import or_
from xml.etree.ElementTree import Element

from oatcore.formats.feeds.railml.parts import TrainPart
from oatcore.formats.feeds.reading import shifted
from oatcore.formats.feeds.service_days import Days, includes
from oatcore.formats.feeds.xml_values import attribute, in_sequence, is_true, reference_to, words
from oatcore.formats.tables.rows import Mistakes
from oatcore.model.clock import DAY_S
from oatcore.model.wording import counted
from oatcore.timetable.stated_times import stated_times

Steps = tuple[tuple[TrainPart, ...], ...]


@dataclass(frozen=True)
class Chain:
    """A train on all its days. The parts of one step are coupled, or run on different days."""

    number: str
    steps: Steps

    @property
    def days(self) -> Days:
        return reduce(or_, (part.days for step in self.steps for part in step), 0)

    def parts_with(self, run: Sequence[TrainPart], day: date) -> tuple[str, ...]:
        """The ids of a run's parts, and of those that are coupled to them that day."""
        steps = (step for step in self.steps if any(part is own for part in step for own in run))
        return tuple(part.id for step in steps for part in step if includes(part.days, day))

    def runs_on(self, day: date, later: int = 0) -> Iterator[list[TrainPart]]:
        """The train's runs on a day, each with one part for a step. There are several if the parts do not join up."""
        run: list[TrainPart] = []
        for step in self.steps:
            if running := [part for part in step if includes(part.days, day, later)]:
                part = max(running, key=lambda part: len(part.calls))
                if run and run[-1].calls[-1].station != part.calls[0].station:
                    yield run
                    run = []
                run.append(part)
        if run:
            yield run


def read_chains(root: Element, parts: Mapping[str, TrainPart], mistakes: Mistakes) -> tuple[list[Chain], list[str]]:
    """The trains, and notes. A commercial train counts only where it shares no part with an operational one."""
    trains = root.findall("timetable/trains/train")
    taken: set[str] = set()
    variants = defaultdict(list)
    for train in sorted(trains, key=lambda train: words(train, "type") == "commercial"):
        with mistakes.of():
            steps = _steps(train, parts)
            own = {part.id for step in steps for part in step}
            if own and not (words(train, "type") == "commercial" and own & taken):
                taken |= own
                number = words(train, "trainNumber") or steps[0][0].number
                variants[number].append((words(train, "scope"), () if is_true(train, "cancellation") else steps))
    if trains:
        chains = [Chain(number, steps) for number, found in variants.items() for steps in _with_other_ends(found)]
    else:
        chains = [Chain(part.number, ((part,),)) for part in parts.values()]
    referred = {words(reference, "ref") for reference in root.iterfind("timetable/trains/train//trainPartRef")}
    left_out = {
        "that no train refers to, such as shunting moves": len(parts.keys() - referred) if trains else 0,
        "that only a commercial train has, beside parts of an operational one": len(parts.keys() & referred - taken),
        "marked as cancelled": sum(part.cancelled for part in parts.values()),
        "in a category of buses": sum(part.is_bus for part in parts.values()),
    }
    notes = [f"Left out: {counted(count, 'train part')} {why}." for why, count in left_out.items() if count]
    if joined := sum(sum(map(len, chain.steps)) > 1 for chain in chains):
        notes.append(f"Coupled and chained train parts run as one train, in {counted(joined, 'case')}.")
    return [replace(chain, steps=_over_midnight(chain.steps)) for chain in chains], notes


def _steps(train: Element, parts: Mapping[str, TrainPart]) -> Steps:
    steps = []
    for step in in_sequence(train.findall("trainPartSequence")):
        named = (attribute(ref, "ref", reference_to(parts, "trainPart")) for ref in step.iterfind("trainPartRef"))
        steps.append(tuple(filter(None, named)))
    return tuple(filter(None, steps))


def _with_other_ends(variants: Sequence[tuple[str, Steps]]) -> list[Steps]:
    """The primary trains of one number, with each secondary start, middle or end fitted in."""
    primary = [steps for scope, steps in variants if not scope.startswith("secondary")]
    for scope, steps in variants:
        if scope.startswith("secondary") and steps:
            fitted = ((n, _fit(steps, main, scope)) for n, main in enumerate(primary))
            if fit := next(((n, whole) for n, whole in fitted if whole), None):
                primary[fit[0]] = fit[1]
            else:
                primary.append(steps)
    return primary


def _fit(secondary: Steps, primary: Steps, scope: str) -> Steps:
    """The primary steps with the secondary ones where they meet. Empty if they do not."""
    if not all(step[0].calls for step in (*secondary, *primary)):
        return ()
    begins, ends = secondary[0][0].calls[0].station, secondary[-1][0].calls[-1].station
    for n, (part, *_) in enumerate(primary):
        if scope == "secondaryStart" and part.calls[0].station == ends:
            return (*primary[:n], *secondary, *primary[n:])
        if scope != "secondaryStart" and part.calls[-1].station == begins:
            return (*primary[: n + 1], *secondary, *primary[n + 1 :])
    return ()


def _over_midnight(steps: Steps) -> Steps:
    """The steps without parts that are no running train, and with days and times counted from the first part's day."""
    result: list[tuple[TrainPart, ...]] = []
    for step in steps:
        usable = [part for part in step if len(part.calls) > 1 and not (part.cancelled or part.is_bus)]
        if usable:
            result.append(tuple(_after(result[-1], part) if result else part for part in usable))
    return tuple(result)


def _after(before: Sequence[TrainPart], part: TrainPart) -> TrainPart:
    ended, times = max(stated_times(before[0].calls), default=0), stated_times(part.calls)
    midnights = round((ended - times[0]) / DAY_S) if times else 0
    if midnights <= 0:
        return part
    # Its own period names the days after midnight, unless it simply repeats the earlier part's.
    days = part.days if any(part.days == earlier.days for earlier in before) else part.days >> midnights
    return replace(part, days=days, calls=shifted(part.calls, midnights * DAY_S))
