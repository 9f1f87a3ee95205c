"""What the planner decides about the gaps in a sketch."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from oatcore.errors import InputError
from oatcore.limits import MOST_TRACKS
from oatcore.model.network import PlaceId

USUAL_MARGIN_PERCENT = 5.0
MOST_MARGIN_PERCENT = 50


@dataclass(frozen=True)
class Options:
    """What the planner decides about a sketch's gaps.

    `tracks` has the counts of single places, and goes before all else. `line_tracks` and `station_tracks` hold wherever
    the sketch has no count, and without them one is proposed. `margin_percent` is the share of a planned running time
    that a late train can make up, where no least is given. `switches` says of single stations whether they have any.
    The rest that the sketch is silent on have them, or with `fewest_switches` only where the timetable needs them.
    """

    line_tracks: int | None = None
    station_tracks: int | None = None
    margin_percent: float = 0
    tracks: Mapping[PlaceId, int] = field(default_factory=dict)
    switches: Mapping[str, bool] = field(default_factory=dict)
    fewest_switches: bool = False

    def __post_init__(self) -> None:
        counts = {"each line": self.line_tracks, "each station": self.station_tracks}
        counts |= {place if isinstance(place, str) else " – ".join(place): n for place, n in self.tracks.items()}
        mistakes = [
            f"{place} is given {count} tracks: expected 1 to {MOST_TRACKS}"
            for place, count in counts.items()
            if count is not None and count not in range(1, MOST_TRACKS + 1)
        ]
        if not 0 <= self.margin_percent <= MOST_MARGIN_PERCENT:
            mistakes.append(f"the margin is {self.margin_percent:g} %: expected 0 to {MOST_MARGIN_PERCENT}")
        if mistakes:
            raise InputError(*mistakes)

    def tracks_of(self, place: PlaceId) -> int | None:
        """The planner's track count for a place, if any. A line's ends may be given in either order."""
        return self.tracks.get(place) or (None if isinstance(place, str) else self.tracks.get(place[::-1]))
