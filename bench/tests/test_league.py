"""The league's files: each has every solver that can serve its model, and runs."""

import json
import re
import tomllib

import pytest
from harness import ROOT, atpomdp, column

LEAGUE = ROOT / "bench/experiments/league"
NAMES = [
    "beacon",
    "laser-tag",
    "light-dark",
    "light-dark-integer",
    "rocksample",
    "rocksample-11",
    "rocksample-15",
    "sub-hunt",
    "tag",
    "vdp-tag",
]
UNLIMITED = {"qmdp", "random"}
# The tables of these take seconds to build at full size.
SMALLER = {"rocksample": "size = 4\nrocks = 3", "sub-hunt": "size = 6", "laser-tag": "columns = 3"}


def shrunk(text):
    text = re.sub(r"(?m)^(size|rocks) = .*\n", "", re.sub(r"(?m)^steps = .*", "steps = 1", text))
    for source, parameters in SMALLER.items():
        text = text.replace(f'source = "{source}"', f'source = "{source}"\n{parameters}')
    return text


def test_there_is_a_file_for_each_model():
    assert sorted(path.stem for path in LEAGUE.glob("*.toml")) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_every_solver_that_can_serve_plays_at_each_time(name, toml, out):
    text = (LEAGUE / f"{name}.toml").read_text()
    assert text.startswith("# quick: ")
    (model,) = tomllib.loads(text)["model"]
    able = json.loads(atpomdp("info", model["source"], "--json").stdout)["solvers"]
    atpomdp("run", toml(shrunk(text)), "--dry-run")  # so every time has its count of trials
    done = atpomdp("run", toml(shrunk(text)), "-o", out, "--trials", 1, "--threads", 1)
    assert "warning" not in done.stderr
    times = [json.loads(each).get("time") for each in column(out, "cases/parameters")]
    assert sorted(zip(column(out, "cases/solver"), times, strict=True)) == sorted(
        (solver, time)
        for solver in able
        for time in ([None] if solver in UNLIMITED else [0.001, 0.01, 0.1])
    )


def test_the_searches_that_chose_the_settings_still_load(toml):
    text = shrunk((LEAGUE.parent / "tuning.toml").read_text()).replace('"1ms", ', "")
    searches = atpomdp("tune", toml(text), "--dry-run").stdout
    assert set(re.findall(r"(?m)^# \S+ on (\S+)$", searches)) == set(NAMES)
    atpomdp("tune", LEAGUE.parent / "paper/tuning/pomcp.toml", "--dry-run")
