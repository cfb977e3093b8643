import os
import shutil

import pytest

from atpomdp._report import build_document


@pytest.fixture
def tables():
    """Gives the tables of a report by name, as frames, without drawing its figures."""

    def build(*paths):
        return {table.name: table.frame() for table in build_document(paths).tables}

    return build


@pytest.fixture
def program():
    """Finds a program of the group `reports`. Without it a test skips, except in CI."""

    def find(name):
        if path := shutil.which(name):
            return path
        assert not os.environ.get("ATPOMDP_REQUIRE_REPORT_TOOLS"), f"{name} is not installed"
        pytest.skip(f"needs {name}, which ./run setup reports installs")

    return find


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
