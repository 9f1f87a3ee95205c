"""The only place that names numba's options."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import config, njit, types
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# `_nrt=False` is private. It turns off reference counting, and with it all allocation. Without it, every
# call counts a reference to every array of every tuple that it is given, and the search is many times slower.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def _fingerprint() -> str:
    folder = Path(__file__).parent
    sources = hashlib.sha256(
        b"".join(
            path.read_bytes()
            for path in [*sorted(folder.glob("*.py")), folder.parent / "problem.py", folder.parent / "params.py"]
        )
    )
    sources.update(str(config.BOUNDSCHECK).encode())  # Or NUMBA_BOUNDSCHECK=1 would load unchecked code.
    return sources.hexdigest()[:12]


def _inner(function: Function, **options: bool) -> Function:
    """Compiles a function for the kernel alone. Integers are widened, or each mix of widths would be compiled."""
    compiled = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS, **options)(function)
    if not config.DISABLE_JIT:
        resolve = compiled.get_call_template
        compiled.get_call_template = lambda args, keywords: resolve(tuple(map(_widened, args)), keywords)
    return cast("Function", compiled)


def _widened(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


def step(function: Function) -> Function:
    return _inner(function)


def helper(function: Function) -> Function:
    """Compiles a function of the kernel that is small enough to be inlined."""
    return _inner(function, forceinline=True)


def shared(function: Function) -> Function:
    """Compiles a function that both the kernel and plain Python call."""
    return cast("Function", register_jitable(**_OPTIONS)(function))


def entry(function: Function) -> Function:
    """Compiles and caches a function that Python calls. numba checks only its own file, so its name hashes them all."""
    function.__qualname__ += f"_{_fingerprint()}"
    try:
        return cast("Function", njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function))
    except RuntimeError:  # numba has found no folder that it may write to.
        return cast("Function", njit(nogil=True, **_OPTIONS)(function))


def is_cached(compiled: Any) -> bool:
    if config.DISABLE_JIT or compiled.signatures:
        return True
    if compiled.stats.cache_path is None:
        return False
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    return any(Path(compiled.stats.cache_path).glob(f"*{compiled.py_func.__qualname__}*{python}*.nbc"))
