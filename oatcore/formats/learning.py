"""From the files of past days to a district that has learned. The dashboard, `oat learn` and Python all come here."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from oatcore.errors import OatError
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload
from oatcore.formats.history import History, Source, read_history
from oatcore.learning.lessons import with_days_learned
from oatcore.model.district import District
from oatcore.model.wording import counted
from oatcore.runtime.shipped_files import district_path, recording_path

Sources = Iterable[str | Source] | str | Path

_READING_SHARE = 0.6


def learn(
    district: District | str | Path,
    history: Sources | History,
    *,
    on_progress: Callable[[float], None] | None = None,
    stop: threading.Event | None = None,
) -> District:
    """The district with what the days of `history` teach: logs, and folders or zips of a feed's messages.

    Its `notes` say what was learned, and name the days that were left out. Raises InputError if none can be used.
    """
    on_progress = on_progress or (lambda _: None)
    district, began = district_of(district), 0.0
    if not isinstance(history, History):
        began = _READING_SHARE
        history = read_history(district, sources_of(history), lambda share: on_progress(share * began), stop)
    history.require_days()

    def tell(share: float) -> None:
        if stop and stop.is_set():
            raise OatError("It was stopped before the days were learned.")
        on_progress(began + (1 - began) * share)

    taught = with_days_learned(district, history.days, tell)
    return replace(taught, notes=(*history.notes, *_lessons_in_words(district, taught)))


def district_of(given: District | str | Path) -> District:
    return given if isinstance(given, District) else read_district(district_path(Path(), str(given)))


def sources_of(given: Sources) -> list[Source]:
    listed = [given] if isinstance(given, str | Path | Upload) else given
    return [each if isinstance(each, Upload) else recording_path(Path(each)) for each in listed]


def _lessons_in_words(before: District, after: District) -> list[str]:
    assert after.learned
    days = after.learned.learned_days
    period = days[0].day if len(days) == 1 else f"{days[0].day} to {days[-1].day}"
    corrected = sum(before.trains[key] != train for key, train in after.trains.items())
    told = [
        f"Learned from {counted(len(days), 'day')} ({period}), with {sum(day.times for day in days):,} actual times "
        f"and {counted(len(after.learned.learned_incidents), 'incident')}.",
        f"Least times are corrected for {counted(corrected, 'train')}.",
    ]
    return told if after.learned.forecast_rules else [*told, "That is too little to give forecasts a range."]
