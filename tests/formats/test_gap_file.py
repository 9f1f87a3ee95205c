import pytest

from oatcore import InputError
from oatcore.formats.gap_file import keep_gaps, read_gaps
from oatcore.whatif.solver_race import COLUMNS


def gaps(folder, scenario, gap):
    rows = read_gaps(folder / "none.json")
    rows.loc[0] = dict.fromkeys(COLUMNS) | {
        "scenario": scenario,
        "gap_percent": gap,
        "solver": "search",
        "note": "",
        "name": "Åby",
        "about": "",
        "time_limit": 2,
        "date": "",
    }
    return rows


def test_a_scenario_run_again_replaces_only_its_own_rows(tmp_path):
    path = tmp_path / "new" / "gaps.json"
    for scenario, gap in (("b", 5), ("a", 7), ("b", 0)):
        keep_gaps(path, gaps(tmp_path, scenario, gap))
    assert read_gaps(path)[["scenario", "gap_percent", "name"]].to_numpy().tolist() == [
        ["a", 7, "Åby"],
        ["b", 0, "Åby"],
    ]


@pytest.mark.parametrize("text", ["[{", '{"format": 1, "rows": [{}]}', "7"])
def test_a_damaged_file_is_reported_and_not_overwritten(tmp_path, text):
    (path := tmp_path / "gaps.json").write_text(text)
    with pytest.raises(InputError, match="is damaged"):
        keep_gaps(path, gaps(tmp_path, "a", 1))
    assert path.read_text() == text
