"""A line small enough to work out on paper, with a passing loop in the middle."""

from oatcore.timing.earliest import keep_timetable_order
from oatcore.timing.settle import settle
from tests.support.files import make_situation

CROSSING = {
    "stations": "id,name,tracks\nA,Alby,2\nB,Berga,2\nC,Cedra,2",
    "lines": "from,to,tracks,length_km\nA,B,1,10\nB,C,1,10",
    "trains": "train,category,operator,tolerance_s\nX,local,Red,\nY,express,Blue,\nZ,freight,Blue,120",
    "timetable": """
        train,station,arrival,departure,stop,track,line_track
        X,A,10:00,10:00,yes,1,1
        X,B,10:10,10:10,no,1,1
        X,C,10:20,10:20,yes,1,
        Y,C,10:00,10:00,yes,2,1
        Y,B,10:10,10:10,no,2,1
        Y,A,10:20,10:20,yes,2,
        Z,C,10:22,10:22,no,2,1
        Z,B,10:32,10:32,no,2,1
        Z,A,10:42,10:42,no,2,""",
}
"""Single track, ten minutes a section and no margins. X and Y pass each other at Berga, and Z leaves Cedra after X."""

THERE_AND_BACK = {
    "trains": "train\n77",
    "timetable": """
        train,station,arrival,departure,stop,track,line_track
        77,A,10:00,10:00,yes,1,1
        77,B,10:10,10:10,yes,1,1
        77,C,10:20,10:25,yes,1,1
        77,B,10:35,10:35,yes,2,1
        77,A,10:45,10:45,yes,1,""",
}

Y_IS_LATE = '[[disturbance]]\nkind = "delay"\ntrain = "Y"\nline = ["C", "B"]\nminutes = 6\n'


def crossing_case(folder, scenario=Y_IS_LATE, head='start = "09:55"', **tables):
    """The situation, and the plan that keeps the timetable's order."""
    situation = make_situation(folder, f"{head}\n{scenario}", **{**CROSSING, **tables})
    return situation, in_timetable_order(situation)


def in_timetable_order(situation):
    plan = keep_timetable_order(situation)
    return plan and settle(situation, plan)
