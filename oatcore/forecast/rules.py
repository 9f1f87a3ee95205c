"""Following the learned decision trees, for many questions at once."""

from collections.abc import Sequence

import numpy as np

from oatcore.errors import InputError
from oatcore.forecast.signs import SIGNS, Floats
from oatcore.limits import DEEPEST_NESTING
from oatcore.model.learned import ForecastRule

DELAY, MARGIN = "delay", "margin"
LEAST_MARGIN_S = 10


class Forest:
    """Raises InputError unless every way through the rules comes to an end."""

    def __init__(self, rules: Sequence[ForecastRule]) -> None:
        rules = sorted(rules)
        places, depths = {rule[:3]: place for place, rule in enumerate(rules)}, [0] * len(rules)
        self._then = np.arange(len(rules))
        for place, rule in enumerate(rules):
            if rule.sign:
                one, other = (places.get((*rule[:2], node), -1) for node in (rule.then, rule.then + 1))
                if rule.sign not in SIGNS or not place < one == other - 1 or depths[place] >= DEEPEST_NESTING:
                    raise InputError(f"node {rule.node} of tree {rule.tree} leads nowhere. Run `oat learn` again")
                self._then[place], depths[one : other + 1] = one, [depths[place] + 1] * 2
        self._depth = max(depths, default=0)
        self._sign = np.array([SIGNS.index(rule.sign) if rule.sign else 0 for rule in rules], int)
        self._at_most = np.array([rule.at_most if rule.sign else np.inf for rule in rules])
        self._add_s = np.array([rule.add_s for rule in rules], float)
        self._roots = {
            gives: np.array([place for place, rule in enumerate(rules) if rule.gives == gives and not rule.node], int)
            for gives in (DELAY, MARGIN)
        }

    def seconds(self, gives: str, signs: Floats) -> Floats:
        nodes, rows = np.tile(self._roots[gives], (len(signs), 1)), np.arange(len(signs))[:, None]
        for _ in range(self._depth):
            nodes = self._then[nodes] + (signs[rows, self._sign[nodes]] > self._at_most[nodes])
        return np.asarray(self._add_s[nodes].sum(axis=1))
