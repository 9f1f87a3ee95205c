import random
from dataclasses import replace

import pytest

from oatcore import NoPlanError, check_plan, plan_cost, solve
from oatcore.model.checker import Rule
from oatcore.model.plan import Plan, timetable_plan
from tests.support.files import MEET, make_situation
from tests.support.random_cases import random_situation
from tests.support.yardsticks import referee_cost


def altered(situation, plan, rng):
    run = rng.choice(list(situation.runs.values()))
    times, tracks = list(plan.times[run.id]), list(plan.tracks[run.id])
    first = rng.randrange(len(times)) if rng.random() < 0.1 else min(rng.randint(run.past, len(times)), len(times) - 1)
    if rng.random() < 0.3:
        event = run.events[min(first, len(tracks) - 1)]
        tracks[event.index] = rng.choice(list(event.place.tracks))
    else:
        shift = rng.choice([-1, -1, 1, 1, -40, 25, 100, 200, 700])
        for index in range(first, rng.choice([first + 1, len(times), len(times)])):
            times[index] += shift
    return Plan({**plan.times, run.id: tuple(times)}, {**plan.tracks, run.id: tuple(tracks)})


def test_the_checker_agrees_with_the_referee_on_plans_broken_on_purpose(tmp_path):
    rng, alone, valid = random.Random(0), set(), 0
    for seed in range(1000, 1150):
        situation = random_situation(seed, tmp_path / str(seed))
        try:
            plan = solve(situation, time_limit=0).plan
        except NoPlanError:
            continue
        for _ in range(20 * bool(situation.runs)):
            changed = altered(situation, plan, rng)
            breaches, expected = check_plan(situation, changed), referee_cost(situation, changed, tmp_path)
            assert (None if breaches else pytest.approx(plan_cost(situation, changed))) == expected, (seed, breaches)
            valid += not breaches
            if len(rules := {breach.rule for breach in breaches}) == 1:
                alone |= rules
    assert alone == set(Rule) - {Rule.WHOLE}  # Each rule has been the only one broken, so each has been tried.
    assert valid > 300


def words(situation, **times):
    plan = timetable_plan(situation)
    minutes = {train: tuple(36000 + round(60 * minute) for minute in own) for train, own in times.items()}
    return [str(breach) for breach in check_plan(situation, replace(plan, times={**plan.times, **minutes}))]


def test_broken_rules_are_told_in_a_planners_words(tmp_path):
    situation = make_situation(tmp_path, 'start = "09:00"', **MEET)
    assert words(situation) == []
    assert words(situation, X=(0, 5, 15, 15)) == [
        "One train at a time: train Y enters track 1 on Alby – Berga at 10:12, but train X has it until 10:15"
    ]
    assert words(situation, X=(0, 1.5, 10, 10)) == [
        "Least durations: train X has 8 min 30 s on Alby – Berga at 10:01:30, but needs 10 min"
    ]
    assert words(situation, X=(-1, 0, 10, 10)) == ["Not early: train X reaches Alby at 09:59, but may not before 10:00"]
    assert words(situation, X=(0, 0)) == [
        "Every train has a plan: train X needs a row for each of Alby, Berga, in that order"
    ]


def test_a_train_that_has_long_finished_may_be_listed_but_not_changed(tmp_path):
    situation = make_situation(tmp_path, 'start = "10:20"', **MEET)
    plan, run = timetable_plan(situation), situation.bygone["X"]
    listed = Plan({**plan.times, "X": run.planned}, {**plan.tracks, "X": ("1", "1", "1")})
    assert check_plan(situation, plan) == check_plan(situation, listed) == []
    changed = replace(listed, tracks={**plan.tracks, "X": ("2", "1", "1")})
    assert [breach.rule for breach in check_plan(situation, changed)] == [Rule.PAST]


def test_the_cost_has_every_term(tmp_path):
    tables = {
        "stations": "id,tracks\nA,2\nB,2\nC,2",
        "lines": "from,to,tracks\nA,B,1\nB,C,1",
        "timetable": """
            train,station,arrival,departure,stop,track
            X,A,10:00,10:00,yes,1
            X,B,10:10,10:10,yes,1
            X,C,10:20,10:20,yes,1
            Y,C,10:25,10:25,yes,2
            Y,B,10:35,10:35,yes,2""",
        "trains": "train,category,weight,tolerance_s\nX,fast,2,60",
        "connections": "from_train,to_train,station,min_s\nX,Y,C,300",
    }
    weights = '[weights]\nlate_train = 1000\nlate_after_s = 239\ncategory = { fast = 3 }\ntrain = { "X" = 0.5 }'
    situation = make_situation(tmp_path, f'start = "09:00"\n{weights}', **tables)
    plan = timetable_plan(situation)
    late = Plan({**plan.times, "X": tuple(t + 240 for t in plan.times["X"])}, {**plan.tracks, "X": tuple("11211")})
    assert check_plan(situation, late) == []
    assert plan_cost(situation, late) == 2 * 3 * 0.5 * (180 + 0.25 * 180 + 1000) + 60 + 300
