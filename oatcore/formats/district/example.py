"""The template's worked example, and telling what is left of it in a workbook that has been written over."""

import csv
import io

from oatcore.formats.tables.cells import folded
from oatcore.formats.tables.rows import Row

EXAMPLE = {
    "timetable.csv": """train,station,arrival,departure,stop,track,line_track,min_dwell_s,min_run_s
101,Alby,,07:00,yes,1
101,Berga,07:09,07:12,yes,1,,60
101,Dalsjö,07:18,07:19,yes
101,Ekeby,07:27,,yes
102,Ekeby,,06:54,yes
102,Dalsjö,07:02,07:03,yes
102,Berga,07:10,07:13,yes,2,,60
102,Alby,07:22,,yes
0501,Alby,,07:30,yes
0501,Ekeby,07:51,,yes
104,Ekeby,,07:55,yes
104,Dalsjö,08:03,08:04,yes
104,Berga,08:10,08:11,yes
104,Alby,08:20,,yes""",
    "stations.csv": """id,name,tracks,kind,separation_s
A,Alby,3,station
B,Berga,2,station
D,Dalsjö,1,halt
E,Ekeby,2,station""",
    "lines.csv": """from,to,tracks,blocks,length_km,headway_s,separation_s
A,B,2,3,12
B,D,1,1,8
D,E,1,1,10.5""",
    "trains.csv": """train,category,operator,weight,tolerance_s,length_m,restart_s,switch_s,passengers
101,local,Valley Rail,,,,35,25,80
102,local,Valley Rail,,,,35,25,80
104,local,Valley Rail,,,,35,25,60
0501,express,Coast Express,2,,,70,45,250""",
    "connections.csv": "from_train,to_train,station,min_s,kind\n101,104,Ekeby,300,turnaround",
    "about.txt": "A made-up example. Write here where your own timetable comes from.",
}


def foreign_tables(calls: list[Row]) -> list[str]:
    """Those of the example's tables that do not fit a timetable, since it is on another railway or has other trains."""
    stations = {folded(row[column]) for row in _example("stations") for column in ("id", "name")}
    if any(folded(row.cells["station"]) not in stations for row in calls if row.raw("station")):
        return ["stations", "lines", "trains", "connections"]
    trains = {row.raw("train") for row in calls}
    return [] if trains >= {row["train"] for row in _example("trains")} else ["trains", "connections"]


def is_example(name: str, rows: list[Row]) -> bool:
    """Whether the rows are the example's. Numbers and times do not count, since a spreadsheet respells them."""
    columns = ("train", "station", "id", "name", "from", "to", "from_train", "to_train", "category", "operator")
    example = _example(name)
    return len(rows) == len(example) and all(
        row.raw(column) == (own.get(column) or "") for row, own in zip(rows, example, strict=True) for column in columns
    )


def _example(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(EXAMPLE[f"{name}.csv"])))
