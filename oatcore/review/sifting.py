"""Which days would spoil what is drawn from the others: those that are thin, repeated or of another timetable."""

from statistics import median
from typing import NamedTuple, Self

from oatcore.errors import InputError
from oatcore.review.seen_day import SeenDay

_THIN = 0.5  # Of the share of its times that the median day has.
_FOREIGN = 0.5
_USUAL_DELAY_S = -120, 900  # A day whose median delay lies beyond these has other planned times than the district.
_FEW_TIMES = 200  # With fewer, a median may be one incident's, and two days may be alike by chance.


class LeftOut(NamedTuple):
    """A day or a file, by its name, and why it is not used."""

    name: str
    why: str

    @classmethod
    def of(cls, error: InputError) -> Self:
        name, _, why = error.mistakes[0].partition(": ")
        return cls(name, why)

    def __str__(self) -> str:
        return f"{self.name}: {self.why}."


def sifted(days: list[SeenDay]) -> tuple[list[SeenDay], list[LeftOut]]:
    """The days to use, in order, and the others. Of two with one date, the fuller is used."""
    shares = {day: day.times["delay_s"].notna().mean() for day in days}
    usual_share = median([shares[day] for day in days if day.foreign <= _FOREIGN] or [0])
    used, contents, left_out = dict[str, SeenDay](), dict[bytes, str](), []
    for day in sorted(days, key=lambda day: (day.name, -shares[day])):
        delays = day.times["delay_s"].dropna()
        is_many, content = len(delays) >= _FEW_TIMES, day.times["delay_s"].to_numpy().tobytes()
        if day.foreign > _FOREIGN:
            why = f"it is of another timetable, since the district lacks {100 * day.foreign:.0f} % of what it reports"
        elif is_many and not _USUAL_DELAY_S[0] <= delays.median() <= _USUAL_DELAY_S[1] and len(days) > 1:
            why = (
                f"it seems to be of another timetable, since half its times are {abs(delays.median()) / 60:.0f} min off"
            )
        elif day.name in used or (is_many and delays.any() and content in contents):
            why = "it is there twice, and the fuller is used" if day.name in used else f"it repeats {contents[content]}"
        elif shares[day] <= _THIN * usual_share:
            why = f"it is thin, with only {len(delays):,} actual times"
        else:
            used[day.name], contents[content] = day, day.name
            continue
        left_out.append(LeftOut(day.name, why))
    return list(used.values()), left_out
