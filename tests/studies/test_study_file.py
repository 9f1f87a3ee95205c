import math
import random
import statistics
from collections import Counter

import pytest

from oatcore import InputError, build_situation
from oatcore.formats.files.text import Upload
from oatcore.model.scenario import Delay, Weights
from oatcore.studies.outline import Fault, outline_toml, policies_on_offer
from oatcore.studies.sizes import size_of
from oatcore.studies.study_file import load_study, shipped_studies, study_on
from tests.support.crossing import THERE_AND_BACK, Y_IS_LATE
from tests.support.studies import RULE, SEARCH, draw, write_study

KINDS = (
    'kind = "delay"\nshare = 5\nminutes = [6, 12]',
    'kind = "slow_train"\nshare = 3\npercent = 50',
    'kind = "slow_line"\nextra_min = { distribution = "exponential", mean = 4, most = 9 }',
    'kind = "closure"\nminutes = { distribution = "lognormal", median = 20, sigma = 0.5, least = 5 }',
)


def mistakes_of(path):
    with pytest.raises(InputError) as raised:
        load_study(path)
    return [mistake.removeprefix(f"{path}: ") for mistake in raised.value.mistakes]


def test_the_shipped_studies_are_found_by_name_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "random-afternoon").mkdir()
    studies = {name: load_study(type(tmp_path)(name)) for name in shipped_studies()}
    sizes = {name: (len(study.incidents), len(study.policies)) for name, study in studies.items()}
    assert sizes == {"random-afternoon": (200, 4), "report-objectives": (20, 5)}
    assert mistakes_of(type(tmp_path)("random-afternon"))[0].endswith('(did you mean "random-afternoon"?)')


def test_a_draw_follows_its_seed_and_shares_and_a_longer_one_begins_with_a_shorter(tmp_path):
    def drawn(count, seed):
        return load_study(write_study(tmp_path, draw(count, *KINDS, seed=seed) + RULE)).incidents

    many = drawn(2000, 1)
    assert drawn(20, 1) == many[:20] != drawn(20, 2)
    kinds = Counter(incident.disturbances[0].kind for incident in many)
    assert kinds == pytest.approx({"delay": 1000, "slow_train": 600, "slow_line": 200, "closure": 200}, abs=60)
    assert all(9 * 3600 <= incident.start < 11 * 3600 for incident in many)
    assert all(build_situation(incident).runs for incident in many[:100] if incident.start < 10.5 * 3600)


def test_a_draw_keeps_to_the_named_trains_and_lines_and_knows_a_second_visit(tmp_path):
    only = 'kind = "delay"\nminutes = 5\ncategories = ["express", "freight"]\ntrains = ["X", "Y"]\nlines = [["B", "A"]]'
    study = load_study(write_study(tmp_path / "a", draw(20, only) + RULE))
    assert {(each.start, *each.disturbances) for each in study.incidents} == {(36_600, Delay("Y", ("A", "B"), 5))}
    study = load_study(write_study(tmp_path / "b", draw(40, *KINDS[:2]) + RULE, **THERE_AND_BACK))
    assert {each.disturbances[0].visit for each in study.incidents} == {None, 2}
    assert not any(build_situation(each).notes for each in study.incidents)


@pytest.mark.parametrize(
    ("size", "mean", "ends"),
    [
        ([6, 12], 9, (6, 12)),
        ({"distribution": "uniform", "least": 2, "most": 8}, 5, (2, 8)),
        ({"distribution": "exponential", "mean": 8, "least": 3, "most": 19}, 11 - 16 / math.expm1(2), (3, 19)),
        ({"distribution": "lognormal", "median": 20, "sigma": 0.5}, 20 * math.exp(0.125), (0.1, 1440)),
    ],
)
def test_sizes_have_their_distributions_mean_and_stay_within_its_ends(size, mean, ends):
    quantile = size_of(size)
    assert statistics.fmean(quantile((step + 0.5) / 4000) for step in range(4000)) == pytest.approx(mean, abs=0.02)
    assert ends[0] <= quantile(0) < quantile(1 - 2**-53) <= ends[1]


def test_listed_scenarios_keep_their_weights_unless_the_policy_has_its_own(tmp_path):
    scenarios = {"b": Y_IS_LATE, "a": "tolerances = false\n[weights]\nlate_train = 7"}
    text = f'scenarios = ["*.toml"]\n{RULE}{SEARCH}tolerances = true\nweights = {{ stop_delay = 2 }}'
    study = load_study(write_study(tmp_path, text, scenarios))
    assert [incident.name for incident in study.incidents] == ["a", "b"]
    asked = [policy.applied_to(study.incidents[0]) for policy in study.policies]
    assert [(each.weights, each.tolerances) for each in asked] == [
        (Weights(late_train=7), False),
        (Weights(stop_delay=2), True),
    ]


@pytest.mark.parametrize(
    ("head", "expected"), [("", (True, True, 1, 120)), ("format = 1\n", (False, False, 0, 0))], ids=["now", "format 1"]
)
def test_a_studys_format_gives_the_defaults_of_its_scenarios_its_draw_and_its_weights(tmp_path, head, expected):
    text = f'{head}scenarios = ["a.toml", "signal-fault"]\n{draw(1)}{RULE}{SEARCH}weights = {{ stop_delay = 2 }}'
    (path := tmp_path / "study.toml").write_text(f'district = "norrkoping"\n{text}')
    (tmp_path / "a.toml").write_text('start = "16:00"')
    study = load_study(path)
    asked = [policy.applied_to(incident) for incident in study.incidents for policy in study.policies]
    assert [(s.restarts, s.until_recovered, s.weights.stranded, s.weights.wrong_line) for s in asked] == [expected] * 6


def test_every_mistake_is_told_at_once(tmp_path):
    kinds = ['kind = "dealy"\nminutes = 5', 'kind = "closure"\nminutes = { distribution = "uniform", least = 2 }']
    kinds += ['kind = "delay"\nminutes = 5\ntrains = ["Q"]', 'kind = "slow_line"\nminutes = 3']
    policies = f'{RULE}{RULE}[[policy]]\nsolver = "milp"\n{SEARCH}weights = {{ category = {{ frieght = 2 }} }}'
    text = f'nmae = "x"\nscenarios = ["gone.toml", "bad.toml"]\n{draw(20_001, *kinds)}{policies}'
    expected = [
        'unknown key "nmae" (did you mean "name"?)',
        'there is no file or shipped scenario "gone.toml"',
        'bad.toml: disturbance 1 (delay): train "W" is not in the timetable',
        "draw: incidents is '20001': expected a whole number from 1 to 20,000",
        'draw: disturbance 1: kind is "dealy": expected one of delay, slow_train, slow_line, closure, learned (did',
        'draw: disturbance 2 (closure): minutes: the key "most" is missing',
        'the district has no train "Q"',
        'draw: disturbance 4 (slow_line): unknown key "minutes"',
        'draw: disturbance 4 (slow_line): the key "extra_min" is missing',
        'policy 2: an earlier policy has the name "Order" too',
        "policy 3: solver is 'milp': expected one of search, on-time-first, first-come, planned-order",
        'policy 4: weights: the district has no category "frieght" (did you mean "freight"?)',
    ]
    told = mistakes_of(write_study(tmp_path, text, {"bad": Y_IS_LATE.replace('"Y"', '"W"')}))
    assert [part for part, mistake in zip(expected, told, strict=True) if part not in mistake] == []


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("format = 3\nnovel = 1", "has format 3, and this version of OAT knows only"),
        ('start = "10:00"', "this is a scenario"),
        (RULE, "there are no incidents"),
        (draw(1), "expected at least one table [[policy]]"),
        (draw(1) + RULE * 21, "more than the limit of 20 entries [[policy]]"),
        (draw(1).replace("11:00", "08:00") + RULE, "until is 08:00: expected a time after 09:00"),
        (draw(1).replace("11:00", "09:30") + RULE, "there is nothing to draw"),
        (draw(1) + RULE + "effort = 2", "effort is only for the search"),
        ("#" * 6_000_000, "larger than the limit of 5 MB"),
    ],
    ids=range(9),
)
def test_a_study_that_cannot_be_run_is_refused_for_one_reason(tmp_path, text, told):
    [mistake] = mistakes_of(write_study(tmp_path, text))
    assert told in mistake


def test_an_uploaded_study_reads_no_file(tmp_path):
    path = write_study(tmp_path, f'scenarios = ["{(tmp_path / "a.toml").as_posix()}"]\n{RULE}', {"a": Y_IS_LATE})
    with pytest.raises(InputError, match="there is no shipped scenario"):
        study_on(load_study(path).district, Upload("study.toml", path.read_bytes()))


def test_the_forms_study_file_reads_as_it_was_set(tmp_path):
    district = load_study(write_study(tmp_path, draw(1) + RULE)).district
    policies = [{"name": name, **keys} for name, keys in policies_on_offer(district).items()]
    faults = {"delay": Fault(1, 4, 4), "closure": Fault(0, 1, 2), "slow_line": Fault(1, 2, 3)}
    window = {"incidents": 30, "seed": 1, "from": 36_000, "until": 39_600}
    name = 'A "[policy]" \U0001f468\u200d\U0001f3a8'
    text = outline_toml({"name": name, "district": "x"}, window, faults, policies)
    study = study_on(district, Upload("form", text.encode()))
    assert (study.name, len(study.policies), study.policies[5].weights.late_train) == (name, 8, 3600)
    assert {each.disturbances[0].kind for each in study.incidents} == {"delay", "slow_line"}


def test_a_broken_study_gives_only_our_own_errors(tmp_path):
    text = f'name = "n"\nlate_after_s = 300\nscenarios = ["a.toml"]\n{draw(6, *KINDS)}{RULE}{SEARCH}'
    path = write_study(tmp_path, text + "weights = { train = { X = 2 } }\n", {"a": Y_IS_LATE})
    lines, rng, read = path.read_text(encoding="utf-8").splitlines(), random.Random(1), 0
    odd = [
        "nan",
        "inf",
        "-1",
        "0",
        "1e308",
        "1e-300",
        "true",
        '""',
        "[]",
        "[[]]",
        "{}",
        "[{}]",
        "10:00:00",
        "2020-01-01",
    ]
    odd += ['"\\u0000"', '"999:59"', '"*"', '"."', f'"{"x" * 300}"', "9" * 30, "1440", "0.1", '["A", "A"]']
    for _ in range(400):
        broken, row = list(lines), rng.randrange(len(lines))
        parts = broken[row].split(" = ")
        at = rng.randrange(len(parts))
        parts[at] = rng.choice(odd) + "".join(parts[at].partition(",")[1:]) + " }" * parts[at].endswith("}")
        broken[row] = rng.choice([" = ".join(parts)] * 4 + ["", rng.choice(lines)])
        path.write_text("\n".join(broken), encoding="utf-8")
        try:
            read += all(map(build_situation, load_study(path).incidents))
        except InputError:
            continue
    assert 20 < read < 200
