"""A scenario's disturbances and overrides, on a variant that has new stations on some of their lines."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import TypeVar, cast

import networkx as nx

from oatcore.model import scenario as kinds
from oatcore.model.district import District, Train
from oatcore.model.scenario import Scenario

ChangeT = TypeVar("ChangeT", bound=kinds.Change)
Ends = tuple[str, str]


def on_split_lines(scenario: Scenario, variant: District) -> Scenario:
    """The scenario with each entry about a line that the variant splits put on all of its parts, or on one of them."""
    splits = _SplitLines(scenario, variant)
    return replace(
        scenario,
        disturbances=tuple(part for entry in scenario.disturbances for part in splits.parts_of(entry)),
        forecasts=tuple(part for entry in scenario.forecasts for part in splits.parts_of(entry)),
        past={train: tuple(splits.past_of(train)) for train in scenario.past},
        overrides=tuple(part for entry in scenario.overrides for part in splits.parts_of(entry)),
    )


class _SplitLines:
    def __init__(self, scenario: Scenario, variant: District) -> None:
        self._scenario, self._variant = scenario, variant
        self._graph = nx.Graph([line.id for line in variant.network.lines])
        self._added = variant.network.stations.keys() - scenario.district.network.stations.keys()
        likes = {extra.train: variant.trains.get(extra.like) for extra in scenario.extra_trains}
        self._trains = {**variant.trains, **likes}

    def parts_of(self, entry: ChangeT) -> list[ChangeT]:
        place = entry.line if isinstance(entry, kinds.SlowLine) else getattr(entry, "place", "")
        if isinstance(place, str) or not (way := self._way(place)):
            return [entry]
        return cast("list[ChangeT]", list(self._parts(entry, way)))

    def past_of(self, train: str) -> Iterator[kinds.PastCall]:
        """A train's past, with the new stations that it has passed, taking each part of a line in its planned time."""
        seen, now = self._scenario.past[train], self._scenario.start
        planned = self._trains.get(train)
        calls = iter(planned.calls if planned else ())
        for call, onward in zip(seen, [*seen[1:], None], strict=True):
            yield call
            left = next((due for due in calls if due.station == call.station), None)
            if left and planned and call.departure is not None and call.line_track:
                following = planned.calls[planned.calls.index(left) + 1 :]
                for due in takewhile(lambda due: due.station in self._added, following):
                    time = call.departure + due.arrival - left.departure
                    if onward and onward.arrival is not None:
                        time = min(time, onward.arrival)
                    if time <= now:
                        yield kinds.PastCall(due.station, time, time, "", call.line_track)

    def _way(self, ends: Ends) -> list[str]:
        """The stations along a line, with the new ones between its ends. Empty if the line is whole, or gone."""
        if self._graph.has_edge(*ends):
            return []
        try:
            return list(nx.shortest_path(self._graph.subgraph({*self._added, *ends}), *ends))
        except nx.NetworkXException:
            return []

    def _parts(self, entry: kinds.Change, way: list[str]) -> Iterator[object]:
        lines = list(pairwise(way))
        match entry:
            case kinds.Closure() | kinds.PinTrack() | kinds.Order():
                yield from (replace(entry, place=line) for line in lines)
            case kinds.SlowLine():
                for line, share in zip(lines, self._shares(lines), strict=True):
                    run_min, extra_min = (m and m * share for m in (entry.run_min, entry.extra_min))
                    yield replace(entry, line=line, run_min=run_min, extra_min=extra_min)
            case kinds.Hold() | kinds.NoHold() | kinds.Expected():
                yield replace(entry, place=self._ahead(entry.train, way, entry.visit, self._scenario.start)[-1][0])
            case kinds.Delay():
                now = self._scenario.start - self._lateness(entry.train, way)
                ahead = self._ahead(entry.train, way, entry.visit, now)
                yield replace(entry, place=next((line for line, _, ends in ahead if ends > now), ahead[-1][0]))
            case kinds.Position():
                ahead = self._ahead(entry.train, way, entry.visit or 1, 0)
                late = entry.since - ahead[0][1]
                line, begins, _ = next((leg for leg in ahead if leg[2] + late > self._scenario.start), ahead[-1])
                yield replace(entry, place=line, since=begins + late)

    def _lateness(self, train: str, way: list[str]) -> int:
        """How late a train is that is reported on this line. One reported elsewhere has all of the line ahead."""
        for entry in self._scenario.disturbances:
            if isinstance(entry, kinds.Position | kinds.LateEntry) and entry.train == train:
                if isinstance(entry, kinds.Position) and set(entry.place) == {way[0], way[-1]}:
                    return entry.since - self._ahead(train, way, entry.visit or 1, 0)[0][1]
                return self._scenario.start
        return self._scenario.start if train in self._scenario.past else 0

    def _ahead(self, train: str, way: list[str], visit: int | None, now: int) -> list[tuple[Ends, int, int]]:
        """The parts in the train's order, with its planned times: of that visit, or the first not yet ended."""
        runs = list(_runs_over(self._trains.get(train), way))
        unended = (run for run in runs if run[-1][2] > now)
        found = runs[visit - 1 : visit] if visit else [*unended, *runs[-1:]]
        return found[0] if found else [(line, 0, 0) for line in pairwise(way)]

    def _shares(self, lines: list[Ends]) -> list[float]:
        way = [lines[0][0], *(line[1] for line in lines)]
        run = next((run for train in self._variant.trains.values() for run in _runs_over(train, way)), [])
        seconds = {frozenset(line): max(1, ends - begins) for line, begins, ends in run}
        parts = [seconds.get(frozenset(line), 1) for line in lines]
        return [part / sum(parts) for part in parts]


def _runs_over(train: Train | None, way: list[str]) -> Iterator[list[tuple[Ends, int, int]]]:
    calls = train.calls if train else ()
    for first in range(len(calls) - len(way) + 1):
        run = calls[first : first + len(way)]
        if [call.station for call in run] in (way, way[::-1]):
            yield [((one.station, other.station), one.departure, other.arrival) for one, other in pairwise(run)]
