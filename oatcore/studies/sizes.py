"""How large a drawn incident is. A size is a quantile function, so that one uniform number draws it."""

import math
from collections.abc import Callable
from statistics import NormalDist

from oatcore.errors import InputError
from oatcore.studies.keys import among, keys_of, listed, within

Size = Callable[[float], float]

SMALLEST, LARGEST = 0.1, 1440
_in_range = within(SMALLEST, LARGEST)


def size_of(value: object) -> Size:
    """A number, a list of equally likely numbers, or a distribution that is cut off at `least` and `most`."""
    if not isinstance(value, dict):
        choices = listed(_in_range)(value)
        return lambda chance: choices[int(chance * len(choices))]
    with keys_of(value) as keys:
        name = keys.need("distribution", among(("uniform", "exponential", "lognormal")), "")
        bound = keys.need if name == "uniform" else keys.get
        least, most = bound("least", _in_range, SMALLEST), bound("most", _in_range, LARGEST)
        mean = keys.need("mean", _in_range, 1) if name == "exponential" else 1
        median = keys.need("median", _in_range, 1) if name == "lognormal" else 1
        sigma = keys.need("sigma", within(0.01, 10), 1) if name == "lognormal" else 1
        if not name:
            keys.asked += ["mean", "median", "sigma"]
    if most <= least:
        raise InputError(f"most is {most:g}: expected more than least, which is {least:g}")
    if name == "uniform":
        return lambda chance: round(least + chance * (most - least), 1)
    if name == "exponential":
        return lambda chance: round(least - mean * math.log1p(chance * math.expm1((least - most) / mean)), 1)
    logarithm = NormalDist(math.log(median), sigma)
    low, high = logarithm.cdf(math.log(least)), logarithm.cdf(math.log(most))
    if high - low < 1e-6:
        raise InputError(f"hardly any of this distribution lies between {least:g} and {most:g}")

    def lognormal(chance: float) -> float:
        inside = min(max(low + chance * (high - low), 1e-15), 1 - 1e-15)
        return round(math.exp(logarithm.inv_cdf(inside)), 1)

    return lognormal
