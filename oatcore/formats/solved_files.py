"""A case without its district, as plain files: its scenario, its past, its plan and its summary."""

import json
import tomllib
from collections.abc import Mapping

from oatcore.errors import InputError
from oatcore.formats.files.archive import open_archive, zip_bytes
from oatcore.formats.files.text import Upload
from oatcore.formats.plan_file import plan_csv, plan_in
from oatcore.formats.scenario_file import scenario_on
from oatcore.formats.scenario_writer import PAST, SCENARIO, scenario_files
from oatcore.formats.summary_file import read_summary, summary_json
from oatcore.model.build.assemble import build_situation
from oatcore.model.checker import check_plan
from oatcore.model.clock import parse_clock
from oatcore.model.cost import plan_cost
from oatcore.model.district import District
from oatcore.model.scenario import Scenario
from oatcore.planning.case import Case, Step

PLAN, SUMMARY = "plan.csv", "summary.json"

_MOST_BREACHES = 5

Files = Mapping[str, bytes]


def solved_files(case: Case, district: str = "district") -> dict[str, bytes]:
    texts = scenario_files(case.scenario, district)
    texts |= {PLAN: plan_csv(case.situation, case.result.plan), SUMMARY: summary_json(case.result, case)}
    return {name: text.encode() for name, text in texts.items()}


def as_format_2(files: Files) -> Files:
    """Migrates files of format 1, whose scenario does not say that it has that format's defaults."""
    return {**files, SCENARIO: b"format = 1\n" + files[SCENARIO]}


def scenario_in(district: District, files: Files) -> Scenario:
    past = Upload(PAST, files[PAST]) if PAST in files else None
    return scenario_on(district, Upload(SCENARIO, files[SCENARIO]), past)


def checked_case(district: District, files: Files) -> Case:
    """The case in the files. Raises InputError unless its plan is valid, and costs what its summary says."""
    situation = build_situation(scenario_in(district, files))
    plan = plan_in(situation, Upload(PLAN, files[PLAN]))
    if breaches := check_plan(situation, plan):
        raise InputError(*(f"its plan is not valid. {breach}" for breach in breaches[:_MOST_BREACHES]))
    return Case(situation, read_summary(files[SUMMARY], plan, plan_cost(situation, plan)))


def as_step(case: Case) -> Step:
    return step_in(zip_bytes(solved_files(case, "../../district")))


def step_in(packed: bytes) -> Step:
    """The step in a zip of its files, read only as far as a list shows it. Its plan is checked when it is opened."""
    files = unpacked(packed)
    try:
        keys, summary = tomllib.loads(files[SCENARIO].decode()), json.loads(files[SUMMARY])
        figures = int(summary["trains"]), int(summary["final_delay_s"])
        return Step(str(keys["name"]), parse_clock(str(keys["start"])), *figures, packed)
    except (ValueError, LookupError, TypeError, RecursionError, OverflowError):
        raise InputError("an earlier step is damaged") from None


def open_step(district: District, step: Step) -> Case:
    return checked_case(district, unpacked(step.packed))


def unpacked(packed: bytes) -> dict[str, bytes]:
    archive = open_archive(Upload("an earlier step", packed))
    return {name: archive.read(name) for name in archive.names}
