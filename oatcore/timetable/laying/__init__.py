"""Another day's timetable, laid on the track that a district describes."""

from oatcore.timetable.laying.district import laid_on
from oatcore.timetable.laying.figures import usual_margin_percent
from oatcore.timetable.laying.stations import with_stations_of

__all__ = ["laid_on", "usual_margin_percent", "with_stations_of"]
