"""A district's tables and columns: what each is for, and what else people call it."""

from collections.abc import Mapping
from typing import NamedTuple

from oatcore.formats.tables.learned_schema import LEARNED_TABLES


class ColumnSchema(NamedTuple):
    """What a column is for, and its `aliases`: keywords, apart by spaces, the likeliest first."""

    note: str = ""
    aliases: str = ""


class TableSchema(NamedTuple):
    """A table's columns. `required` names some, apart by spaces, and "a|b" asks for either."""

    columns: Mapping[str, ColumnSchema]
    required: str
    note: str = ""
    aliases: str = ""


TRAIN_WORDS = (
    "tag tagnr tagnummer tagid trainno trainnos trainnr trainnumber trainnumbers trainid trains advertisedtrainident"
)
STATION_WORDS = (
    "driftplats trafikplats plats stationsnamn stationname stationid signatur location stations stationer "
    "locationsignature platssignatur"
)
DAY_WORDS = (
    "day dagar dag gangdagar trafikdagar weekdays weekday runs runson daysofoperation operatingdays runningdays "
    "date datum dates servicedate serviceday operatingdate trafikdatum trafikdygn datumpau scheduleddeparturedatetime"
)
TRACK_WORDS = "spar sparnr sparnummer trackno tracknumber trackatlocation"
ARRIVAL_WORDS = "ankomst ank ankomsttid ankommer arr arrives arrivaltime"
DEPARTURE_WORDS = "avgang avg avgangstid avgar dep departs departuretime"

_STATION = ColumnSchema("A station's id or name.", STATION_WORDS)
_TRACKS = "spar antalspar trackcount numberoftracks"
_LINE_TRACK = "linjespar"


def _move(side: str) -> dict[str, ColumnSchema]:
    return {
        f"move_{side}": ColumnSchema("in (an arrival) or out (a departure). Blank matches both."),
        f"via_{side}": ColumnSchema("The neighbour that it comes from or goes to. Blank matches any."),
        f"line_track_{side}": ColumnSchema("The track of that line. Blank matches any, and 1|2 either."),
        f"track_{side}": ColumnSchema("The track at the station. Blank matches any, and 1|2 either."),
    }


TABLES = {
    "timetable": TableSchema(
        {
            "train": ColumnSchema("The train's number or name, as text: 0538 is not 538.", TRAIN_WORDS),
            "station": ColumnSchema("Its id or name. Stations that the train passes may be left out.", STATION_WORDS),
            "arrival": ColumnSchema("As 16:20 or 16:20:30. After midnight, 24:10 or 00:10.", ARRIVAL_WORDS),
            "departure": ColumnSchema(
                "Blank: the same as the arrival. Both blank: interpolated.", f"{DEPARTURE_WORDS} tid time"
            ),
            "stop": ColumnSchema("yes for an advertised stop. Blank: no.", "uppehall stopp stannar"),
            "track": ColumnSchema("The track at the station. Blank: one is assigned.", TRACK_WORDS),
            "line_track": ColumnSchema("The track of the line to the next row. Blank: one is assigned.", _LINE_TRACK),
            "min_dwell_s": ColumnSchema(
                "The least time at the station, in seconds. Blank: as planned at a stop, else 0.",
                "minstauppehalls minuppehalls",
            ),
            "min_run_s": ColumnSchema(
                "The least running time to the next row, in seconds. Blank: as planned, less the margin.",
                "minstagangtids mingangtids",
            ),
            "days": ColumnSchema("Only for a table of several days: a date, or weekdays such as Mo-Fr.", DAY_WORDS),
        },
        "train station arrival|departure",
        "A row for each train at each station, in running order. The only table that is required.",
        "tidtabell tidtabeller tagplan timetables schedule",
    ),
    "stations": TableSchema(
        {
            "id": ColumnSchema(
                "A short code. Without this column, the name.", "code kod signatur sign stationid station"
            ),
            "name": ColumnSchema("The name that is shown.", f"namn station {STATION_WORDS}"),
            "tracks": ColumnSchema(
                "How many tracks. They are named 1, 2, … Blank: proposed from the traffic.", _TRACKS
            ),
            "kind": ColumnSchema("station (has switches), halt (has none) or block_post. Blank: station.", "typ type"),
            "separation_s": ColumnSchema("Seconds from one train leaving a track to the next entering. Blank: 30."),
            "assumed": ColumnSchema("What OAT has guessed here: tracks, switches or both. Blank once you confirm it."),
            "km": ColumnSchema("Its position along the line.", "kilometer kilometre kmtal"),
            "latitude": ColumnSchema("In degrees.", "lat latitud"),
            "longitude": ColumnSchema("In degrees.", "lon lng long longitud"),
        },
        "id|name",
        "The stations, halts and block posts. Without it, those that the timetable names.",
        "stationer driftplatser trafikplatser station",
    ),
    "lines": TableSchema(
        {
            "from": ColumnSchema("A station's id or name.", "fran franstation fromstation"),
            "to": ColumnSchema("Its neighbour. One row serves both directions.", "till tillstation tostation"),
            "tracks": ColumnSchema("1 for single track, 2 for double. Blank: proposed from the traffic.", _TRACKS),
            "blocks": ColumnSchema(
                "Over 1 lets trains follow each other on one track. Blank: 1.", "block blockstrackor"
            ),
            "length_km": ColumnSchema("In kilometres.", "langdkm km distancekm avstandkm"),
            "headway_s": ColumnSchema(
                "Seconds between trains that follow each other. Blank: 180.", "tagfoljds tagfoljdstids"
            ),
            "separation_s": ColumnSchema("Seconds from one train leaving a track to the next entering. Blank: 0."),
            "assumed": ColumnSchema("tracks, if OAT has guessed their number. Blank once you confirm it."),
        },
        "from to",
        "The lines between neighbouring stations. Without it, they follow from the trains' stops.",
        "linjer strackor banor line",
    ),
    "trains": TableSchema(
        {
            "train": ColumnSchema("As in the timetable.", TRAIN_WORDS),
            "category": ColumnSchema("Any word, such as local or freight.", "kategori tagslag tagtyp typ type"),
            "operator": ColumnSchema("Who runs it.", "jarnvagsforetag foretag"),
            "weight": ColumnSchema("How much its delay counts, as a factor. Blank: 1.", "viktning"),
            "tolerance_s": ColumnSchema(
                "Seconds of delay that its commitment allows. Blank: it has none.", "toleranss"
            ),
            "length_m": ColumnSchema("In metres. Blank: it fits every track.", "langdm taglangdm"),
            "restart_s": ColumnSchema("Seconds that it loses by starting from an unplanned stop. Blank: 60."),
            "switch_s": ColumnSchema("Seconds that it loses by changing track at speed. Blank: 30."),
            "passengers": ColumnSchema(
                "Its usual load: how many ride it, on any part of its run.", "resenarer passagerare"
            ),
        },
        "train",
        "More about the trains.",
        "tag train",
    ),
    "tracks": TableSchema(
        {
            "station": _STATION,
            "track": ColumnSchema("The track's name.", TRACK_WORDS),
            "platform": ColumnSchema("no if passengers cannot board there. Blank: yes.", "plattform perrong"),
            "length_m": ColumnSchema("In metres. Blank: unlimited.", "langdm sparlangdm"),
            "shares": ColumnSchema("The track whose rails it uses, if it is the same rail by another route.", "delar"),
            "detour_s": ColumnSchema(
                "Seconds lost by a train that is sent there against its plan. Blank: 0.", "omvags"
            ),
        },
        "station track",
        "Tracks with names, lengths or no platform. A station listed here has exactly these.",
        "spar track",
    ),
    "connections": TableSchema(
        {
            "from_train": ColumnSchema("The train that arrives.", "frantag"),
            "to_train": ColumnSchema("The train that leaves.", "tilltag"),
            "station": _STATION,
            "min_s": ColumnSchema("The least time between the two, in seconds.", "minstatids bytestids"),
            "kind": ColumnSchema(
                "transfer (may be broken), turnaround (the same set) or layover (it keeps its track). Blank: transfer.",
                "typ type",
            ),
        },
        "from_train to_train station min_s",
        "Transfers, turnarounds and layovers.",
        "anslutningar forbindelser",
    ),
    "forbidden_routes": TableSchema(
        {
            "station": _STATION,
            "track": ColumnSchema("A track at the station.", TRACK_WORDS),
            "via": ColumnSchema("The neighbour."),
            "line_track": ColumnSchema("A track of the line to that neighbour.", _LINE_TRACK),
        },
        "station track via line_track",
        "Station tracks and line tracks that no switch joins.",
        "forbjudnatagvagar",
    ),
    "route_conflicts": TableSchema(
        {
            "station": _STATION,
            **_move("a"),
            **_move("b"),
            "separation_s": ColumnSchema("Seconds that the two moves must be apart. Blank: 90."),
        },
        "station",
        "Pairs of moves whose routes cross.",
        "tagvagskonflikter korsandetagvagar",
    ),
    "demand": TableSchema(
        {
            "from": ColumnSchema("Where they set out: a station's id or name.", "fran origin fromstation"),
            "to": ColumnSchema("Where they are going.", "till destination tostation"),
            "start": ColumnSchema("When the period begins, as 06:00.", "starttime"),
            "end": ColumnSchema("When it ends. After midnight, 25:00 or 01:00.", "slut endtime"),
            "passengers": ColumnSchema("How many set out in that period.", "resenarer passagerare journeys"),
            "estimated": ColumnSchema("yes if the number is an estimate, so that the figures say so.", "skattad"),
        },
        "from to start end passengers",
        "Who travels where, and when. Without it, that is estimated from the counts, or else from the trains' loads.",
        "efterfragan",
    ),
    "counts": TableSchema(
        {
            "station": ColumnSchema("A station's id or name.", f"stop stopname stopid hallplats {STATION_WORDS}"),
            "boardings": ColumnSchema("How many get on. Blank: 0.", "on ons boarding board entries pastigande pa"),
            "alightings": ColumnSchema("How many get off. Blank: 0.", "off offs alighting alight exits avstigande av"),
            "train": ColumnSchema("Only for counts by train.", TRAIN_WORDS),
            "direction": ColumnSchema("Only for counts by direction: any word, such as north.", "riktning dir towards"),
            "start": ColumnSchema(
                "When the period begins, or a train's time there. Blank: all day, or as in the timetable.",
                "starttime from fran time tid departure",
            ),
            "end": ColumnSchema("When the period ends. After midnight, 25:00 or 01:00.", "slut endtime until to till"),
        },
        "station boardings alightings",
        "How many get on and off at each stop on one day. Who travels where is estimated from it.",
        "count ridership boardings passengercounts rakningar resanderakning",
    ),
    "feed_calls": TableSchema(
        {
            "train": ColumnSchema("As in the timetable. Blank: the call is outside the district."),
            "station": ColumnSchema("A station's id."),
            "trip_id": ColumnSchema("As in the GTFS feed."),
            "stop_id": ColumnSchema("As in the GTFS feed."),
            "stop_sequence": ColumnSchema("As in the GTFS feed."),
            "start_time": ColumnSchema("When the train sets out, if its trip repeats."),
            "arrival": ColumnSchema("As published."),
            "departure": ColumnSchema("As published."),
            "date": ColumnSchema("The service day, on the first row."),
            "timezone": ColumnSchema("The feed's, on the first row."),
            "route_id": ColumnSchema("As in the GTFS feed."),
            "direction_id": ColumnSchema("As in the GTFS feed."),
            "exact_times": ColumnSchema("0 if the trip repeats and keeps no exact times."),
            "other_stop_ids": ColumnSchema("The station's other platforms, with | between, on a stop's first row."),
        },
        "train station trip_id stop_id stop_sequence date timezone",
        "Written by an import from GTFS, so that its live feed can be followed. Leave it as it is.",
    ),
    "feed_source": TableSchema(
        {"file": ColumnSchema("A file of the GTFS feed."), "text": ColumnSchema("A line of that file.")},
        "file text",
        "The district's own part of its GTFS feed, from which it gets its other days. Leave it as it is.",
    ),
    "playbook": TableSchema(
        {
            "page": ColumnSchema("The page's title. It has a row for each part of a train that it cancels."),
            "from": ColumnSchema("The id of the station at one end of the closed stretch."),
            "to": ColumnSchema("That at the other end."),
            "via": ColumnSchema("A station on the stretch, if a shorter way joins its ends too."),
            "all_tracks": ColumnSchema("yes if all tracks are closed, and no if one is."),
            "at": ColumnSchema("When the closure begins."),
            "minutes": ColumnSchema("How long it lasts."),
            "timetable": ColumnSchema("A checksum of the trains at that time. If they change, the page is not used."),
            "train": ColumnSchema("As in the timetable. Blank: every train runs."),
            "cancelled_from": ColumnSchema("The id of the station from which the train does not run."),
            "cancelled_to": ColumnSchema("That of the station up to which it does not."),
        },
        "page from to all_tracks at minutes timetable train cancelled_from cancelled_to",
        "Written by `oat playbook`, so that the search can start from the nearest page. Leave it as it is.",
    ),
    **{
        name: TableSchema({column: ColumnSchema(text) for column, text in columns.items()}, " ".join(columns), note)
        for name, (note, columns) in LEARNED_TABLES.items()
    },
}

_LOG_ALIASES = {
    **{name: TABLES["timetable"].columns[name].aliases for name in ("train", "station", "stop", "track", "days")},
    "arrival": f"plannedarrival scheduledarrival arrivalplanned planeradankomst planankomst {ARRIVAL_WORDS}",
    "departure": f"planneddeparture scheduleddeparture departureplanned planeradavgang planavgang {DEPARTURE_WORDS}",
    "actual_arrival": "arrivalactual actualarrivaltime verkligankomst faktiskankomst arrived",
    "actual_departure": "departureactual actualdeparturetime verkligavgang faktiskavgang departed",
    "event": "activitytype activity eventtype riktningny riktning handelse aktivitet type typ",
    "planned": "advertisedtimeatlocation plandatumtid plannedtime scheduled scheduledtime planeradtid time tid",
    "actual": "timeatlocationwithseconds timeatlocation utfdatumtid actualtime verkligtid faktisktid utfall",
    "actual_to_minute": "timeatlocation",
    "cancelled": "canceled installd installt",
    "cancelled_arrival": "arrivalcancelled arrivalcanceled",
    "cancelled_departure": "departurecancelled departurecanceled",
    "advertised": "annonserad",
    "deleted": "raderad",
    "traffic": "typeoftraffic typeoftrafficdescription trafiktyp",
    "modified": "modifiedtime fetched",
    "operator": TABLES["trains"].columns["operator"].aliases,
    "category": "product productinformation produkt kategori tagslag tagtyp",
}
LOG = TableSchema(
    {name: ColumnSchema(aliases=aliases) for name, aliases in _LOG_ALIASES.items()},
    "train station arrival|departure|planned",
)
"""A timetable with a row for each arrival and each departure, or with actual times beside the planned ones."""
