"""A name may be typed loosely, but never stands for another."""

import pytest
from support.internals import find_name, match_columns


@pytest.mark.parametrize(
    ("typed", "name"),
    [("saltlick", "Salt lick"), ("SALT_LICK", "Salt lick"), ("1 12", "1_12"), ("cell7", "Cell 7")],
)
def test_case_and_gaps_are_free(typed, name):
    assert find_name("--found", "site", typed, ["other", name]) == 1
    assert match_columns([typed], ["other", name]) == [1]


@pytest.mark.parametrize(
    ("typed", "name"),
    [("11_2", "1_12"), ("112", "1_12"), ("1_12", "112"), ("r1 12", "r11 2"), ("ab_c", "a_bc")],
)
def test_a_gap_between_digits_or_in_another_place_makes_another_name(typed, name):
    with pytest.raises(ValueError, match=f"there is no site '{typed}'"):
        find_name("--found", "site", typed, ["other", name])
    with pytest.raises(ValueError, match=f"there is no column '{typed}'"):
        match_columns([typed], ["other", name])
