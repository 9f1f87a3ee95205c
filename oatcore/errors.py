"""The errors that OAT raises on purpose, and its warnings. Their text is meant for the user."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from oatcore.limits import MOST_MISTAKES

_MOST_COMPARED, _LONGEST_COMPARED = 400, 100  # Comparing is slow, and grows with the square of a name's length.
_MOST_ALIKE, _ALIKE_SHOWN = 8, 3
_PARTICULARS = re.compile(r'"[^"]*"|\b[A-ZÀ-Þ]\w*|\w*\d\w*')  # Values, names and numbers.


class Caution(str):
    """A note that the planner should act on. It is shown apart from, and above, the routine assumptions."""

    __slots__ = ()


class _Reworded(str):
    """A mistake that names a file's keys or entries, with other words for someone who sees no file."""

    plainly: str


def reworded(mistake: str, plainly: str) -> str:
    told = _Reworded(mistake)
    told.plainly = plainly
    return told


def in_plain_words(error: "OatError") -> list[str]:
    """An error's mistakes as a page tells them. Those in a file that was read keep their keys, to be found by."""
    mistakes = error.mistakes if isinstance(error, InputError) else str(error).splitlines()
    return list(dict.fromkeys(getattr(mistake, "plainly", mistake) for mistake in mistakes))


def cautions_and_rest(notes: Iterable[str]) -> tuple[list[str], list[str]]:
    listed = list(dict.fromkeys(notes))
    return [n for n in listed if isinstance(n, Caution)], [n for n in listed if not isinstance(n, Caution)]


class OatError(Exception):
    """Anything that OAT refuses or cannot do."""


class InputError(OatError):
    """One or more mistakes in what the user gave."""

    def __init__(self, *mistakes: str) -> None:
        self.mistakes = _with_repeats_counted(mistakes)
        super().__init__(*self.mistakes)

    def __str__(self) -> str:
        return "\n".join(self.mistakes)

    def within(self, where: str) -> "InputError":
        return InputError(*(f"{where}: {mistake}" for mistake in self.mistakes)) if where else self

    def at_entry(self, label: str) -> "InputError":
        """As `within`, for a label that means something only in a scenario's file, and that a page leaves out."""

        def labelled(mistake: str) -> str:
            sentence = f"{mistake[:1].upper()}{mistake[1:].removesuffix('.')}."
            return reworded(f"{label}: {mistake}" if label else mistake, getattr(mistake, "plainly", sentence))

        return InputError(*map(labelled, self.mistakes))


class NoPlanError(OatError):
    """The input is well formed, but no valid plan was found."""


class BrokenPlanError(OatError):
    """A solver gave a plan that the checker rejects. This is a fault in OAT."""


def _with_repeats_counted(mistakes: tuple[str, ...]) -> tuple[str, ...]:
    """One mistake that is made all through a file must not bury the others."""
    if len(mistakes) <= _MOST_ALIKE:
        return mistakes
    kinds = [" ".join(_PARTICULARS.sub("", mistake).split()) for mistake in mistakes]
    counts, seen, shown = Counter(kinds), Counter[str](), []
    for kind, mistake in zip(kinds, mistakes, strict=True):
        seen[kind] += 1
        if counts[kind] <= _MOST_ALIKE or seen[kind] < _ALIKE_SHOWN:
            shown.append(mistake)
        elif seen[kind] == _ALIKE_SHOWN:
            more = f" (and {counts[kind] - _ALIKE_SHOWN:,} more like it)"
            shown.append(reworded(mistake + more, getattr(mistake, "plainly", mistake) + more))
    return tuple(shown)


@contextmanager
def mistakes_in(where: object) -> Iterator[None]:
    """Says `where` before each mistake that is raised inside."""
    try:
        yield
    except InputError as error:
        raise error.within(str(where)) from None


def add_mistakes(found: list[str], error: InputError) -> None:
    """Raises them all once there are too many to read."""
    found += error.mistakes
    if len(found) >= MOST_MISTAKES:
        raise InputError(*found[:MOST_MISTAKES], f"Reading stopped after {MOST_MISTAKES} mistakes.") from None


def did_you_mean(name: str, known: Iterable[str], likeness: float = 0.6) -> str:
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    names = sorted(by_lower_case)
    first = max(0, min(bisect(names, name.lower()) - _MOST_COMPARED // 2, len(names) - _MOST_COMPARED))
    near = names[first : first + _MOST_COMPARED] if len(name) <= _LONGEST_COMPARED else []
    close = get_close_matches(name.lower(), near, n=1, cutoff=likeness)
    return f' (did you mean "{by_lower_case[close[0]]}"?)' if close else ""
