import pytest

from atpomdp._report import build_document


@pytest.fixture
def tables():
    """Gives the tables of a report by name, as frames, without drawing its figures."""

    def build(*paths):
        sections = build_document(paths).sections
        return {table.name: table.frame() for each in sections for table in each.tables}

    return build


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
