"""A study from Python."""

from pathlib import Path

from oatcore.annealer import kernel
from oatcore.studies.findings import Findings, findings_of
from oatcore.studies.results import FILE, Results, results_for
from oatcore.studies.running import hiring, run_study
from oatcore.studies.study_file import load_study


def carry_out_study(
    study: str | Path, folder: str | Path, *, workers: int | None = None, scheduler: str | None = None
) -> Findings:
    """Does what is left of a study, whose runs are kept in `folder`, and returns its tables. Raises InputError."""
    folder = Path(folder)
    results = results_for(load_study(Path(study), Results(folder) if (folder / FILE).exists() else None), folder)
    if not scheduler:
        kernel.load()  # It is compiled once, and not in every worker.
    run_study(results, hiring(workers, scheduler or None))
    return findings_of(results)
