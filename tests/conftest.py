from oatcore.search import kernel


def pytest_xdist_setupnodes():
    """Before the workers start, or each would compile the search for itself."""
    if not kernel.is_compiled():
        print("Compiling the search for this machine, once.", flush=True)
        kernel.load()
