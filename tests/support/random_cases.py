"""Seeded small districts and scenarios, with every feature of the model and awkward values for it."""

import json
import random
from dataclasses import replace

from oatcore import InputError, build_situation, check_plan
from oatcore.formats.district.network_tables import NetworkTables
from oatcore.formats.tables.rows import Mistakes
from oatcore.formats.tables.schema import TABLES
from oatcore.formats.tables.sheet import csv_sheet, rows_of
from oatcore.model.clock import clock
from oatcore.model.district import Call, District, Train
from oatcore.model.plan import timetable_plan
from oatcore.model.scenario import Scenario
from oatcore.timetable.gapless import gapless_network
from oatcore.timetable.sketch import Sketch
from tests.support.files import load_situation, write_case

TEN = 10 * 3600
ALWAYS_SOLVABLE = (
    "cancel",
    "starts_at",
    "ends_at",
    "late_entry",
    "delay",
    "slow_train",
    "slow_line",
    "closure",
    "hold",
)
EVERYTHING = (*ALWAYS_SOLVABLE, "extra_train", "position", "track", "order", "transfer", "turnaround", "layover")
SEEN_AND_DECIDED = ("past", "cut", "cut", "turn", "expected", "late_entry", "delay", "slow_train", "closure", "hold")
CHANGED_CALLS = ("past", "skip_stop", "extra_stop", "skip_stop", "extra_stop", "cut", "delay", "closure", "stretch")


def random_situation(seed, folder, *, stations=6, trains=6, kinds=EVERYTHING, realistic=True):
    """The timetable is free of conflicts, so with `kinds=ALWAYS_SOLVABLE` a plan exists. The files are in `folder`.

    Unless `realistic`, it has no restarts, no layovers and no price on stranding or cancelling.
    """
    kinds = [kind for kind in kinds if realistic or kind != "layover"]
    rng = random.Random(seed)
    tables = _network_tables(rng, rng.randint(min(3, stations), stations))
    write_case(folder, "", **tables)
    network = _network(tables)
    runs = _conflict_free_trains(rng, network, trains)
    tables = _train_tables(rng, runs)
    while True:
        try:
            return load_situation(write_case(folder, _scenario(rng, network, runs, kinds, realistic, folder), **tables))
        except InputError:
            continue


def _csv(header, rows):
    return "\n".join([header, *(",".join("" if cell is None else str(cell) for cell in row) for row in rows)])


def _network(tables):
    rows = {name: rows_of(csv_sheet(name, text.encode()), TABLES[name], []) for name, text in tables.items()}
    read = NetworkTables(rows, Mistakes())
    lines = tuple(read.lines.values())
    return gapless_network(Sketch(read.stations, {}, lines, read.forbidden_routes, read.route_conflicts))


def _network_tables(rng, count):
    names, width = "ABCDEFGHIJKL"[:count], rng.choice([1, 1, 2])
    ends = [(names[k - 1 if rng.random() < 0.8 else rng.randrange(k)], names[k]) for k in range(1, count)]
    neighbours = {name: [b if a == name else a for a, b in ends if name in (a, b)] for name in names}
    stations, tracks, forbidden, conflicts = [], [], [], []
    for name in names:
        kind = rng.choice(["station", "station", "halt", "block_post"]) if len(neighbours[name]) > 1 else "station"
        stations.append(
            (name, f"{name}by", rng.choice([1, 2, 2, 3]) if kind == "station" else width, kind, rng.choice([1, 30, 75]))
        )
        if kind == "station" and rng.random() < 0.4:
            tracks += [
                (name, 1, "yes", None, None, 0),
                (name, 2, rng.choice(["yes", "no"]), rng.choice([None, 300]), None, rng.choice([0, 45])),
                (name, 3, "yes", None, rng.choice([1, 2]), rng.choice([0, 20])),
            ]
            forbidden.append((name, rng.randint(1, 3), rng.choice(neighbours[name]), 1))
        for _ in range(rng.choice([0, 0, 1, 2])):
            sides = [
                (rng.choice(["in", "out", None]), rng.choice([None, *neighbours[name]]), None, rng.choice([None, 1]))
                for _ in "ab"
            ]
            conflicts.append((name, *sides[0], *sides[1], rng.choice([20, 90, 200])))
    lines = [
        (
            a,
            b,
            rng.choice([width, width, 2]),
            rng.choice([1, 1, 3]),
            rng.randint(3, 12),
            rng.choice([0, 47, 180, 700]),
            rng.choice([0, 0, 25, 240]),
        )
        for a, b in ends
    ]
    sides = ",".join(f"{column}_{side}" for side in "ab" for column in ("move", "via", "line_track", "track"))
    return {
        "stations": _csv("id,name,tracks,kind,separation_s", stations),
        "lines": _csv("from,to,tracks,blocks,length_km,headway_s,separation_s", lines),
        "tracks": _csv("station,track,platform,length_m,shares,detour_s", tracks),
        "forbidden_routes": _csv("station,track,via,line_track", forbidden),
        "route_conflicts": _csv(f"station,{sides},separation_s", conflicts),
    }


def _random_train(rng, network, name):
    path = [rng.choice([station.id for station in network.stations.values() if not station.is_block_post])]
    wanted = rng.randint(2, len(network.stations) + 1)
    while len(path) < wanted or network.stations[path[-1]].is_block_post:
        around = [line.beyond(path[-1]) for line in network.lines if path[-1] in line.id]
        onward = [station for station in around if station not in path[-2:]]
        may_reverse = not onward or (rng.random() < 0.1 and not network.stations[path[-1]].is_block_post)
        path.append(rng.choice(around if may_reverse else onward))
    time, calls, side = TEN + rng.randrange(0, 3000, 10), [], rng.choice("12")
    for here, onward in zip(path, [*path[1:], None], strict=True):
        station = network.stations[here]
        stop = not station.is_block_post and rng.random() < 0.6
        dwell = 0 if station.is_block_post else rng.choice([0, 0, 60, 240])
        track = side if side in station.tracks and not station.has_switches else rng.choice(list(station.tracks))
        call = Call(here, time, time + dwell, stop, track, dwell // 2 if stop else 0)
        run = rng.choice([60, 180, 300, 420])
        if onward:
            line_track = side if side in network.line(here, onward).tracks else "1"
            call = replace(call, line_track=line_track, min_run_s=run - rng.choice([0, 10, 30]))
        calls.append(call)
        time += dwell + run
    return Train(name, tuple(calls))


def _conflict_free_trains(rng, network, count):
    trains = {}
    for _ in range(count * 12):
        train = _random_train(rng, network, str(len(trains) + 1))
        situation = build_situation(
            Scenario("", District(network, {**trains, train.id: train}), 0, 2000, restarts=False)
        )
        if not check_plan(situation, timetable_plan(situation)):
            trains[train.id] = train
        if len(trains) == count:
            break
    return trains


def _train_tables(rng, trains):
    calls = [
        (
            train.id,
            c.station,
            clock(c.arrival),
            clock(c.departure),
            "yes" if c.stop else "no",
            c.track,
            c.line_track,
            c.min_dwell_s,
            c.min_run_s,
        )
        for train in trains.values()
        for c in train.calls
    ]
    facts = [
        (
            train,
            rng.choice(["local", "freight"]),
            rng.choice(["Red", "Blue"]),
            rng.choice([1, 1, 0, 0.3, 2.5]),
            rng.choice([None, 0, 200]),
            rng.choice([80, 600]),
            rng.choice([None, 0, 35, 150]),
            rng.choice([None, 0, 20, 90]),
            rng.choice([None, 0, 40, 350]),
        )
        for train in trains
    ]
    return {
        "timetable": _csv("train,station,arrival,departure,stop,track,line_track,min_dwell_s,min_run_s", calls),
        "trains": _csv("train,category,operator,weight,tolerance_s,length_m,restart_s,switch_s,passengers", facts),
    }


def _toml(title, keys):
    return "\n".join([title, *(f"{key} = {json.dumps(value)}" for key, value in keys.items() if value is not None), ""])


def _scenario(rng, network, trains, kinds, realistic, folder):
    start = TEN + rng.randrange(-300, 2400, 10)
    head = {"start": clock(start), "horizon_min": rng.choice([25, 90, 90]), "max_early_min": rng.choice([0, 0, 0, 2.5])}
    head |= {switch: rng.random() < 0.85 for switch in ("route_conflicts", "turnarounds", "tolerances")}
    weights = {
        "final_delay": rng.choice([1, 1, 1, 0, 0.7]),
        "stop_delay": rng.choice([0.25, 0, 1]),
        "late_train": rng.choice([0, 0, 480]),
        "track_change": rng.choice([60, 0, 7.5]),
        "missed_connection": rng.choice([300, 0, 2000]),
    }
    if realistic:
        head["restarts"] = rng.random() < 0.7
        weights |= {
            "by_load": rng.random() < 0.3,
            "stranded": rng.choice([0, 1, 1, 4.5]),
            "stranded_after_s": rng.choice([600, 120, 0]),
            "cancelled_leg": rng.choice([0, 3600]),
        }
    if "past" not in kinds:
        head["format"] = 1
    else:
        head["past"], weights["wrong_line"] = "past.csv", rng.choice([0, 120, 900])
        (folder / "past.csv").write_text(_past(rng, network, trains, start), encoding="utf-8")
        kinds = [kind for kind in kinds if kind != "past"]
    changes = [_change(rng, rng.choice(kinds), network, trains, start) for _ in range(rng.randint(1, 4) * bool(trains))]
    return "\n".join([_toml("", head), _toml("[weights]", weights), *changes])


def _past(rng, network, trains, start):
    """Some trains have lost time here and there, and may be on any track, whatever the rules say of that."""
    rows = []
    for train in (train for train in trains.values() if rng.random() < 0.5):
        late, own = rng.choice([0, 100, 700]), []
        for call, onward in zip(train.calls, [*train.calls[1:], None], strict=True):
            arrival, late = (
                call.arrival + late,
                late + rng.choice([0, 0, 0, 90]) * (not network.stations[call.station].is_block_post),
            )
            if arrival > start or (own and own[-1][3] is None):
                break
            has_left, is_moved = call.departure + late <= start, rng.random() < 0.15
            track = rng.choice(list(network.stations[call.station].tracks)) if is_moved else call.track
            line_track = (
                rng.choice(list(network.line(call.station, onward.station).tracks)) if onward and is_moved else None
            )
            own.append(
                (
                    train.id,
                    call.station,
                    clock(arrival),
                    clock(call.departure + late) if has_left else None,
                    track,
                    line_track,
                )
            )
        rows += own or [(train.id, train.calls[0].station, None, None, None, None)]
    return _csv("train,station,arrival,departure,track,line_track", rows)


def _cut(rng, trains, turns):
    """A train is cut in two, and with `turns` hands its set to another that is cut the other way, or starts there."""
    long = [t for t in trains.values() if len({call.station for call in t.calls}) == len(t.calls) > 3]
    if not long:
        return ""
    one, other = rng.choice(long), rng.choice(list(trains.values()))
    ends = [one.calls[index].station for index in sorted(rng.sample(range(1, len(one.calls) - 1), 2))]
    measures = [{"kind": "cut", "train": one.id, "between": ends}]
    if turns:
        link = {"from_train": one.id, "to_train": other.id, "station": ends[0], "min_s": rng.choice([0, 120, 600])}
        takers = {"kind": "cut", "between": ends[::-1]}, {"kind": "starts_at", "station": ends[0]}
        measures += [{**takers[other not in long or rng.random() < 0.5], "train": other.id}, {"kind": "turn", **link}]
    return "\n".join(_toml("[[measure]]", measure) for measure in measures)


def _short_turn(rng, trains):
    """One train ends at a station, and another starts there with its set."""
    one, other = rng.choice(list(trains.values())), rng.choice(list(trains.values()))
    shared = sorted({call.station for call in one.calls[1:]} & {call.station for call in other.calls[:-1]})
    station = rng.choice(shared or [one.calls[-1].station])
    link = {"from_train": one.id, "to_train": other.id, "station": station, "min_s": rng.choice([0, 120, 600])}
    ends = [("ends_at", one), ("starts_at", other)]
    cuts = [_toml("[[disturbance]]", {"kind": kind, "train": train.id, "station": station}) for kind, train in ends]
    return "\n".join([*cuts, _toml("[[connection]]", {"kind": "layover", **link})])


def _change(rng, kind, network, trains, start):
    if kind == "layover":
        return _short_turn(rng, trains)
    if kind in ("cut", "turn"):
        return _cut(rng, trains, kind == "turn")
    train, other = rng.choice(list(trains.values())), rng.choice(list(trains))
    index = rng.randrange(len(train.calls) - 1)
    station, line = (
        train.calls[index + rng.randint(0, 1)].station,
        [call.station for call in train.calls[index : index + 2]],
    )
    place = rng.choice([{"station": station}, {"line": line}])
    track = rng.choice(list(network.place(place.get("station") or tuple(line)).tracks))
    since, minutes = start + rng.randrange(-200, 1200, 10), rng.choice([1.5, 4, 9, 25])
    until, who = clock(since + rng.choice([120, 600, 1800])), {"train": train.id}
    keys = {
        "extra_train": {"train": "extra", "like": train.id, "at": clock(since)},
        "cancel": who,
        "starts_at": {**who, "station": station},
        "ends_at": {**who, "station": station},
        "late_entry": {**who, "minutes": minutes},
        "position": {**who, **place, "since": clock(start - rng.choice([0, 40, 400])), "track": track},
        "delay": {**who, **place, "minutes": minutes, "visit": rng.choice([None, None, None, 2])},
        "slow_train": {**who, "station": station, "percent": rng.choice([10, 50, 133.3])},
        "slow_line": {
            "line": line,
            rng.choice(["run_min", "extra_min"]): minutes,
            "tracks": rng.choice([None, [1]]),
            "from": rng.choice([None, clock(since)]),
            "until": rng.choice([None, until]),
        },
        "closure": {**place, "tracks": rng.choice([None, [track]]), "from": clock(since), "until": until},
        "track": {**who, **place, "track": track},
        "skip_stop": {**who, "station": station},
        "extra_stop": {**who, "station": station, "dwell_s": rng.choice([None, 0, 100]) if kind == "extra_stop" else 0},
        "stretch": {
            "kind": "closure",
            "between": [train.calls[0].station, station],
            "from": clock(since),
            "until": until,
        },
        "hold": {**who, **place, "until": until},
        "expected": {**who, **place, "until": until},
        "order": {**who, **place, "before": other},
    }
    if kind in ("transfer", "turnaround"):
        link = {"from_train": train.id, "to_train": other, "station": station, "min_s": rng.choice([0, 120, 600])}
        return _toml("[[connection]]", {"kind": kind, **link})
    return _toml(
        "[[override]]" if kind in ("track", "hold", "order") else "[[disturbance]]", {"kind": kind, **keys[kind]}
    )
