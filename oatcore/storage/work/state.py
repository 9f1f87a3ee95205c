"""All that a planner has done in one piece of work, as one value."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple, Self

from oatcore.formats.files.text import Upload
from oatcore.model.district import District
from oatcore.model.scenario import Scenario, Weights
from oatcore.planning.case import Case
from oatcore.result import MIN_GAIN_S

LIVE = "live"  # The source of work that began from the plan of a server's follower.


class Origin(StrEnum):
    SEARCH = "search"
    STOPPED = "stopped"  # The search's best when the planner stopped it.
    TRIAL = "trial"  # Another way, or a path for an extra train, which has yet to get the full search.
    ADOPTED = "adopted"  # From a sweep, a measure, a proof, an earlier step or a colleague.


class ShownPlan(NamedTuple):
    """The answer to a question. The case's own scenario also has the horizon and the measures that OAT chose."""

    question: Scenario
    case: Case
    origin: Origin


class EditedDistrict(NamedTuple):
    """A district in the editor. `saved_as` is the name that it was opened or saved under, until it is changed."""

    district: District
    saved_as: str = ""
    notes: tuple[str, ...] = ()  # What the last edit did beyond what was typed.


@dataclass(frozen=True, eq=False)
class ImportFiles:
    files: tuple[Upload, ...] = ()

    @cached_property
    def digests(self) -> list[str]:
        return [digest_of(file.data) for file in self.files]

    @property
    def digest(self) -> str:
        return digest_of(repr([self.digests, [file.name for file in self.files]]).encode())[:12]


@dataclass(frozen=True, eq=False)
class WorkState:
    """A piece of work at one moment. `source` is the listed scenario or saved result that it began from."""

    source: str
    scenario: Scenario
    own_weights: Weights  # The scenario's before the planner moved a slider.
    case: Case | None = None  # The shared plan that was opened, or the open step of an incident.
    is_shared: bool = False
    furthest: Case | None = None  # The last step, once the planner has gone back from it.
    min_gain_s: float = MIN_GAIN_S
    plan: ShownPlan | None = None
    before_overrides: ShownPlan | None = None
    edited: EditedDistrict | None = None
    imported: ImportFiles = field(default_factory=ImportFiles)
    logged: ImportFiles = field(default_factory=ImportFiles)  # The log that is reviewed.
    fields: Mapping[str, Any] = field(default_factory=dict)  # What is typed or chosen in forms, as JSON can hold it.

    @classmethod
    def of_scenario(cls, source: str, scenario: Scenario) -> Self:
        return cls(source, scenario, scenario.weights)

    @classmethod
    def of_shared(cls, source: str, case: Case) -> Self:
        opened = cls.of_scenario(source, case.scenario)
        return replace(opened, case=case, is_shared=True, min_gain_s=case.min_gain_s)

    @property
    def step(self) -> Case | None:
        """The open step of an incident, whose orders every solve starts from. The first has adopted none."""
        is_step = self.case and (self.case.earlier or self.source == LIVE)
        return replace(self.case, min_gain_s=self.min_gain_s) if self.case and is_step else None

    @property
    def decided(self) -> Scenario:
        """The question with the measures of its plan, which news of the trains must fit."""
        shown = self.plan_for(self.scenario)
        return replace(self.scenario, measures=shown.case.scenario.measures) if shown else self.scenario

    def plan_for(self, scenario: Scenario) -> ShownPlan | None:
        """The plan that the planner has had for a question, if any."""
        opened = self.case and ShownPlan(self.case.scenario, replace(self.case, earlier=()), Origin.ADOPTED)
        known = self.plan, self.before_overrides, opened
        return next((shown for shown in known if shown and shown.question == scenario), None)

    def asking(self, scenario: Scenario) -> Self:
        """The work with another question. Overrides are made in a plan, so they settle that plan's measures too."""
        before = self.plan_for(replace(scenario, overrides=())) if scenario.overrides else None
        if before and before.case.other_ways and scenario.choose_measures:
            scenario = replace(before.case.scenario, choose_measures=False, overrides=scenario.overrides)
            before = ShownPlan(replace(scenario, overrides=()), before.case, Origin.ADOPTED)
        return replace(self, scenario=scenario, plan=self.plan_for(scenario), before_overrides=before)

    def at_step(self, case: Case, furthest: Case | None) -> Self:
        moved = replace(self, scenario=case.scenario, case=case, furthest=furthest)
        return replace(moved, is_shared=False, plan=None, before_overrides=None)


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
