import pytest
from cachetools import LRUCache

from oatcore.errors import NoPlanError, OatError
from oatcore.runtime.jobs import Jobs


def until_stopped(job):
    assert job.stop.wait(60)
    return "best so far"


def finish(jobs, key, value):
    jobs.ask("solve", key, lambda _: value).wait()
    return jobs.ask("solve", key, lambda _: "solved again").value()


def test_a_question_is_solved_once_and_a_colleague_gets_the_same_answer():
    shared = LRUCache(8)
    mine = Jobs(shared)
    assert [finish(mine, "a", 1), finish(mine, "b", 2), finish(mine, "a", 3), finish(Jobs(shared), "b", 4)] == [
        1,
        2,
        1,
        2,
    ]


def test_a_new_question_stops_the_old_one_whose_half_answer_is_not_kept():
    jobs = Jobs(LRUCache(8))
    old, proof = jobs.ask("solve", "a", until_stopped), jobs.ask("proof", "a", until_stopped)
    assert finish(jobs, "b", 2) == 2
    assert old.wait(60)
    assert not proof.stop.is_set()
    assert finish(jobs, "a", "in full") == "in full"
    jobs.abandon()
    assert proof.wait(60)


def test_a_stopped_answer_stays_with_the_user_who_stopped_it():
    shared = LRUCache(8)
    mine, theirs = Jobs(shared), Jobs(shared)
    job, other = mine.ask("solve", "a", until_stopped), theirs.ask("solve", "a", until_stopped)
    job.stop.set()
    assert finish(mine, "a", "unused") == "best so far"
    assert job.was_stopped
    assert not other.stop.is_set()
    assert finish(Jobs(shared), "a", "in full") == "in full"
    mine.forget("solve", "a")
    assert finish(mine, "a", "unused") == "in full"
    theirs.abandon()


def test_only_the_latest_answers_are_kept():
    jobs = Jobs(LRUCache(3), most_kept=2)
    for key in range(10):
        finish(jobs, key, key)
    assert [key for key in range(10) if jobs.find("solve", key)] == [7, 8, 9]


def test_a_refusal_reaches_the_user_and_a_fault_only_the_log(caplog):
    def refuse(_):
        raise NoPlanError("trains X and Y stand in the way")

    jobs = Jobs(LRUCache(8))
    with pytest.raises(NoPlanError, match="X and Y"):
        jobs.ask("solve", "a", refuse).value()
    with pytest.raises(OatError, match="fault of its own"):
        jobs.ask("solve", "b", lambda _: 1 / 0).value()
    assert "ZeroDivisionError" in caplog.text


def test_work_on_demand_waits_for_its_button_and_is_tried_again_after_a_stop():
    jobs = Jobs(LRUCache(8))
    assert jobs.ask_on_demand("sweep", "a", until_stopped, False) is None
    stopped = jobs.ask_on_demand("sweep", "a", until_stopped, True)
    stopped.stop.set()
    assert stopped.value() == "best so far"
    assert jobs.ask_on_demand("sweep", "a", until_stopped, False) is stopped
    assert jobs.ask_on_demand("sweep", "a", lambda _: "in full", True).value() == "in full"
