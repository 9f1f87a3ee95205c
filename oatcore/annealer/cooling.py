"""The kinds of cooling that a worker goes through."""

from typing import NamedTuple

_LINGERING = 1.5  # Above 1, a cooling stays longer in the heat, where the basin is chosen.


class Cooling(NamedTuple):
    """The length is in moves for each train that costs something. Heats and reach are in typical delays.

    `focus` scales the odds of the trains that cost what they did when the cooling began.
    """

    length: float
    fewest_moves: float
    first_heat: float
    last_heat: float
    reach: float = 1
    focus: float = 1

    def moves(self, trains: int) -> float:
        return max(self.fewest_moves, self.length * trains)

    def heat(self, share_done: float) -> float:
        return float(self.first_heat * (self.last_heat / self.first_heat) ** share_done**_LINGERING)


OPENING = Cooling(20, 100, 1.7, 0.005)
LONG = Cooling(20, 0, 3, 0.05)
KICK = Cooling(2, 50, 1, 0.5, reach=5)
SHORT = Cooling(7, 400, 0.4, 0.015, focus=0.1)
DRIFT = Cooling(4, 300, 0.1, 0.05)
