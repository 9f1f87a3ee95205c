"""The chart converter's work in other processes: whether it can run here at all, and bundling a page's script."""

import sys
from collections.abc import Callable
from functools import cache

import vl_convert

from oatcore.runtime.child_process import ChildEndedError, run_in_process

NO_PICTURES = (
    "Graphs cannot be drawn, since this computer caps a program's virtual memory. Lift the cap (ulimit -v unlimited)."
)


@cache
def why_no_pictures() -> str:
    """Why charts cannot be drawn here, or "". Under a memory cap the converter may abort, so a child tries it."""
    if sys.platform == "win32":
        return ""
    import resource

    if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
        return ""
    try:
        list(run_in_process(f"{__name__}:try_converter"))
    except ChildEndedError:
        return NO_PICTURES
    return ""


def bundled(script: str) -> str:
    """A script with the chart libraries. It is made in a child process, since it blocks every thread for seconds."""
    return "".join(run_in_process(f"{__name__}:tell_bundle", script))


def tell_bundle(tell: Callable[[object], None], script: str) -> None:
    tell(vl_convert.javascript_bundle(script))


def try_converter(_tell: Callable[[object], None]) -> None:
    vl_convert.vegalite_to_svg({"mark": "point", "data": {"values": [{}]}}, allowed_base_urls=[])
