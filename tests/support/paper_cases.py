"""Pieces of cases that are small enough to work out on paper."""

from oatcore.model.cost import final_delay

HEADER = "train,station,arrival,departure,stop,track,line_track,min_run_s\n"


def timetable(*rows):
    return HEADER + "\n".join(rows)


def entry(title, **keys):
    return f"[[{title}]]\n" + "".join(f"{key.rstrip('_')} = {value!r}\n" for key, value in keys.items())


def late(train, minutes):
    return entry("disturbance", kind="late_entry", train=train, minutes=minutes)


def minutes_late(situation, plan):
    return {run.id: final_delay(run, plan) / 60 for run in situation.runs.values()}
