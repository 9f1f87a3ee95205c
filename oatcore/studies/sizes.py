"""How large a drawn incident is. A size is a quantile function, so that one uniform number draws it."""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Annotated

from oatcore.errors import InputError
from oatcore.formats.files.validation import FileKeys, kind_of, listed, parsed, within

Size = Callable[[float], float]

SMALLEST, LARGEST = 0.1, 1440
_Amount = Annotated[float, parsed(within(SMALLEST, LARGEST))]


class _Distribution(FileKeys):
    least: _Amount = SMALLEST
    most: _Amount = LARGEST

    def made(self, _: object) -> Size:
        if self.most <= self.least:
            raise InputError(f"most is {self.most:g}: expected more than least, which is {self.least:g}")
        quantile = self.quantiles()
        return lambda chance: round(quantile(chance), 1)

    def quantiles(self) -> Size:
        return lambda chance: self.least + chance * (self.most - self.least)


class _Uniform(_Distribution):
    least: _Amount
    most: _Amount


class _Exponential(_Distribution):
    mean: _Amount

    def quantiles(self) -> Size:
        return lambda chance: (
            self.least - self.mean * math.log1p(chance * math.expm1((self.least - self.most) / self.mean))
        )


class _Lognormal(_Distribution):
    median: _Amount
    sigma: Annotated[float, parsed(within(0.01, 10))]

    def quantiles(self) -> Size:
        logarithm = NormalDist(math.log(self.median), self.sigma)
        low, high = logarithm.cdf(math.log(self.least)), logarithm.cdf(math.log(self.most))
        if high - low < 1e-6:
            raise InputError(f"hardly any of this distribution lies between {self.least:g} and {self.most:g}")
        return lambda chance: math.exp(logarithm.inv_cdf(min(max(low + chance * (high - low), 1e-15), 1 - 1e-15)))


_DISTRIBUTIONS: dict[str, type[FileKeys]] = {"uniform": _Uniform, "exponential": _Exponential, "lognormal": _Lognormal}


def size_of(value: object) -> Size:
    """A number, a list of equally likely numbers, or a distribution that is cut off at `least` and `most`."""
    if not isinstance(value, dict):
        choices = listed(within(SMALLEST, LARGEST))(value)
        return lambda chance: choices[int(chance * len(choices))]
    name, keys = kind_of(value, "distribution", _DISTRIBUTIONS)
    size: Size = _DISTRIBUTIONS[name].read(keys)
    return size
