"""A playbook on a small line: its pages, its ranking, and going on with it."""

import shutil
import threading
from contextlib import nullcontext
from dataclasses import replace

import pandas as pd
import pytest

from oatcore import (
    InputError,
    NoPlanError,
    import_district,
    load_scenario,
    make_district,
    make_scenario,
    prepare_playbook,
    reschedule,
)
from oatcore.blockage.nearest_page import nearest_page
from oatcore.cli.main import main
from oatcore.formats.district.edits import Tables
from oatcore.formats.learning import district_of
from oatcore.formats.plan_file import plan_csv
from oatcore.formats.scenario_writer import scenario_files
from oatcore.model.clock import parse_clock
from oatcore.model.measures import Allowed
from oatcore.model.playbook import Gap
from oatcore.planning import ways
from oatcore.playbook import preparing
from oatcore.playbook.book import FILE, Book
from oatcore.playbook.in_code import request_for, write_playbook
from oatcore.playbook.topics import page_for, scenario_for, stretches_of
from tests.support.shuttle_line import DEMAND, write_line
from tests.support.studies import InThisProcess

ASKED = ["--at", "10:37", "--minutes", "60"]
BLOCKED = "02-berga-dala-all-tracks-1037-90min"


def here(district):
    return nullcontext(InThisProcess(district))


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    for module in ("cli.playbook", "playbook.in_code"):
        monkeypatch.setattr(f"oatcore.{module}.hiring", lambda *_: here)


@pytest.fixture
def planned(monkeypatch):
    """The names of the scenarios that are planned. With no measures to choose, each takes no time."""
    names = []

    def plan(scenario, **options):
        names.append(scenario.name)
        return reschedule(scenario, "planned-order", **options)

    monkeypatch.setattr(preparing, "reschedule", plan)
    monkeypatch.setattr("oatcore.playbook.content._picture", lambda *_: "")
    return names


@pytest.fixture(scope="module")
def district(tmp_path_factory):
    return write_line(tmp_path_factory.mktemp("line"), demand=DEMAND)


@pytest.fixture(scope="module")
def book(district):
    """To save time, only the page that is looked into is searched for."""
    request = request_for("Line", district_of(district), ["10:37"], [90], Allowed(buses=6, buses_from=600))

    def plan(scenario, **options):
        return reschedule(scenario, "search" if "Berga – Dala: all" in scenario.name else "planned-order", **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(preparing, "reschedule", plan)
        return write_playbook(request, district.parent / "book", here).book


def oat(district, out, *options):
    return main(["playbook", str(district), "--out", str(out), *options])


def test_each_stretch_has_its_pages_and_is_ranked_by_the_worst(book):
    rows = pd.read_csv(book.folder / "overview.csv")
    assert rows.groupby("stretch")["closed"].agg(sorted).to_dict() == {
        "Alby – Berga": ["all tracks", "one track"],
        "Berga – Dala": ["all tracks", "one track"],
        "Dala – Ede": ["all tracks", "one track"],
        "Ede – Fors": ["all tracks"],
    }
    worst = rows.groupby("rank")["passenger_minutes"].max().tolist()
    assert worst == sorted(set(worst), reverse=True)
    for page, lost in zip(rows["page"], rows["passenger_minutes"], strict=True):
        assert f"<dd>{lost:,}</dd>" in (book.folder / page).read_text(encoding="utf-8")
        assert f'href="{page}"' in (book.folder / "overview.html").read_text(encoding="utf-8")


def test_a_page_has_the_plan_that_solving_its_closure_gives(book):
    topic = next(topic for topic in book.request.topics if topic.key == BLOCKED)
    case, plan = reschedule(scenario_for(topic, book.request.base)), book.folder / "plans" / BLOCKED
    assert (plan / "plan.csv").read_bytes() == plan_csv(case.situation, case.result.plan).encode()
    assert main(["check", str(plan / "scenario.toml"), str(plan / "plan.csv")]) == 0
    assert load_scenario(plan / "scenario.toml").allowed.buses_from == parse_clock("10:47")
    turns = [(m.from_train, m.to_train) for m in case.scenario.measures if m.kind == "turn"]
    assert sorted((row[2], row[4]) for row in book.content(topic).turns.rows) == sorted(turns) != []


def test_no_train_is_caught_inside_a_stretch(district):
    request = request_for("", district_of(district), ["10:37", "10:55"], [20], Allowed())
    asked = {topic.key[3:]: scenario_for(topic, request.base) for topic in request.topics}
    # N1 leaves Berga at 10:35 for the halt. From 10:50 the stretch is empty, and N2 is the first to come.
    assert asked["berga-dala-all-tracks-1037-20min"].start == parse_clock("10:34")
    assert asked["berga-dala-all-tracks-1055-20min"].start == parse_clock("10:55")
    assert asked["dala-ede-one-track-1055-20min"].disturbances[0].tracks == ("2",)


def test_the_longer_side_of_a_loop_is_a_stretch_of_its_own():
    routes = {"1": "AB", "2": "AXYB"}
    district = make_district(
        [{"train": t, "station": s, "departure": f"10:{n}0"} for t in routes for n, s in enumerate(routes[t])],
        stations=[{"id": s, "tracks": 1 if s in "XY" else 2, "kind": "halt" if s in "XY" else ""} for s in "ABXY"],
        lines=[{"from": a, "to": b, "tracks": 1} for a, b in ("AB", "XY", "AX", "YB")],
    )
    assert [stretch.name for stretch in stretches_of(district.network)] == ["A – B", "A – B, via Y"]
    request = request_for("", district, ["09:50"], [30], Allowed())
    closed = [{"".join(item.place) for item in scenario_for(t, request.base).disturbances} for t in request.topics]
    assert closed == [{"AB"}, {"AX", "XY", "YB"}]


def test_it_goes_on_where_it_stopped_and_adds_pages_for_other_times(district, tmp_path, planned):
    request, stop = request_for("district", district_of(district), ["10:37"], [60], Allowed()), threading.Event()
    write_playbook(request, tmp_path, here, on_progress=lambda told: told.done >= 2 and stop.set(), stop=stop)
    assert pd.read_csv(tmp_path / "overview.csv")["status"].tolist() == ["solved"] * 4 + ["waiting"] * 3
    assert oat(district, tmp_path, *ASKED) == 0
    assert len(planned) == len(set(planned)) == 7

    assert len(prepare_playbook(district, tmp_path, at=["10.37", "11:00"], minutes=60)) == len(planned) == 14
    assert oat(district, tmp_path, "--at", "11:00", "--minutes", "60") == 0
    assert (len(planned), len(list(tmp_path.glob("pages/*")))) == (14, 7)

    (tmp_path / "overview.csv").write_text("My notes")
    assert oat(district, tmp_path, *ASKED) == 2


@pytest.mark.parametrize(
    ("late_s", "options", "told"), [(60, [], "before it was changed"), (0, ["--buses", "2"], "other options")]
)
def test_a_changed_district_or_option_is_not_mixed_in(tmp_path, capsys, planned, late_s, options, told):
    out = tmp_path / "book"
    assert oat(write_line(tmp_path), out, *ASKED) == 0
    before, changed = (out / FILE).read_bytes(), write_line(tmp_path, late_s=late_s)
    assert oat(changed, out, *ASKED, *options) == 2
    assert told in capsys.readouterr().err
    assert (out / FILE).read_bytes() == before
    assert oat(changed, out, *ASKED, *options, "--replace") == 0
    assert oat(out / "district", out, *ASKED, *options) == 0
    assert len(planned) == 14


@pytest.mark.usefixtures("planned")
def test_a_stretch_without_a_plan_says_so_and_the_others_are_ranked_by_cost(tmp_path, capsys, monkeypatch):
    def plan(scenario, **options):
        if "Fors" in scenario.name:
            raise NoPlanError("Train <E1> is shut in.")
        return reschedule(scenario, "planned-order", **options)

    monkeypatch.setattr(preparing, "reschedule", plan)
    out = tmp_path / "book"
    assert oat(write_line(tmp_path), out, *ASKED) == 1
    assert "ranked by the cost" in capsys.readouterr().out
    rows = pd.read_csv(out / "overview.csv")
    assert rows.loc[0, ["stretch", "status"]].tolist() == ["Ede – Fors", "no_plan"]
    assert rows[1:].groupby("rank")["cost"].max().is_monotonic_decreasing
    assert "No plan. Train &lt;E1&gt; is shut in." in (out / "overview.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ("--at noon --minutes 60", 'the time "noon": expected a time'),
        ("--at 05:00 --minutes 60", "no train runs then, only from 10:00 to 12:55"),
        ("--at 10:00 --minutes 0", "expected whole minutes"),
        (f"--at 10:00 11:00 --minutes {' '.join(map(str, range(1, 37)))}", "504 pages, which is more than the limit"),
        ("--at 10:00 --minutes 60 --turn-at Bergen", 'did you mean "Berga"'),
        ("--at 10:00 --minutes 60 --keep X9", "is no category and no train"),
        ("--at 10:00 --minutes 60 --buses -1", "buses is -1"),
    ],
    ids=range(7),
)
def test_a_bad_request_is_refused_before_anything_is_written(district, tmp_path, capsys, options, told):
    assert oat(district, tmp_path / "book", *options.split()) == 2
    assert told in capsys.readouterr().err
    assert not (tmp_path / "book").exists()


def test_a_damaged_playbook_is_named(book, tmp_path):
    data = shutil.copy(book.path, tmp_path / FILE).read_bytes()
    (tmp_path / FILE).write_bytes(data[:200])
    with pytest.raises(InputError, match="is damaged, or is not a playbook"):
        Book(tmp_path)


def incident(district, since="11:07", until="12:20", **place):
    closure = {"kind": "closure", "from": since, "until": until, **(place or {"between": ["C", "B"]})}
    return make_scenario(district, start=since, disturbances=[closure])


@pytest.mark.parametrize(
    ("closure", "page"),
    [
        ({"line": ["H", "C"]}, "Berga – Dala: all tracks closed at 11:00 for 90 min"),
        ({"since": "10:20", "until": "10:45"}, "Berga – Dala: all tracks closed at 10:00 for 20 min"),
        ({"line": ["A", "B"], "tracks": [2]}, "Alby – Berga: one track closed at 11:00 for 90 min"),
        ({"line": ["A", "B"], "tracks": [1, 2]}, "Alby – Berga: all tracks closed at 11:00 for 90 min"),
        ({"line": ["D", "E"], "tracks": [1]}, "Ede – Fors: all tracks closed at 11:00 for 90 min"),
        ({"between": ["A", "C"]}, "Berga – Dala: all tracks closed at 11:00 for 90 min"),
        ({"station": "H"}, "Berga – Dala: all tracks closed at 11:00 for 90 min"),
    ],
    ids=range(7),
)
def test_the_nearest_page_is_that_of_the_place_the_tracks_and_the_time(district, closure, page):
    request = request_for("", plain := district_of(district), ["10:00", "11:00"], [20, 90], Allowed())
    prepared = replace(plain, playbook=tuple(page_for(topic, plain, ()) for topic in request.topics))
    assert nearest_page(incident(prepared, **closure)).page.title == page


def test_a_real_incident_first_tries_the_pattern_of_its_page_on_the_trains_of_the_hour(book, capsys, monkeypatch):
    shortened, carry_over = set(), ways.parts_like

    def watched(page, situation, options):
        wanted = carry_over(page, situation, options)
        shortened.update(train for train, parts in wanted.items() if parts != options[train][0])
        return wanted

    monkeypatch.setattr(ways, "parts_like", watched)
    real = incident(book.folder / "district", since="11:04", until="12:37")
    (path := book.folder.parent / "real.toml").write_text(scenario_files(real, "book/district")["scenario.toml"])
    assert main(["solve", str(path)]) == 0
    assert "starts from the playbook's page “Berga – Dala: all tracks closed at 10:37" in capsys.readouterr().out

    topic = next(topic for topic in book.request.topics if topic.key == BLOCKED)
    cut = [lost for lost in book.case(topic).situation.cancellations if lost.train.id in real.district.trains]
    assert list(nearest_page(real).situation.cancellations) == cut
    half_an_hour_on = {f"{lost.train.id[0]}{int(lost.train.id[1]) + 1}" for lost in cut}
    assert shortened == half_an_hour_on != set()


def test_the_pages_stay_with_a_district_that_is_exported_or_edited(book, tmp_path):
    assert main(["export", str(book.folder / "district"), "--out", str(tmp_path / "line.xlsx")]) == 0
    district = district_of(tmp_path / "line.xlsx")
    assert district.playbook == book.district_with_pages().playbook != ()
    assert import_district(tmp_path / "line.xlsx").playbook == district.playbook
    assert "playbook" not in Tables(district).rows


def test_a_playbook_for_another_timetable_changes_nothing(book, tmp_path):
    without = reschedule(incident(later := write_line(tmp_path, late_s=120, demand=DEMAND)))
    shutil.copy(book.folder / "district/playbook.csv", later)
    assert "made for another timetable" in str(nearest_page(incident(later)))
    assert reschedule(incident(later)).result.plan == without.result.plan

    district = book.district_with_pages()
    for change in ({"origin": "Gone"}, {"gaps": (Gap("N9", "A", "B"),)}, {"gaps": (Gap("N1", "D", "E"),)}):
        pages = tuple(page._replace(**change) for page in district.playbook)
        nearest = nearest_page(incident(replace(district, playbook=pages)))
        assert not (nearest and nearest.situation)
