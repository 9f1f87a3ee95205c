"""A sketch's demand and counts, as those of its district, with what the planner should know of them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from oatcore.errors import Caution, InputError
from oatcore.limits import MOST_JOURNEYS, MOST_ROUTES
from oatcore.model.district import DEMAND_STEP_S, Count, Demand, District, Train
from oatcore.model.wording import counted
from oatcore.timetable.counted_demand import Fit, fitted
from oatcore.timetable.sketch import Sketch
from oatcore.timetable.wording import some, trains_named

_MISCOUNTED, _FAR_OFF = 0.01, 0.1  # Shares of all passengers.


def with_demand_of(sketch: Sketch, district: District) -> tuple[District, list[str]]:
    """The district with the sketch's demand and counts, and notes on them. Raises InputError beyond the limits."""
    stations, notes = district.network.stations, list[str]()
    demand = tuple(row for row in sketch.demand if row.origin in stations and row.destination in stations)
    counts = timed_counts((count for count in sketch.counts if count.station in stations), district.trains)
    if outside := len(sketch.demand) - len(demand) + len(sketch.counts) - len(counts):
        notes.append(f"Passengers of stations or trains outside the district are left out: {counted(outside, 'row')}.")
    district = replace(district, demand=demand, counts=counts)
    if demand and counts:
        notes.append("The counts are not used, since the district has demand. Remove that to use them.")
    elif counts:
        fit = fitted(counts, district.trains)
        demand, notes = fit.demand, [*notes, *_on_gaps(district), *_on_fit(district, fit)]
    _require_routable(demand, district.trains.values())
    return district, notes


def timed_counts(counts: Iterable[Count], trains: Mapping[str, Train]) -> tuple[Count, ...]:
    """The counts with each train's time filled in, so that they outlast its timetable. Without the train, one goes."""
    visits, timed = Counter[tuple[str, str]](), []
    for count in counts:
        if count.train and count.start is None:
            calls = trains[count.train].calls if count.train in trains else ()
            there = [call for call in calls if call.station == count.station]
            there = [call for call in there if call.stop] or there
            timed += [count._replace(start=call.departure) for call in there[visits[count.train, count.station] :][:1]]
        else:
            timed.append(count)
        visits[count.train, count.station] += 1
    return tuple(timed)


def _require_routable(demand: tuple[Demand, ...], trains: Iterable[Train]) -> None:
    if sum(-((row.start - row.end) // DEMAND_STEP_S) for row in demand) > MOST_JOURNEYS:
        raise InputError(f"the demand has more than the limit of {MOST_JOURNEYS:,} steps of 5 min: use fewer rows")
    destinations = {row.destination for row in demand}
    if destinations and len(destinations) * sum(call.stop for train in trains for call in train.calls) > MOST_ROUTES:
        raise InputError(
            f"the trains' stops times the demand's destinations are more than the limit of {MOST_ROUTES:,}: "
            "import a part of the railway"
        )


def _on_gaps(district: District) -> Iterator[str]:
    stations, trains = {count.station for count in district.counts}, {count.train for count in district.counts}
    running = [train for train in district.trains.values() if train.carries_passengers]
    stops = (call.station for train in running for call in train.calls if call.stop)
    if missing := [district.network.stations[stop].name for stop in stops if stop not in stations]:
        yield Caution(f"Nobody is taken to get on or off at these stops, which have no counts: {some(missing)}.")
    if "" not in trains and (uncounted := [train.id for train in running if train.id not in trains]):
        yield Caution(f"There are no counts for {trains_named(uncounted)}, so passengers may be missing.")


def _on_fit(district: District, fit: Fit) -> Iterator[str]:
    counts, placed = district.counts, float(fit.boardings.sum())
    on, off = sum(count.boardings for count in counts), sum(count.alightings for count in counts)
    yield f"Who travels where is an estimate, from the counts of {on:,.0f} boardings."
    if abs(on - off) > _MISCOUNTED * on:
        told = f"The counts have {on:,.0f} boardings but {off:,.0f} alightings, which are scaled to match."
        yield Caution(told) if abs(on - off) > _FAR_OFF * on else told
    if round(on - placed):
        where = (count.station for count, n in zip(counts, fit.boardings, strict=True) if count.boardings and not n)
        names = some(district.network.stations[station].name for station in where)
        lost = counted(round(on - placed), "boarding")
        yield Caution(f"Left out, since no train takes them to a stop with alightings: {lost}, at {names}.")
    if placed:
        shares = zip((count.alightings / off for count in counts), fit.alightings / placed, strict=True)
        if (moved := sum(abs(given - found) for given, found in shares) / 2) > _FAR_OFF:
            yield Caution(
                f"The alightings do not fit the boardings, so {100 * moved:.0f} % of the passengers are taken to get "
                "off elsewhere or at another time. Check the periods, and that the two columns have not changed places."
            )
