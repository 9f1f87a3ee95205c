"""Studies that draw their days from what was learned, and that compare districts."""

from dataclasses import replace

import pytest

from oatcore import InputError, carry_out_study, learn
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import zip_bytes
from oatcore.learning.advice import retimed
from oatcore.learning.replay import Retiming
from oatcore.studies.results import Results
from oatcore.studies.study_file import load_study
from tests.support.history import VALLEY, name_of, write_days

STUDY = """district = "taught.zip"
[draw]
incidents = 40
seed = 1
from = "07:30"
until = "09:00"
[[draw.disturbance]]
kind = "learned"
[[policy]]
name = "Today"
solver = "planned-order"
[[policy]]
name = "Later"
solver = "planned-order"
district = "later.zip"
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    taught = learn(VALLEY, write_days(folder / "days"))
    later = retimed(taught, [Retiming("108", 5, 120)])
    for name, district in (("taught", taught), ("later", later), ("plain", replace(taught, learned=None))):
        (folder / f"{name}.zip").write_bytes(zip_bytes(district_files(district)))
    return folder


def study_in(folder, text):
    (path := folder / "study.toml").write_text(text)
    return path


def test_a_drawn_day_has_the_loss_that_began_its_incident_and_not_those_that_followed(folder):
    days = {each.name: each.disturbances for each in load_study(study_in(folder, STUDY)).incidents}
    assert days[f"As on {name_of(1)}"] == ()
    assert [(each.train, round(each.minutes)) for each in days[f"As on {name_of(3)}"]] == [("108", 20)]


def test_a_policy_runs_on_its_variant_which_is_stored_with_it(folder, tmp_path):
    findings = carry_out_study(study_in(folder, STUDY), tmp_path, workers=1)
    delays = findings.runs.pivot_table(index="incident", columns="policy", values="delay_s")
    assert set(delays["Today"] - delays["Later"]) == {0, 120}
    ends = [Results(tmp_path).case((1, n)).scenario.district.trains["108"].calls[-1].arrival for n in (1, 2)]
    assert ends[1] - ends[0] == 120


@pytest.mark.parametrize(
    ("old", "new", "words"), [("taught.zip", "plain.zip", "learned nothing"), ("later.zip", "norrkoping", "no variant")]
)
def test_a_district_that_does_not_fit_is_named(folder, old, new, words):
    with pytest.raises(InputError, match=words):
        load_study(study_in(folder, STUDY.replace(old, new)))
