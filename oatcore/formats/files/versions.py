"""Every stored format has a version, and a file from a later OAT is refused before anything in it is read."""

from oatcore.errors import InputError


def refuse_newer(what: str, found: object, known: int, advice: str = "Upgrade OAT to open it.") -> None:
    if isinstance(found, int | float) and found > known:
        raise InputError(f"{what} has format {found}, and this version of OAT knows only {known}. {advice}")
