"""A small line with a halt between two crossovers, and a single-track branch."""

from oatcore.model.clock import clock
from tests.support.files import write_case


def _timetable(late_s=0):
    rows = ["train,station,arrival,departure,stop,track,line_track"]
    for number in range(6):
        leaves = 36000 + 1800 * number + late_s
        for train, route, track, first in (
            (f"N{number}", "ABHCD", 1, leaves),
            (f"S{number}", "DCHBA", 2, leaves + 300),
        ):
            for place, station in enumerate(route):
                time = clock(first + 300 * place)
                rows.append(f"{train},{station},{time},{time},yes,{track},{track if place < 4 else ''}")
    return "\n".join([*rows, "E1,D,10:25,10:25,yes,3,1", "E1,E,10:35,10:35,yes,1,"])


def write_line(folder, *, late_s=0, **tables):
    """From 10:00, a train each way every half hour, 5 min from stop to stop. Returns the district's folder."""
    usual = {
        "stations": "id,name,tracks,kind\nA,Alby,2,\nB,Berga,2,\nH,Hage,2,halt\nC,Dala,2,\nD,Ede,3,\nE,Fors,1,",
        "lines": "from,to,tracks,length_km\nA,B,2,5\nH,B,2,3\nH,C,2,3\nC,D,2,5\nD,E,1,9",
        "timetable": _timetable(late_s),
    }
    write_case(folder, "", **usual | tables).unlink()
    return folder / "district"


DEMAND = "from,to,start,end,passengers\nA,D,10:00,12:30,300\nD,A,10:00,12:30,300\nC,D,10:00,12:30,900"
