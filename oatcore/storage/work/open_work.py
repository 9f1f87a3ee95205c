"""One tab's hold on a piece of work. Every change is saved as it is made, and none overwrites another tab's."""

import threading
from collections.abc import Callable
from contextlib import suppress

from oatcore.errors import InputError, OatError
from oatcore.storage.work.state import WorkState
from oatcore.storage.work.store import Bookmark, NotYoursError, WorkStore

Change = Callable[[WorkState], WorkState]


class OpenWork:
    """The work that a tab has open. Its `bookmark` is None until the first change, as looking saves nothing.

    `notice` tells the planner what became of the last change, and `failure` why it could not be saved.
    """

    def __init__(self, store: WorkStore, state: WorkState, bookmark: Bookmark | None = None) -> None:
        self._store, self.state, self.bookmark = store, state, bookmark
        self.notice = self.failure = ""
        self._lock = threading.RLock()  # A page's next run may begin before the last has ended.

    def change(self, name: str, how: Change) -> None:
        """Makes a change and saves it. One that cannot be saved still holds in this tab, and is saved with the next."""
        with self._lock:
            before, self.state = self.state, how(self.state)
            self.notice = self.failure = ""
            try:
                self.bookmark = self._saved(before, name)
            except InputError as error:
                self.failure = str(error)

    def amend(self, how: Change) -> None:
        """Keeps what OAT works out by itself, such as the plan. That begins no work, and is nothing to undo."""
        with self._lock:
            self.state = how(self.state)
            if self.bookmark and not self.failure:
                with suppress(OatError):
                    self.bookmark = self._store.record(self.bookmark, self.state)

    def step(self, *, back: bool) -> None:
        """Undoes or redoes one change."""
        with self._lock:
            try:
                if self.bookmark:
                    self.bookmark, self.state = self._store.step(self.bookmark, back=back)
                self.notice = self.failure = ""
            except OatError as error:
                self.notice = f"Nothing is undone or redone. {error}"

    def is_behind(self) -> bool:
        """Whether someone has changed the work since this tab saw it. A new name is no change, and is taken over."""
        with self._lock, suppress(InputError):
            if self.bookmark and (latest := self._store.bookmark(self.bookmark.id)):
                self.bookmark = self.bookmark._replace(name=latest.name)
                return latest.revision != self.bookmark.revision
        return False

    def _saved(self, before: WorkState, change: str) -> Bookmark:
        try:
            if self.bookmark:
                return self._store.record(self.bookmark, self.state, change)
        except NotYoursError as error:
            self.notice = f"{error} Your change is kept in a copy of your own."
        return self._store.begin(None if before is self.state else before, self.state, change)
