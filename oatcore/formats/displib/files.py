"""DISPLIB's problem and solution files."""

import json
import math
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from oatcore.annealer.problem import NEVER, SPAN, Claim, Operation, Problem, Schedule, Start
from oatcore.errors import InputError, did_you_mean, mistakes_in
from oatcore.formats.files.documents import parse_json
from oatcore.formats.files.text import read_text
from oatcore.limits import LARGEST_NUMBER, LONGEST_PLAN_S, MOST_OPERATIONS

T = TypeVar("T")


def read_problem(path: Path) -> Problem:
    return _read(path, _problem)


def read_solution(path: Path) -> list[Start]:
    def start(event: object) -> Start:
        keys = _keys(event, "time train operation")
        return Start(*(_whole(keys, key) for key in ("train", "operation", "time")))

    return _read(path, lambda solution: _each(_keys(solution, "events", "objective_value"), "events", start))


def solution_json(schedule: Schedule, cost: float) -> str:
    events = [{"time": time, "train": train, "operation": operation} for train, operation, time in schedule]
    return json.dumps({"objective_value": round(cost), "events": events})


def _read(path: Path, parse: Callable[[object], T]) -> T:
    text = read_text(path)
    with mistakes_in(path):
        if text.count('"successors"') > MOST_OPERATIONS:
            raise InputError(f"it has more than the limit of {MOST_OPERATIONS:,} operations")
        return parse(parse_json(text))


def _keys(value: object, required: str, optional: str = "") -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"expected an object with the keys {', '.join(required.split())}")
    known = f"{required} {optional}".split()
    for key in required.split():
        if key not in value:
            raise InputError(f'the key "{key}" is missing')
    for key in value:
        if key not in known and (hint := did_you_mean(key, known, likeness=0.8)):
            raise InputError(f'unknown key "{key}"{hint}')
    return value


def _each(keys: dict[str, Any], key: str, parse: Callable[[Any], T]) -> list[T]:
    if not isinstance(items := keys.get(key, []), list):
        raise InputError(f"{key}: expected a list")
    parsed: list[T] = []
    try:
        parsed.extend(map(parse, items))
    except InputError as error:
        raise error.within(f"{key}[{len(parsed)}]") from None
    return parsed


def _whole(keys: dict[str, Any], key: str, most: float = LONGEST_PLAN_S) -> int:
    value = keys.get(key, 0)
    if type(value) is float and value.is_integer():
        value = int(value)
    if type(value) is not int or not 0 <= value <= most:
        upto = f" to {most:,}" if most < math.inf else ""
        raise InputError(f"{key} is {json.dumps(value)[:40]}: expected a whole number from 0{upto}")
    return value


def _deadline(keys: dict[str, Any], key: str) -> int:
    """A latest time, which is NEVER if no schedule can reach it."""
    time = _whole(keys, key, math.inf)
    return time if time <= LONGEST_PLAN_S else NEVER


def _latest_time(trains: list[list[Operation]]) -> int:
    """The time that no schedule without idle waits passes: a chain of waits holds each train's way at most once."""
    latest = max((operation.earliest for operations in trains for operation in operations), default=0)
    for operations in trains:
        longest = [0] * len(operations)
        for index, operation in reversed(list(enumerate(operations))):
            own = operation.duration + max((claim.gap for claim in operation.claims), default=0)
            longest[index] = own + max((longest[after] for after in operation.successors), default=0)
        latest += longest[0]
    return latest


def _problem(content: object) -> Problem:
    keys = _keys(content, "trains objective")
    trains = _each(keys, "trains", _train)

    if (latest := _latest_time(trains)) > LONGEST_PLAN_S:
        raise InputError(
            f"if the trains went one at a time they would need until {latest:,}, and the limit is {LONGEST_PLAN_S:,}"
        )
    prices = defaultdict[int, list[tuple[int, float, float]]](list)

    def add_price(term: object) -> None:
        keys = _keys(term, "type train operation", "threshold coeff increment")
        if keys["type"] != "op_delay":
            raise InputError(f'type is {str(keys["type"])[:40]}: expected "op_delay"')
        operations = trains[_whole(keys, "train", len(trains) - 1)]
        operation = operations[_whole(keys, "operation", len(operations) - 1)]
        coeff, increment = (_whole(keys, key, LARGEST_NUMBER) for key in ("coeff", "increment"))
        price = _deadline(keys, "threshold"), coeff, increment
        if price[0] < NEVER:
            prices[id(operation)].append(price)
            operation.prices = prices[id(operation)]

    _each(keys, "objective", add_price)
    return Problem(trains)


def _train(content: object) -> list[Operation]:
    operations = _each({"operations": content}, "operations", _operation)
    if not operations:
        raise InputError("expected at least one operation")
    for index, operation in enumerate(operations):
        if not all(index < after < len(operations) for after in operation.successors):
            raise InputError(f"operations[{index}]: successors: expected later operations of the same train")
        if not operation.successors and index < len(operations) - 1:
            raise InputError(f"operations[{index}]: successors is empty, but only the last operation is an exit")
    return operations


def _operation(content: object) -> Operation:
    keys = _keys(content, "successors", "start_lb start_ub min_duration resources")
    releases: dict[str, int] = {}
    for resource, release in _each(keys, "resources", _resource):
        releases[resource] = max(release, releases.get(resource, 0))  # Real files list a resource twice.
    return Operation(
        earliest=_whole(keys, "start_lb"),
        latest=NEVER if keys.get("start_ub") is None else _deadline(keys, "start_ub"),
        duration=_whole(keys, "min_duration"),
        claims=[Claim(SPAN, resource, release) for resource, release in releases.items()],
        successors=_each(keys, "successors", lambda after: _whole({"it": after}, "it")),
    )


def _resource(content: object) -> tuple[str, int]:
    keys = _keys(content, "resource", "release_time")
    if not isinstance(keys["resource"], str | int):
        raise InputError("resource: expected a name")
    return str(keys["resource"]), _whole(keys, "release_time")
