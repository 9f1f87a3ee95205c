"""The days of a journey or a block: by day types, by conditions of availability, or by dated journeys."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import reduce
from operator import or_

from oatcore.errors import InputError
from oatcore.formats.feeds.netex.entities import Entities, Entity
from oatcore.formats.feeds.service_days import FIRST_DAY, LAST_DAY, WEEKDAYS, Days, from_mask, period, weekly
from oatcore.formats.feeds.xml_values import bits, calendar_date

ALWAYS = period(FIRST_DAY, LAST_DAY)
JOURNEY_REFS = ("ServiceJourneyRef", "VehicleJourneyRef", "JourneyRef", "DeadRunRef", "TemplateServiceJourneyRef")

_WEEKDAYS = {name.lower(): weekly(name == other for other in WEEKDAYS) for name in WEEKDAYS}
_WEEKDAYS |= {
    "weekdays": weekly([True] * 5),
    "weekend": weekly([False] * 5 + [True] * 2),
    "everyday": ALWAYS,
    "none": 0,
}


def is_cancelled(journey: Entity) -> bool:
    alteration = journey.text("ServiceAlteration", "ServiceAlterationType").lower()
    return alteration in ("cancellation", "replaced") or journey.text("status") == "inactive"


class Calendar:
    def __init__(self, entities: Entities) -> None:
        self._entities = entities
        self._known: dict[Entity, Days] = {}
        self._assignments: dict[str, list[Entity]] = defaultdict(list)
        self._dated: dict[str, list[Entity]] = defaultdict(list)
        for assignment in entities.every("day assignment"):
            self._assignments[assignment.text("DayTypeRef")].append(assignment)
        for dated in entities.every("dated"):
            self._dated[dated.text(*JOURNEY_REFS)].append(dated)

    def of_journey(self, journey: Entity) -> Days | None:
        """The days on which it runs, or None if nothing says."""
        if is_cancelled(journey):
            return 0
        days, dated = self.stated(journey), self._dated.get(journey.id, ()) if journey.id else ()
        if days is None and not dated:
            return None
        cancelled = _union(self.stated(each) or 0 for each in dated if is_cancelled(each))
        planned = _union(self.stated(each) or 0 for each in dated if not is_cancelled(each))
        if planned and not journey.text("DayTypeRef"):
            return planned  # Its own dates then only say how long it is valid.
        return (days or 0) & ~cancelled | planned

    def stated(self, entity: Entity) -> Days | None:
        """The days that an entity itself names, or None if it names none."""
        if (dates := self._dates(entity)) is not None:
            return dates
        conditions = self._conditions(entity)
        # The Dutch profile names day types too, but only as labels.
        if not any(condition.text("ValidDayBits") for condition in conditions) and (types := self._day_types(entity)):
            days = _union(map(self._of_day_type, types)) & self._available(conditions)
        elif any(not condition.is_false("IsAvailable") for condition in conditions):
            days = self._available(conditions)
        else:
            return None
        return self.within_frames(days, entity)

    def within_frames(self, days: Days, entity: Entity) -> Days:
        """The days on which the entity's timetable is valid. Wider frames only put an end to days that have none."""
        frame = entity.owner
        while frame and frame.element.endswith(("Frame", "Calendar")):
            if frame.element == "TimetableFrame" or _is_endless(days):
                if frame not in self._known:
                    self._known[frame] = self._available(self._conditions(frame)) & self._span(frame)
                days &= self._known[frame]
            frame = frame.owner
        return days

    def _dates(self, entity: Entity) -> Days | None:
        days = (*self._entities.needed("day", entity, "OperatingDayRef", "operatingDays/OperatingDayRef"), entity)
        dates = [found for day in days if (found := day.get(calendar_date, "CalendarDate", "Date"))]
        periods = self._periods(entity)
        return _union((*(period(day, day) for day in dates), *map(self._span, periods))) if dates or periods else None

    def _periods(self, entity: Entity) -> list[Entity]:
        refs = "OperatingPeriodRef", "UicOperatingPeriodRef"
        return [*entity.having("period"), *self._entities.needed("period", entity, *refs)]

    def _day_types(self, entity: Entity) -> list[Entity]:
        return [*entity.having("day type"), *self._entities.needed("day type", entity, "DayTypeRef")]

    def _conditions(self, entity: Entity) -> list[Entity]:
        return [*entity.having("condition"), *self._entities.needed("condition", entity, "AvailabilityConditionRef")]

    def _available(self, conditions: Iterable[Entity]) -> Days:
        given = [(self._of_condition(condition), not condition.is_false("IsAvailable")) for condition in conditions]
        allowed = [days for days, is_available in given if is_available] or [ALWAYS]
        return _union(allowed) & ~_union(days for days, is_available in given if not is_available)

    def _of_condition(self, condition: Entity) -> Days:
        if condition not in self._known:
            self._known[condition] = days = self._span(condition)  # A day type may lead back here.
            if (dates := self._dates(condition)) is not None:
                days &= dates
            if (types := self._day_types(condition)) and not condition.text("ValidDayBits"):
                days &= _union(self._of_day_type(each, is_bounded=True) for each in types)
            self._known[condition] = days
        return self._known[condition]

    def _of_day_type(self, day_type: Entity, *, is_bounded: bool = False) -> Days:
        """Its periods on its weekdays, and then its single dates. Each may also take days away."""
        weekdays = _weekdays(day_type)
        if is_bounded and day_type.id not in self._assignments:
            return ALWAYS if weekdays is None else weekdays
        if day_type not in self._known:
            self._known[day_type] = 0
            assignments = self._assignments.get(day_type.id, [])
            taken_away = [each.is_false("isAvailable", "IsAvailable") for each in assignments]
            days = self.within_frames(weekdays or 0, day_type) if all(taken_away) else 0
            steps = sorted(zip(assignments, taken_away, strict=True), key=lambda s: (not self._periods(s[0]), s[1]))
            for assignment, takes_away in steps:
                own = self._dates(assignment) or 0
                if weekdays is not None and any(not each.text("ValidDayBits") for each in self._periods(assignment)):
                    own &= weekdays
                days = days & ~own if takes_away else days | own
            self._known[day_type] = days & self._available(day_type.having("condition"))
        return self._known[day_type]

    def _span(self, entity: Entity) -> Days:
        """The days from a first to a last, both included, or those of them that `ValidDayBits` has."""
        first, last = self._end(entity, "From"), self._end(entity, "To")
        days = period(first or FIRST_DAY, last or LAST_DAY)
        if not (mask := entity.get(bits, "ValidDayBits")):
            return days
        if not first:
            raise InputError(f"{entity}: has ValidDayBits, but no FromDate at which they begin")
        return days & from_mask(mask, first)

    def _end(self, entity: Entity, end: str) -> date | None:
        day = next(self._entities.needed("day", entity, f"{end}OperatingDayRef"), None)
        return day.get(calendar_date, "CalendarDate") if day else entity.get(calendar_date, f"{end}Date")


def _is_endless(days: Days) -> bool:
    """Whether the days have no first or no last."""
    return bool(days % 2 ** len(WEEKDAYS)) or days.bit_length() > ALWAYS.bit_length() - len(WEEKDAYS)


def _weekdays(day_type: Entity) -> Days | None:
    names = " ".join(day_type.texts("PropertyOfDay/DaysOfWeek")).lower().split()
    if unknown := [name for name in names if name not in _WEEKDAYS]:
        raise InputError(f'{day_type}: DaysOfWeek has "{unknown[0][:60]}": expected a day, such as Monday')
    return _union(_WEEKDAYS[name] for name in names) & ALWAYS if names else None


def _union(sets: Iterable[Days]) -> Days:
    return reduce(or_, sets, 0)
