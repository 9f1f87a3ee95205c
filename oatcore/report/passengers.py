"""The passengers' figures as tables and pictures, alike for the page, the reports and Python."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from oatcore.charts.passengers import bus_loads_chart, passenger_bars, station_map, train_loads_chart
from oatcore.charts.theme import Chart, Palette
from oatcore.model.clock import clock
from oatcore.passengers.figures import LATE_S, BusLoad, PassengerFigures, Queue, StationWait, TrainLoad
from oatcore.passengers.travellers import GIVE_UP_S
from oatcore.report.tables import PEOPLE, TIME_TO_MINUTE, Column, Table, table_of

_LOSSES = {
    1: "Under 5 min",
    LATE_S: "5 to 15 min",
    900: "15 to 30 min",
    1800: "30 to 60 min",
    3600: "1 to 2 hours",
    GIVE_UP_S: "They give up",
}
_MOST_DRAWN = 15
_CELLS_S = (300, 600, 900, 1800, 3600)
_PASSENGERS, _MINUTES = Column("Passengers", PEOPLE), Column("Passenger-minutes lost", PEOPLE)
_AT = Column("At", TIME_TO_MINUTE)
_LOST = {"late": Column("Lose 5 min or more", PEOPLE), "giving_up": Column("Give up", PEOPLE), "minutes": _MINUTES}


class Part(NamedTuple):
    """One question about the passengers, with its answer as a table and as a picture."""

    title: str
    caption: str
    table: Table
    chart: Callable[[Palette], Chart]


class PassengerReport:
    """`FRAMES` names the DataFrames, in which stations are ids. `parts` has those of them that are shown."""

    FRAMES = ("journey", "loss", "origin", "destination", "hour", "waiting", "train", "bus")
    METHOD = (
        "Each passenger comes for their train by the timetable, and from then on takes whatever arrives first. "
        "They give up if that would lose them two hours. A train has room for all, and a bus has not."
    )

    def __init__(self, figures: PassengerFigures) -> None:
        self.figures = figures

    def frame(self, by: str) -> pd.DataFrame:
        figures = self.figures
        match by:
            case "journey":
                return pd.DataFrame(figures.journeys)
            case "waiting":
                return pd.DataFrame(figures.waits, columns=StationWait._fields)
            case "train":
                return pd.DataFrame(figures.train_loads, columns=TrainLoad._fields)
            case "bus":
                return pd.DataFrame(figures.bus_loads, columns=BusLoad._fields)
            case "origin" | "destination":
                return self._lost_by(by).sort_values("minutes", ascending=False, kind="stable", ignore_index=True)
        return self._lost_by(by)

    @cached_property
    def parts(self) -> dict[str, Part]:
        """Those that have something to show, by the name of their DataFrame."""
        figures, parts = self.figures, dict[str, Part]()
        if figures.minutes_lost:
            parts |= {"loss": self._by_loss(), "origin": self._by_origin(), "destination": self._by_destination()}
        if figures.waits:
            parts["waiting"] = self._waiting()
        if figures.fuller_trains:
            parts["train"] = self._trains()
        if figures.bus_loads:
            parts["bus"] = self._buses()
        return parts

    @property
    def sheets(self) -> dict[str, Table]:
        """The tables of the parts, and one with a row for each pair of stations and hour of setting out."""
        sheets = {part.title: part.table for part in self.parts.values()}
        if self.figures.minutes_lost:
            frame = self._named(self._lost_by("hour", "origin", "destination"))
            hour = Column("Set out in the hour from", TIME_TO_MINUTE)
            sheets["Journeys that lose time"] = table_of(frame, hour=hour, origin="From", destination="To", **_LOST)
        return sheets

    @cached_property
    def _losses(self) -> pd.DataFrame:
        frame = self.frame("journey")
        passengers, lost_s = frame["passengers"], frame["lost_s"]
        return frame.assign(
            loss=pd.cut(lost_s, [*_LOSSES, GIVE_UP_S + 1], right=False, labels=list(_LOSSES.values())),
            hour=frame["departure"] // 3600 * 3600,
            late=passengers * (lost_s >= LATE_S),
            giving_up=passengers * (lost_s == GIVE_UP_S),
            minutes=passengers * lost_s / 60,
        )

    def _lost_by(self, *columns: str) -> pd.DataFrame:
        return self._losses.groupby(list(columns), observed=True, as_index=False)[["passengers", *_LOST]].sum()

    def _named(self, frame: pd.DataFrame) -> pd.DataFrame:
        columns = {"station", "origin", "destination"} & set(frame)
        return frame.assign(**{column: frame[column].map(self.figures.name) for column in columns})

    def _by_loss(self) -> Part:
        frame = self.frame("loss").astype({"loss": str})
        return Part(
            "What passengers lose",
            "At the end of their journey, against the timetable.",
            table_of(frame, loss="Loss", passengers=_PASSENGERS, minutes=_MINUTES),
            lambda palette: passenger_bars(frame, "loss", "passengers", _PASSENGERS.title, palette),
        )

    def _by_origin(self) -> Part:
        frame, losses = self.frame("origin"), self._losses
        cell_s = _cell_s(losses["departure"].max() - losses["departure"].min(), 12)
        cells = losses.assign(station=losses["origin"], since=losses["departure"] // cell_s * cell_s)
        values = cells.groupby(["station", "since"])["minutes"].sum()
        return Part(
            "Where they set out",
            f"By the station, and by the {cell_s // 60} min in which they meant to leave it.",
            table_of(self._named(frame), origin="From", **_LOST),
            self._map(values, cell_s, frame["origin"], _MINUTES.title),
        )

    def _by_destination(self) -> Part:
        frame = self._named(self.frame("destination"))
        return Part(
            "Where they are going",
            "By the station at which their journey ends.",
            table_of(frame, destination="To", **_LOST),
            lambda palette: passenger_bars(frame.head(_MOST_DRAWN), "destination", "minutes", _MINUTES.title, palette),
        )

    def _waiting(self) -> Part:
        frame, queues = self.frame("waiting"), pd.DataFrame(self.figures.queues, columns=Queue._fields)
        queues = queues[(queues["passengers"] > 0) & queues["station"].isin(frame["station"])]
        cell_s = _cell_s(queues["until"].max() - queues["since"].min(), 48)
        spans = map(range, queues["since"] // cell_s * cell_s, queues["until"], [cell_s] * len(queues))
        cells = (
            queues.assign(since=pd.Series(list(spans), queues.index, object)).explode("since").astype({"since": int})
        )
        most = Column("Most more at once", PEOPLE)
        columns = {"minutes": Column("Minutes of extra waiting", PEOPLE), "most": most}
        return Part(
            "Where they wait",
            "Those on the platform beyond the timetable's own, to set out or to change. Nobody who gives up waits.",
            table_of(self._named(frame), station="Station", **columns, time=_AT),
            self._map(
                cells.groupby(["station", "since"])["passengers"].max(), cell_s, frame["station"], "More waiting"
            ),
        )

    def _trains(self) -> Part:
        frame = self._named(pd.DataFrame(self.figures.fuller_trains))
        columns = {"load": Column("On board at most", PEOPLE), "usual_load": Column("By the timetable", PEOPLE)}
        marked = frame.assign(room=frame["is_overfull"].map({True: "May not have room", False: None}))
        return Part(
            "How full the trains get",
            "The trains that get fuller than by the timetable, if there were room for all.",
            table_of(marked, train="Train", **columns, station="Fullest from", time=_AT, room="Warning"),
            lambda palette: train_loads_chart(frame.head(_MOST_DRAWN), self.figures.highest_usual_load, palette),
        )

    def _buses(self) -> Part:
        frame = self._named(self.frame("bus"))
        # Of buses that leave together, each leaves behind those whom the next takes.
        together = frame.groupby(["origin", "time"], as_index=False).agg({"load": "sum", "left_behind": "min"})
        together["departure"] = together["origin"] + " " + together["time"].map(lambda time: clock(time // 60 * 60))
        drawn = together.loc[(together["load"] + together["left_behind"]).nlargest(2 * _MOST_DRAWN).index].sort_index()
        names = {"bus": "Bus", "origin": "From", "destination": "To"}
        counts = {"seats": "Seats", "load": "On board", "left_behind": "Left behind"}
        loads = {name: Column(title, PEOPLE) for name, title in counts.items()}
        return Part(
            "Buses",
            "Those who came first get the seats. In the picture, buses that leave together share a bar.",
            table_of(frame, time=Column("Leaves", TIME_TO_MINUTE), **names, **loads),
            lambda palette: bus_loads_chart(drawn, palette),
        )

    def _map(self, values: pd.Series, cell_s: int, worst: pd.Series, title: str) -> Callable[[Palette], Chart]:
        """A picture of values by station and time, for the first of the `worst` stations."""
        stations = self._along_the_line(worst.head(_MOST_DRAWN))
        cells = values.loc[stations].rename("value").reset_index()
        return lambda palette: station_map(self._named(cells.assign(until=cells["since"] + cell_s)), title, palette)

    def _along_the_line(self, stations: Iterable[str]) -> list[str]:
        """The stations as the train that passes most of them comes to them, and then the others likewise."""
        left, order = set(stations), list[str]()
        runs = [[call.station for call in train.calls] for train in self.figures.district.trains.values()]
        while passed := [at for at in max(runs, key=lambda run: len(left.intersection(run))) if at in left]:
            order += dict.fromkeys(passed)
            left -= set(passed)
        return [*order, *sorted(left)]


def _cell_s(span_s: int, most_cells: int) -> int:
    return next((cell_s for cell_s in _CELLS_S if span_s <= cell_s * most_cells), _CELLS_S[-1])
