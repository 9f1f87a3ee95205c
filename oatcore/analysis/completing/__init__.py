"""From a sketch to a district: the network, the passed stations, the times and the tracks."""

from typing import NamedTuple

from oatcore.analysis.completing.options import USUAL_MARGIN_PERCENT, Options
from oatcore.model.district import District
from oatcore.model.sketch import Sketch

__all__ = ["USUAL_MARGIN_PERCENT", "Completed", "Options", "complete", "routed", "timed"]


class Completed(NamedTuple):
    district: District
    assumptions: tuple[str, ...]


def routed(sketch: Sketch) -> Sketch:
    """With lines, and with a call (without times) at every station that a train passes."""
    raise NotImplementedError


def timed(sketch: Sketch) -> Sketch:
    """Routed, and with both times at every call, rolled over midnight. A district can be cut out of this."""
    raise NotImplementedError


def complete(sketch: Sketch, options: Options | None = None) -> Completed:
    """The assumptions include the sketch's own. Raises InputError with every mistake."""
    raise NotImplementedError
