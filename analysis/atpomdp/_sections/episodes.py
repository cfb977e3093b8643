"""Draws episodes on a map: the path, the target, the belief and the skipped steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from atpomdp import _units
from atpomdp._cases import Case, group
from atpomdp._document import Chart, Part, Section
from atpomdp._errors import InputError
from atpomdp._layout import Layout
from atpomdp._render import scales, style, text
from atpomdp._render.panels import legend_below
from atpomdp._study import Outcome, Study

_MOST_BY_DEFAULT = 8
_SNAPSHOTS = 4
_MARGIN = 1  # cells around what matters
_WHOLE_MAP = 12  # a side of at most this many cells is never cropped
_NEAR = 6  # a goal or a beacon this close to the path is kept in view
_VISIBLE = 0.01  # less probability than this does not widen the view

_BELIEF = LinearSegmentedColormap.from_list("belief", ["#F4F1FA", "#7B68B5"])
_BLOCKS: dict[str, tuple[str, dict[str, Any]]] = {
    "#": ("wall", {"facecolor": "#555555"}),
    "O": ("obstacle", {"fill": False, "hatch": "/////", "edgecolor": "#888888"}),
}
_LANDMARKS = {
    "S": ("start", "s", "#BBBBBB"),
    "G": ("goal", "*", "#009E73"),
    "B": ("beacon", "^", "#F0E442"),
    "R": ("rock", "h", "#A6761D"),
}
_STEP_MARKS = (
    ("planned step", False, ".", style.INK),
    ("skipped step", True, "x", style.VERMILION),
)


@dataclass(frozen=True)
class _Episode:
    case: Case
    trial: int
    value: float
    path: NDArray[np.int64]  # x and y at each step, and where the episode ended; 0 if off the map
    skipped: NDArray[np.bool_]  # at each step
    target: NDArray[np.int64]  # x and y at each step; all 0 if the model has none
    beliefs: pd.DataFrame  # of where the target is, or else the agent
    own_map: pd.DataFrame  # the cells that are not blank, if the trial has a map of its own

    def cells(self, letters: str) -> list[tuple[int, int]]:
        if len(self.own_map):
            return [
                (x, y) for x, y, cell in self.own_map.itertuples(index=False) if cell in letters
            ]
        rows = enumerate(reversed(self.case.map), start=1)
        return [(x, y) for y, row in rows for x, cell in enumerate(row, start=1) if cell in letters]


def section(study: Study, chosen: Sequence[tuple[int, int | None]]) -> Section | None:
    trials = [_check(study, *each) for each in chosen] or _defaults(study)
    episodes = []
    # One pass over a table reads one trial of each case.
    while trials:
        batch = dict(reversed(trials))
        episodes += _read(study, {case: batch[case] for case, _ in trials})
        trials = [(case, trial) for case, trial in trials if batch[case] != trial]
    charts = [
        Chart(
            "episode" + (f"-{number}" if number > 1 else ""),
            f"Trial {episode.trial} of case {episode.case.index}: the path so far, and the belief "
            "on which the agent decided." + _missing_map(episode),
            partial(_parts, episode),
        )
        for number, episode in enumerate(episodes, start=1)
    ]
    summary = (
        "By default, the first trial of each grid model's best case by mean return, and of its "
        "best case that skips. The option --episode CASE:TRIAL draws others."
    )
    return Section("Episodes", summary, charts) if charts else None


def _parts(episode: _Episode, layout: Layout) -> list[Part]:
    draw = _draw_line if _is_on_a_line(episode) else _draw
    return [Part(partial(draw, episode, layout), [_title(episode)])]


def _title(episode: _Episode) -> str:
    outcome = f"trial {episode.trial}, return {_units.number(episode.value)}"
    return f"{episode.case.model}: {episode.case.title}; {outcome}"


def _missing_map(episode: _Episode) -> str:
    if episode.beliefs.empty and set("".join(episode.case.map)) == {"."}:
        return " If this trial had a map of its own, that was not stored, since it was not traced."
    return ""


def _check(study: Study, number: int, trial: int | None) -> tuple[Case, int]:
    outcome = next((each for each in study.outcomes if each.case.index == number), None)
    if outcome is None:
        raise InputError(f"--episode: the results have no trial of case {number}")
    if not outcome.case.map:
        raise InputError(f"--episode: the model of case {number}, {outcome.case.model}, has no map")
    if trial is not None and trial not in outcome.trials:
        raise InputError(f"--episode: the results have no trial {trial} of case {number}")
    return outcome.case, int(outcome.trials[0]) if trial is None else trial


def _defaults(study: Study) -> list[tuple[Case, int]]:
    grids = [outcome for outcome in study.drawn or study.outcomes if outcome.case.map]
    kinds = group(grids, lambda outcome: (outcome.case.model, outcome.case.skips))
    best: list[Outcome] = [max(each, key=lambda o: o["return"].mean()) for each in kinds.values()]
    return [(outcome.case, int(outcome.trials[0])) for outcome in best[:_MOST_BY_DEFAULT]]


def _read(study: Study, trials: dict[Case, int]) -> list[_Episode]:
    steps = study.rows_of("steps", ["x", "y", "target_x", "target_y", "skipped"], trials)
    maps = study.rows_of("maps", ["x", "y", "letter"], trials)
    ends = study.rows_of("trials", ["last_x", "last_y", "return"], trials).set_index("case")
    beliefs = study.rows_of("beliefs", ["step", "x", "y", "probability"], trials)
    episodes = []
    for case, trial in trials.items():
        own = steps[steps["case"] == case.index]
        last_x, last_y, value = ends.loc[[case.index]].to_numpy(float)[0]
        path = np.vstack([own[["x", "y"]].to_numpy(), [last_x, last_y]]).astype(np.int64)
        skipped = own["skipped"].to_numpy() != 0
        believed = beliefs[(beliefs["case"] == case.index) & (beliefs["x"] > 0)]
        if len(own) and path.any():
            target = own[["target_x", "target_y"]].to_numpy(np.int64)
            own_map = maps.loc[maps["case"] == case.index, ["x", "y", "letter"]]
            episodes.append(_Episode(case, trial, value, path, skipped, target, believed, own_map))
    return episodes


def _view(episode: _Episode) -> NDArray[np.int64]:
    """The lowest and the highest cell to show."""
    likely = episode.beliefs[episode.beliefs["probability"] >= _VISIBLE]
    paths = np.vstack([episode.path, episode.target])
    cells = np.vstack([paths[paths[:, 0] > 0], likely[["x", "y"]].to_numpy(np.int64)])
    near = [c for c in episode.cells("GB") if np.abs(cells - c).max(axis=1).min() <= _NEAR]
    cells = np.vstack([cells, *near])
    size = np.array([max(map(len, episode.case.map)), len(episode.case.map)])
    low = np.where(size > _WHOLE_MAP, np.maximum(cells.min(axis=0) - _MARGIN, 1), 1)
    high = np.where(size > _WHOLE_MAP, np.minimum(cells.max(axis=0) + _MARGIN, size), size)
    return np.array([low, high])


def _draw(episode: _Episode, layout: Layout) -> Figure:
    last = len(episode.skipped) - 1
    traced = not episode.beliefs.empty
    steps = sorted({round(s) for s in np.linspace(0, last, _SNAPSHOTS)}) if traced else [last]
    view = _view(episode)
    width, height = view[1] - view[0] + 1
    wide = width > 1.5 * height or episode.target.any()
    narrow = layout.ems_across < 45
    across = min(
        len(steps), 1 if width > (2 if narrow else 5) * height else 2 if wide or narrow else 4
    )
    down = -(-len(steps) // across)
    # In ems: the ticks beside and below a panel, its title, and the bar of colours.
    room = (layout.ems_across - 7 * traced) / across - 3
    cell = min(3.5, room / width, (0.75 * layout.ems_down / down - 4.5) / height)
    points = cell * layout.font_size
    size = layout.width, max(down * (height * cell + 4.5), 15 * traced) * layout.em
    figure = Figure(figsize=size, layout="compressed")
    panels = [figure.add_subplot(down, across, i + 1) for i in range(len(steps))]
    handles: dict[str, Any] = {}
    for axes, step in zip(panels, steps, strict=True):
        handles |= _draw_map(axes, episode, view, points)
        handles |= _draw_path(axes, episode, step, points)
        belief = episode.beliefs[episode.beliefs["step"] == step]
        shades = np.full((height, width), np.nan)
        inside = belief[belief["x"].between(*view[:, 0]) & belief["y"].between(*view[:, 1])]
        shades[inside["y"] - view[0, 1], inside["x"] - view[0, 0]] = inside["probability"]
        edges = [np.arange(low, high + 2) - 0.5 for low, high in view.T]
        mesh = axes.pcolormesh(*edges, shades, cmap=_BELIEF, norm=PowerNorm(0.5, 0, 1), zorder=0)
        axes.set_title(f"Step {step}" + _skipped_mark(episode, step, width * cell))
    if traced:
        label = "Belief about the target" if episode.target.any() else "Belief"
        figure.colorbar(
            mesh, ax=panels, label=label, shrink=0.85, aspect=25, ticks=[0, 0.1, 0.5, 1]
        )
    return _finish(figure, episode, handles, layout)


def _skipped_mark(episode: _Episode, step: int, room: float) -> str:
    """A narrow panel goes without, since its path marks the step too."""
    return ", skipped" if episode.skipped[step] and room > 9 else ""


def _is_on_a_line(episode: _Episode) -> bool:
    return len(episode.case.map) == 1 and not episode.target.any() and not episode.skipped.any()


def _draw_line(episode: _Episode, layout: Layout) -> Figure:
    """A map of one row leaves an axis free for the steps."""
    (low, _), (high, _) = _view(episode)
    steps = len(episode.skipped)
    figure = Figure(figsize=(layout.width, 22 * layout.em))
    axes = figure.add_subplot()
    handles: dict[str, Any] = {}
    if not episode.beliefs.empty:
        inside = episode.beliefs[episode.beliefs["x"].between(low, high)]
        shades = np.full((high - low + 1, steps), np.nan)
        shades[inside["x"] - low, inside["step"]] = inside["probability"]
        edges = np.arange(steps + 1) - 0.5, np.arange(low, high + 2) - 0.5
        mesh = axes.pcolormesh(*edges, shades, cmap=_BELIEF, norm=PowerNorm(0.5, 0, 1), zorder=0)
        figure.colorbar(mesh, label="Belief", ticks=[0, 0.1, 0.5, 1])
    for letter, (name, _, colour) in _LANDMARKS.items():
        for x, _ in episode.cells(letter):
            handles[name] = axes.axhline(x, color=colour, linewidth=1.6, linestyle="--")
    places = np.where(episode.path[:, 0] > 0, episode.path[:, 0], np.nan)
    (handles["agent"],) = axes.plot(places, ".-", color=style.INK, linewidth=1.1)
    axes.set(xlabel="Step", ylabel="Cell", ylim=(low - 0.5, high + 0.5))
    axes.grid(False)
    for axis in (axes.xaxis, axes.yaxis):
        scales.set_ticks(axis, _units.count)
    return _finish(figure, episode, handles, layout)


def _finish(figure: Figure, episode: _Episode, handles: dict[str, Any], layout: Layout) -> Figure:
    height = legend_below(figure, handles, layout)
    if layout.titles:
        title = text.fit(_title(episode), layout.ems_across - 1, 3)
        figure.suptitle(title)
        height += text.lines(title) * text.LINE + 0.8
    figure.set_figheight(figure.get_figheight() + height * layout.em)
    return figure


def _draw_map(
    axes: Axes, episode: _Episode, view: NDArray[np.int64], points: float
) -> dict[str, Any]:
    """`points` is the side of a cell. Returns the legend's entries."""
    handles: dict[str, Any] = {}

    def visible(letter: str) -> list[tuple[int, int]]:
        return [
            cell
            for cell in episode.cells(letter)
            if (view[0] <= cell).all() & (cell <= view[1]).all()
        ]

    for letter, (name, look) in _BLOCKS.items():
        for x, y in visible(letter):
            handles[name] = axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, linewidth=0, **look))
    for letter, (name, marker, colour) in _LANDMARKS.items():
        if cells := visible(letter):
            size = min(11, points * (0.85 if letter == "G" else 0.65))
            (handles[name],) = axes.plot(
                *np.transpose(cells), marker, ms=size, color=colour, mec=style.INK, mew=0.4
            )
    axes.set(xlim=view[:, 0] + (-0.5, 0.5), ylim=view[:, 1] + (-0.5, 0.5), aspect="equal")
    axes.grid(False)
    axes.spines[:].set_visible(True)
    for axis in (axes.xaxis, axes.yaxis):
        scales.set_ticks(axis, _units.count)
    return handles


def _draw_path(axes: Axes, episode: _Episode, step: int, points: float) -> dict[str, Any]:
    # The last panel also shows where the last action led.
    ended = step == len(episode.skipped) - 1
    x, y = np.where(episode.path > 0, episode.path, np.nan)[: step + 1 + ended].T
    size = min(5.5, 0.35 * points)
    handles: dict[str, Any] = {}
    (handles["path"],) = axes.plot(x, y, color=style.INK, linewidth=1.1)
    for name, skipped, marker, colour in _STEP_MARKS:
        if (steps := np.flatnonzero(episode.skipped[: step + 1] == skipped)).size:
            (handles[name],) = axes.plot(x[steps], y[steps], marker, color=colour, ms=size, mew=1.5)
    (handles["agent"],) = axes.plot(x[step], y[step], "o", ms=2.3 * size, mfc="none", mec=style.INK)
    if episode.target.any():
        x, y = np.where(episode.target > 0, episode.target, np.nan)[: step + 1].T
        (handles["target's path"],) = axes.plot(x, y, "--", color=style.VERMILION, linewidth=1.1)
        (handles["target"],) = axes.plot(x[-1], y[-1], "D", ms=1.2 * size, color=style.VERMILION)
    return handles
