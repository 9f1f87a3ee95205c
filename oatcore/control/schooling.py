"""A live follower learns from the days that it has kept, in a process of its own, while it goes on following."""

from collections.abc import Callable
from pathlib import Path

from oatcore.formats.district.reader import read_district
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.files.saving import write_atomically
from oatcore.formats.learning import learn
from oatcore.model.district import District
from oatcore.runtime.child_process import run_in_process
from oatcore.runtime.jobs import Job
from oatcore.storage.live_days import LiveDays

MOST_DAYS_READ = 45


class Schooling:
    """`district` is the given one, with what the days before the latest have taught, as soon as that is worked out."""

    def __init__(self, given: District, days: LiveDays) -> None:
        self.district, self._given, self._days = given, given, days
        self._job: Job[None] | None = None
        self._asked: list[Path] = []

    def resume(self) -> None:
        """Takes up what was learned before a restart. Raises InputError if that is damaged."""
        if self._days.learned.exists():
            self.district = read_district(self._days.learned)

    def step(self) -> None:
        """Begins to learn if a day has ended. Raises OatError for as long as the last try has failed."""
        if self._job and not self._job.is_done:
            return
        known = {row.day for row in self.district.learned.learned_days} if self.district.learned else set()
        ended = self._days.folders()[-1 - MOST_DAYS_READ : -1]
        if ended and ended != self._asked and ended[-1].name not in known:
            self._asked, self._job = ended, Job(None, lambda _: self._learned_from(ended))
        elif self._job:
            self._job.value()

    def _learned_from(self, folders: list[Path]) -> None:
        for packed in run_in_process(f"{__name__}:tell_learned", self._given, folders):
            write_atomically(self._days.learned, packed)
            self.resume()


def tell_learned(tell: Callable[[bytes], None], district: District, folders: list[Path]) -> None:
    tell(zip_bytes(district_files(learn(district, folders))))
