"""A scenario's entries as a planner would say them."""

import unicodedata
from typing import assert_never

from oatcore.model import scenario as kinds
from oatcore.model.clock import clock, exact_duration, from_minutes
from oatcore.model.network import Line, Network, Place

_STROKES = str.maketrans("łøđıŁØĐ", "lodiLOD")


def without_accents(name: str) -> str:
    letters = (letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    return "".join(letters).translate(_STROKES)


def at_place(place: Place) -> str:
    return f"on {place.name}" if isinstance(place, Line) else f"at {place.name}"


def listing(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}" if count == 1 else f"{count:,} {thing}s"


def agreeing(count: int, singular: str, plural: str) -> str:
    """A number with its verb, as "1 was" and "2 were"."""
    return f"{count:,} {singular if count == 1 else plural}"


def by_number(train: str) -> tuple[int, str]:
    """A key that sorts train 99 before train 538."""
    return len(train), train


def describe(item: kinds.Change, network: Network) -> str:
    """The entry as one sentence, without its full stop."""
    where = (
        at_place(network.place(item.place)) if hasattr(item, "place") and not isinstance(item, kinds.Closure) else ""
    )
    station = network.station(item.station).name if hasattr(item, "station") else ""
    match item:
        case kinds.ExtraTrain():
            return f"Extra train {item.train} runs like train {item.like}, from {clock(item.at)}"
        case kinds.Cancel():
            return f"Train {item.train} is cancelled"
        case kinds.StartsAt():
            return f"Train {item.train} starts at {station}"
        case kinds.EndsAt():
            return f"Train {item.train} ends at {station}"
        case kinds.Cut():
            ends, starts = (network.station(station).name for station in item.between)
            return f"Train {item.train} ends at {ends}, and starts again at {starts}"
        case kinds.Turn():
            return f"The set of train {item.from_train} turns at {station}, and goes on as train {item.to_train}"
        case kinds.SkipStop():
            return f"Train {item.train} does not stop at {station}"
        case kinds.ExtraStop():
            return f"Train {item.train} makes an extra stop at {station}"
        case kinds.Divert():
            leaves, *via, back = (network.station(call.station).name for call in item.calls)
            way = f"by way of {via[len(via) // 2]}" if via else "directly"
            return f"Train {item.train} is diverted from {leaves} to {back}, {way}"
        case kinds.Bus():
            one, *via, other = (network.station(station).name for station in item.stations)
            buses = "1 bus runs" if item.buses == 1 else f"{item.buses} buses run"
            calling = f", calling at {listing(via)}," if via else ""
            return f"{buses} between {one} and {other}{calling}{_period(item.from_, item.until)}"
        case kinds.Expected() if item.since is not None:
            behind = f", behind train {item.behind}" if item.behind else ""
            stood = f"has stood {where} since {clock(item.since // 60 * 60)}{behind}"
            how = "assumed" if item.source else "set"
            return f"Train {item.train} {stood}, and is {how} to move at {clock(item.until)}"
        case kinds.Expected():
            return f"Train {item.train} is expected to be {where} until {clock(item.until)}"
        case kinds.LateEntry():
            return f"Train {item.train} enters {_minutes(item.minutes)} late"
        case kinds.Position():
            track = f", track {item.track}," if item.track else ""
            return f"Train {item.train} has been {where}{track} since {clock(item.since)}"
        case kinds.Delay():
            return f"Train {item.train} loses {_minutes(item.minutes)} {where}"
        case kinds.SlowTrain():
            return f"Train {item.train} needs {item.percent:g} % more running time from {station}"
        case kinds.SlowLine():
            takes = _minutes(item.run_min) if item.run_min is not None else f"{_minutes(item.extra_min or 0)} more"
            return (
                f"{_tracks(_stretch(network, item.line), item.tracks)} takes {takes}{_period(item.from_, item.until)}"
            )
        case kinds.Closure():
            name = network.station(item.place).name if isinstance(item.place, str) else _stretch(network, item.place)
            return f"{_tracks(name, item.tracks)} is closed{_period(item.from_, item.until)}"
        case kinds.PinTrack():
            return f"Train {item.train} uses track {item.track} {where}"
        case kinds.Hold():
            return f"Train {item.train} is held {where} until {clock(item.until)}"
        case kinds.NoHold():
            return f"Train {item.train} is not held {where}"
        case kinds.Order():
            return f"Train {item.train} goes before train {item.before} {where}"
        case _:
            assert_never(item)


def _minutes(minutes: float) -> str:
    return exact_duration(from_minutes(minutes))


def _stretch(network: Network, ends: tuple[str, str]) -> str:
    return network.stretch_name(*(network.station(end).id for end in ends))


def _tracks(place: str, tracks: tuple[str, ...] | None) -> str:
    if not tracks:
        return place
    return f"{place} ({'tracks' if len(tracks) > 1 else 'track'} {listing(list(tracks))})"


def _period(since: int | None, until: int | None) -> str:
    return "".join(f" {word} {clock(time)}" for word, time in (("from", since), ("until", until)) if time is not None)
