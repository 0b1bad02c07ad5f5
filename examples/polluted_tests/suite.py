"""Tests that each pass alone. Two of them leave something behind that breaks another.

A third cleans up after one of those, which hides that pair whenever it runs between them.
"""

import decimal
import os


def test_adds():
    assert 1 + 2 == 3


def test_splits_words():
    assert "a b".upper().split() == ["A", "B"]


def test_sorts():
    assert sorted([2, 1]) == [1, 2]


def test_rounds_coarsely():
    decimal.getcontext().prec = 2
    assert decimal.Decimal(1) / 3 == decimal.Decimal("0.33")


def test_totals_a_bill():
    assert decimal.Decimal("19.99") + 1 == decimal.Decimal("20.99")


def test_switches_to_staging():
    os.environ["SHOP_STAGE"] = "staging"
    assert os.getenv("SHOP_STAGE") == "staging"


def test_starts_without_a_stage():
    os.environ.pop("SHOP_STAGE", None)
    assert os.getenv("SHOP_STAGE") is None


def test_defaults_to_production():
    assert os.getenv("SHOP_STAGE", "production") == "production"


def test_reverses():
    assert "abc"[::-1] == "cba"
