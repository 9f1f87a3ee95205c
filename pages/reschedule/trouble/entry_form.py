"""The fields of each kind of disturbance. Trains, places and tracks are picked, and never typed."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from oatcore.charts.timelines.tables import route_of
from oatcore.errors import InputError
from oatcore.limits import LONGEST_MIN, LONGEST_S, MOST_PERCENT
from oatcore.model import scenario as kinds
from oatcore.model.clock import clock, from_minutes, parse_clock
from oatcore.model.district import Connection, ConnectionKind, Train
from oatcore.model.scenario import Scenario
from oatcore.storage.workspace import saved_name
from oatcore.whatif.edits import Entry
from oatcore.whatif.entry_choices import PlannedStay, shared_stations, stays_for, stretch_tracks, trains_of
from pages.widgets.choices import choose

KINDS: Mapping[type, str] = {
    kinds.Closure: "A station, a stretch of line or a track is closed",
    kinds.Delay: "A train loses time at a station or on a line",
    kinds.LateEntry: "A train enters late",
    kinds.Position: "A train is not where the timetable has it",
    kinds.SlowTrain: "A train runs slowly",
    kinds.SlowLine: "A stretch of line is slow",
    kinds.Cancel: "A train is cancelled",
    kinds.EndsAt: "A train ends early",
    kinds.StartsAt: "A train starts further on",
    kinds.SkipStop: "A train skips a stop",
    kinds.ExtraStop: "A train makes an extra stop",
    kinds.ExtraTrain: "An extra train runs",
    Connection: "A connection or turnaround is added",
}


class EntryForm:
    """Shows the fields, starting from `old` if it is given. `entry` is what they say, or raises InputError."""

    def __init__(self, kind: type, scenario: Scenario, old: Entry | None, key: str) -> None:
        self._kind, self._scenario, self._key = kind, scenario, f"{key}-{kind.__name__}"
        self._old: Mapping[str, Any] = vars(old) if isinstance(old, kind) else {}
        self._network, self._trains = scenario.district.network, trains_of(scenario)
        self._values: dict[str, Any] = {}
        self._mistakes: list[str] = []
        self._show()

    def entry(self) -> Entry:
        if self._mistakes:
            raise InputError(*self._mistakes)
        entry: Entry = self._kind(**self._values)
        return entry

    def _show(self) -> None:
        kind, now = self._kind, self._scenario.start
        if kind is kinds.SlowLine:
            self._slow_line()
        elif kind is kinds.Closure:
            self._closure()
        elif kind is kinds.ExtraTrain:
            self._extra_train()
        elif kind is Connection:
            self._connection()
        else:
            train = self._train("train", "Train")
            stay = None if kind in (kinds.Cancel, kinds.LateEntry) else self._stay(train)
            if kind in (kinds.Delay, kinds.LateEntry):
                self._number("minutes", "Minutes", 10)
            elif kind is kinds.SlowTrain:
                self._number("percent", "Longer running times (%)", 50, most=MOST_PERCENT)
            elif kind is kinds.ExtraStop:
                self._seconds("dwell_s", "Minutes at the platform", kinds.ExtraStop.dwell_s)
            elif kind is kinds.Position:
                tracks = {"": "As planned", **{track: track for track in (stay.place.tracks if stay else ())}}
                self._values["track"] = self._pick("Track", tracks, self._old.get("track") or "") or None
                self._time("since", "There since", now)

    def _slow_line(self) -> None:
        self._values["line"] = self._stretch(self._old.get("line"))
        ways = {"extra_min": "Extra minutes over the stretch", "run_min": "Least running time over the stretch"}
        left, right = st.columns(2)
        with left:
            way = self._pick("Given as", ways, "extra_min" if self._old.get("run_min") is None else "run_min")
        with right:
            self._number(way, "Minutes", 5)
        self._period(None, None)

    def _closure(self) -> None:
        old = self._old.get("place")
        choices = "A stretch of line", "A station"
        first = int(isinstance(old, str))
        if (
            st.radio("What is closed", choices, first, key=self._key, horizontal=True, label_visibility="collapsed")
            == choices[0]
        ):
            self._values["place"] = self._stretch(None if isinstance(old, str) else old)
        else:
            station = self._values["place"] = self._station("Station", old if isinstance(old, str) else None)
            self._tracks(list(self._network.stations[station].tracks) if station else [])
        self._period(self._scenario.start, min(self._scenario.start + 1800, LONGEST_S))

    def _extra_train(self) -> None:
        typed = st.text_input("New train number", self._old.get("train", ""), key=f"{self._key}-number")
        self._values["train"] = saved_name(typed)
        if not self._values["train"]:
            self._mistakes.append("Give the extra train a number.")
        self._train("like", "Runs like", lambda train: train.id in self._scenario.district.trains)
        self._time("at", "Begins at", min(self._scenario.start + 600, LONGEST_S))

    def _connection(self) -> None:
        ways = {
            ConnectionKind.TRANSFER: "Passengers change",
            ConnectionKind.TURNAROUND: "The train set turns round",
            ConnectionKind.LAYOVER: "The train set turns round, and stays at its platform",
        }
        self._values["kind"] = self._pick("Kind", ways, self._old.get("kind", ConnectionKind.TRANSFER))
        feeder, onward = self._train("from_train", "From train"), self._train("to_train", "To train")
        shared = shared_stations(self._network, feeder, onward) if feeder and onward else []
        names = {station.id: station.name for station in shared}
        self._values["station"] = self._pick("Station", names, self._old.get("station"))
        self._seconds("min_s", "Minutes needed", 300)

    def _seconds(self, name: str, label: str, usual: int) -> None:
        self._number(name, label, usual, per=60)
        self._values[name] = from_minutes(self._values[name])

    def _pick(self, label: str, options: Mapping[Any, str], first: object) -> Any:
        values = list(options)
        index = values.index(first) if first in options else None
        # A field with other options is another field, so that no choice outlives the train that it was made for.
        key = f"{self._key}-{label}-{hash(tuple(values))}"
        picked = choose(label, options, index=index, key=key)
        if picked is None:
            self._mistakes.append(f"Choose one under “{label}”.")
        return picked

    def _train(self, name: str, label: str, fits: Callable[[Train], bool] = lambda _: True) -> Train | None:
        options = {}
        for train in filter(fits, self._trains.values()):
            period = f"{clock(train.calls[0].departure // 60 * 60)}–{clock(train.calls[-1].arrival // 60 * 60)}"
            parts = train.id, train.category, route_of(train, self._network), period
            options[train.id] = " · ".join(filter(None, parts))
        self._values[name] = self._pick(label, options, self._old.get(name))
        return self._trains.get(self._values[name])

    def _stay(self, train: Train | None) -> PlannedStay | None:
        name = "place" if self._kind in (kinds.Delay, kinds.Position) else "station"
        stays = {
            (stay.place.id, stay.visit): stay
            for stay in (stays_for(self._kind, self._scenario, train) if train else ())
        }
        old = self._old.get(name)
        was = [key for key in stays if key[0] == old or (isinstance(old, tuple) and key[0] == old[::-1])]
        first = next((key for key in was if self._old.get("visit") in (None, key[1]) or key[1] is None), None)
        options = {key: f"{stay.name} · {clock(stay.entry // 60 * 60)}" for key, stay in stays.items()}
        picked = self._pick("From station" if self._kind is kinds.SlowTrain else "Where", options, first)
        if train and not stays:
            self._mistakes[-1] = f"Train {train.id} has no place left on its run where that can happen."
        self._values[name], self._values["visit"] = picked or (None, None)
        return stays.get(picked)

    def _station(self, label: str, first: str | None) -> Any:
        return self._pick(label, {key: station.name for key, station in self._network.stations.items()}, first)

    def _stretch(self, old: tuple[str, str] | None) -> tuple[str, str]:
        ends = []
        for column, label, first in zip(st.columns(2), ("Between", "And"), old or (None, None), strict=True):
            with column:
                ends.append(self._station(label, first))
        try:
            tracks = stretch_tracks(self._scenario.district, *ends) if all(ends) else []
        except InputError as error:
            tracks = []
            self._mistakes += error.mistakes
        self._tracks(tracks)
        return ends[0], ends[1]

    def _tracks(self, tracks: list[str]) -> None:
        old = [track for track in self._old.get("tracks") or () if track in tracks]
        picked = st.multiselect("Tracks", tracks, old, placeholder="All tracks", key=f"{self._key}-tracks-{tracks}")
        self._values["tracks"] = tuple(picked) or None

    def _period(self, since: int | None, until: int | None) -> None:
        left, right = st.columns(2)
        with left:
            self._time("from_", "From", since, blank="Now")
        with right:
            self._time("until", "Until", until, blank="Further notice")

    def _time(self, name: str, label: str, usual: int | None, blank: str = "") -> None:
        """A field for a time, which may be left blank if it has no usual value."""
        first = self._old.get(name, usual)
        hint = blank if usual is None else "HH:MM"
        typed = st.text_input(label, "" if first is None else clock(first), key=f"{self._key}-{name}", placeholder=hint)
        try:
            self._values[name] = parse_clock(typed) if typed.strip() or usual is not None else None
        except InputError as error:
            self._mistakes.append(f"“{label}” is “{typed}”: {error}")

    def _number(self, name: str, label: str, usual: float, most: float = LONGEST_MIN, per: int = 1) -> None:
        first = usual if self._old.get(name) is None else self._old[name]
        key = f"{self._key}-{label}"
        self._values[name] = st.number_input(label, 0.0, float(most), first / per, 1.0, format="%g", key=key)
