"""The `oat` command: its arguments, and how its errors reach the user."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from datetime import date
from functools import partial
from importlib import import_module
from pathlib import Path

from oatcore import __version__
from oatcore.errors import BrokenPlanError, InputError, OatError
from oatcore.model.measures import USUAL_BUS_SEATS, Remedy
from oatcore.result import DEFAULT_WORKERS

FAILED, BAD_INPUT, OWN_FAULT, INTERRUPTED = 1, 2, 3, 130

_SCENARIO = "a scenario (.toml, or a shipped one's name, such as report-01)"
_HISTORY = "logs, and folders or zips of logs or of a feed's messages"
_SCHEDULER = "run on this Dask cluster, as tcp://HOST:8786"


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="oat", description="Reschedules trains after a disturbance.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"oat {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    solve = command("solve", "find a conflict-free plan")
    _add_solve_arguments(solve)

    advance = command("advance", "adopt a case's plan, and move the clock forward")
    advance.add_argument("case", type=Path, metavar="CASE.oat", help="from `oat solve --out`, or the dashboard")
    advance.add_argument("--to", required=True, metavar="HH:MM", help="the new time, before the horizon's end")
    advance.add_argument("--out", type=Path, required=True, metavar="DIR", help="for case.oat and its plain files")
    for following in (solve, advance):
        gain = "a case's orders stay unless changing them gains more (default 2, or as the case has it)"
        following.add_argument("--min-gain", type=float, metavar="MINUTES", help=gain)

    follow = command("follow", "put the trains where a log or a live feed has them, and plan from there")
    follow.add_argument("district", type=Path, metavar="DISTRICT", help="a folder, a zip or a workbook")
    follow.add_argument(
        "sources",
        nargs="+",
        metavar="SOURCE",
        help="a log, or for each feed a folder of messages, a file or an address",
    )
    follow.add_argument("--at", metavar="HH:MM", help="the moment (default: the last message's, or the log's last)")
    follow.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="for solving (default 30, or 6 for each of many messages)"
    )
    follow.add_argument("--updates", type=Path, metavar="DIR", help="for the trip updates that answer each message")
    follow.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the plan, its orders and its case")

    review = command("review", "set a day, or a period, against its timetable")
    learn = command("learn", "learn from past days what the trains usually take, for forecasts and studies")
    advise = command("advise", "propose the few small changes to the timetable that most raise punctuality")
    for taught in (learn, advise):
        taught.add_argument("district", type=Path, metavar="DISTRICT", help="a folder, a zip or a workbook")
    for past in (review, learn, advise):
        past.add_argument("history", type=Path, nargs="+", metavar="HISTORY", help=_HISTORY)
    review.add_argument("--district", type=Path, metavar="DISTRICT", help="the railway (default: made from each log)")
    review.add_argument("--between", nargs=2, metavar=("A", "B"), help="the stations at the ends of a day's graphs")
    review.add_argument("--test-forecasts", action="store_true", help="on the last day, learning from those before it")
    review.add_argument("--out", type=Path, required=True, metavar="DIR", help="for report.html and the tables")
    learn.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the district, with what it learned")
    advise.add_argument("--changes", type=int, default=5, metavar="N", help="at most so many (default 5)")
    advise.add_argument("--scheduler", metavar="ADDRESS", help=_SCHEDULER)
    advise.add_argument("--out", type=Path, required=True, metavar="DIR", help="for advice.csv and the new district")
    for judging in (review, advise):
        judging.add_argument("--late", type=float, default=6, metavar="MINUTES", help="what counts as late (default 6)")
    for logged, usual in ((follow, "for folders, the one with the most messages"), (review, "the whole period")):
        logged.add_argument("--date", type=_date, metavar="YYYY-MM-DD", help=f"one day of several (default: {usual})")

    check = command("check", "check a plan against the rules and give its cost, or list a district's conflicts")
    checked = f"{_SCENARIO}, a case, a DISPLIB problem or a district"
    check.add_argument("scenario", type=Path, metavar="FILE", help=checked)
    plan = "a plan or a DISPLIB solution (default: the case's own)"
    check.add_argument("plan", type=Path, nargs="?", metavar="PLAN.csv", help=plan)

    importing = command("import", "make a district from tables, GTFS, railML, NeTEx, CIF or a Netzgrafik")
    _add_import_arguments(importing)

    for picking in (importing, review):
        several = partial(picking.add_argument, nargs="+", action="extend", default=[])
        several("--lines", metavar="LINE", help="only the trains of these lines")
        several("--operators", metavar="NAME", help="only the trains of these operators, from a log")

    template = command("template", "write a workbook with a worked example, to put your own railway in")
    template.add_argument("--out", type=Path, required=True, metavar="FILE", help="ends in .xlsx")

    tables = command("export", "write a district as one workbook or zip")
    tables.add_argument("district", type=Path, metavar="DISTRICT", help="a folder, a zip or a workbook")
    tables.add_argument("--out", type=Path, required=True, metavar="FILE", help="ends in .xlsx or .zip")

    report = command("report", "write a case's report, graph or workbook, or save it under a link")
    report.add_argument("case", type=Path, metavar="CASE.oat", help="from `oat solve --out`, or the dashboard")
    report.add_argument(
        "--out", type=Path, metavar="FILE", help="ends in .html, .pdf, .xlsx, .svg, .png, .pb, .zip (GTFS) or .oat"
    )
    report.add_argument("--link", action="store_true", help="save the case in the workspace, and print its link")
    for part in ("operator", "station", "train"):
        report.add_argument(f"--{part}", help=f"only what concerns this {part}")
    report.add_argument("--between", nargs=2, metavar=("A", "B"), help="the stations at the ends of the graph")
    report.add_argument("--around", metavar="HH:MM", help="the time that the graph shows, of a plan for many hours")
    for part in ("title", "note"):
        report.add_argument(f"--{part}", metavar="TEXT", help=f"in place of the case's own {part}")

    compare = command("compare", "run every solver on some scenarios, and set each against a proven bound")
    compare.add_argument("scenarios", type=Path, nargs="+", metavar="SCENARIO", help=_SCENARIO)
    compare.add_argument("--time-limit", type=float, default=30, metavar="SECONDS", help="for each solver (default 30)")
    compare.add_argument("--out", type=Path, metavar="DIR", help="write comparison.csv here")

    study = command("study", "plan many incidents under several policies, and compare the policies")
    study.add_argument(
        "study", type=Path, metavar="STUDY", help="a study (.toml, or a shipped one's name, such as random-afternoon)"
    )
    study.add_argument("--out", type=Path, required=True, metavar="DIR", help="for the results. A study in it goes on")

    playbook = command("playbook", "prepare a printable plan for the closure of each stretch, and rank the stretches")
    _add_playbook_arguments(playbook)
    for crew in (study.add_mutually_exclusive_group(), playbook.add_mutually_exclusive_group()):
        crew.add_argument("--workers", type=int, metavar="N", help="processes on this machine (default: one a core)")
        crew.add_argument("--scheduler", metavar="ADDRESS", help=_SCHEDULER)

    export = command("export-milp", "write a scenario's MILP, for CPLEX, Gurobi or another solver")
    export.add_argument("scenario", type=Path, metavar="SCENARIO", help=_SCENARIO)
    target = export.add_mutually_exclusive_group(required=True)
    target.add_argument("file", type=Path, nargs="?", metavar="FILE", help="the same as --out FILE")
    target.add_argument("--out", type=Path, metavar="FILE", help="ends in .lp or .mps")

    for writing in (parser for parser in commands.choices.values() if parser is not check):
        lost = "overwrite what is at --out, even if it is not this command's own untouched output"
        writing.add_argument("--replace", action="store_true", help=lost)

    app = command("app", "start the dashboard")
    app.add_argument("--port", type=_port, metavar="N", help="default 8501, or the next free one")
    app.add_argument(
        "--address", default="localhost", help="where to listen. Beyond localhost it needs a login or --proxy"
    )
    app.add_argument("--proxy", nargs="+", metavar="NAME", help="the host name of a proxy that does the login")
    app.add_argument("--feed", nargs="+", metavar=("DISTRICT", "ADDRESS"), help="GTFS-Realtime feeds to follow all day")
    app.add_argument("--feed-interval", type=float, metavar="SECONDS", help="between two readings of it (default 30)")
    return parser


def _add_solve_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    flag, switch = partial(add, action="store_true"), partial(add, action=argparse.BooleanOptionalAction)
    solvers = "search (default), greedy, milp, planned-order, first-come or on-time-first"
    add("file", type=Path, metavar="FILE", help=f"{_SCENARIO}, a case (.oat) or a DISPLIB problem (.json)")
    add("--solver", default="search", metavar="NAME", help=solvers)
    add("--time-limit", type=float, default=30, metavar="SECONDS", help="for all of the solving (default 30)")
    flag("--full-time", help="search on all cores until the time limit, and not only while it gains")
    effort = "scales how long the search goes on without gain, up to 1000 times (default 1)"
    add("--effort", type=float, default=1, metavar="FACTOR", help=effort)
    add("--workers", type=int, metavar="N", help=f"search threads (default {DEFAULT_WORKERS})")
    add("--seed", type=int, default=0, metavar="N", help="another seed gives another search (default 0)")
    flag("--prove", help="use the time that is left to prove how good the plan is")
    switch(
        "--restarts", help="whether unplanned stops and changes of track cost time (default: as the scenario has it)"
    )
    flag("--until-recovered", help="plan until the service has recovered, even if the scenario has a horizon")
    measures = "whether the search may turn, divert and cancel trains, or run buses (default: if something is closed)"
    switch("--measures", help=measures)
    _add_allowed_arguments(parser)
    add("--out", type=Path, metavar="DIR", help="for the plan, its orders, its scenario and its case")
    add("--from", type=Path, dest="adopted", metavar="CASE.oat", help="start from this case's plan and orders")


def _add_playbook_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    several = partial(add, nargs="+", action="extend", required=True)
    add("district", type=Path, metavar="DISTRICT", help="a folder, a zip or a workbook")
    several("--at", metavar="HH:MM", help="the times at which a closure begins")
    several("--minutes", type=int, metavar="N", help="how long it lasts")
    add("--out", type=Path, required=True, metavar="DIR", help="for the pages. A playbook in it goes on")
    _add_allowed_arguments(parser)
    add("--time-limit", type=float, default=300, metavar="SECONDS", help="for one page (default 300)")


def _add_allowed_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    several, kinds = partial(add, nargs="+", default=[]), list(map(str, Remedy))
    several("--turn-at", metavar="STATION", help="turn trains only there (default: wherever they can)")
    several("--keep", metavar="NAME", help="categories and trains to leave as they are timetabled")
    several("--forbid", choices=kinds, metavar="MEASURE", help=f"kinds of measure not to use: {', '.join(kinds)}")
    several("--spare", nargs=2, action="append", metavar=("STATION", "CATEGORY"), help="a spare set stands there")
    add("--cancel-freight", action="store_true", help="trains without advertised stops may be cancelled too")
    add("--buses", type=int, metavar="N", help="so many can be had for a bus bridge (default 0)")
    add("--bus-seats", type=int, metavar="N", help=f"in each bus (default {USUAL_BUS_SEATS})")
    add("--buses-after", type=float, metavar="MINUTES", help="from the start until the buses come (default 30)")


def _add_import_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", type=Path, metavar="SOURCE", help="tables, a log or a published timetable: a file or a folder")
    add("--out", type=Path, required=True, metavar="DISTRICT", help="the folder to write the district's tables to")
    add("--date", type=_date, metavar="YYYY-MM-DD", help="the service day (default: the one with the most trains)")
    add("--track", type=Path, metavar="DISTRICT", help="lay the timetable on this district's track, with its figures")
    add("--between", nargs=2, metavar=("A", "B"), help="only the railway between two stations, by name or id")
    several = partial(add, nargs="+", action="extend", default=[])
    several("--without", metavar="TRAIN", help="leave these trains out")
    several(
        "--route-types", metavar="TYPE", help="of a GTFS feed: rail (default), tram, metro, or numbers of route_type"
    )
    sets = "pair arrivals and departures at the termini, where no train set is given (default: yes)"
    add("--sets", action=argparse.BooleanOptionalAction, help=sets)
    switches = "switches at all stations that the file is silent on, or only where the timetable needs them (default)"
    add("--crossovers", choices=("all", "needed"), help=switches)
    add("--line-tracks", type=int, metavar="N", help="for each line without a count (default: from the traffic)")
    add("--station-tracks", type=int, metavar="N", help="for each station without a count (likewise)")
    several("--tracks", action="append", metavar="PLACE N", help="for one station (A 3) or line (A B 2). Repeatable")
    add("--margin", type=float, metavar="PERCENT", help="of running time that can be made up (default 5, for tables 0)")
    add("--resolve", action="store_true", help="remove the timetable's conflicts, with the least change")
    add("--time-limit", type=float, default=30, metavar="SECONDS", help="for --resolve (default 30)")


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError("expected a date, as YYYY-MM-DD") from None


def _port(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < int(text) < 2**16):
        raise argparse.ArgumentTypeError("expected a number from 1 to 65535")
    return int(text)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A Windows pipe cannot spell every station.
    arguments = build_parser().parse_args(argv)
    module = "import_" if arguments.command == "import" else arguments.command.replace("-", "_")
    try:
        return int(import_module(f"oatcore.cli.{module}").run(arguments))
    except BrokenPlanError as error:
        print(f"OAT itself failed. {error}", file=sys.stderr)
        return OWN_FAULT
    except OatError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # The reader has had enough, as `head` does. What is left to flush goes nowhere.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except Exception as error:
        if os.environ.get("OAT_DEBUG"):
            raise
        print(f"OAT itself failed: {error!r}. Set OAT_DEBUG=1 to see where.", file=sys.stderr)
        return OWN_FAULT
