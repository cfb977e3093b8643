"""Files that earlier releases stored open whole, and extend. Never rewrite a released one."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from harness import assert_same_rows, atpomdp, attribute, journal_of, keys, read, refusal, stored

import atpomdp as analysis

FORMATS = Path(__file__).parent / "formats"
FILES = pytest.mark.parametrize(("name", "partial"), [("v1.h5", False), ("v1-killed.h5", True)])


def as_today(tables, today):
    """Rows of format 1 with what format 2 adds: no more rows, and NaN or 0 in new columns."""
    for name, columns in today.items():
        table = tables.setdefault(name, {})
        rows = len(table.get("case", []))
        for key, values in columns.items():
            table.setdefault(
                key, np.full(rows, np.nan if values.dtype.kind == "f" else 0, values.dtype)
            )
    return tables


@FILES
def test_the_analysis_package_reads_every_row(name, partial):
    results = analysis.load(FORMATS / name)
    assert results.partial == partial
    assert results.trials["return"].tolist() == [4.417083333333332, 4.812916666666666]
    assert (len(results.steps), len(results.bounds), len(results.beliefs)) == (6, 24, 17)
    assert results.cases["model"].tolist() == ["tunnel"]
    assert results.launches["hosts"].tolist() == ["example"]
    assert results.steps["restricted"].tolist() == [0] * 6
    assert list(results.observations) == ["case", "trial", "step", "component", "value"]
    assert results.observations.empty
    assert results.maps.empty
    assert results.trials["controlled_return"].isna().all()


def test_the_analysis_package_reads_format_2():
    results = analysis.load(FORMATS / "v2.h5", FORMATS / "v1.h5")
    assert results.steps["action"].tolist()[:4] == [-1] * 4
    assert results.steps["restricted"].tolist() == [1] * 4 + [0] * 6
    assert results.actions["component"].tolist() == [0, 1] * 4
    assert results.observations["case"].unique().tolist() == [0]


@pytest.mark.parametrize("name", sorted(path.name for path in FORMATS.glob("*.h5")))
def test_the_program_carries_every_row_into_a_new_file(name, out):
    atpomdp("merge", "--partial", "-o", out, FORMATS / name)
    assert_same_rows(read(out), as_today(read(FORMATS / name), read(out)))


@pytest.mark.parametrize("name", ["v1.h5", "v1-killed.h5", "v1-solvers.h5"])
def test_a_run_of_format_1_extends(name, out, toml):
    shutil.copy(FORMATS / name, out)
    if journal_of(FORMATS / name).exists():
        shutil.copy(journal_of(FORMATS / name), journal_of(out))
    before = read(out)
    source = toml(attribute(out, "experiment"))
    atpomdp("run", source, "-o", out, "--trials", 3, "--threads", 1)
    after = read(out)
    assert (attribute(out, "format_version"), attribute(out, "complete")) == (2, 1)
    assert set(keys(after["trials"]) & 0xFFFFFFFF) == {0, 1, 2}
    assert_same_rows(as_today(before, after), after, only=stored(before))


def test_a_setting_that_format_1_lacked_extends_only_at_its_default(out, toml):
    shutil.copy(FORMATS / "v1.h5", out)
    source = toml(attribute(out, "experiment") + "all_actions = true")
    assert "all_actions changed from unset to true" in refusal("run", source, "-o", out)


def test_a_run_of_format_1_keeps_the_defaults_that_it_began_with(out, toml, tmp_path):
    shutil.copy(FORMATS / "v1-solvers.h5", out)
    source = toml(attribute(out, "experiment"))
    for trials in (3, 4):  # the second launch finds a file of format 2
        atpomdp("run", source, "-o", out, "--trials", trials, "--threads", 1)
    cases = analysis.load(out).cases
    assert set(cases.query("solver == 'at-pomcp'")["refine_k"]) == {100}
    assert set(cases.query("solver == 'pomcp'")["exploration_range"]) == {"rewards"}

    # Today's program repeats the old trials from them, and would not from today's defaults.
    old = read(FORMATS / "v1-solvers.h5")
    fresh = tmp_path / "fresh.h5"
    atpomdp("run", source, "-o", fresh, "--threads", 1)
    for case in cases.query("model == 'tiger' and solver.str.endswith('pomcp')").index:
        lowers = old["bounds"]["lower"][keys(old["bounds"]) == case << 32].tolist()
        for results, same in ((FORMATS / "v1-solvers.h5", True), (out, True), (fresh, False)):
            steps = json.loads(
                atpomdp("replay", results, "--case", case, "--trial", 0, "--json").stdout
            )["steps"]
            assert ([each["lower"] for step in steps for each in step["actions"]] == lowers) == same


def test_entries_that_were_one_case_in_format_1_stay_one(out, toml):
    shutil.copy(FORMATS / "v1-solvers.h5", out)
    text = attribute(out, "experiment")
    entry = next(each for each in text.split("[[solver]]") if "at-pomcp" in each)
    names = next(line for line in entry.splitlines() if line.startswith("name"))
    twin = entry.replace(names, 'name = "at-pomcp"\nselection = "random"')
    atpomdp("run", toml(f"{text}\n[[solver]]{twin}"), "-o", out, "--trials", 3, "--threads", 1)
    assert len(analysis.load(out).cases) == len(analysis.load(FORMATS / "v1-solvers.h5").cases)
