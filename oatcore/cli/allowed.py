"""The options that say which measures OAT may choose."""

import argparse
from typing import Any

from oatcore.analysis.selection import station_id
from oatcore.limits import LONGEST_MIN
from oatcore.model.clock import from_minutes
from oatcore.model.measures import Remedy
from oatcore.model.network import Network
from oatcore.model.ranges import require_range


def allowed_by(arguments: argparse.Namespace, network: Network, now: int) -> dict[str, Any]:
    """The fields of `Allowed` that the options give."""
    require_range(LONGEST_MIN, **{"--buses-after": arguments.buses_after})
    listed = {
        "turn_at": tuple(station_id(network, name) for name in arguments.turn_at),
        "keep": tuple(arguments.keep),
        "forbid": tuple(map(Remedy, arguments.forbid)),
        "spares": tuple((station_id(network, name), category) for name, category in arguments.spare),
        "cancel_freight": arguments.cancel_freight,
    }
    numbers = {
        "buses": arguments.buses,
        "bus_seats": arguments.bus_seats,
        "buses_from": None if arguments.buses_after is None else now + from_minutes(arguments.buses_after),
    }
    given = {name: value for name, value in listed.items() if value}
    return given | {name: value for name, value in numbers.items() if value is not None}
