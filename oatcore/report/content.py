"""What a report says, whatever its form. Each part is worked out when a form first asks for it."""

import threading
from collections.abc import Callable
from functools import cached_property

import pandas as pd

from oatcore.analysis import delays
from oatcore.analysis.assumed_track import leaning_note
from oatcore.analysis.causes import split_delays
from oatcore.analysis.corridors import Corridor
from oatcore.analysis.figures import cost_in_words, figures_of, gap_in_words, proviso
from oatcore.analysis.happened import seen_in_words
from oatcore.analysis.horizon import check_in_words, recovery_in_words
from oatcore.analysis.selection import Selection
from oatcore.analysis.stretches import whole_stretches
from oatcore.errors import InputError, NoPlanError
from oatcore.formats.feeds.gtfs.writing import WrittenFeed, revised_feed
from oatcore.incident.steps import changes_in_words, steps_of
from oatcore.model.clock import clock, duration, exact_duration
from oatcore.model.plan import Plan
from oatcore.model.wording import counted, describe
from oatcore.orders.consequences import waits_that_follow
from oatcore.orders.instruction import Instruction, Role
from oatcore.orders.listing import filter_instructions, instructions_of
from oatcore.passengers.figures import PassengerFigures, passenger_figures
from oatcore.planning.case import Case
from oatcore.report.drawing import Drawing
from oatcore.report.orders import orders_table, waits_table
from oatcore.report.passengers import PassengerReport
from oatcore.report.tables import COUNT, SHARE, TIME, Column, Table, minutes_column, table_of
from oatcore.solvers.solve import solve
from oatcore.studies.study import RULES
from oatcore.whatif.overrides import decisions
from oatcore.whatif.solver_race import title
from oatcore.whatif.weights import DIALS, SERVICE_DIALS, category_dials, train_dial

_RULES_S = 60  # For all of them together.
_PARTS = {"delay_s": minutes_column("Delay"), "own_s": minutes_column("Own"), "knock_on_s": minutes_column("Knock-on")}


class Report:
    """A case's report. Its graph shows `corridor` at the time `around`, or else what happened, or the selection."""

    def __init__(
        self,
        case: Case,
        selection: Selection | None = None,
        corridor: Corridor | None = None,
        around: int | None = None,
    ) -> None:
        self.tell: Callable[[str], object] = lambda _: None  # Hears what is being worked on.
        self.case, self.selection = case, selection or Selection()
        self.situation, self.plan, self.scenario = case.situation, case.result.plan, case.situation.scenario
        self.trains = self.selection.trains(self.situation)
        if self.selection and not self.trains:
            raise InputError(
                f"no train of this plan fits {self.selection.in_words(self.situation.network)}. Choose less narrowly"
            )
        self.drawing = Drawing(case, self.selection, corridor, around)

    @cached_property
    def gtfs(self) -> WrittenFeed:
        return revised_feed(self.case)

    @property
    def byline(self) -> str:
        scenario = f"Scenario: {self.scenario.name}. " if self.scenario.name != self.case.name else ""
        period = f"{clock(self.situation.start)} to {clock(self.situation.end)}"
        return f"{scenario}Revised plan for {period}, made with OAT on {self.case.created:%Y-%m-%d at %H:%M} UTC."

    @property
    def scope(self) -> str:
        """What the report is narrowed to, or "" if it is whole."""
        if not self.selection:
            return ""
        trains = self.train_delays
        return (
            f"Orders, times and delays are only for {self.selection.in_words(self.situation.network)}: "
            f"{counted(trains['serves'].nunique(), 'train')}, with {duration(trains['delay_s'].sum())} of delay. "
            "The headline figures are for the whole plan."
        )

    @property
    def happened(self) -> list[str]:
        network = self.situation.network
        added = [
            f"A {item.kind} of {exact_duration(item.min_s)} from train {item.from_train} to train {item.to_train}"
            f" is added at {network.station(item.station).name}"
            for item in self.scenario.connections
        ]
        seen = (run for run in self.situation.runs.values() if run.train.id in self.scenario.past and not run.finished)
        late = [seen_in_words(run) for run in seen if run.late_now_s > self.scenario.weights.late_after_s]
        told = [describe(item, network) for item in whole_stretches(self.scenario.disturbances, self.scenario.district)]
        return [*told, *added, *late] or ["Nothing has gone wrong"]

    @property
    def measures(self) -> list[str]:
        return [describe(item, self.situation.network) for item in self.scenario.measures]

    @cached_property
    def steps(self) -> Table:
        """A row for each step of the incident, and none if the clock was never advanced."""
        rows = [
            [
                step.case.situation.start,
                ". ".join(step.news) or "None",
                ". ".join(changes_in_words(step.changes)) or "None",
                figures_of(step.case.situation, step.case.result.plan).total_delay_s,
            ]
            for step in (steps_of(self.case) if self.case.earlier else ())
        ]
        changed = Column("Changed orders and tracks")
        return Table([Column("Time", TIME), Column("News"), changed, minutes_column("Total delay")], rows)

    @property
    def overrides(self) -> list[str]:
        return [decision.text for decision in decisions(self.scenario)]

    @property
    def weights(self) -> list[tuple[str, str]]:
        scenario, weights = self.scenario, self.scenario.weights
        factors = [*category_dials(scenario.district), *map(train_dial, weights.train)]
        service = SERVICE_DIALS if weights.stranded or weights.cancelled_leg or weights.wrong_line else ()
        dials = [*DIALS, *service, *(dial for dial in factors if dial.read(weights) != 1)]
        switches = {
            "The time of restarts and switches": scenario.restarts,
            "Crossing routes": scenario.route_conflicts,
            "The district's turnarounds": scenario.turnarounds,
            "Delivery commitments": scenario.tolerances,
        }
        told = [(dial.label, f"{dial.read(weights):g} {dial.unit}") for dial in dials]
        if weights.by_load:
            told.append(("Trains count by their load", "once for 100 passengers"))
        if weights.from_demand:
            told.append(("Trains count by their passengers", "once for the average passenger's train"))
        if scenario.max_early_min:
            told.append(("A train may run early by", f"{scenario.max_early_min:g} min"))
        return [*told, *((name, "ignored") for name, is_on in switches.items() if not is_on)]

    @property
    def figures(self) -> list[tuple[str, str]]:
        figures = figures_of(self.situation, self.plan)
        return [
            ("Total delay", duration(figures.total_delay_s)),
            ("Late trains", f"{figures.late_trains} of {figures.trains}"),
            (figures.worst_in_words, duration(figures.worst_delay_s)),
            ("Cancelled", figures.cancelled_in_words),
            ("Track changes", str(figures.track_changes)),
            ("Dropped connections", str(figures.dropped_connections)),
            *([("Stranded between stops", duration(figures.stranded_s))] if figures.stranded_s else []),
            *([self._passengers.headline] if self._passengers else []),
        ]

    @cached_property
    def _passengers(self) -> PassengerFigures | None:
        return passenger_figures(self.situation, self.plan)

    @cached_property
    def passengers(self) -> PassengerReport | None:
        """None if none are known, or if the report is narrowed, since they would tell of other trains' loads."""
        return PassengerReport(self._passengers) if self._passengers and not self.selection else None

    @cached_property
    def assurances(self) -> list[tuple[str, str]]:
        """The check, the recovery and the proof: each a verdict, and what it means."""
        result, until = self.case.result, self.case.holds_until
        recovery = [recovery_in_words(self.situation, self.plan)] if until is None else []
        proof = cost_in_words(result.cost, result.bound)
        if self.situation.closures or self.situation.cancellations:
            proof += " That is with these trains: turning or cancelling others may cost less."
        assumed = [("Not confirmed", note) for note in leaning_note(self.situation, self.plan)]
        proven = gap_in_words(result.cost, result.bound) + proviso(self.situation), proof
        return [check_in_words(until), *recovery, proven, *assumed]

    @cached_property
    def orders(self) -> Table:
        return self.orders_for(None)

    @cached_property
    def waits(self) -> Table:
        return self.waits_for(None)

    def orders_for(self, role: Role | None) -> Table:
        orders = self._narrowed(instructions_of(self.situation, self.plan), role)
        return orders_table(self.situation, orders, has_roles=not role)

    def waits_for(self, role: Role | None) -> Table:
        waits = waits_that_follow(self.situation, self.plan, instructions_of(self.situation, self.plan))
        return waits_table(self.situation, self._narrowed(waits, role))

    def _narrowed(self, orders: list[Instruction], role: Role | None) -> list[Instruction]:
        only = self.selection
        return filter_instructions(self.situation, orders, only.station, only.operator, role, only.train)

    @cached_property
    def train_delays(self) -> pd.DataFrame:
        trains = delays.train_delays(self.situation, self.plan, split_delays(self.situation, self.plan))
        return trains[trains["train"].isin(self.trains)]

    @property
    def delayed_trains(self) -> pd.DataFrame:
        return self.train_delays[self.train_delays["delay_s"] > 0]

    def by_train(self, *, only_delayed: bool = False) -> Table:
        return train_table(self.delayed_trains if only_delayed else self.train_delays)

    @property
    def by_operator(self) -> Table:
        groups = delays.group_delays(self.train_delays, "operator", self.situation.weights.late_after_s)
        return group_table(groups, "operator")

    @cached_property
    def rules(self) -> Table:
        """The same incident under each dispatching rule. One that takes too long on a whole country is left out."""

        def row(name: str, plan: Plan) -> list[object]:
            theirs = figures_of(self.situation, plan)
            more = None if plan is self.plan else theirs.total_delay_s - ours.total_delay_s
            return [name, theirs.total_delay_s, more, theirs.late_trains, theirs.track_changes, theirs.cost]

        ours = figures_of(self.situation, self.plan)
        rows = [row("This plan", self.plan)]
        too_late = threading.Event()
        timer = threading.Timer(_RULES_S, too_late.set)
        timer.daemon = True
        timer.start()
        for rule in RULES:
            self.tell(f"Planning by the rule “{title(rule)}”, to compare with.")
            try:
                rows.append(row(title(rule), solve(self.situation, rule, stop=too_late).plan))
            except NoPlanError:
                why = "takes too long" if too_late.is_set() else "finds no plan"
                rows.append([f"{title(rule)}: {why}", *[None] * 5])
        timer.cancel()
        times = minutes_column("Total delay"), minutes_column("More")
        counts = Column("Late trains", COUNT), Column("Track changes", COUNT)
        return Table([Column("Plan"), *times, *counts, minutes_column("Cost")], rows)


def train_table(trains: pd.DataFrame) -> Table:
    """The rows of `train_delays`, as a report and the Delays page show them."""
    names = {"train": "Train", "category": "Category", "operator": "Operator", "last_station": "Followed to"}
    return table_of(trains, **names, planned=Column("Due", TIME), arrival=Column("Arrives", TIME), **_PARTS)


def group_table(groups: pd.DataFrame, by: str) -> Table:
    """The rows of `group_delays`, as a report and the Delays page show them."""
    counts = {"trains": Column("Trains", COUNT), "late": Column("Late trains", COUNT)}
    return table_of(groups, **{by: by.capitalize()}, **counts, punctuality=Column("On time", SHARE), **_PARTS)
