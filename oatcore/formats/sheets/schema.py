"""A district's tables and columns: what each is for, and what else people call it."""

from collections.abc import Mapping
from typing import NamedTuple


class Column(NamedTuple):
    """`aliases` are keywords, apart by spaces, the likeliest first."""

    note: str = ""
    aliases: str = ""


class Table(NamedTuple):
    """`required` names columns apart by spaces, and "a|b" asks for either."""

    columns: Mapping[str, Column]
    required: str
    note: str = ""
    aliases: str = ""


TRAIN_WORDS = "tag tagnr tagnummer tagid trainno trainnr trainnumber trainid trains"
STATION_WORDS = "driftplats trafikplats plats stationsnamn stationname stationid signatur location stations stationer"
TRACK_WORDS = "spar sparnr sparnummer trackno tracknumber"
ARRIVAL_WORDS = "ankomst ank ankomsttid ankommer arr arrives arrivaltime"
DEPARTURE_WORDS = "avgang avg avgangstid avgar dep departs departuretime"

_STATION = Column("A station's id or name.", STATION_WORDS)
_TRACKS = "spar antalspar trackcount numberoftracks"
_LINE_TRACK = "linjespar"


def _move(side: str) -> dict[str, Column]:
    return {
        f"move_{side}": Column("in (an arrival) or out (a departure). Blank matches both."),
        f"via_{side}": Column("The neighbour that it comes from or goes to. Blank matches any."),
        f"line_track_{side}": Column("The track of that line. Blank matches any, and 1|2 either."),
        f"track_{side}": Column("The track at the station. Blank matches any, and 1|2 either."),
    }


TABLES = {
    "timetable": Table(
        {
            "train": Column("The train's number or name, as text: 0538 is not 538.", TRAIN_WORDS),
            "station": Column("Its id or name. Stations that the train passes may be left out.", STATION_WORDS),
            "arrival": Column("As 16:20 or 16:20:30. After midnight, 24:10 or 00:10.", ARRIVAL_WORDS),
            "departure": Column(
                "Blank: the same as the arrival. Both blank: interpolated.", f"{DEPARTURE_WORDS} tid time"
            ),
            "stop": Column("yes for an advertised stop. Blank: no.", "uppehall stopp stannar"),
            "track": Column("The track at the station. Blank: one is assigned.", TRACK_WORDS),
            "line_track": Column("The track of the line to the next row. Blank: one is assigned.", _LINE_TRACK),
            "min_dwell_s": Column(
                "The least time at the station, in seconds. Blank: as planned at a stop, else 0.",
                "minstauppehalls minuppehalls",
            ),
            "min_run_s": Column(
                "The least running time to the next row, in seconds. Blank: as planned, less the margin.",
                "minstagangtids mingangtids",
            ),
        },
        "train station arrival|departure",
        "A row for each train at each station, in running order. The only table that is required.",
        "tidtabell tidtabeller tagplan timetables schedule",
    ),
    "stations": Table(
        {
            "id": Column("A short code. Without this column, the name.", "code kod signatur sign stationid station"),
            "name": Column("The name that is shown.", f"namn station {STATION_WORDS}"),
            "tracks": Column("How many tracks. They are named 1, 2, … Blank: proposed from the traffic.", _TRACKS),
            "kind": Column("station (has switches), halt (has none) or block_post. Blank: station.", "typ type"),
            "separation_s": Column("Seconds from one train leaving a track to the next entering. Blank: 30."),
            "km": Column("Its position along the line.", "kilometer kilometre kmtal"),
            "latitude": Column("In degrees.", "lat latitud"),
            "longitude": Column("In degrees.", "lon lng long longitud"),
        },
        "id|name",
        "The stations, halts and block posts. Without it, those that the timetable names.",
        "stationer driftplatser trafikplatser station",
    ),
    "lines": Table(
        {
            "from": Column("A station's id or name.", "fran franstation fromstation"),
            "to": Column("Its neighbour. One row serves both directions.", "till tillstation tostation"),
            "tracks": Column("1 for single track, 2 for double. Blank: proposed from the traffic.", _TRACKS),
            "blocks": Column("Over 1 lets trains follow each other on one track. Blank: 1.", "block blockstrackor"),
            "length_km": Column("In kilometres.", "langdkm km distancekm avstandkm"),
            "headway_s": Column(
                "Seconds between trains that follow each other. Blank: 180.", "tagfoljds tagfoljdstids"
            ),
            "separation_s": Column("Seconds from one train leaving a track to the next entering. Blank: 0."),
        },
        "from to",
        "The lines between neighbouring stations. Without it, they follow from the trains' stops.",
        "linjer strackor banor line",
    ),
    "trains": Table(
        {
            "train": Column("As in the timetable.", TRAIN_WORDS),
            "category": Column("Any word, such as local or freight.", "kategori tagslag tagtyp typ type"),
            "operator": Column("Who runs it.", "jarnvagsforetag foretag"),
            "weight": Column("How much its delay counts, as a factor. Blank: 1.", "viktning"),
            "tolerance_s": Column("Seconds of delay that its commitment allows. Blank: it has none.", "toleranss"),
            "length_m": Column("In metres. Blank: it fits every track.", "langdm taglangdm"),
        },
        "train",
        "More about the trains.",
        "tag train",
    ),
    "tracks": Table(
        {
            "station": _STATION,
            "track": Column("The track's name.", TRACK_WORDS),
            "platform": Column("no if passengers cannot board there. Blank: yes.", "plattform perrong"),
            "length_m": Column("In metres. Blank: unlimited.", "langdm sparlangdm"),
            "shares": Column("The track whose rails it uses, if it is the same rail by another route.", "delar"),
            "detour_s": Column("Seconds lost by a train that is sent there against its plan. Blank: 0.", "omvags"),
        },
        "station track",
        "Tracks with names, lengths or no platform. A station listed here has exactly these.",
        "spar track",
    ),
    "connections": Table(
        {
            "from_train": Column("The train that arrives.", "frantag"),
            "to_train": Column("The train that leaves.", "tilltag"),
            "station": _STATION,
            "min_s": Column("The least time between the two, in seconds.", "minstatids bytestids"),
            "kind": Column("transfer (may be broken) or turnaround (the same train set). Blank: transfer.", "typ type"),
        },
        "from_train to_train station min_s",
        "Transfers and turnarounds.",
        "anslutningar forbindelser",
    ),
    "forbidden_routes": Table(
        {
            "station": _STATION,
            "track": Column("A track at the station.", TRACK_WORDS),
            "via": Column("The neighbour."),
            "line_track": Column("A track of the line to that neighbour.", _LINE_TRACK),
        },
        "station track via line_track",
        "Station tracks and line tracks that no switch joins.",
        "forbjudnatagvagar",
    ),
    "route_conflicts": Table(
        {
            "station": _STATION,
            **_move("a"),
            **_move("b"),
            "separation_s": Column("Seconds that the two moves must be apart. Blank: 90."),
        },
        "station",
        "Pairs of moves whose routes cross.",
        "tagvagskonflikter korsandetagvagar",
    ),
}
