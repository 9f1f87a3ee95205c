"""What a feed would say of the simulated trains: where they have been, where they are, and a naive forecast."""

from libsumo import vehicle

from benchmarks.sumo.driver import Driver
from benchmarks.sumo.rails import metres
from benchmarks.sumo.railway import Railway
from oatcore.incident.following import Followed
from oatcore.live.reports import Reports, TrainReport
from oatcore.live.standing import is_still
from oatcore.model.situation import is_departure
from oatcore.planning.case import Case

_METRES_A_DEGREE = 111_200
_OFF_PLAN_S = 120


def reports_of(railway: Railway, since: int) -> Reports:
    """Each train that is due or under way, or has ended since then."""
    trains: dict[str, TrainReport] = {}
    for driver in railway.drivers.values():
        run, times = driver.run, driver.times
        if (run.planned[0] > railway.now and not times) or (len(times) == len(run.planned) and times[-1] < since):
            continue
        report = trains.setdefault(run.train.id, TrainReport(listed=set(range(len(run.train.calls)))))
        report.awaited.update(range(run.first, run.first + len(run.planned)))
        times += [railway.now] * (_entered(railway, driver) - len(times)) if times else []
        report.times.update(enumerate(times, run.first))
        report.tracks.update(enumerate(driver.tracks[: len(times)], run.first))
        if driver.is_on_the_rails and 0 < len(times) < len(run.events):
            report.times[run.first + len(times)] = _forecast(driver, times, railway.now)
            report.position = _position(driver)
    return Reports(railway.now, trains)


def _position(driver: Driver) -> tuple[float, float]:
    x, y = vehicle.getPosition(driver.name)
    return y / _METRES_A_DEGREE, x / _METRES_A_DEGREE


def has_moved_off(railway: Railway, followed: Followed) -> bool:
    """Whether a train that is taken to stand is no longer where it was."""
    standing = {stand.train for stand in followed.case.scenario.standing if not stand.behind}
    for driver in (each for each in railway.drivers.values() if each.is_on_the_rails and each.run.train.id in standing):
        last = followed.watches[driver.run.train.id].glimpses[-1]
        if not is_still((last, last._replace(position=_position(driver)))):
            return True
    return False


def _entered(railway: Railway, driver: Driver) -> int:
    """How many of its events a train has entered, by the signals. Whoever closes a line knows who cannot stop short."""
    ahead = list(zip(driver.run.events, driver.fixed, strict=False))[len(driver.passed) :]
    return max([len(driver.passed), *(event.index + 1 for event, track in ahead if railway.is_closed(event, track))])


def _forecast(driver: Driver, times: list[int], now: int) -> int:
    """The train's next time, if it goes on at once at its usual speed."""
    event = driver.run.events[len(times) - 1]
    if is_departure(len(times)):
        soonest = times[-1] + event.usual_s
    else:
        soonest = now + round(event.usual_s * min(1, driver.far / metres(event.place)))
    return max(soonest, now + 1, driver.run.planned[len(times)])


def is_off_plan(railway: Railway, case: Case) -> bool:
    """Whether a train's last time was far from the plan's, or its next one will be well behind it."""
    for key, planned in case.result.plan.times.items():
        if driver := railway.drivers.get(key):
            times = driver.times[: len(planned) - 1]
            if len(times) < len(planned) - 1:
                soonest = _forecast(driver, times, railway.now) if times and driver.is_on_the_rails else railway.now
                if soonest > planned[len(times)] + _OFF_PLAN_S:
                    return True
            is_new = len(times) > case.situation.runs[key].past
            if is_new and abs(times[-1] - planned[len(times) - 1]) > _OFF_PLAN_S:
                return True
    return False
