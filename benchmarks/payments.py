"""A month of payments between named accounts, as one CSV and one Parquet file a day."""

from pathlib import Path

import numpy as np
import polars as pl

from .common import FIRST_SEED

DAYS = 30
_DAY = 86_400
_FIRST_MOMENT = 1_709_251_200  # 1 March 2024.


def write_month(folder: Path, payments: int, kinds: tuple[str, ...] = ("csv", "parquet")) -> int:
    """Write the folders `csv` and `parquet` in a folder, and return the number of rows."""
    rows = _list_rows(payments)
    for kind in kinds:
        (folder / kind).mkdir(parents=True)
    dated = rows.with_columns(pl.from_epoch("ts"), day=(pl.col("ts") - _FIRST_MOMENT) // _DAY)
    for (day,), table in dated.partition_by("day", as_dict=True, include_key=False).items():
        if "csv" in kinds:
            table.write_csv(folder / f"csv/{day + 1:02}.csv", datetime_format="%Y-%m-%dT%H:%M:%SZ")
        if "parquet" in kinds:
            table.write_parquet(folder / f"parquet/{day + 1:02}.parquet")
    return len(rows)


def _list_rows(payments: int) -> pl.DataFrame:
    """A few accounts get much of the traffic, and 30% of the payments repeat another's pair.

    A fifth of the payments are reversed within a week.
    """
    rng = np.random.default_rng(FIRST_SEED)
    accounts = payments // 13
    names = pl.Series([f"acct_{x:08x}" for x in rng.choice(2**32, accounts, replace=False)])
    is_repeat = rng.random(payments) < 0.3
    pairs = np.where(is_repeat, rng.integers(0, payments, payments), np.arange(payments))
    ends = {}
    for column, skew in (("src", 0.6), ("dst", 0.95)):
        weights = rng.permutation(np.arange(1, accounts + 1) ** -skew)
        ends[column] = names.gather(
            rng.choice(accounts, payments, p=weights / weights.sum())[pairs]
        )

    times = _FIRST_MOMENT + rng.integers(0, DAYS * _DAY, payments)
    amounts = rng.lognormal(3, 1, payments).round(2)
    paid = pl.DataFrame({"ts": times, **ends, "amount": amounts}).with_columns(op=pl.lit("add"))
    delays = rng.integers(60, 7 * _DAY, payments)
    reversals = paid.with_columns(ts=times + delays, op=pl.lit("remove"))
    rows = pl.concat([paid, reversals.filter(rng.random(payments) < 0.2)])
    return rows.filter(pl.col("ts") < _FIRST_MOMENT + DAYS * _DAY).sort("ts")
