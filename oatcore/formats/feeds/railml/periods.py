"""Operating periods: the days on which a train part runs."""

from datetime import date, timedelta
from xml.etree.ElementTree import Element

from oatcore.errors import InputError
from oatcore.formats.feeds.service_days import FIRST_DAY, LAST_DAY, Days, from_mask, period, weekly
from oatcore.formats.feeds.xml_values import (
    attribute,
    bits,
    by_id,
    calendar_date,
    day_count,
    decimal,
    reference_to,
    words,
)

_ALWAYS = period(FIRST_DAY, LAST_DAY)


class Periods:
    """A file's operating periods. One without dates describes a week: that of the wanted day, or else this one."""

    def __init__(self, root: Element, wanted: date | None) -> None:
        self._timetables = by_id(root, "timetable/timetablePeriods/timetablePeriod")
        self._periods = by_id(root, "timetable/operatingPeriods/operatingPeriod")
        self._days: dict[Element, Days] = {}
        tags = "timetablePeriod", "operatingPeriod", "operatingDay", "operatingPeriodRef", "specialService"
        dated = [
            (first, _date(element, "endDate") or _date(element, "singleDate"))
            for tag in tags
            for element in root.iterfind(f"timetable//{tag}")
            if (first := _date(element, "startDate") or _date(element, "singleDate"))
        ]
        self.have_dates = bool(dated)
        day = wanted or date.today()
        self._first = min((first for first, _ in dated), default=day - timedelta(day.weekday()))
        ends = [last or min(first, LAST_DAY) + timedelta(365) for first, last in dated]
        self._whole = period(self._first, max(ends, default=min(self._first, LAST_DAY) + timedelta(6)))
        rules = {(words(p, "bitMask"), *(words(d, "operatingCode") for d in p)) for p in self._periods.values()}
        self.tell_days_apart = self.have_dates or len(rules) > 1 or any("0" in "".join(rule) for rule in rules)

    def of(self, part: Element) -> tuple[Days, int]:
        """The part's days, and how many midnights lie between such a day and its times."""
        reference = part.find("operatingPeriodRef")
        operating = attribute(reference, "ref", reference_to(self._periods, "operatingPeriod"))
        if operating is not None and operating not in self._days:
            self._days[operating] = self._operating_days(operating)
        days = self._whole if operating is None else self._days[operating]
        if reference is not None and (len(reference) or len(reference.attrib) > 1):
            days = _with_special_services(days & _span(reference), reference)
        return days if self.tell_days_apart else self._whole, attribute(operating, "dayOffset", day_count) or 0

    def of_circulation(self, circulation: Element) -> Days:
        """The days on which one block leads to the next block of that same day."""
        days = self.named_by(circulation)
        if words(circulation, "nextOperatingPeriodRef"):
            onward = self.named_by(circulation, "nextOperatingPeriodRef")
            # Monday to Thursday, followed by Tuesday to Friday, means the next morning although the two overlap.
            is_next_day = (days << 1 ^ onward).bit_count() < (days ^ onward).bit_count()
            days &= 0 if is_next_day else onward
        return days & _span(circulation)

    def named_by(self, element: Element, reference: str = "operatingPeriodRef") -> Days:
        """The days of the period that an attribute refers to. Without one, all days."""
        operating = attribute(element, reference, reference_to(self._periods, "operatingPeriod"))
        return self._whole if operating is None or not self.tell_days_apart else self._operating_days(operating)

    def _operating_days(self, operating: Element) -> Days:
        timetable = self._timetables.get(words(operating, "timetablePeriodRef"))
        if timetable is None and len(self._timetables) == 1:
            (timetable,) = self._timetables.values()
        if mask := attribute(operating, "bitMask", bits):
            return from_mask(mask, self._mask_start(mask, operating, timetable)) & _span(operating)
        rules = operating.findall("operatingDay")
        listed_only = operating.find("specialService[@type='include']") is not None
        days = 0 if rules or listed_only else _ALWAYS
        for rule in rules:
            days |= _weekdays(rule, timetable) & _span(rule)
        return _with_special_services(days & _span(operating) & _span(timetable) & self._whole, operating)

    def _mask_start(self, mask: str, operating: Element, timetable: Element | None) -> date:
        """The first day of a bit mask: its timetable period's, or in some exports the operating period's own."""
        own = _date(operating, "startDate")
        first, last = (_date(timetable, name) for name in ("startDate", "endDate"))
        if first and (not own or (last and len(mask) > (last - first).days)):
            return first
        return own or self._first


def _date(element: Element | None, name: str) -> date | None:
    return attribute(element, name, calendar_date)


def _span(element: Element | None) -> Days:
    if single := _date(element, "singleDate"):
        return period(single, single)
    first, last = (_date(element, name) for name in ("startDate", "endDate"))
    return period(first or FIRST_DAY, last or LAST_DAY)


def _weekdays(rule: Element, timetable: Element | None) -> Days:
    days = attribute(rule, "operatingCode", _week) or 0
    holidays = [] if timetable is None else timetable.findall("holidays/holiday")
    # The lowest ranking goes before the others, so it is applied last.
    for deviance in sorted(
        rule.findall("operatingDayDeviance"), key=lambda d: -(attribute(d, "ranking", decimal) or 0)
    ):
        offset = attribute(deviance, "holidayOffset", day_count) or 0
        instead = attribute(deviance, "operatingCode", _week) or 0
        for holiday in holidays:
            if (day := _date(holiday, "holidayDate")) and FIRST_DAY <= day <= LAST_DAY:
                affected = period(day + timedelta(offset), day + timedelta(offset))
                days = days & ~affected | instead & affected
    return days


def _week(text: str) -> Days:
    if len(bits(text)) != 7:
        raise InputError("expected a 1 or a 0 for each weekday, from Monday")
    return weekly(bit == "1" for bit in text)


def _with_special_services(days: Days, element: Element) -> Days:
    for special in element.iterfind("specialService"):
        days = days & ~_span(special) if words(special, "type") == "exclude" else days | _span(special)
    return days
