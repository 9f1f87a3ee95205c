"""Where the dashboard and the shipped scenarios are, in a checkout and in an installed package."""

import os
from pathlib import Path

from oatcore.errors import InputError, did_you_mean

_PACKAGE = Path(__file__).resolve().parents[1]
ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent
APP = ROOT / "app.py"


def shipped_scenarios() -> dict[str, Path]:
    """The shipped scenarios' files, by their names without the ending."""
    return {path.stem: path for path in sorted((ROOT / "scenarios").glob("*.toml"))}


def shipped_districts() -> dict[str, Path]:
    return {path.parent.name: path.parent for path in sorted((ROOT / "scenarios").glob("*/timetable.csv"))}


def district_path(folder: Path, named: str) -> Path:
    """What a file in `folder` means by its key `district`. Anything of that name there comes before a shipped one."""
    path = folder / (named := named.strip().replace("\\", "/"))
    return path if os.path.lexists(path) else shipped_districts().get(named) or recording_path(path)


def recording_path(path: Path) -> Path:
    """The shipped recording's district or messages, if `path` names one of them and nothing else has that name."""
    is_shipped = path.as_posix() in ("recording/district", "recording/messages") and not os.path.lexists(path)
    return ROOT / "scenarios" / path if is_shipped else path


def names_shipped_scenario(path: Path) -> bool:
    """Whether a path is a shipped scenario's name and no file. It may be a folder, as `--out` often has that name."""
    return str(path) in shipped_scenarios() and not path.is_file()


def scenario_path(path: Path) -> Path:
    """The shipped scenario's file, if that is what `path` names."""
    if names_shipped_scenario(path):
        return shipped_scenarios()[str(path)]
    if str(path) == path.stem and not os.path.lexists(path):
        hint = did_you_mean(str(path), names := shipped_scenarios()) or f". They are: {', '.join(names)}"
        raise InputError(f"{path}: there is no such file, and no shipped scenario has that name{hint}")
    return path
