"""Recognises scaling studies among results files."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from atpomdp._cases import Case, group
from atpomdp._results import Results
from atpomdp._statistics import Floats
from atpomdp._store import ResultsFile


@dataclass(frozen=True, eq=False)
class Point:
    """A run that kept to one number of ranks and of threads."""

    file: ResultsFile
    cases: Hashable  # equal for the points of a study
    ranks: int
    threads: int
    size: float  # requested trials, times particles where a solver has them
    done: float  # the share of the requested trials that `seconds` covers
    seconds: float

    @property
    def workers(self) -> int:
        return self.ranks * self.threads

    def busy_seconds(self) -> Floats:
        """How long each rank spent in trials."""
        trials = self.file.read("trials", ["rank", "wall_seconds"])
        busy = np.bincount(trials["rank"].astype(int), trials["wall_seconds"], self.ranks)
        return busy.astype(float)


@dataclass(frozen=True, eq=False)
class ScalingStudy:
    kind: str  # strong or weak
    over: str  # ranks, threads, or workers if both differ
    points: list[Point]  # the fewest workers first

    @property
    def name(self) -> str:
        return f"{self.kind} scaling over {self.over}"

    def count(self, point: Point) -> int:
        return {"ranks": point.ranks, "threads": point.threads}.get(self.over, point.workers)

    def ideal(self, point: Point) -> float:
        return point.workers / self.points[0].workers

    def speedup(self, point: Point) -> float:
        """Work done a second, relative to the first point. With equal work, the ratio of times."""
        first = self.points[0]
        work = point.size * point.done / (first.size * first.done)
        return work * first.seconds / point.seconds

    def efficiency(self, point: Point) -> float:
        return self.speedup(point) / self.ideal(point)


def find_studies(results: Results) -> list[ScalingStudy]:
    cases = group(results._cases, lambda case: case.run)
    points = [
        point
        for number, run in enumerate(results._runs)
        if run.files[0].shards == 1 and (point := _point(run.files[0], cases.get(number, [])))
    ]
    studies = []
    for alike in group(points, lambda point: point.cases).values():
        # Several studies of one experiment all start from the same point, so only the files'
        # names, which end in the number of workers, can say which belongs to which.
        named = group(alike, lambda point: re.sub(r"\d+$", "", point.file.path.stem))
        found = [study for members in named.values() if (study := _study(members))]
        if not found and (study := _study(alike)):
            found = [study]
        studies += found
    return studies


def _point(file: ResultsFile, cases: list[Case]) -> Point | None:
    launches = file.read("launches", ["ranks", "threads", "trials", "wall_seconds"])
    launches = launches[(launches["trials"] > 0) & (launches["wall_seconds"] > 0)]
    shapes = launches[["ranks", "threads"]].drop_duplicates().to_numpy()
    requested = sum(case.requested for case in cases)
    if len(shapes) != 1 or requested == 0:
        return None
    alike = tuple((c.model, c.solver, c.settings_without("threads", "particles")) for c in cases)
    return Point(
        file,
        alike,
        ranks=int(shapes[0, 0]),
        threads=int(shapes[0, 1]),
        size=sum(case.requested * case.settings.get("particles", 1) for case in cases),
        done=float(launches["trials"].sum()) / requested,
        seconds=float(launches["wall_seconds"].sum()),
    )


def _study(points: list[Point]) -> ScalingStudy | None:
    points = sorted(points, key=lambda point: point.workers)
    if len(points) < 2 or any(a.workers == b.workers for a, b in pairwise(points)):
        return None
    same_threads = len({point.threads for point in points}) == 1
    same_ranks = len({point.ranks for point in points}) == 1
    over = "ranks" if same_threads else "threads" if same_ranks else "workers"
    if all(a.size == b.size for a, b in pairwise(points)):
        return ScalingStudy("strong", over, points)
    if all(a.size < b.size for a, b in pairwise(points)):
        return ScalingStudy("weak", over, points)
    return None
