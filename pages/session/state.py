"""The piece of work that this tab has open, and the few actions that change it. It is the same on every page."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from oatcore.errors import InputError, OatError
from oatcore.formats.address import changes_in_query
from oatcore.model.scenario import Scenario
from oatcore.planning.case import Case
from oatcore.storage.saved_results import SavedResults
from oatcore.storage.work.open_work import Change, OpenWork
from oatcore.storage.work.state import LIVE, Origin, ShownPlan, WorkState
from oatcore.storage.work.store import Bookmark, WorkStore
from oatcore.storage.workspace import Workspace, tables_digest
from pages.access import login
from pages.session import catalogue
from pages.session.live import follower
from pages.session.questions import jobs

WORK, SAVED_RESULT = "work/", "result/"  # How a key begins that is not one of the catalogue's.


@dataclass
class Tab:
    """What a browser tab has open. `opened` is the scenario as its file has it, and `left` the work open before."""

    key: str = catalogue.FIRST
    work: OpenWork | None = None
    error: OatError | None = None
    opened: Scenario | None = None
    bad_link: InputError | None = None
    left: Bookmark | None = None


def tab() -> Tab:
    found: Tab = st.session_state.setdefault("tab", Tab())
    return found


def store() -> WorkStore:
    return WorkStore(Workspace(), login.user())


def saved_results() -> SavedResults:
    return SavedResults(Workspace(), login.user())


def work() -> WorkState:
    """The open work. Raises OatError if what was asked for cannot be opened."""
    if not (here := tab()).work:
        raise (here.error or InputError("Nothing is open.")).with_traceback(None)
    return here.work.state


def any_work() -> WorkState:
    """The open work, or one on the first example if none could be opened. It is for the pages that need no scenario."""
    return here.work.state if (here := tab()).work else _from_catalogue(catalogue.FIRST)


def scenario() -> Scenario:
    """The open question. Raises OatError."""
    return work().scenario


def as_question(planned: Scenario) -> Scenario:
    """The open question, with what is decided in a plan's own scenario."""
    decided = "disturbances", "measures", "overrides", "past", "choose_measures"
    return replace(scenario(), **{name: getattr(planned, name) for name in decided})


def scenario_key() -> str:
    """A key for the choices of a view, which is the same for as long as one incident is open at one time."""
    if not (here := tab()).work:
        return here.key
    state = here.work.state
    if state.source == LIVE:
        return f"{LIVE}:{state.scenario.day}"
    return f"{state.source}:{state.scenario.start}:{tables_digest(state.scenario.district)}"


def is_live() -> bool:
    """Whether the tab shows the follower's plan. A change makes a piece of work, which the feed leaves alone."""
    here = tab()
    return here.key == LIVE and not (here.work and (here.work.bookmark or here.work.failure))


def catch_up() -> bool:
    """Opens the follower's latest plan, if the tab shows an earlier one. Says whether it did."""
    live, shown = (found := follower()) and found.state, tab().work
    if is_behind := bool(is_live() and live and not (shown and shown.state.case is live.followed.case)):
        open_key(LIVE)
    return is_behind


def open_key(key: str, link: Mapping[str, str] | None = None) -> None:
    """Opens a scenario of the catalogue, a saved result or a piece of work. `link` has an address's changes to it."""
    here = tab()
    before, here.work, here.key, here.error, here.bad_link = here.work, None, key, None, None
    _leave(here, before)
    try:
        if key.startswith(WORK):
            bookmark, state = store().load(key.removeprefix(WORK))
            here.work = OpenWork(store(), state, bookmark)
            here.left = None if here.left and here.left.id == bookmark.id else here.left
            return
        if key == LIVE:
            state, link = _from_follower(), None
        elif key.startswith(SAVED_RESULT):
            state = WorkState.of_shared(key, saved_results().load(key.removeprefix(SAVED_RESULT)))
        else:
            state = _from_catalogue(key)
    except OatError as error:
        here.error = error
        return
    here.opened = state.scenario
    try:
        state = state.asking(replace(state.scenario, **changes_in_query(state.scenario, link))) if link else state
    except InputError as error:
        here.bad_link = error.within("The changes in the address are left out")
    here.work = OpenWork(store(), state)


def choose_scenario(key: str) -> None:
    """Opens another scenario. A district that is being edited comes along, so that it can be tried on this one too."""
    edited = any_work().edited
    open_key(key)
    if edited and not edited.saved_as and key != LIVE and tab().work:
        update("the edited district", edited=edited)


def begin(state: WorkState) -> None:
    """Begins a piece of work from something that is in no file on this server."""
    here = tab()
    _leave(here, here.work)
    here.work, here.error, here.bad_link = OpenWork(store(), state), None, None
    here.work.change("the beginning", lambda same: same)


def ask(what: str, asked: Scenario, fields: Mapping[str, Any] | None = None) -> None:
    """Changes the question. `what` completes "Undo …"."""
    _change(what, lambda state: replace(state.asking(asked), fields={**state.fields, **(fields or {})}))


def change(what: str, **fields: Any) -> None:
    """Changes fields of the scenario, such as `weights` or `overrides`."""
    _change(what, lambda state: state.asking(replace(state.scenario, **fields)))


def rewrite(what: str, written: Scenario) -> None:
    """Changes the question as `ask` does. On another railway, no step or shared plan applies any longer."""

    def rewritten(state: WorkState) -> WorkState:
        if written.district != state.scenario.district:
            return replace(WorkState.of_scenario("", written), edited=state.edited, fields=state.fields)
        return state.asking(written)

    _change(what, rewritten)


def adopt(what: str, asked: Scenario, case: Case, origin: Origin = Origin.ADOPTED) -> None:
    """Makes a checked plan the answer to a question, in place of the search's own."""
    shown = ShownPlan(asked, replace(case, earlier=()), origin)
    _change(what, lambda state: replace(state.asking(asked), plan=shown))


def go_to_step(what: str, case: Case, furthest: Case | None = None, **fields: Any) -> None:
    _change(what, lambda state: replace(state.at_step(case, furthest), fields={**state.fields, **fields}))


def update(what: str, **fields: Any) -> None:
    """Changes fields of the work that are no part of its question."""
    _change(what, lambda state: replace(state, **fields))


def fill_in(what: str, fields: Mapping[str, Any]) -> None:
    """Keeps what is typed or chosen in a form."""
    _change(what, lambda state: replace(state, fields={**state.fields, **fields}))


def amend(asked: Scenario, how: Change) -> None:
    """Keeps what OAT has worked out by itself about a question, if that is still the open one."""
    if open_work := tab().work:
        open_work.amend(lambda state: how(state) if state.scenario == asked else state)


def _change(what: str, how: Change) -> None:
    if not (here := tab()).work:
        open_key(catalogue.FIRST)
    assert here.work
    here.left = here.bad_link = None
    asked = here.work.state.scenario
    here.work.change(what, how)
    if here.work.state.scenario != asked:
        jobs().abandon("proof")  # At once, or it would keep a core busy while the new question is prepared.


def _leave(here: Tab, before: OpenWork | None) -> None:
    here.left = before.bookmark if before and before.bookmark else here.left


def _from_follower() -> WorkState:
    if not (found := follower()):
        raise InputError("This server follows no feed. Choose a scenario from the list.")
    if not (live := found.state):
        raise InputError("There is no live plan yet. On Reschedule, Live says what is heard from the feed.")
    return replace(WorkState.of_scenario(LIVE, live.followed.case.scenario), case=live.followed.case)


def _from_catalogue(key: str) -> WorkState:
    if not (entry := catalogue.entries().get(key)):
        raise InputError(f'There is no scenario "{key}". Choose one from the list.')
    return WorkState.of_scenario(key, catalogue.load(entry.path))
