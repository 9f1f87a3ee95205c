"""A single track with two passing loops, ten minutes a section and no margins. X and Y meet at Cedra at 10:20."""

from tests.support.files import make_situation

LONG_LINE = {
    "stations": "id,name,tracks\nA,Alby,2\nB,Berga,2\nC,Cedra,2\nD,Dalby,2",
    "lines": "from,to,tracks,length_km\nA,B,1,10\nB,C,1,20\nC,D,1,5",
    "trains": "train,category,operator\nX,local,Red\nY,express,Blue",
    "timetable": """
        train,station,arrival,departure,stop,track,line_track
        X,A,10:00,10:00,yes,1,1
        X,B,10:10,10:10,no,1,1
        X,C,10:20,10:20,no,1,1
        X,D,10:30,10:30,yes,1,
        Y,D,10:10,10:10,yes,2,1
        Y,C,10:20,10:20,no,2,1
        Y,B,10:30,10:30,no,2,1
        Y,A,10:40,10:40,yes,2,""",
}

FOLLOWING = {
    "timetable": """
        train,station,arrival,departure,stop,track,line_track
        X,A,10:00,10:00,yes,1,1
        X,B,10:10,10:10,no,1,1
        X,C,10:20,10:20,yes,1,
        Y,A,10:15,10:15,yes,2,1
        Y,B,10:20,10:20,no,2,1
        Y,C,10:25,10:25,yes,2,"""
}
"""In place of the meet: Y follows X at twice its speed."""

DOUBLE_TRACK = {
    "stations": "id,name,tracks,kind\nA,Alby,2,station\nB,Berga,2,halt\nC,Cedra,2,halt\nD,Dalby,2,station",
    "lines": "from,to,tracks\nA,B,2\nB,C,2\nC,D,2",
    "timetable": """
        train,station,arrival,departure,stop,track,line_track
        X,A,10:00,10:00,yes,1,1
        X,B,10:10,10:11,yes,1,1
        X,C,10:20,10:21,yes,1,1
        X,D,10:30,10:30,yes,1,
        Y,D,10:40,10:40,yes,2,2
        Y,C,10:50,10:50,no,2,2
        Y,B,11:00,11:00,no,2,2
        Y,A,11:10,11:10,yes,2,""",
}
"""Two tracks with halts between the ends, where X stops. Y goes back after X has come."""


def late(train, minutes):
    return f'[[disturbance]]\nkind = "late_entry"\ntrain = "{train}"\nminutes = {minutes}\n'


def long_line(folder, scenario="", start="09:55", **tables):
    return make_situation(folder, f'start = "{start}"\n{scenario}', **{**LONG_LINE, **tables})
