"""`past.csv` and the keys of format 2, as people write them."""

import pytest

from oatcore import InputError, check_plan, load_scenario, make_scenario, read_plan, solve, write_plan
from oatcore.model.scenario import Allowed, PastCall
from tests.support.files import load_situation, write_case
from tests.support.paper_cases import entry
from tests.support.two_ways import TWO_WAYS

TABLES = {name: text.replace("X,", "538,") for name, text in TWO_WAYS.items()}
HEAD = "train,station,arrival,departure,track,line_track\n"
PAST = {"538": (PastCall("A", 36_000, 36_180, "1", "2"), PastCall("B", 36_840, None, "2", ""))}


def with_past(folder, text, more=""):
    (folder / "past.csv").write_text(text, encoding="utf-8")
    return write_case(folder, f'start = "10:15"\npast = "past.csv"\n{more}', **TABLES)


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "538,A,10:00:00,10:03:00,1,2\n538,B,10:14:00,,2,",
        HEAD + "538.0,Alby,10:00,10:03,1.0,2.0\n538.0,BERGA,10:14,NaT,2.0,",
        "Seen so far\n\nStation;Train;Arrival;Departure;Track;Line track\na;538;10.00;10.03;1;2\nBerga;538;10.14;-;2;",
    ],
)
def test_a_past_is_read_as_a_spreadsheet_saves_it(text, tmp_path):
    assert load_situation(with_past(tmp_path, text)).scenario.past == PAST


def test_so_is_a_plan(tmp_path):
    situation = load_situation(write_case(tmp_path, 'start = "09:55"', **TABLES))
    write_plan(situation, plan := solve(situation, "planned-order").plan, path := tmp_path / "plan.csv")
    path.write_text(path.read_text().replace("538,", "538.0,").replace(",B,", ",Berga,").replace(",1,1", ",1.0,1.0"))
    assert (read_plan(situation, path), check_plan(situation, plan)) == (plan, [])


def test_a_program_gives_a_past_as_a_file_or_as_rows(tmp_path):
    scenario = load_scenario(with_past(tmp_path, HEAD + "538,A,10:00,10:03,1,2\n538,B,10:14,,2,"))
    assert make_scenario(scenario.district, start="10:15", past=tmp_path / "past.csv").past == PAST
    assert make_scenario(scenario, past=[]).past == PAST
    row = {"train": 538, "station": "Alby", "arrival": 36_000, "departure": None}
    assert make_scenario(scenario, past=[row]).past == {"538": (PastCall("A", 36_000),)}


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("583,A,10:00,10:03", 'past: train "583" is not in the timetable'),
        ("538,Albby,10:00,10:03", r'past: .*"Albby"'),
        ("538,B,10:10,10:12", "past: train 538 cannot have been at Berga: expected a row for each station"),
        ("538,A,10:00,\n538,B,10:14,", "with a departure in each but the last"),
        ("538,A,10:00,10:03\n538,A,10:00,10:03", "train 538 cannot have been at Alby"),
        ("538,A,10:04,10:03", "the times of train 538 go backwards"),
        ("538,A,10:00,10:16", r"has the time 10:16: expected 10:15 \(now\) or earlier"),
        ("538,A,10:00,soon", 'past.csv, row 2, column departure: "soon": expected a time'),
        ("538,,10:00,10:03", "past.csv, row 2, column station: is empty"),
        ("538,A,10:00,10:03,7", 'past: .*no track "7"'),
    ],
)
def test_a_mistake_in_the_past_is_named(rows, words, tmp_path):
    with pytest.raises(InputError, match=words):
        load_situation(with_past(tmp_path, HEAD + rows))


def cut(*between):
    return entry("measure", kind="cut", train="538", between=list(between))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('past = "gone.csv"', "gone.csv: there is no such file"),
        ("past = 1", 'the key "past" must name a CSV file'),
        ("format = 0", "expected 1 or 2"),
        ('until_recovered = "soon"', "until_recovered"),
        ("choose_measures = 7", "choose_measures"),
        ("weights.wrong_line = -1", "wrong_line is -1"),
        ('allowed.turn_at = ["Q"]', 'allowed: .*"Q"'),
        ('allowed.keep = ["locl"]', 'did you mean "local"'),
        ('allowed.spares = ["B", "local"]', "expected pairs of a station and a category"),
        ('allowed.spares = [["B", "tram"]]', 'no train has the category "tram"'),
        ("allowed.turn_s = -5", "turn_s"),
        ("allowed.turnat = []", 'did you mean "turn_at"'),
        (cut("B"), "expected two stations"),
        (cut("C", "B"), r"measure 1 \(cut\): train 538 can only be cut between two stations on its way"),
        (cut("B", "C") * 2, r"measure 2 \(cut\)"),
        (entry("measure", kind="delay", train="538", station="A", minutes=1), "measure 1.*delay"),
        (entry("measure", kind="turn", from_train="538", to_train="Y", station="B", min_s=60), r"measure 1 \(turn\)"),
        (entry("disturbance", kind="expected", train="538", station="B"), "until"),
    ],
)
def test_a_mistake_in_a_key_is_named(text, words, tmp_path):
    with pytest.raises(InputError, match=words):
        load_situation(write_case(tmp_path, f'start = "09:55"\n{text}', **TABLES))


def test_an_empty_list_of_what_is_allowed_is_the_default(tmp_path):
    path = write_case(tmp_path, 'start = "09:55"\n[allowed]\nturn_at = []\nkeep = []\nspares = []', **TABLES)
    assert load_scenario(path).allowed == Allowed()
