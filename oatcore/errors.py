"""The errors that OAT raises on purpose. Their text is meant for the user."""

from collections.abc import Iterable
from difflib import get_close_matches


class OatError(Exception):
    """Anything that OAT refuses or cannot do."""


class InputError(OatError):
    """One or more mistakes in what the user gave."""

    def __init__(self, *mistakes: str) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(self.mistakes)

    def within(self, where: str) -> "InputError":
        return InputError(*(f"{where}: {mistake}" for mistake in self.mistakes)) if where else self


class NoPlanError(OatError):
    """The input is well formed, but no valid plan was found."""


class BrokenPlanError(OatError):
    """A solver gave a plan that the checker rejects. This is a fault in OAT."""


def did_you_mean(name: str, known: Iterable[str], likeness: float = 0.6) -> str:
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=likeness)
    return f' (did you mean "{by_lower_case[close[0]]}"?)' if close else ""
