"""The coolings that the workers take turns at. Long ones find a better basin, and short ones mend its parts."""

from collections.abc import Iterator
from typing import NamedTuple

# Lengths are in moves for each train that costs something, and heats in typical delays.
SHORTEST, GROWTH, LONGEST = 20, 1.6, 1500
LONG_HEAT = 1.5
SHORT_SHARE, SHORT_HEATS, LONGEST_SHORT = 0.25, (4, 0.12, 2, 0.3), 150
COLD, POWER = 0.005, 2


class Cooling(NamedTuple):
    first_move: int
    moves: float
    first_heat: float
    last_heat: float

    def is_over(self, move: int) -> bool:
        return move >= self.first_move + self.moves

    def heat(self, move: int) -> float:
        return float(self.first_heat * (self.last_heat / self.first_heat) ** ((move - self.first_move) / self.moves) ** POWER)


def lengths_and_heats() -> Iterator[tuple[float, float]]:
    length = float(SHORTEST)
    while True:
        yield length, LONG_HEAT
        short = min(LONGEST_SHORT, max(SHORTEST, length * SHORT_SHARE))
        yield from ((short, heat) for heat in SHORT_HEATS if length > 2 * SHORTEST)
        length = min(LONGEST, length * GROWTH)
