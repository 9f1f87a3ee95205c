"""The one follower of a server. It reads the feed on a thread of its own, and every tab shows and steers it."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

from oatcore.control.schooling import Schooling
from oatcore.errors import InputError, OatError
from oatcore.formats.district.reader import read_district
from oatcore.formats.realtime.fetching import PATIENCE_S
from oatcore.formats.realtime.reading import Snapshot, service_day
from oatcore.formats.realtime.recording import snapshot_in
from oatcore.formats.realtime.trips import feed_of
from oatcore.formats.realtime.watching import EMPTY, Feeds, message_of, staleness
from oatcore.formats.realtime.writing import trip_updates
from oatcore.incident import decisions
from oatcore.incident.decisions import Decision, Proposal, decisions_between, replanned, with_changes
from oatcore.incident.following import Followed
from oatcore.incident.messages import follow_message, on_its_day, refuse_future
from oatcore.live.standing import closing, with_time_set
from oatcore.model.clock import clock
from oatcore.model.district import District
from oatcore.model.scenario import Closure, Expected, Scenario
from oatcore.planning.case import Case
from oatcore.runtime.shipped_files import district_path
from oatcore.storage.live_days import LiveDays, LiveState
from oatcore.storage.workspace import Workspace, saved_name

SETTINGS_VARIABLE = "OAT_FEED"  # How `oat app` hands the server its follower's arguments, as JSON.
USUAL_INTERVAL_S = 30

_LISTED_S = 600  # A forced change is an alert for this long.

_log = logging.getLogger(__name__)


class Follower:
    """`district` is a path, or a saved or a shipped name. The planner's actions raise OatError if they are refused.

    `state` and `proposal` are replaced whole, so any thread may read them. `updates` are the adopted plan's.
    """

    def __init__(self, district: str, addresses: Sequence[str], interval_s: float = USUAL_INTERVAL_S) -> None:
        workspace, path = Workspace(), district_path(Path(), district)
        saved = None if Path(district).exists() else workspace.districts().get(saved_name(district))
        self.name, given = district if saved else path.resolve().name, read_district(saved or path)
        feed_of(given)
        self.interval_s, self.days = interval_s, LiveDays(workspace, self.name, given)
        self._schooling = Schooling(given, self.days)
        self.state: LiveState | None = None
        self.proposal: Proposal | None = None
        self.updates = b""
        self._feeds, self._troubles = Feeds(addresses), dict[str, str]()
        self._heard, self._is_resumed = 0, False
        self._searched: LiveState | None = None
        self._lock = threading.RLock()

    @property
    def district(self) -> District:
        return self._schooling.district

    @property
    def troubles(self) -> list[str]:
        told = [*self._troubles.copy().values(), staleness(self.state.taken) if self.state else ""]
        return [text for text in told if text]

    def run(self, stop: threading.Event) -> None:
        due = time.monotonic()
        while not stop.wait(max(0, due - time.monotonic())):
            due = time.monotonic() + self.interval_s
            self.step()

    def step(self) -> None:
        """Reads the feeds once, and plans from what is new. It raises nothing: what goes wrong is among `troubles`."""
        if not self._is_resumed:
            self._resume()
        snapshot = None
        with self._telling("feeds"):
            snapshot, troubles = self._feeds.read(min(PATIENCE_S, max(3, self.interval_s)))
            if troubles:
                raise OatError("\n".join(troubles))
        with self._telling("turn"):
            if snapshot and snapshot.taken != self._heard:
                self._hear(snapshot)
        with self._telling("learning", "Nothing was learned from the last days: "):
            self._schooling.step()
        self._propose()

    def set_time(self, train: str, until: int) -> None:
        """Sets when a standing train moves."""

        def change(case: Case, stand: Expected) -> Scenario:
            if until <= case.situation.start:
                raise InputError(f"Expected a time after {clock(case.situation.start)}. Past midnight, write 24:10.")
            return decisions.carried_over(case, with_time_set(case.scenario, stand, until))

        self._work_round(train, change)

    def close_line(self, train: str) -> None:
        """Closes a standing train's track up to the crossovers on each side, for as long as it stands."""

        def change(case: Case, stand: Expected) -> Scenario:
            closed = dict.fromkeys((*case.scenario.disturbances, *closing(case.situation, stand)))
            return replace(case.scenario, disturbances=tuple(closed))

        self._work_round(train, change)

    def reopen(self, closures: Sequence[Closure]) -> None:
        """Ends closures, also if they have been lengthened since they were shown."""
        shown = {(closure.place, closure.from_, closure.tracks) for closure in closures}
        with self._lock:
            scenario = self._case.scenario
            self._replan(
                scenario.with_only(lambda c: not (isinstance(c, Closure) and (c.place, c.from_, c.tracks) in shown))
            )

    def adopt(self, shown: Proposal) -> None:
        """Adopts the decisions that a planner was shown, unless the trains have since made one of them impossible."""
        with self._lock:
            case = self._brought_up(shown.instead_of, shown.case)
            still_open = {decision.subject for decision in decisions_between(self._case, case)}
            if decisions_between(shown.case, case) or any(each.subject not in still_open for each in shown.decisions):
                raise OatError("The trains have moved on, and that plan no longer fits. Nothing is changed.")
            self._decide(case, shown.case)

    def apply(self, was: Case, changed: Case) -> None:
        """Makes the planner's changes to an earlier live plan, and the plan that they gave, the live ones."""
        with self._lock:
            self._decide(self._brought_up(was, changed), changed)

    @property
    def _case(self) -> Case:
        if not self.state:
            raise OatError("There is no live plan yet.")
        return self.state.followed.case

    def _brought_up(self, was: Case, changed: Case) -> Case:
        if (live := self._case).scenario.day != was.scenario.day:
            raise OatError("That plan is not for the day that is being followed.")
        case = replanned(with_changes(live.scenario, was.scenario, changed.scenario), changed)
        return replace(live, situation=case.situation, result=case.result)

    def _work_round(self, train: str, change: Callable[[Case, Expected], Scenario]) -> None:
        with self._lock:
            if not (stand := next((each for each in self._case.scenario.standing if each.train == train), None)):
                raise OatError(f"Train {train} no longer stands.")
            self._replan(change(self._case, stand))

    def _replan(self, scenario: Scenario) -> None:
        self._decide(replanned(scenario, self._case, decisions.clear_gain_s(self._case)), self._case)

    def _decide(self, case: Case, known: Case) -> None:
        assert self.state
        self.proposal = None
        self._publish(replace(self.state.followed, case=case), self.state.taken, known)

    def _resume(self) -> None:
        with self._telling("learning"):
            self._schooling.resume()
        with self._telling("saved state"):
            self.state = self.days.load()
        with self._telling("saved messages"):
            self._heard = self.state.taken if self.state else 0
            for path in self.days.messages_after(self._heard):
                with self._telling("plan"):
                    self._take(snapshot_in(path))
            if state := self.state:
                case = state.followed.case
                self.updates = trip_updates(case.situation, case.result.plan, state.published)
        self._is_resumed = True

    def _hear(self, snapshot: Snapshot) -> None:
        refuse_future(snapshot)
        if snapshot.taken < self._heard:
            raise OatError("The feed is stale: it is older than the last one that was read.")
        with self._telling("keeping"):
            self.days.keep(self._day_of(snapshot), snapshot.taken, message_of(snapshot))
        with self._telling("plan"):
            self._take(snapshot)

    def _day_of(self, snapshot: Snapshot) -> date:
        return service_day(self.state.followed.case.scenario.district if self.state else self.district, snapshot)

    def _take(self, snapshot: Snapshot) -> None:
        self._heard = snapshot.taken
        todays, reports = on_its_day(self.district, snapshot, self._day_of(snapshot))
        runs = (train.calls for train in todays.trains.values())
        if not reports.trains and any(calls[0].departure <= reports.now < calls[-1].arrival for calls in runs):
            raise OatError(" ".join([EMPTY, *reports.notes]))
        with self._lock:
            before = self.state.followed if self.state else None
            if before and (was := before.case.scenario).day == reports.day and was.district.learned != todays.learned:
                before = _with_learned(before, todays)
            followed = follow_message(self.district, snapshot, before, keeps_decisions=True)
            case = followed.case
            if before and (asked := decisions.carried_over(before.case, case.scenario)) != case.scenario:
                case = replanned(asked, case)
            if before and before.case.scenario.day != case.scenario.day:
                before, self.proposal = None, None
                self._troubles.pop("saved state", None)
            self._publish(replace(followed, case=case), snapshot.taken, before.case if before else None)

    def _publish(self, followed: Followed, taken: int, known: Case | None) -> None:
        """Saves a plan, and then shows and serves it. How it differs from the one that is `known` is an alert."""
        case, last = replace(followed.case, other_ways=()), self.state
        now, changes = case.situation.start, dict[str, tuple[int, Decision]]()
        if last and known:
            made = (*last.changes, *((now, decision) for decision in decisions_between(known, case)))
            changes = {each.subject: (at, each) for at, each in made if now < at + _LISTED_S}
        published = max(taken, last.published + 1 if last else 0)
        state = LiveState(replace(followed, case=case), taken, published, tuple(sorted(changes.values())))
        with self._telling("saving"):
            self.days.save(state)
        self.state = state
        if self._is_resumed:  # Until then the plan may be older than one that was served before.
            self.updates = trip_updates(case.situation, case.result.plan, published)

    def _propose(self) -> None:
        if not (state := self.state) or state is self._searched:
            return
        self._searched, found = state, None
        with self._telling("proposal", "The search for a better plan failed. "):
            found = decisions.proposal_for(state.followed.case, self.proposal)
        with self._lock:
            if self.state is state:
                self.proposal = found

    @contextmanager
    def _telling(self, subject: str, lead: str = "") -> Iterator[None]:
        """Turns any failure into a trouble, which stands until the same work next succeeds."""
        try:
            yield
            self._troubles.pop(subject, None)
        except OatError as error:
            self._troubles[subject] = f"{lead}{error}"
        except Exception:
            _log.exception("The follower failed")
            self._troubles[subject] = f"{lead}OAT met a fault of its own. The server's log has the details."


def _with_learned(followed: Followed, taught: District) -> Followed:
    """Forecasts take up a lesson at once. Least times wait for the next day, since the day's plan rests on them."""
    case, scenario = followed.case, followed.case.scenario
    scenario = replace(scenario, district=replace(scenario.district, learned=taught.learned))
    return replace(followed, case=replace(case, situation=replace(case.situation, scenario=scenario)))
