"""A study from Python."""

from functools import partial
from pathlib import Path

from oatcore.annealer import kernel
from oatcore.studies.cluster import on_cluster
from oatcore.studies.cores import on_cores
from oatcore.studies.findings import Findings, findings_of
from oatcore.studies.results import FILE, Results, results_for
from oatcore.studies.running import run_study
from oatcore.studies.study_file import load_study


def carry_out_study(
    study: str | Path, folder: str | Path, *, workers: int | None = None, scheduler: str | None = None
) -> Findings:
    """Does what is left of a study, whose runs are kept in `folder`, and returns its tables. Raises InputError."""
    folder = Path(folder)
    results = results_for(load_study(Path(study), Results(folder) if (folder / FILE).exists() else None), folder)
    if not scheduler:
        kernel.load()  # It is compiled once, and not in every worker.
    run_study(results, partial(on_cluster, address=scheduler) if scheduler else partial(on_cores, workers=workers))
    return findings_of(results)
