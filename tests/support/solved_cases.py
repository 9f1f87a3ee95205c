"""Solved cases to share."""

import json
from pathlib import Path

from oatcore.model.cost import plan_cost
from oatcore.planning.case import Case
from oatcore.result import Result
from tests.support.crossing import crossing_case

FIXTURES = Path(__file__).parents[1] / "fixtures"
AWKWARD = ("<script>alert(1)</script>", "</script>", "=1+1", "**x**", "../x")
AWKWARD_NOTE = "\n".join([*AWKWARD, '#panic("x") $x$ {{ 7 * 7 }} "Bacău" & <!--'])


def case_of(situation, plan, bound=0, **texts):
    cost = plan_cost(situation, plan)
    return Case(situation, Result("planned-order", plan, cost, bound, 0.5, ((0.25, cost),)), **texts)


def crossing(folder, **texts):
    """Y loses 6 min. X waits for it at Berga, and Z for X at Cedra: 6, 6 and 4 min late at their ends."""
    return case_of(*crossing_case(folder), **texts)


def awkward_case(folder):
    """Five stations and five trains with the awkward names. The first train is late, and holds up all the others."""
    stations = [f"{name},{name},5" for name in AWKWARD]
    lines = [f"{AWKWARD[n]},{AWKWARD[n + 1]},1,10" for n in range(4)]
    calls = [
        f"{train},{station},{time},{time},yes,{number + 1},1"
        for number, train in enumerate(AWKWARD)
        for step, station in enumerate(AWKWARD)
        for time in ["{}:{:02}".format(*divmod(600 + 10 * (number + step), 60))]
    ]
    first = json.dumps(AWKWARD[0])
    situation, plan = crossing_case(
        folder,
        f'[[disturbance]]\nkind = "delay"\ntrain = {first}\nline = [{first}, "</script>"]\nminutes = 7',
        head=f'name = {json.dumps(" ".join(AWKWARD))}\nstart = "09:55"',
        stations="\n".join(["id,name,tracks", *stations]),
        lines="\n".join(["from,to,tracks,length_km", *lines]),
        trains="\n".join(["train,category,operator", *(f"{name},{name},{name}" for name in AWKWARD)]),
        timetable="\n".join(["train,station,arrival,departure,stop,track,line_track", *calls]),
    )
    return case_of(situation, plan, title=f"=2 {AWKWARD[0]} **x**", note=AWKWARD_NOTE)
