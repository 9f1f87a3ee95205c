"""The coolings that the workers take turns at. Long ones find a better basin, and short ones mend its parts."""

from collections.abc import Iterator
from typing import NamedTuple

# Lengths are in moves for each train that costs something, and heats in typical delays.
SHORTEST, GROWTH, LONGEST, LONG_HEAT = 20, 2, 1000, 1.7
SHORT_SHARE, LONGEST_SHORT, SHORT_HEATS = 0.25, 300, (3, 0.06, 0.2, 0.1)
COLD = 0.005
_LINGERING = 1.5  # Above 1, a cooling stays longer in the heat, where the basin is chosen.


class Cooling(NamedTuple):
    first_move: int
    moves: float
    first_heat: float
    last_heat: float

    def is_over(self, move: int) -> bool:
        return move >= self.first_move + self.moves

    def heat(self, move: int) -> float:
        cooled = ((move - self.first_move) / self.moves) ** _LINGERING
        return float(self.first_heat * (self.last_heat / self.first_heat) ** cooled)


def lengths_and_heats() -> Iterator[tuple[float, float]]:
    length = float(SHORTEST)
    while True:
        yield length, LONG_HEAT
        short = min(LONGEST_SHORT, max(SHORTEST, length * SHORT_SHARE))
        yield from ((short, heat) for heat in SHORT_HEATS if length > 2 * SHORTEST)
        length = min(LONGEST, length * GROWTH)
