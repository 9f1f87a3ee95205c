"""Small districts and scenarios, written from text."""

from textwrap import dedent

from oatcore import build_situation, load_scenario

MEET = {
    "stations": "id,name,tracks\nA,Alby,2\nB,Berga,2",
    "lines": "from,to,tracks,length_km\nA,B,1,15",
    "timetable": """
        train,station,arrival,departure,stop,track,line_track
        X,A,10:00,10:00,yes,1,1
        X,B,10:10,10:10,yes,1,
        Y,B,10:12,10:12,yes,2,1
        Y,A,10:22,10:22,yes,2,""",
}
"""One single track. X runs it from 10:00 to 10:10, and Y back from 10:12 to 10:22."""


def write_case(folder, scenario, **tables):
    """Writes the tables as a district, and a scenario on it. Returns the scenario's path."""
    (folder / "district").mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        (folder / "district" / f"{name}.csv").write_text(dedent(text).strip() + "\n", encoding="utf-8")
    path = folder / "scenario.toml"
    path.write_text('district = "district"\n' + dedent(scenario), encoding="utf-8")
    return path


def load_situation(path):
    return build_situation(load_scenario(path))


def make_situation(folder, scenario, **tables):
    """Unless it states a format, the scenario has format 1's defaults, which are easier to work out on paper."""
    head = "" if "format = " in scenario else "format = 1\n"
    return load_situation(write_case(folder, head + dedent(scenario), **tables))
