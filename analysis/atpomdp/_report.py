"""Puts a report together from whichever sections the files have something for."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from atpomdp._benchmarks import is_json, read_benchmarks
from atpomdp._document import Document, Section
from atpomdp._errors import InputError
from atpomdp._layout import FONT_SIZE, choose_layout
from atpomdp._optimum import Optimum, find_optima
from atpomdp._render.folder import write_folder
from atpomdp._results import Results
from atpomdp._scaling import find_studies
from atpomdp._sections import (
    benchmarks,
    bounds,
    budgets,
    episodes,
    findings,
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
from atpomdp._sweeps import league_of

File = str | os.PathLike[str]


def write_report(
    *files: File,
    folder: File,
    title: str | None = None,
    solved: Mapping[str, File] | None = None,
    columns: int = 2,
    width: float | None = None,
    font_size: float = FONT_SIZE,
    titles: bool = True,
) -> Path:
    """Does what `atpomdp-report` does, and returns the path of index.html."""
    target = output_folder(folder)
    layout = choose_layout(columns, width, font_size, titles)
    return write_folder(build_document(files, title, solved=solved), target, layout)


def output_folder(folder: File) -> Path:
    path = Path(folder)
    existing = next(each for each in (path, *path.absolute().parents) if each.exists())
    if not existing.is_dir():
        raise InputError(f"cannot write the report to {path}: {existing} is not a folder")
    return path


def build_document(
    files: Sequence[File],
    title: str | None = None,
    chosen_episodes: Sequence[tuple[int, int | None]] = (),
    solved: Mapping[str, File] | None = None,
) -> Document:
    paths = [Path(file) for file in files]
    timings = [read_benchmarks(path) for path in paths if is_json(path)]
    if len(timings) > 2:
        raise InputError(f"{len(timings)} benchmark files were given; give one, or two to compare")
    others = [path for path in paths if not is_json(path)]
    if others or not timings:
        document = _describe(Results(others), chosen_episodes, solved or {})
    elif solved:
        raise InputError("--solved needs a results file, and only benchmarks were given")
    else:
        document = Document("Microbenchmarks")
    if timings:
        benchmarks.add_to(document, timings)
    document.title = title or document.title
    return document


def _describe(
    results: Results, chosen_episodes: Sequence[tuple[int, int | None]], solved: Mapping[str, File]
) -> Document:
    studies = find_studies(results)
    # The points of a scaling study repeat the same cases, so one of them speaks for all.
    repeats = {point.file for each in studies for point in each.points}
    repeats.difference_update(each.points[0].file for each in studies[:1])
    kept = [file.path for run in results._runs for file in run.files if file not in repeats]
    study = Study(Results(kept) if repeats else results)
    document = runs.start_document(results)
    optima = find_optima(study, solved)
    findings.add_to(document, study, optima)
    sections = [
        runs.failure_section(results),
        scaling.section(studies),
        *(_measures(study, optima) if study.outcomes else ()),
        episodes.section(study, chosen_episodes),
        runs.section(results),
    ]
    for section in filter(None, sections):
        document.add(section)
    return document


def _measures(study: Study, optima: Mapping[str, Optimum]) -> list[Section | None]:
    in_equal_time = league.section(study, optima)
    first = [runtime.section(study), in_equal_time]
    # Where every model is played in equal time, the runtimes are only the limits over again.
    if all(league_of(outcomes) for outcomes in study.by_model.values()):
        first.reverse()
    return [
        *first,
        returns.section(study, optima, folded=in_equal_time is not None),
        skipping.section(study),
        budgets.section(study, optima),
        bounds.section(study),
        topologies.section(study),
        search.section(study),
        search.agreement_section(study),
    ]
