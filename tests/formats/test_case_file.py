import hashlib
import io
import json
import zipfile
from dataclasses import replace

import pytest

from oatcore import InputError, load_scenario
from oatcore.formats.case_file import case_bytes, load_case, open_case
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.files.text import Upload
from oatcore.result import Status
from tests.support.crossing import crossing_case, in_timetable_order
from tests.support.random_cases import random_situation
from tests.support.solved_cases import AWKWARD, AWKWARD_NOTE, FIXTURES, awkward_case, case_of


def opened(data):
    return open_case(Upload("given.oat", data))


def unzipped(case):
    with zipfile.ZipFile(io.BytesIO(case_bytes(case))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def forged(case, name, old, new):
    """Altered by someone who mends the checksums too."""
    files = unzipped(case)
    assert old in files[name]
    files[name] = files[name].replace(old, new)
    files["checksums.txt"] = "".join(f"{hashlib.sha256(data).hexdigest()}  {n}\n" for n, data in files.items())
    return zip_bytes(files)


@pytest.fixture
def case(tmp_path):
    situation, plan = crossing_case(tmp_path, head='format = 1\nstart = "09:55"')
    return case_of(situation, plan, title="Meet", note="By phone")


def test_a_case_file_of_format_1_opens_for_ever():
    case = load_case(FIXTURES / "format-1/case.oat")
    assert (case.title, case.note) == ("Mötet flyttas", "Agreed by phone.\nSecond line.")
    assert case.created.isoformat() == "2026-01-15T22:50:00+00:00"
    assert (case.result.cost, case.result.status) == (2280, Status.OPTIMAL)
    assert case.result.plan.times == {
        "0538": (85800, 85920, 86520, 87600, 88200, 88200, 88800, 88800),
        "538": (86370, 86400, 87000, 87000, 87600, 87600, 88200, 88200),
    }
    scenario = case.situation.scenario
    assert [item.kind for item in scenario.disturbances + scenario.overrides] == [
        "late_entry",
        "cancel",
        "closure",
        "hold",
    ]
    assert scenario.district.about == "A made-up line."
    assert load_scenario(FIXTURES / "format-1/case.oat") == scenario


def test_random_cases_come_back_the_same(tmp_path):
    situations = [random_situation(seed, tmp_path / str(seed)) for seed in range(40)]
    cases = [case_of(situation, plan) for situation in situations if (plan := in_timetable_order(situation))]
    assert len(cases) > 15
    for case in cases:
        back = opened(case_bytes(case))
        assert (back.situation.scenario, back.result) == (case.situation.scenario, case.result)


def test_awkward_text_comes_back_unchanged(tmp_path):
    case = awkward_case(tmp_path)
    back = opened(case_bytes(case))
    assert (back.title, back.note, back.created) == (case.title, AWKWARD_NOTE, case.created)
    assert tuple(back.result.plan.times) == tuple(back.situation.network.stations) == AWKWARD
    assert back.situation.scenario == case.situation.scenario


@pytest.mark.parametrize("name", ["NA", "1E5", "7.0", "'=1", 'a "b", c;d', "a  b", "#N/A", "12:30"])
def test_a_name_that_a_lenient_reader_might_mend_comes_back_too(tmp_path, name):
    extra = f'[[disturbance]]\nkind = "extra_train"\ntrain = {json.dumps(name)}\nlike = "X"\nat = "11:00"'
    case = case_of(*crossing_case(tmp_path, extra, head=f'name = {json.dumps(name)}\nstart = "09:55"'))
    back = opened(case_bytes(case))
    assert (back.situation.scenario.name, back.result.plan) == (name, case.result.plan)


def test_a_change_to_any_file_or_its_loss_is_named(case):
    files = unzipped(case)
    for name in files.keys() - {"checksums.txt"}:
        with pytest.raises(InputError, match=f"given.oat: .* altered: {name} changed"):
            opened(zip_bytes(files | {name: files[name] + b"\n"}))
    for name in files:
        with pytest.raises(InputError, match=f"(lacks|has no) {name}"):
            opened(zip_bytes({other: data for other, data in files.items() if other != name}))


def test_damage_anywhere_is_refused_or_harmless(case):
    data, refused = case_bytes(case), 0
    flipped = [data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :] for at in range(0, len(data), 11)]
    for damaged in [b"", b"text", *(data[:end] for end in range(1, len(data), 200)), *flipped]:
        try:
            assert opened(damaged).result == case.result
        except InputError:
            refused += 1
    assert refused > len(flipped) / 2


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("plan.csv", b"X,B,10:10:00,10:16:00", b"X,B,10:10:00,10:10:00", "its plan is not valid. One train at a time"),
        ("summary.json", b'"cost": 840', b'"cost": 60', "gives the cost 60 and the bound 0, but the plan costs 840"),
        ("summary.json", b'"bound": 0', b'"bound": 900', "the bound 900, but"),
        ("summary.json", b'"bound": 0', b'"bound": NaN', "summary.json is damaged"),
        ("case.json", b'"Meet"', b"7", "case.json cannot be read"),
        ("scenario.toml", b"minutes = 6", b"minuts = 6", '^given.oat: scenario.toml: .*unknown key "minuts"'),
    ],
)
def test_mended_checksums_do_not_get_a_wrong_case_through(case, name, old, new, message):
    with pytest.raises(InputError, match=message):
        opened(forged(case, name, old, new))


def test_a_newer_format_is_told_from_damage():
    with pytest.raises(InputError, match=r"has format 99, .* Upgrade OAT"):
        opened(zip_bytes({"case.json": json.dumps({"format": 99})}))


def test_it_reads_and_writes_no_file_outside_itself(case, tmp_path):
    elsewhere = awkward_case(tmp_path / "elsewhere").situation.scenario.district
    way = json.dumps(str(tmp_path / "elsewhere/district")).encode()
    district = opened(forged(case, "scenario.toml", b'"district"', way)).situation.scenario.district
    assert district == case.situation.scenario.district != elsewhere

    escaped = tmp_path / "escaped"
    assert opened(zip_bytes(unzipped(case) | {str(escaped): "x", f"../../..{escaped}": "x"})).result == case.result
    assert not escaped.exists()


def test_what_is_too_large_is_refused(case):
    with pytest.raises(InputError, match="larger than the limit of 20 MB"):
        opened(bytes(20 * 2**20 + 1))
    with pytest.raises(InputError, match="limit of 100 MB"):
        opened(zip_bytes(unzipped(case) | {"plan.csv": bytes(100 * 2**20)}))


def test_it_may_be_zipped_again_on_a_mac(case):
    files = {f"case/{name}": data for name, data in unzipped(case).items()}
    assert opened(zip_bytes(files | {"__MACOSX/case/._case.json": "x"})).result == case.result


def test_without_a_title_it_goes_by_its_scenario(case):
    assert opened(case_bytes(replace(case, title=" "))).title == case.situation.scenario.name
