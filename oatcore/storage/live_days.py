"""What a follower keeps in the workspace: a folder of messages for each service day, and the state to go on from."""

import json
import shutil
import time
from datetime import date
from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter

from oatcore import limits
from oatcore.errors import InputError
from oatcore.formats.case_file import case_bytes, open_case
from oatcore.formats.files.archive import open_archive, zip_bytes
from oatcore.formats.files.saving import write_atomically
from oatcore.formats.files.text import Upload
from oatcore.formats.files.versions import refuse_newer
from oatcore.formats.plan_file import past_csv, read_past
from oatcore.incident.decisions import Decision
from oatcore.incident.following import Followed
from oatcore.live.standing import Watch
from oatcore.model.district import District
from oatcore.storage.workspace import Workspace, file_name, tables_digest

FORMAT = 1

_BLOCK = 4096  # The least that a file takes on disk.
_DAYS = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"


class LiveState(NamedTuple):
    """The adopted plan after the message of the POSIX time `taken`. Its own trip updates are dated `published`.

    `changes` are the decisions that OAT had to take lately, each with the time of day at which it did.
    """

    followed: Followed
    taken: int
    published: int
    changes: tuple[tuple[int, Decision], ...] = ()


class LiveDays:
    def __init__(self, workspace: Workspace, name: str, district: District) -> None:
        self._workspace, self.folder = workspace, workspace.folder / "live" / file_name(name)
        self._state, self._digest = self.folder / "state.zip", tables_digest(district)
        self.learned = self.folder / f"learned-{self._digest[:12]}.zip"  # What one district learned is not another's.
        self._sizes: dict[Path, int] = {}

    def folders(self) -> list[Path]:
        """The folder of each day that is kept, in order."""
        return sorted(self.folder.glob(_DAYS))

    def keep(self, day: date, taken: int, message: bytes) -> None:
        """Adds a message, and deletes the oldest days if there is no room for it."""
        self._workspace.prepare()
        today, size, sizes = self.folder / str(day), _on_disk(len(message)), self._sizes
        for folder in {*self.folders(), today} - sizes.keys():
            sizes[folder] = sum(_on_disk(path.stat().st_size) for path in folder.glob("*"))
        while sum(sizes.values()) + size > limits.LARGEST_ARCHIVE_MB * 2**20:
            if not (others := sizes.keys() - {today}):
                raise InputError(
                    f"Today's messages fill the limit of {limits.LARGEST_ARCHIVE_MB:,} MB. No more are kept."
                )
            if (oldest := min(others)).exists():
                shutil.rmtree(oldest)
            del sizes[oldest]
        write_atomically(today / f"{taken}.pb", message)
        sizes[today] += size

    def messages_after(self, taken: int) -> list[Path]:
        """The latest day's messages that were made after a POSIX time, in order."""
        paths = max(self.folders(), default=self.folder).glob("*.pb")
        return sorted(path for path in paths if path.stem.isdecimal() and int(path.stem) > taken)

    def save(self, state: LiveState) -> None:
        followed = state.followed
        keys = {"format": FORMAT, "district": self._digest, **state._asdict(), "watches": followed.watches}
        del keys["followed"]
        files = {"state.json": json.dumps(keys), "finished.csv": past_csv(followed.finished)}
        self._workspace.prepare()
        write_atomically(self._state, zip_bytes({**files, "case.oat": case_bytes(followed.case)}))

    def load(self) -> LiveState | None:
        """The saved state, if any. One that cannot be used is set aside, and InputError says why."""
        self._workspace.require_known_format()
        if not self._state.exists():
            return None
        try:
            return self._read()
        except (InputError, ValueError, LookupError, TypeError) as error:
            aside = self._state.rename(self.folder / f"unused-{int(time.time())}.zip")
            raise InputError(
                f"The saved state was not used: {error if isinstance(error, InputError) else 'it is damaged'}",
                f"The plan was made anew from the day's messages, without earlier decisions. They are in {aside}.",
            ) from None

    def _read(self) -> LiveState:
        archive = open_archive(self._state)
        keys = json.loads(archive.read("state.json"))
        refuse_newer("it", keys["format"], FORMAT)
        if keys["district"] != self._digest:
            raise InputError("the district has changed")
        case, finished = (Upload(name, archive.read(name)) for name in ("case.oat", "finished.csv"))
        watches = TypeAdapter(dict[str, Watch]).validate_python(keys["watches"])
        changes = TypeAdapter(tuple[tuple[int, Decision], ...]).validate_python(keys["changes"])
        followed = Followed(open_case(case), watches, read_past(finished))
        return LiveState(followed, int(keys["taken"]), int(keys["published"]), changes)


def _on_disk(size: int) -> int:
    return -(-size // _BLOCK) * _BLOCK
