"""A log with its district, which is made from the log itself if there is no other."""

from datetime import date
from pathlib import Path

from oatcore.formats.files.archive import Archive
from oatcore.formats.log_file import load_log
from oatcore.formats.source import read_source
from oatcore.live.reports import LoggedDay
from oatcore.model.district import District
from oatcore.timetable.complete import complete
from oatcore.timetable.dynamics import with_proposed_dynamics


def load_day(source: Path | Archive, district: District | None, wanted: date | None) -> LoggedDay:
    district = district or with_proposed_dynamics(complete(read_source(source, wanted).sketch).district)[0]
    day = LoggedDay(district, load_log(source, district, wanted))
    day.require_fit()
    return day
