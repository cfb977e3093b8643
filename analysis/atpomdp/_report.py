"""Puts a report together from whichever sections the files have something for."""

import os
from collections.abc import Sequence
from pathlib import Path

from atpomdp._benchmarks import is_json, read_benchmarks
from atpomdp._document import Document
from atpomdp._errors import InputError
from atpomdp._render.folder import write_folder
from atpomdp._results import Results
from atpomdp._scaling import find_studies
from atpomdp._sections import (
    benchmarks,
    bounds,
    budgets,
    episodes,
    league,
    returns,
    runs,
    runtime,
    scaling,
    search,
    skipping,
    topologies,
)
from atpomdp._study import Study

_SECTIONS = (
    league.section,
    runtime.section,
    returns.section,
    budgets.section,
    bounds.section,
    topologies.section,
    search.section,
    search.agreement_section,
    skipping.section,
)


def write_report(
    *files: str | os.PathLike[str], folder: str | os.PathLike[str], title: str | None = None
) -> Path:
    """Does what `atpomdp-report` does, and returns the path of index.html."""
    target = output_folder(folder)
    return write_folder(build_document(files, title), target)


def output_folder(folder: str | os.PathLike[str]) -> Path:
    path = Path(folder)
    existing = next(each for each in (path, *path.absolute().parents) if each.exists())
    if not existing.is_dir():
        raise InputError(f"cannot write the report to {path}: {existing} is not a folder")
    return path


def build_document(
    files: Sequence[str | os.PathLike[str]],
    title: str | None = None,
    chosen_episodes: Sequence[tuple[int, int | None]] = (),
) -> Document:
    paths = [Path(file) for file in files]
    timings = [read_benchmarks(path) for path in paths if is_json(path)]
    if len(timings) > 2:
        raise InputError(f"{len(timings)} benchmark files were given; give one, or two to compare")
    others = [path for path in paths if not is_json(path)]
    if others or not timings:
        document = _describe(Results(others), chosen_episodes)
    else:
        document = Document("Microbenchmarks")
    if timings:
        benchmarks.add_to(document, timings)
    document.title = title or document.title
    return document


def _describe(results: Results, chosen_episodes: Sequence[tuple[int, int | None]]) -> Document:
    studies = find_studies(results)
    # The points of a scaling study repeat the same cases, so one of them speaks for all.
    repeats = {point.file for each in studies for point in each.points}
    repeats.difference_update(each.points[0].file for each in studies[:1])
    kept = [file.path for run in results._runs for file in run.files if file not in repeats]
    study = Study(Results(kept) if repeats else results)
    document = runs.start_document(results)
    sections = [
        runs.failure_section(results),
        scaling.section(studies),
        *(section(study) for section in _SECTIONS if study.outcomes),
        episodes.section(study, chosen_episodes),
        runs.section(results),
    ]
    document.sections = [section for section in sections if section]
    return document
