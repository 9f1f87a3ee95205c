"""What OAT reads of a Netzgrafik, under the editor's own names. Times are in minutes."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.alias_generators import to_camel

from oatcore.errors import InputError
from oatcore.limits import LONGEST_MIN, MOST_MISTAKES

_Minutes = Annotated[float, Field(ge=-LONGEST_MIN, le=LONGEST_MIN)]


class _Keys(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, coerce_numbers_to_str=True, defer_build=True)


class Time(_Keys):
    """`time` is the minute of the hour. `consecutive_time` also has the hours, and the offset of the frequency."""

    time: _Minutes
    consecutive_time: _Minutes | None = None


class Section(_Keys):
    id: int
    trainrun_id: int
    source_node_id: int
    target_node_id: int
    source_departure: Time
    target_arrival: Time
    target_departure: Time
    source_arrival: Time
    travel_time: Time
    backward_travel_time: Time | None = None
    number_of_stops: int | None = 0


class Port(_Keys):
    id: int
    trainrun_section_id: int


class PortPair(_Keys):
    port1_id: int
    port2_id: int
    is_non_stop_transit: bool = False


class Node(_Keys):
    id: int
    betriebspunkt_name: str = ""
    full_name: str | None = None
    ports: list[Port] = []
    transitions: list[PortPair] = []
    connections: list[PortPair] = []
    connection_time: Annotated[float, Field(ge=0, le=LONGEST_MIN)] | None = None


class Trainrun(_Keys):
    id: int
    name: str = ""
    category_id: int
    frequency_id: int
    trainrun_time_category_id: int | None = None
    direction: str = "round_trip"


class Category(_Keys):
    id: int
    short_name: str = ""


class Frequency(_Keys):
    id: int
    frequency: Annotated[float, Field(ge=1, le=LONGEST_MIN)]
    offset: _Minutes = 0


class Interval(_Keys):
    since: _Minutes = Field(alias="from")
    until: _Minutes = Field(alias="to")


class TimeCategory(_Keys):
    id: int
    day_time_interval: list[Interval] = []
    weekday: list[int] = []


class Metadata(_Keys):
    trainrun_categories: list[Category]
    trainrun_frequencies: list[Frequency]
    trainrun_time_categories: list[TimeCategory] = []


class Netzgrafik(_Keys):
    nodes: list[Node]
    trainrun_sections: list[Section]
    trainruns: list[Trainrun]
    metadata: Metadata


def netzgrafik_of(content: object) -> Netzgrafik:
    try:
        return Netzgrafik.model_validate(content)
    except ValidationError as error:
        found = error.errors()[:MOST_MISTAKES]
        places = (" ".join(str(key + 1 if isinstance(key, int) else key) for key in each["loc"]) for each in found)
        raise InputError(*(f"{at}: {each['msg'].lower()}" for at, each in zip(places, found, strict=True))) from None
