import compileall

from oatcore.annealer import kernel
from oatcore.runtime import shipped_files
from oatcore.solvers.branching import prover


def pytest_xdist_setupnodes():
    """Before the workers start, or each would compile the search for itself."""
    for folder in ("oatcore", "pages"):  # For the many processes that tests start, if Python is told to keep none.
        compileall.compile_dir(shipped_files.ROOT / folder, quiet=2)
    if not kernel.is_compiled():
        print("Compiling the search for this machine, once.", flush=True)
        kernel.load()
    if not prover.is_compiled():
        prover.load()
