"""A study file from a few choices, as the dashboard's form asks for them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import tomli_w

from oatcore.formats.scenario_writer import weights_table
from oatcore.model.clock import clock
from oatcore.model.district import District
from oatcore.model.scenario import Weights
from oatcore.studies.random_incidents import LEARNED, SIZE_KEYS
from oatcore.studies.results import FORMAT
from oatcore.studies.study import RULES, SEARCH
from oatcore.whatif.solver_race import title
from oatcore.whatif.weights import presets

QUICK_EFFORT = 0.2
_HOURS = 4


class Fault(NamedTuple):
    """A kind of incident: its share of them all, and the range of its sizes, which are equally likely."""

    share: float
    least: float = 0
    most: float = 0


def policies_on_offer(district: District) -> dict[str, dict[str, Any]]:
    """The policies that the form offers, by name, as a study file has them."""
    offered: dict[str, dict[str, Any]] = {title(rule): {"solver": rule} for rule in RULES}
    for name, weights in presets(district, Weights()).items():
        offered[f"Search, {name.lower()}"] = {
            "solver": SEARCH,
            "effort": QUICK_EFFORT,
            "weights": weights_table(weights),
        }
    # With commitments, delay within them would be free, and the total would not be the least.
    offered["Search, least final delay"]["tolerances"] = False
    return offered


def busiest_hours(district: District) -> tuple[int, int]:
    """The four hours in which the most trains set out, the latest of equals. They end when the traffic does."""
    starts = [train.calls[0].departure // 3600 for train in district.trains.values()] or [0]
    first = max(sorted(set(starts), reverse=True), key=lambda hour: sum(0 <= start - hour < _HOURS for start in starts))
    return first * 3600, min(first + _HOURS, max(starts) + 1) * 3600


def outline_toml(
    head: Mapping[str, str],
    draw: Mapping[str, object],
    faults: Mapping[str, Fault],
    policies: Sequence[Mapping[str, object]],
) -> str:
    """A study file. `head` has its name and district, `draw` that table's keys, and `faults` are by their kind."""
    times = {key: clock(time) for key in ("from", "until") if isinstance(time := draw[key], int)}
    parts = [tomli_w.dumps({"format": FORMAT, **head, "draw": {**draw, **times}})]
    for kind, (share, least, most) in faults.items():
        if share and kind == LEARNED:
            parts.append(f'[[draw.disturbance]]\nkind = "{kind}"\nshare = {share}\n')
        elif share:
            size = least if least == most else f'{{ distribution = "uniform", least = {least}, most = {most} }}'
            parts.append(f'[[draw.disturbance]]\nkind = "{kind}"\nshare = {share}\n{SIZE_KEYS[kind]} = {size}\n')
    for policy in policies:
        table = tomli_w.dumps({"policy": dict(policy)})
        parts.append(table.replace("[policy]\n", "[[policy]]\n", 1))
    return "\n".join(parts)
