"""From a sketch to a district: the network, the passed stations, the times and the tracks."""

from oatcore.timetable.complete.district import Completed, complete
from oatcore.timetable.complete.missing_times import timed
from oatcore.timetable.complete.options import USUAL_MARGIN_PERCENT, Options
from oatcore.timetable.complete.routes import routed

__all__ = ["USUAL_MARGIN_PERCENT", "Completed", "Options", "complete", "routed", "timed"]
