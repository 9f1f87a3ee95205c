"""Small NeTEx files, written from text."""


def tag(name, *content, **attributes):
    stated = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{stated}>{''.join(content)}</{name}>"


def texts(**values):
    """An element for each value. One whose name ends in Ref refers to it."""
    return "".join(tag(key, ref=text) if key.endswith("Ref") else tag(key, str(text)) for key, text in values.items())


def entity(name, key, *content, **values):
    return tag(name, texts(**values), *content, id=key, version="1")


def netex(*members):
    frame = tag("GeneralFrame", tag("members", *members), id="frame")
    return tag("PublicationDelivery", tag("dataObjects", frame), xmlns="http://www.netex.org.uk/netex")


def journey(key, calls="A 10:00, B 10:10-10:12, C 10:30", *content, days="week", **values):
    """A journey with its pattern. A time such as 00:10+1 has a day offset."""
    points, times = [], []
    for order, (point, stated) in enumerate(map(str.split, calls.split(",")), 1):
        points.append(
            tag("StopPointInJourneyPattern", texts(ScheduledStopPointRef=point), id=f"{key}-{order}", order=order)
        )
        own = {"StopPointInJourneyPatternRef": f"{key}-{order}"}
        for name, time in zip(("Departure", "Arrival"), stated.split("-")[::-1], strict=False):
            own |= {f"{name}Time": f"{time[:5]}:00", f"{name}DayOffset": time[5:] or 0}
        times.append(tag("TimetabledPassingTime", texts(**own)))
    pattern = entity("JourneyPattern", f"p{key}", tag("pointsInSequence", *points), RouteRef="route")
    day_types = tag("dayTypes", texts(DayTypeRef=days)) if days else ""
    values = {"PrivateCode": key, "JourneyPatternRef": f"p{key}"} | values
    return pattern + entity("ServiceJourney", f"j{key}", day_types, tag("passingTimes", *times), *content, **values)


SHARED = "".join(
    [
        entity("Operator", "operator", Name="Dalbanan"),
        entity("Line", "line", Name="Alby-Åby", PublicCode="R1", TransportMode="rail", OperatorRef="operator"),
        entity("Route", "route", LineRef="line"),
        *(entity("ScheduledStopPoint", key, Name=name) for key, name in (("A", "Alby"), ("B", "Berga"), ("C", "Åby"))),
        entity("ScheduledStopPoint", "B2", Name="Berga"),
        entity("DayType", "week", tag("properties", tag("PropertyOfDay", texts(DaysOfWeek="Weekdays")))),
        entity("OperatingPeriod", "march", FromDate="2024-03-04T00:00:00", ToDate="2024-03-15T00:00:00"),
        entity("DayTypeAssignment", "in march", OperatingPeriodRef="march", DayTypeRef="week"),
        *(entity("OperatingDay", f"d{day}", CalendarDate=f"2024-03-{day:02}") for day in (4, 5, 9)),
    ]
)
"""A line from Alby by Berga to Åby, and the day type of the weekdays from 4 to 15 March 2024."""
