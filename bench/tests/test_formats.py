"""Files that earlier releases stored open whole. Never rewrite a file in formats/."""

from pathlib import Path

import pytest
from harness import assert_same_rows, atpomdp, read

import atpomdp as analysis

FORMATS = Path(__file__).parent / "formats"
FILES = pytest.mark.parametrize(("name", "partial"), [("v1.h5", False), ("v1-killed.h5", True)])


@FILES
def test_the_analysis_package_reads_every_row(name, partial):
    results = analysis.load(FORMATS / name)
    assert results.partial == partial
    assert results.trials["return"].tolist() == [4.417083333333332, 4.812916666666666]
    assert (len(results.steps), len(results.bounds), len(results.beliefs)) == (6, 24, 17)
    assert results.cases["model"].tolist() == ["tunnel"]
    assert results.launches["hosts"].tolist() == ["example"]


@FILES
def test_the_program_carries_every_row_into_a_new_file(name, partial, out):
    atpomdp("merge", "-o", out, FORMATS / name, *(["--partial"] if partial else []))
    assert_same_rows(read(out), read(FORMATS / name))
