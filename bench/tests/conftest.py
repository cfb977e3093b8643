import pytest
from harness import MIXED, atpomdp, read, write


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.h5"


@pytest.fixture
def toml(tmp_path):
    """Writes an experiment, and gives its path."""
    return lambda text: write(tmp_path / "experiment.toml", text)


@pytest.fixture(scope="session")
def mixed(tmp_path_factory):
    return write(tmp_path_factory.mktemp("mixed") / "mixed.toml", MIXED)


@pytest.fixture(scope="session")
def mixed_results(mixed):
    """An undisturbed run on one thread, with no launcher."""
    results = mixed.with_suffix(".h5")
    atpomdp("run", mixed, "-o", results, "--threads", 1)
    return results


@pytest.fixture(scope="session")
def reference(mixed_results):
    return read(mixed_results)
