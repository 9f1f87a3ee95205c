"""From a sketch to a district: the network, the passed stations, the times and the tracks."""

from oatcore.analysis.completing.finishing import Completed, complete
from oatcore.analysis.completing.options import USUAL_MARGIN_PERCENT, Options
from oatcore.analysis.completing.routing import routed
from oatcore.analysis.completing.timing import timed

__all__ = ["USUAL_MARGIN_PERCENT", "Completed", "Options", "complete", "routed", "timed"]
