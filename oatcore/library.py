"""Where the dashboard and the shipped scenarios are, in a checkout and in an installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent
APP = ROOT / "app.py"


def shipped_scenarios() -> dict[str, Path]:
    """By file name, without its ending."""
    return {path.stem: path for path in sorted((ROOT / "scenarios").glob("*.toml"))}
