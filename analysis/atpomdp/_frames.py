"""The report's two main tables, as frames."""

import pandas as pd

from atpomdp import _columns
from atpomdp._document import Table
from atpomdp._results import Results
from atpomdp._study import Study


def summarise(results: Results) -> pd.DataFrame:
    """One row for each case that has a trial, with the columns of summary.csv.

    A mean `x` comes with its 95% interval, in `x_low` and `x_high`.
    """
    return Table("", "", _columns.SUMMARY, Study(results).outcomes).frame()


def compare(results: Results) -> pd.DataFrame:
    """One row for each case that has a baseline, with the columns of speedup.csv.

    Speed-up and difference in return are paired over the trials that both cases have.
    """
    return Table("", "", _columns.COMPARISON, list(Study(results).baselines.values())).frame()
