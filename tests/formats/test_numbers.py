import math

import pytest

from basepoint.formats.numbers import decimal_mark, to_number
from basepoint.model.errors import InputError


@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [
        ("1,234.5", ".", 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1\xa0234,5", ",", 1234.5),
        ("1'234.5", ".", 1234.5),
        ("1,23,456", ".", 123456),
        ("4,8E+03", ",", 4800),
        ("−12", ".", -12),
        ("(12)", ".", -12),
        ("12-", ".", -12),
        ("１２", ".", 12),
        ("$ 12.50", ".", 12.5),
        (".5", ".", 0.5),
    ],
)
def test_numbers_are_read_as_people_write_them(cell, mark, value):
    assert to_number(cell, mark) == value


@pytest.mark.parametrize(
    "cell", ["", ".", "nan", "inf", "1e999", "1,23", "0,123", "1_000", "12¹", "12 MW", "1 2", "--1"]
)
def test_what_is_not_plainly_a_number_is_not_made_one(cell):
    assert math.isnan(to_number(cell))


@pytest.mark.parametrize(
    ("column", "other", "delimiter", "mark"),
    [
        (["1,234", "1,2"], [], ";", ","),
        (["1.234", "1.234,5"], [], ";", ","),
        (["1.234"], ["0,5"], ";", ","),
        (["6.553E+03"], [], "\t", "."),
        (["48,426"], ["630", "1,230"], "\t", "."),
        (["1.023", "987"], [], ";", ","),
        (["1.234"], [], ",", "."),
        (["1,234"], [], ",", "."),
    ],
)
def test_the_decimal_mark_is_settled_by_the_file(column, other, delimiter, mark):
    assert decimal_mark([column], [other], delimiter, "f") == mark


def test_an_unsettled_mark_names_the_flag():
    with pytest.raises(InputError, match=r"'1\.234' is ambiguous.*--decimal"):
        decimal_mark([["1.234", "2.345"]], [["7"]], ";", "f")
