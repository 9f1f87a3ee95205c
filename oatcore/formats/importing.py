"""From any source of a timetable to a district. The Import page, `oat import` and Python all come here."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from oatcore.errors import InputError
from oatcore.formats.district.reader import read_district
from oatcore.formats.feeds.gtfs.own_part import with_feed_source
from oatcore.formats.feeds.reading import Reading
from oatcore.formats.logs.picking import Part, picked_log
from oatcore.formats.source import cut_out, read_source
from oatcore.model.district import District
from oatcore.model.network import PlaceId
from oatcore.result import Settings
from oatcore.timetable import deconflict
from oatcore.timetable.complete import Options, complete
from oatcore.timetable.dynamics import with_proposed_dynamics
from oatcore.timetable.extract import find_station
from oatcore.timetable.laying import laid_on, usual_margin_percent, with_stations_of
from oatcore.timetable.sketch import Sketch, sketch_of

# A set for every train, or switches at every station, would flatter every plan.
USUAL_SETS, USUAL_CROSSOVERS = True, "needed"

_cut_out = lru_cache(maxsize=1)(cut_out)  # The page imports again after each correction.


def import_district(
    source: str | Path | Reading,
    *,
    date: datetime.date | str | None = None,
    between: tuple[str, str] | None = None,
    lines: Iterable[str] = (),
    without: Iterable[str] = (),
    route_types: Iterable[str | int] = (),
    sets: bool = USUAL_SETS,
    crossovers: str = USUAL_CROSSOVERS,
    line_tracks: int | None = None,
    station_tracks: int | None = None,
    tracks: Mapping[PlaceId, int] | None = None,
    switches: Mapping[str, bool] | None = None,
    margin: float | None = None,
    resolve: bool = False,
    time_limit: float = 30,
    track: District | str | Path | None = None,
    operators: Iterable[str] = (),
) -> District:
    """Makes a district of tables, a log or a published timetable. Its `notes` say what was assumed.

    The keywords are the options of `oat import`. `tracks` has counts by station or by a line's two stations, and
    `switches` says by station whether it has any. `track` is a district, or its path, on which the timetable is laid.
    Raises InputError with every mistake.
    """
    Settings(time_limit=time_limit)  # A bad limit is refused before the work.
    if crossovers not in ("all", "needed"):
        raise InputError(f'crossovers is {crossovers!r}: expected "all" or "needed"')
    ends = names_of(between or ())
    if len(ends) not in (0, 2):
        raise InputError(f"between is {between!r}: expected two stations")
    if ends and track is not None:
        raise InputError("the track says where the district ends, so there is nothing to cut out: leave out between")
    track = read_district(Path(track)) if isinstance(track, str | Path) else track
    between, lines = (ends[0], ends[1]) if ends else None, names_of(lines)
    if isinstance(source, Reading):
        reading = source
    elif log := picked_log(Path(source), Part(lines, names_of(operators), _day(date))):
        reading, lines = read_source(log, _day(date), names_of(route_types)), ()
    else:
        reading = read_source(Path(source), _day(date), names_of(route_types))
    sketch = _cut_out(reading, between, lines, without=names_of(without), pairs_sets=None if track else sets)
    if track:
        sketch = with_stations_of(track, sketch)
    tracks, switches = tracks or {}, switches or {}
    # The page gives a reading, and ids. It keeps its corrections also for places outside the part that is now chosen.
    is_typed = not isinstance(source, Reading)
    if is_typed:
        known = replace(sketch, stations={**sketch.stations, **sketch_of(track).stations}) if track else sketch
        tracks = {_place(known, place): count for place, count in tracks.items()}
        switches = {find_station(known, str(station)): has_any for station, has_any in switches.items()}
    if margin is None:
        margin = usual_margin_percent(track) if track else reading.usual_margin_percent
    options = Options(line_tracks, station_tracks, margin, tracks, switches, fewest_switches=crossovers == "needed")
    district, assumptions = laid_on(track, sketch, options, pairs_sets=sets) if track else complete(sketch, options)
    if is_typed:
        for place in tracks:
            district.network.place(place)  # Two stations that are no neighbours are a mistake, not a count to ignore.
    district, proposed = with_proposed_dynamics(district)
    district, unkept = with_feed_source(district, reading, lines)
    notes = [*assumptions, *proposed, *unkept]
    if resolve:
        resolved = deconflict.resolve(district, time_limit=time_limit)
        district, notes = resolved.district, [*notes, *resolved.cautions, *map(str, resolved.moved)]
    return replace(district, notes=tuple(notes))


def names_of(given: Iterable[object] | int) -> tuple[str, ...]:
    return (str(given),) if isinstance(given, str | int) else tuple(map(str, given))


def _day(date: datetime.date | str | None) -> datetime.date | None:
    try:
        return None if date is None else datetime.datetime.fromisoformat(str(date)).date()
    except ValueError:
        raise InputError(f"date is {date!r}: expected a date, as YYYY-MM-DD") from None


def _place(sketch: Sketch, named: PlaceId) -> PlaceId:
    match [find_station(sketch, name) for name in names_of(named)]:
        case [station]:
            return station
        case [one, other]:
            return one, other
    raise InputError(f"tracks are given for {named!r}: expected a station, or two neighbours")
