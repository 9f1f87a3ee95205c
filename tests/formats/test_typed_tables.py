"""Tables that once gave another railway than the one that was meant, without a word."""

import pytest

from oatcore import InputError, import_district
from oatcore.errors import cautions_and_rest
from oatcore.formats.log_file import load_day

HEAD = "train,station,arrival,departure\n"


@pytest.fixture
def imported(tmp_path):
    def run(text, **options):
        (tmp_path / "timetable.csv").write_text(text, encoding="utf-8")
        return import_district(tmp_path / "timetable.csv", **options)

    return run


def ways(district):
    return {key: "".join(call.station for call in train.calls) for key, train in district.trains.items()}


def warned(district, words):
    return any(words in note for note in cautions_and_rest(district.notes)[0])


@pytest.mark.parametrize(
    ("leaves", "way", "warning"),
    [("08:12", "ABCA", "A curve or a loop is assumed near C"), ("08:15", "ABCBA", "taken to reverse at C")],
)
def test_a_train_with_no_time_to_reverse_runs_round_a_ring(imported, leaves, way, warning):
    district = imported(f"{HEAD}1,A,,08:00\n1,B,08:05,08:06\n1,C,08:11,{leaves}\n1,A,08:24,\n")
    assert ways(district) == {"1": way}
    assert warned(district, warning)


@pytest.mark.parametrize(
    ("days", "stamp", "named"),
    [
        (("2026-03-02", "2026-03-03"), "", "from 2026-03-02 to 2026-03-03"),
        (("2026-03-02", "2026-03-03"), "{} ", "from 2026-03-02 to 2026-03-03"),
        (("Mo", "Tu-Fr"), "", "Mo and Tu-Fr"),
    ],
)
def test_trains_of_different_days_are_not_put_on_one(imported, days, stamp, named):
    runs = (f"{d},{n},A,,{stamp.format(d)}22:00\n{d},{n},B,{stamp.format(d)}22:08,\n" for n, d in enumerate(days, 1))
    text = f"date,{HEAD}{''.join(runs)}"
    with pytest.raises(InputError, match=f"{named}.*--date"):
        imported(text)
    assert ways(imported(text, date="2026-03-03")) == {"2": "AB"}


def test_the_trains_of_one_night_stay_together(imported):
    rows = "2026-03-02,1,A,,2026-03-02 23:30\n2026-03-02,1,B,2026-03-02 23:40,\n"
    rows += "2026-03-03,2,A,,2026-03-03 00:30\n2026-03-03,2,B,2026-03-03 00:40,\n"
    assert imported(f"date,{HEAD}{rows}").trains["2"].calls[0].departure == 24.5 * 3600


@pytest.mark.parametrize("typed", ["８７０２", "8 702", "8\u202f702", "8'702", '"8,702"', "8702.0"])
@pytest.mark.parametrize("place", range(3))
def test_another_spelling_of_a_number_is_the_same_train(imported, tmp_path, typed, place):
    numbers = [typed if n == place else "8702" for n in range(3)]
    district = imported(HEAD + "{},A,,08:00\n{},B,08:05,08:06\n{},C,08:11,\n".format(*numbers))
    assert ways(district) == {"8702": "ABC"}
    log = f"train,station,arrival,actual_arrival\n{typed},B,08:05,08:07\n{numbers[2]},C,08:11,08:13\n"
    (tmp_path / "log.csv").write_text(log, encoding="utf-8")
    assert len(load_day(tmp_path / "log.csv", district, None).records["8702"]) == 2


def test_two_whole_runs_with_like_numbers_stay_two_trains_with_a_warning(imported):
    district = imported(f"{HEAD}1a,A,,08:00\n1a,B,08:05,\n1A,A,,09:00\n1A,B,09:05,\n01a,A,,10:00\n01a,B,10:05,\n")
    assert list(district.trains) == ["1a", "1A", "01a"]
    assert warned(district, '"1A" and "1a" are taken as two trains')
