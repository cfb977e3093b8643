"""Runs whose parts come from different code, builds, machines or lists of cases."""

import json
import os
import shutil
from pathlib import Path

import h5py
import pytest
from harness import (
    COIN,
    FAULTY,
    MIXED,
    assert_same_rows,
    atpomdp,
    attribute,
    column,
    experiment,
    mocked,
    read,
    refusal,
    stored,
    write,
)

import atpomdp as analysis
from atpomdp._report import build_document

DIAL = experiment(model='source = "dial"', solver='name = "fixed"\nhorizon = 1')
TIMED = experiment(solver='name = "pomcp"\nhorizon = 2\ntime = "1ms"')
EDITS = pytest.mark.parametrize(
    ("edit", "part"), [({"SCALE": "100"}, "model"), ({"ACTION": "1"}, "solver")]
)


def faulty(*arguments, edit=None, **options):
    return atpomdp(*arguments, program=FAULTY, environment=edit, **options)


def reported(*results):
    return " ".join(build_document(results).warnings)


def set_column(results, name, values):
    with h5py.File(results, "r+") as file:
        file[name][:] = values


@EDITS
def test_changed_code_is_refused_until_the_flag_allows_it(toml, out, edit, part):
    run = ("run", toml(DIAL), "-o", out)
    faulty(*run)
    before = out.read_bytes()
    for more in ((), ("--trials", 5)):
        message = faulty(*run, *more, edit=edit, code=2).stderr
        assert f"the {part} behaves differently in case 0 (dial, fixed horizon=1)" in message
        assert "--allow-mixed" in message
    assert "other code" in faulty(*run, "--allow-mixed", edit=edit).stderr
    assert out.read_bytes() == before
    assert "Mixed code" not in reported(out)

    faulty(*run, "--trials", 5, "--allow-mixed", edit=edit)
    assert column(out, "trials/launch") == [0, 0, 0, 1, 1]
    assert "behaves differently" in faulty(*run, "--trials", 6, edit=edit).stderr
    assert "Mixed code" in reported(out)


@EDITS
def test_shards_of_changed_code_merge_only_with_the_flag(toml, out, edit, part):
    parts = [out.with_name(f"{index}.h5") for index in range(2)]
    for index, path in enumerate(parts):
        faulty("run", toml(DIAL), "-o", path, "--shard", f"{index}/2", edit=edit if index else None)
    message = refusal("merge", "-o", out, *parts)
    assert f"the {part} behaves differently in case 0" in message
    assert "--allow-mixed" in message
    assert "Mixed code" in reported(*parts)
    atpomdp("merge", "-o", out, "--allow-mixed", *parts)
    assert column(out, "cases/mixed_code") == [1]
    assert column(out, "trials/launch") == [0, 1, 0]
    assert analysis.load(*parts).trials["launch"].tolist() == [0, 1, 0]


def test_a_mended_model_may_retry_a_case_that_has_no_trial(toml, out):
    faulty("run", toml(DIAL), "-o", out, edit={"SCALE": "nan"}, code=3)
    assert "differently" not in faulty("run", toml(DIAL), "-o", out, "--retry-failed").stderr


def test_code_that_does_not_repeat_itself_resumes_with_a_warning(toml, out):
    run = ("run", toml(DIAL), "-o", out)
    faulty(*run, edit={"UNREPEATABLE": "1"})
    assert column(out, "cases/solver_fingerprint") == [""]
    assert "no fingerprint" in faulty(*run, "--trials", 4, edit={"UNREPEATABLE": "1"}).stderr


def test_a_fingerprint_is_the_same_on_any_threads_and_under_a_time_budget(toml, out):
    names = '["at-exact", "at-sparse-pft", "at-pomcp", "despot", "pomcpow", "pft-dpw", "aems2"]'
    solver = f'name = {names}\nhorizon = 4\ntime = ["1ms", "2ms"]\nthreads = [1, 2]'
    atpomdp("run", toml(experiment("trials = 1\nsteps = 2", solver=solver)), "-o", out)
    firsts = [each[:8] for each in column(out, "cases/solver_fingerprint")]
    assert all(firsts)
    assert [len(set(firsts[at : at + 4])) for at in range(0, len(firsts), 4)] == [1] * 7
    assert len(set(firsts)) >= 5


def test_the_probes_stay_as_they_were(toml, out):
    """Other values here would refuse every stored run. They may be cut short on a busy machine."""
    atpomdp("run", toml(experiment()), "-o", out)
    for part, known in (
        ("model", "75cb4f88.adcf351b.515aedf1.d20f4c6f"),
        ("solver", "ba5807a9.eb8bb179.59912d94"),
    ):
        (taken,) = column(out, f"cases/{part}_fingerprint")
        assert taken
        assert known.startswith(taken)


@EDITS
def test_a_replay_says_when_it_departs(toml, out, edit, part):
    faulty("run", toml(DIAL), "-o", out)
    replay = ("replay", out, "--case", 0, "--trial", 1, "--json")
    same, other = faulty(*replay), faulty(*replay, edit=edit)
    assert (json.loads(same.stdout)["reproduced"], same.stderr) == (True, "")
    assert json.loads(other.stdout)["reproduced"] is False
    what = {"model": "reward", "solver": "action"}[part]
    assert f"does not reproduce the stored trial: the {what} differs at step 0" in other.stderr


def test_format_1_extends_with_a_warning_and_then_has_fingerprints(toml, out):
    shutil.copy(Path(__file__).parent / "formats/v1.h5", out)
    run = ("run", toml(attribute(out, "experiment")), "-o", out, "--threads", 1)
    assert "format 1 have no fingerprints" in atpomdp(*run, "--trials", 3).stderr
    assert "fingerprint" not in atpomdp(*run, "--trials", 4).stderr
    assert column(out, "trials/launch") == [0, 0, 1, 2]


def test_two_builds_are_warned_of_and_reported(toml, out):
    parts = [out.with_name(f"{index}.h5") for index in range(2)]
    for index, path in enumerate(parts):
        atpomdp("run", toml(experiment()), "-o", path, "--shard", f"{index}/2")
    names = ("commit", "compiler", "flags")
    for name in names:
        set_column(parts[1], f"launches/{name}", [f"<another {name}>"])
    merged = atpomdp("merge", "-o", out, *parts).stderr
    resumed = atpomdp("run", toml(experiment()), "-o", out, "--trials", 4).stderr
    page = analysis.write_report(out, folder=out.with_name("report")).read_text()
    for name in names:
        assert f"'<another {name}>'), so they are not of one build" in merged
        assert f"<another {name}>" in resumed
        assert page.count(f"&lt;another {name}&gt;") == 2  # in a warning, and in the table


def test_ranks_of_two_builds_are_warned_of_and_reported(toml, out):
    run = ("run", toml(experiment()), "-o", out, "--threads", 1)
    assert "another build" not in atpomdp(*run, ranks=2).stderr
    assert "another build" not in reported(out)
    run += ("--trials", 6)
    said = atpomdp(*run, ":", "-np", 1, FAULTY, *run, ranks=1).stderr
    assert f"in launch 1, ranks on {os.uname().nodename} have another build" in said
    assert column(out, "launches/other_build_hosts") == ["", os.uname().nodename]
    assert "another build" in reported(out)


@pytest.mark.parametrize(("text", "matters"), [(TIMED, True), (experiment(), False)])
def test_cpus_and_threads_matter_under_a_time_budget(toml, out, tmp_path, text, matters):
    run = ("run", toml(text), "-o", out)
    atpomdp(*run, "--threads", 1)
    elsewhere = mocked(tmp_path, files={"proc/cpuinfo": "model name\t: Abacus\n"})
    said = atpomdp(*run, "--threads", 2, "--trials", 4, environment=elsewhere).stderr
    for words in ("different CPUs", "Abacus", "different numbers of threads"):
        assert (words in said, words in reported(out)) == (matters, matters)


def test_results_record_the_flags_of_the_program_that_ran(toml, out):
    assert "this program is unoptimised" in faulty("run", toml(DIAL), "-o", out).stderr
    assert attribute(out, "flags").endswith("-O0")
    assert "-O0" not in column(out, "launches/library_flags")[0]
    assert "unoptimised" in reported(out)
    plan = ("plan", "tiger", "--horizon", 2)
    assert "unoptimised" in faulty(*plan, "--time", "1s").stderr
    assert "unoptimised" not in faulty(*plan).stderr


def by_case(results):
    tables = read(results)
    names = zip(
        *(column(results, f"cases/{key}") for key in ("model", "parameters", "solver")), strict=True
    )
    trials = tables["trials"]
    return {name: list(trials["return"][trials["case"] == at]) for at, name in enumerate(names)}


@pytest.mark.parametrize(
    ("old", "new", "added"),
    [
        ("[2, 4]", "[2, 3, 4]", 2),
        ('"at-pomcp"', '["pomcp", "at-pomcp"]', 2),
        ('["tiger", "beacon"]', '["coin.pomdp", "tiger", "beacon"]', 4),
    ],
)
def test_added_cases_run_alone_and_come_last(toml, out, mixed_results, reference, old, new, added):
    write(out.with_name("coin.pomdp"), COIN)
    shutil.copy(mixed_results, out)
    source = toml(MIXED.replace(old, new))
    listed = atpomdp("run", source, "-o", out, "--dry-run").stdout.splitlines()[1:-1]
    assert f"{added} new cases" in atpomdp("run", source, "-o", out).stderr
    assert column(out, "launches/trials") == [96, 12 * added]
    assert [line.split()[2] for line in listed] == column(out, "cases/solver")
    assert_same_rows(reference, read(out), only=stored(reference))
    atpomdp("run", source, "-o", out.with_name("fresh.h5"))
    assert by_case(out) == by_case(out.with_name("fresh.h5"))
    assert "already complete" in atpomdp("run", source, "-o", out).stderr


def test_shards_gain_cases_one_by_one(toml, out):
    parts = [out.with_name(f"{index}.h5") for index in range(2)]
    wider = experiment(solver='name = ["qmdp", "random"]\nhorizon = 2')
    for index, path in enumerate(parts):
        atpomdp("run", toml(wider.replace('"qmdp", ', "")), "-o", path, "--shard", f"{index}/2")
    atpomdp("run", toml(wider), "-o", parts[1], "--shard", "1/2")
    assert "shard 0/2" in refusal("merge", "-o", out, *parts)
    atpomdp("run", toml(wider), "-o", parts[0], "--shard", "0/2")
    atpomdp("merge", "-o", out, *parts)
    atpomdp("run", toml(wider), "-o", out.with_name("fresh.h5"))
    assert by_case(out) == by_case(out.with_name("fresh.h5"))
