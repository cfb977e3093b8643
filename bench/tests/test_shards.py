import shutil

import pytest
from harness import (
    MIXED,
    assert_same_rows,
    atpomdp,
    attribute,
    column,
    experiment,
    read,
    refusal,
    stored,
)


@pytest.fixture(scope="module")
def parts(mixed, tmp_path_factory):
    paths = [tmp_path_factory.mktemp("shard") / f"part '{index}'.h5" for index in range(5)]
    for index, path in enumerate(paths):
        atpomdp("run", mixed, "-o", path, "--shard", f"{index}/5")
    return paths


def test_merged_shards_equal_an_unsharded_run(parts, mixed_results, reference, out):
    atpomdp("merge", "-o", out, *reversed(parts))
    assert_same_rows(read(out), reference)
    assert column(out, "cases/parameters") == column(mixed_results, "cases/parameters")
    assert sorted(column(out, "launches/trials")) == [18, 19, 19, 20, 20]
    assert (attribute(out, "shards"), attribute(out, "complete")) == (1, 1)


def test_a_shard_may_be_empty(toml, out):
    paths = [out.with_name(f"{index}.h5") for index in range(2)]
    for index, path in enumerate(paths):
        atpomdp("run", toml(experiment()), "-o", path, "--trials", 1, "--shard", f"{index}/2")
    atpomdp("merge", "-o", out, *paths)
    assert column(out, "launches/trials") == [1, 0]
    assert column(out, "trials/trial") == [0]


def test_missing_and_repeated_shards_are_named(parts, out):
    message = refusal("merge", "-o", out, parts[0], parts[2], parts[4])
    assert "shard 1/5 is missing; shard 3/5 is missing" in message
    assert "shard 2/5 is repeated" in refusal("merge", "-o", out, *parts, parts[2])
    assert not list(out.parent.iterdir())


@pytest.mark.parametrize(
    ("seed", "shard", "words"), [(8, "4/5", "seed changed from 7 to 8"), (7, "4/6", "6 shards")]
)
def test_a_foreign_shard_is_named(parts, toml, out, seed, shard, words):
    other = out.with_name("other.h5")
    atpomdp("run", toml(MIXED.replace("seed = 7", f"seed = {seed}")), "-o", other, "--shard", shard)
    message = refusal("merge", "-o", out, "--partial", *parts[:4], other)
    assert f"'{other}' is foreign" in message
    assert words in message


def test_a_partial_merge_can_be_finished_by_a_run(parts, mixed, reference, out):
    short = out.with_name("short.h5")
    atpomdp("run", mixed, "-o", short, "--shard", "4/5", "--trials", 5)
    assert "unfinished, with 8 of 18 trials" in refusal("merge", "-o", out, *parts[:4], short)
    merged = atpomdp("merge", "-o", out, "--partial", *parts[1:4], short)
    assert "shard 0/5 is missing" in merged.stderr
    assert attribute(out, "complete") == 0
    assert len(stored(read(out))) == 96 - 19 - 10
    atpomdp("run", mixed, "-o", out)
    assert_same_rows(read(out), reference)


def test_nothing_is_overwritten_silently(parts, mixed, out):
    shutil.copy(parts[0], out)
    assert "--overwrite" in refusal("merge", "-o", out, *parts)
    assert "one of the parts" in refusal("merge", "-o", out, "--overwrite", out, *parts[1:])
    assert "from 0/5 to 1/5" in refusal("run", mixed, "-o", out, "--shard", "1/5")
    assert out.read_bytes() == parts[0].read_bytes()
    atpomdp("merge", "-o", out, "--overwrite", *parts)
    assert len(stored(read(out))) == 96
