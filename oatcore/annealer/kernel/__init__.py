"""The compiled part of the search. It cannot allocate: Python sizes every buffer."""

from functools import cache


def is_compiled() -> bool:
    """Whether `load` can do without compiling, which takes tens of seconds."""
    from oatcore.annealer.kernel.alone import run_alone
    from oatcore.annealer.kernel.jit import is_cached
    from oatcore.annealer.kernel.move import anneal, place

    return all(map(is_cached, (run_alone, anneal, place)))


@cache
def load() -> None:
    """Compiles the kernel, or reads it from numba's cache, by solving a problem of one operation."""
    from oatcore.annealer.pack import pack
    from oatcore.annealer.problem import Operation, Problem
    from oatcore.annealer.worker import Worker

    worker = Worker(pack(Problem([[Operation()]])), seed=0)
    worker.load([0])
    worker.anneal(work=0, temperature=0, delay=0)
