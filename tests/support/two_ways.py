"""A double track on which two trains can swap sets across a closure."""

TWO_WAYS = {
    "stations": "id,name,tracks\nA,Alby,2\nB,Berga,2\nC,Dala,2\nD,Ede,2",
    "lines": "from,to,tracks,length_km\nA,B,2,10\nB,C,2,10\nC,D,2,10",
    "trains": "train,category\nX,local\nY,local\nZ,local",
    "timetable": """
        train,station,arrival,departure,stop,track,line_track
        X,A,10:00,10:00,yes,1,1
        X,B,10:10,10:10,yes,1,1
        X,C,10:20,10:20,yes,1,1
        X,D,10:30,10:30,yes,1,
        Y,D,10:05,10:05,yes,2,2
        Y,C,10:15,10:15,yes,2,2
        Y,B,10:25,10:25,yes,2,2
        Y,A,10:35,10:35,yes,2,
        Z,D,11:10,11:10,yes,2,2
        Z,C,11:20,11:20,yes,2,""",
    "connections": "from_train,to_train,station,min_s,kind\nX,Z,D,360,turnaround",
}
"""X and Y run A-B-C-D in opposite directions, 10 min a section. X's set goes on as Z."""

CLOSED = '[[disturbance]]\nkind = "closure"\nline = ["B", "C"]\nfrom = "09:00"\nuntil = "{}"\n'
