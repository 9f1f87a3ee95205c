"""From HiGHS's floating bound to one that can be relied on."""

import math
from fractions import Fraction

from oatcore.model.cost import stranded_price
from oatcore.model.situation import Situation
from oatcore.solvers.bounds import TrainBounds

_WIDEST_RANGE = 1e9  # Of prices. Beyond it HiGHS takes the cheapest for nothing.


class Rounding:
    """Rounds bounds to the `grain`, the prices' greatest common divisor. Times are whole, so it divides every cost.

    HiGHS counts in `unit`, so that its absolute tolerances mean the same whatever the size of the weights.
    """

    def __init__(self, situation: Situation, bounds: TrainBounds) -> None:
        weights = situation.weights
        prices = {
            each for alone in bounds.values() for _, price in alone.prices for each in (price.per_second, price.step)
        }
        prices |= {weights.track_change, weights.missed_connection if situation.links else 0}
        prices |= {weights.wrong_line * run.weight for run in situation.runs.values()}
        prices |= {stranded_price(situation, run) for run in situation.runs.values()}
        prices |= {weights.cancelled_leg * leg.weight for leg in situation.cancelled_legs}
        prices = prices - {0} or {1}
        self.unit = max(min(prices), max(prices) / _WIDEST_RANGE)
        self._is_precise = self.unit == min(prices)
        self.grain = _common_divisor({price / min(prices) for price in prices}) * min(prices)

    def gap(self, cost: float) -> float:
        """How near to its bound a solution of about this cost must be, for HiGHS to stop."""
        return 0.4 * self.grain if self._error(cost) <= 0.1 * self.grain else self._error(0)

    def bound(self, reported: float, gap: float, best: float) -> float:
        """A safe bound. HiGHS drops branches within `gap` of its best, so its own may be high by that and its error.

        Where the grain is too fine to see, a bound that HiGHS cannot tell from the `best` plan's cost is taken for it.
        """
        if not math.isfinite(reported):
            return reported
        if (doubt := gap + self._error(abs(reported))) <= 0.5 * self.grain:
            return round(reported / self.grain) * self.grain
        if self._is_precise and abs(reported - best) <= doubt:
            return best
        return reported - doubt

    def _error(self, cost: float) -> float:
        return self.unit * (1e-6 if self._is_precise else 100) + 1e-9 * cost


def _common_divisor(ratios: set[float]) -> float:
    """The greatest common divisor of the ratios, or zero if they have none to speak of."""
    fractions = {ratio: Fraction(ratio).limit_denominator(10**5) for ratio in ratios if math.isfinite(ratio)}
    if len(fractions) < len(ratios) or not all(math.isclose(*pair, rel_tol=1e-14) for pair in fractions.items()):
        return 0.0
    return 1 / math.lcm(*(fraction.denominator for fraction in fractions.values()))
