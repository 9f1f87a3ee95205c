"""calendar.txt and calendar_dates.txt."""

from collections import defaultdict

from oatcore.errors import Caution, InputError
from oatcore.formats.feeds.gtfs.tables import FeedFiles, feed_date
from oatcore.formats.feeds.service_days import WEEKDAYS, Days, period, weekly
from oatcore.formats.tables.cells import whole
from oatcore.formats.tables.rows import Mistakes
from oatcore.timetable.wording import some

_ADDED, _REMOVED = 1, 2


class _InAnyCase(frozenset[str]):
    def __contains__(self, service: object) -> bool:
        return super().__contains__(str(service).casefold())


def read_services(files: FeedFiles, of_trains: set[str], mistakes: Mistakes) -> dict[str, Days]:
    if not (files.has("calendar.txt") or files.has("calendar_dates.txt")):
        raise InputError(f"{files.where('calendar.txt')}: there is no such file, and no calendar_dates.txt either")
    services: dict[str, Days] = defaultdict(Days)
    wanted = _InAnyCase(map(str.casefold, of_trains))
    weekdays = [weekday.lower() for weekday in WEEKDAYS]
    for row in files.rows("calendar.txt", f"service_id start_date end_date {' '.join(weekdays)}", wanted):
        with mistakes.of(row):
            week = weekly([bool(row.get(weekday, whole(0, 1), 0)) for weekday in weekdays])
            days = period(row.need("start_date", feed_date), row.need("end_date", feed_date))
            services[row.need("service_id", str)] |= week & days
    exception = whole(_ADDED, _REMOVED)
    for row in files.rows("calendar_dates.txt", "service_id date exception_type", wanted):
        with mistakes.of(row):
            service, day = row.need("service_id", str), row.need("date", feed_date)
            if row.need("exception_type", exception) == _ADDED:
                services[service] |= period(day, day)
            else:
                services[service] &= ~period(day, day)
    if alike := sorted(services.keys() - of_trains):
        told = f"The calendar's days for service {some(alike)} are not used, since trips.txt has another letter case."
        files.notes.append(Caution(told))
    return {service: days for service, days in services.items() if service in of_trains}
