"""What a page says. It is plain data, cut to the length that one sheet of paper has room for."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate

from pydantic import BaseModel

from oatcore.analysis.assumed_track import leaning_note
from oatcore.analysis.corridors import incident_corridor
from oatcore.analysis.figures import figures_of
from oatcore.analysis.horizon import check_in_words, recovery_in_words
from oatcore.blockage.decisions import decisions_of
from oatcore.charts.time_distance.chart import View
from oatcore.charts.time_distance.table import graph_of
from oatcore.model.clock import clock, duration
from oatcore.model.measures import Remedy
from oatcore.model.wording import counted, describe
from oatcore.orders.listing import instructions_of
from oatcore.passengers.figures import passenger_figures
from oatcore.passengers.routing import revised_day
from oatcore.planning.case import Case
from oatcore.playbook.topics import Topic
from oatcore.report.drawing import still_of
from oatcore.report.web_page import embedded

_BEFORE_S, _AFTER_S, _LONGEST_SHOWN_S = 600, 2700, 4 * 3600
_BUS_TIMES = 8
_LINES = 27  # For the turns and what stands beside them, and the orders below.

_Rows = Sequence[list[str]]


class Part(BaseModel):
    """The rows that there is room for, the `lines` that they take, and how many `more` there are."""

    rows: list[list[str]]
    lines: int
    more: int


class PageContent(BaseModel):
    title: str
    closure: str
    way: str
    figures: list[tuple[str, str]]
    picture: str  # SVG, in base64.
    turns: Part
    buses: Part
    measures: Part
    orders: Part
    remarks: list[str]


def content_of(topic: Topic, case: Case) -> PageContent:
    situation, plan, network = case.situation, case.result.plan, case.situation.network
    decisions = decisions_of(situation)
    others = [[each.text] for each in decisions if each.remedy is not Remedy.BUS and len(each.trains) == 1]
    bridges = [[f"{each.text}."] for each in decisions if each.remedy is Remedy.BUS]
    orders = [[_to_minute(o.time), situation.number(o.train), o.text] for o in instructions_of(situation, plan)]
    return PageContent(
        title=f"{topic.stretch.name}: {topic.closed} closed",
        closure=". ".join(describe(item, network) for item in case.scenario.disturbances),
        way=case.way if orders or decisions else "No train needs an order",
        figures=_figures(case),
        picture=_picture(topic, case),
        remarks=_remarks(topic, case),
        **fitted(_turns(case), [*bridges, *_bus_times(case)] or [[_why_no_buses(case)]], others, orders),
    )


def fitted(turns: _Rows, buses: _Rows, measures: _Rows, orders: _Rows) -> dict[str, Part]:
    """The parts of a sheet, by name. The orders take the room that the others leave."""
    left, upper, lower = _part(turns, 15, 20), _part(buses, 7, 58), _part(measures, 6, 58)
    room = _LINES - max(left.lines, upper.lines + lower.lines + 2)
    return {"turns": left, "buses": upper, "measures": lower, "orders": _part(orders, room, 112)}


def _part(rows: _Rows, most_lines: int, letters: int) -> Part:
    """The first rows that fit, if the longest cell of each is broken after so many letters."""
    ends = [0, *accumulate(math.ceil(max(map(len, row)) / letters) for row in rows)]
    count = bisect_right(ends, most_lines) - 1
    return Part(rows=list(rows[:count]), lines=ends[count], more=len(rows) - count)


def _to_minute(time: int) -> str:
    return clock(time // 60 * 60)


def _figures(case: Case) -> list[tuple[str, str]]:
    figures = figures_of(case.situation, case.result.plan)
    passengers = passenger_figures(case.situation, case.result.plan)
    return [
        passengers.headline if passengers else ("Cost", duration(figures.cost)),
        ("Cancelled", figures.cancelled_in_words),
        ("Late trains", f"{figures.late_trains} of {figures.trains}"),
        ("Total delay", duration(figures.total_delay_s)),
        (figures.worst_in_words, duration(figures.worst_delay_s)),
    ]


def _picture(topic: Topic, case: Case) -> str:
    graph = graph_of(case.situation, case.result.plan, incident_corridor(case.situation))
    window = max(0, case.situation.start - _BEFORE_S), min(topic.until + _AFTER_S, topic.at + _LONGEST_SHOWN_S)
    return embedded(still_of(graph, View(window)), width=780, height=460)


def _turns(case: Case) -> list[list[str]]:
    plan, added = case.result.plan, set(case.scenario.added_connections)
    turns = (link for link in case.situation.links if link.is_turnaround and link.connection in added)
    return [
        [
            link.arrival.place.name,
            plan.track(link.arrival),
            link.connection.from_train,
            _to_minute(plan.entry(link.arrival)),
            link.connection.to_train,
            _to_minute(plan.exit(link.departure)),
        ]
        for link in sorted(turns, key=lambda link: plan.entry(link.arrival))
    ]


def _bus_times(case: Case) -> list[list[str]]:
    """For each station that buses set out from, the first departures."""
    departures = defaultdict[str, Counter[str]](Counter)
    for trip in revised_day(case.situation, case.result.plan):
        if trip.seats:
            departures[trip.stops[0].station][_to_minute(trip.stops[0].departure)] += 1
    rows = []
    for station, buses in departures.items():
        times = [time if count == 1 else f"{time}\N{NO-BREAK SPACE}×{count}" for time, count in buses.items()]
        rest = f" … {times[-1]}" if len(times) > _BUS_TIMES else ""
        name, trips = case.situation.network.stations[station].name, counted(buses.total(), "trip")
        rows.append([f"{trips} from {name}: {', '.join(times[:_BUS_TIMES])}{rest}."])
    return rows


def _why_no_buses(case: Case) -> str:
    if not case.scenario.allowed.buses or Remedy.BUS in case.scenario.allowed.forbid:
        return "None were given."
    return "None would pay." if case.passenger_minutes is not None else "None: they need a demand or the trains' loads."


def _remarks(topic: Topic, case: Case) -> list[str]:
    situation, plan, until = case.situation, case.result.plan, case.holds_until
    remarks = [f"{check_in_words(until)[0]}."]
    if until is None:
        remarks.append(f"{recovery_in_words(situation, plan)[0]}.")
    remarks.append(f"It assumes that all trains are on time at {clock(situation.start)}.")
    if situation.start < topic.at:
        remarks.append("From then on, none may enter the stretch unless it will be out in time.")
    return [*remarks, *leaning_note(situation, plan)]
