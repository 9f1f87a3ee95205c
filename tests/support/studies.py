"""Studies on the line that is worked out on paper."""

from concurrent.futures import Future
from contextlib import nullcontext

from oatcore.studies.results import FILE, Results, results_for
from oatcore.studies.running import run_study
from oatcore.studies.study_file import load_study
from tests.support.crossing import CROSSING
from tests.support.files import write_case
from tests.support.paper_cases import entry

RULE = entry("policy", name="Order", solver="planned-order")
SEARCH = entry("policy", name="Search", solver="search", effort=0.1)


def draw(incidents, *kinds, seed=1):
    kinds = kinds or ['kind = "delay"\nminutes = { distribution = "uniform", least = 1, most = 30 }']
    head = f'[draw]\nincidents = {incidents}\nseed = {seed}\nfrom = "09:00"\nuntil = "11:00"\n'
    return head + "".join(f"[[draw.disturbance]]\n{kind}\n" for kind in kinds)


def write_study(folder, text, scenarios=None, **tables):
    """`scenarios` are the texts of scenario files beside it, by name."""
    write_case(folder, "", **{**CROSSING, **tables}).unlink()
    for name, scenario in (scenarios or {}).items():
        (folder / f"{name}.toml").write_text(f'start = "09:55"\n{scenario}', encoding="utf-8")
    (path := folder / "study.toml").write_text(f'district = "district"\n{text}', encoding="utf-8")
    return path


class InThisProcess:
    def __init__(self, district):
        self.district = district

    def size(self):
        return 1

    def submit(self, run):
        (future := Future()).set_result(run(self.district))
        return future

    def outcome(self, done):
        return done.result()


def run_here(path, out=None, **options):
    out = out or path.parent / "out"
    return go_on(results_for(load_study(path, Results(out) if (out / FILE).exists() else None), out), **options)


def go_on(results, **options):
    run_study(results, lambda district: nullcontext(InThisProcess(district)), **options)
    return results
