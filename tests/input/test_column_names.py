import pytest
from support.internals import match_columns


def test_case_spacing_underscores_and_order_are_ignored():
    found = ["date", " Wind ", "TEMP MAX", 7]
    assert match_columns(["temp_max", "wind", "7"], found) == [2, 1, 3]


def test_an_exact_match_wins():
    assert match_columns(["x", "X"], ["X", "x"]) == [1, 0]


def test_a_missing_column_suggests_the_nearest_one_not_otherwise_needed():
    with pytest.raises(ValueError, match=r"no column 'temp_max' \(did you mean 'tmp_mx'\?\)"):
        match_columns(["temp_max", "temp_min"], ["temp_min", "tmp_mx"])


@pytest.mark.parametrize(
    ("wanted", "found"),
    [(["wind"], ["wind", "wind"]), (["wind"], ["Wind", "WIND"]), (["a_b", "ab"], ["A B"])],
)
def test_ambiguity_is_refused(wanted, found):
    with pytest.raises(ValueError, match="ambiguous"):
        match_columns(wanted, found)
