"""Where the results come from, whether they are whole, and which trials failed."""

from collections.abc import Hashable
from typing import Any

from atpomdp import _mixing, _units
from atpomdp._document import Column, Document, Listing, Section, Table
from atpomdp._prose import listed
from atpomdp._results import Results, Run

Record = dict[Hashable, Any]

_SHARDS_NAMED = 10
_BUILD = ("seed", "commit", "compiler", "flags", "model_hashes")


def start_document(results: Results) -> Document:
    """The title, and what a reader must know before any figure."""
    titles = {str(each.get("title", "")): None for each in results.attributes.values()}
    document = Document("; ".join(filter(None, titles)) or results._name)
    for run in results._runs:
        if run.partial:
            document.warnings.append(_describe_partial(run))
    if results.partial:
        stored, requested = map(sum, zip(*map(_progress, results._runs), strict=True))
        document.partial = f"Partial run: {stored:,} of {requested:,} trials"
    for file in (file for run in results._runs for file in run.files):
        if repeats := file.repeats("trials") + file.repeats("failures"):
            document.warnings.append(
                f"{file.path.name} holds {repeats:,} repeated trials, as after two writers. Only "
                "the first copy of each counts, and atpomdp merge writes a file without the others."
            )
    document.warnings += _mixing.warnings(results)
    if cases := _certified_among_legal(results):
        document.warnings.append(f"Certified among legal actions only: {listed(cases, 6)}.")
    if failed := len(results.failures):
        failing = [results._cases[index] for index in results.failures["case"].unique()]
        where = listed((f"{case.title} on {case.model}" for case in failing), 3)
        document.warnings.append(
            f"Failed trials: {failed:,}. They are of {where}. No mean includes them; failures.csv "
            "gives their causes."
        )
    return document


def failure_section(results: Results) -> Section | None:
    if results.failures.empty:
        return None
    cases = results._cases
    table = Table[Record](
        "failures",
        "Each trial that failed.",
        [
            _field("case", "Case", _units.count),
            Column("model", "Model", lambda row: cases[row["case"]].model),
            Column(
                "solver",
                "Solver",
                lambda row: cases[row["case"]].name,
                reads=lambda row: str(cases[row["case"]].title),
            ),
            _field("trial", "Trial", _units.count),
            Column("seed", "Seed", lambda row: str(row["seed"])),
            _field("cause", "Cause"),
        ],
        results.failures.to_dict("records"),
    )
    summary = "To run one again, step by step: atpomdp replay RESULTS.h5 --case C --trial T"
    return Section("Failures", summary, tables=[table])


def section(results: Results) -> Section:
    files = [file for run in results._runs for file in run.files]
    launches = Table[Record](
        "launches",
        "Each launch.",
        [
            *(_field("file", "File"), _field("started", "Started"), _field("hosts", "Hosts")),
            _field("cpu", "CPU"),
            Column("slurm_job_id", "SLURM job", lambda row: str(row["slurm_job_id"])),
            *(
                _field(key, key.capitalize(), _units.count)
                for key in ("ranks", "threads", "trials")
            ),
            _field("wall_seconds", "Wall time", _units.duration),
            *(_field(key, key.capitalize()) for key in ("commit", "compiler", "flags")),
            _field("launch", "Launch", _units.count),
        ],
        results.launches.assign(
            launch=results.launches.index,
            file=[file.path.name for file in files for _ in range(file.rows("launches"))],
        ).to_dict("records"),
    )
    listings = []
    for run in results._runs:
        attributes = run.files[0].attributes
        build = "".join(f"# {key}: {attributes[key]}\n" for key in _BUILD if key in attributes)
        text = f"{build}\n{attributes.get('experiment', '')}"
        listings.append(Listing(f"The build and the experiment of {run.name}", text))
    stored = sum(_progress(run)[0] for run in results._runs)
    summary = f"Trials: {stored:,}. Cases: {len(results._cases):,}. Files: {len(files):,}."
    return Section("Runs", summary, tables=[launches] if launches.rows else [], listings=listings)


def _certified_among_legal(results: Results) -> list[str]:
    """The cases in which some certificate is about a restricted set of actions."""
    cases: set[int] = set()
    for read in results._slices("steps"):
        if (restricted := read("restricted") == 1).any():
            cases.update(read("case")[restricted & (read("certified") == 1)].tolist())
    return [f"{case.title} on {case.model}" for case in results._cases if case.index in cases]


def _field(key: str, heading: str, unit: _units.Unit = _units.number) -> Column[Record]:
    return Column(key, heading, lambda row: row[key], unit)


def _progress(run: Run) -> tuple[int, int]:
    """Stored and requested trials."""
    return sum(file.rows("trials") for file in run.files), int(run.files[0].cases["trials"].sum())


def _describe_partial(run: Run) -> str:
    stored, requested = _progress(run)
    message = f"{run.name} is a partial run, with {stored:,} of {requested:,} trials."
    if missing := run.missing_shards:
        more = ", …" if len(missing) > _SHARDS_NAMED else ""
        message += f" Missing shards: {', '.join(map(str, missing[:_SHARDS_NAMED]))}{more}."
    if lost := [file.journal.path.name for file in run.files if file.lacks_journal]:
        message += f" Its last launch kept its trials in {lost[0]}, which was not found."
    return message
