"""What the figures show, and that they can go into a paper as they are."""

import itertools
import json
import re
from unittest import mock

import numpy as np
import pytest
from matplotlib.text import Text

from atpomdp._cli import main
from atpomdp._layout import Layout
from atpomdp._render import escape
from atpomdp._render.figures import finish, styled
from atpomdp._report import build_document
from synthetic import SOLVERS, Experiment, league, showcase, sweep

WIDE = Layout()
NARROW = Layout(width=3.25, font_size=9, titles=False)


def charts(path, episodes=(), solved=None):
    sections = build_document([path], None, episodes, solved).sections
    return {chart.name: chart for section in sections for chart in section.charts}


def figures(path, name, episodes=(), layout=WIDE, solved=None):
    """Every part of the chart of this name, and of those that are numbered after it."""
    found = charts(path, episodes, solved)
    own = [chart for key, chart in found.items() if re.fullmatch(rf"{name}(-\d+)?", key)]
    with styled(layout):
        return [finish(part, layout) for chart in own for part in chart.parts(layout)]


def drawn_texts(figure):
    """The texts that reach the page, with their boxes. Ticks out of view do not."""
    found, draw = {}, Text.draw

    def spy(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            found[text] = Text.get_window_extent(text, renderer)

    with mock.patch.object(Text, "draw", spy):
        figure.draw_without_rendering()
    return found


def flaws(figure, layout):
    texts = drawn_texts(figure)
    assert texts
    page = figure.bbox.padded(1)
    if figure.get_figwidth() != layout.width or figure.get_figheight() > 9:
        yield f"its size is {figure.get_size_inches()}"
    for text, box in texts.items():
        if not all(page.contains(*corner) for corner in box.get_points()):
            yield f"{text} is cut off"
        if text.get_fontsize() != layout.font_size:
            yield f"{text} has another size"
        if re.search(r"\b(True|False|None|nan)\b", text.get_text()):
            yield f"{text} is not in words"
    for (one, first), (other, second) in itertools.combinations(texts.items(), 2):
        if first.padded(-1).overlaps(second.padded(-1)):
            yield f"{one} overlaps {other}"
    for legend in [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]:
        if legend.get_window_extent().count_overlaps([axes.bbox for axes in figure.axes]):
            yield "a legend lies over data"


@pytest.mark.parametrize("layout", [WIDE, NARROW], ids=["two columns", "one column"])
@pytest.mark.parametrize("experiment", [showcase, league, sweep])
def test_no_text_overlaps_or_is_cut_off(experiment, layout):
    found = {}
    with styled(layout):
        for name, chart in charts(experiment().write("run.h5")).items():
            for part in chart.parts(layout)[:1]:
                found[name] = list(flaws(finish(part, layout, "Partial run: 1 of 2"), layout))
    assert len(found) >= 6
    assert {name: each for name, each in found.items() if each} == {}


def test_a_dozen_solvers_differ_in_colour_and_in_marker_and_each_point_is_in_view():
    for solvers in (SOLVERS, [f"mine {number}" for number in range(10)]):
        (figure,) = figures(league(["tag"], solvers).write("run.h5"), "league")
        (axes,), (legend,) = figure.axes, figure.legends
        assert {text.get_text() for text in legend.get_texts()} == {*solvers, "qmdp", "random"}
        lines = [bars.lines[0] for bars in axes.containers]
        assert len({line.get_color() for line in lines}) == 12
        assert len({(line.get_marker(), line.get_mfc() == "white") for line in lines}) == 12
        points = axes.transData.transform(np.vstack([line.get_xydata() for line in lines]))
        assert all(axes.bbox.contains(*point) for point in points)
        # The first three solvers return the same. No marker may cover half of another.
        half = lines[0].get_markersize() / 2 * figure.dpi / 72
        assert min(np.hypot(*(a - b)) for a, b in itertools.combinations(points, 2)) > half
        # The random policy, 500 below, does not flatten the rest.
        assert np.ptp(axes.get_ylim()) < 15


@pytest.mark.parametrize("name", ["league", "return-budget", "runtime-sweep"])
def test_ticks_stand_at_the_budgets_used(name):
    experiment = Experiment()
    for solver, time in itertools.product(SOLVERS[:3], [0.002, 0.007, 0.25]):
        experiment.case(solver, [[1], [2]], settings={"time": time})
    (figure,) = figures(experiment.write("run.h5"), name)
    assert figure.axes[0].get_xticks() == pytest.approx([0.002, 0.007, 0.25])
    assert [t.get_text() for t in figure.axes[0].get_xticklabels()] == ["2 ms", "7 ms", "250 ms"]


def test_runtime_and_speedup_are_drawn_over_the_swept_setting():
    experiment = Experiment()
    for horizon in (2, 3, 4):
        for solver, base in (("exact", 10), ("at-exact", 2)):
            experiment.case(
                solver, [[0], [1]], settings={"horizon": horizon}, seconds=base**horizon
            )
    path = experiment.write("run.h5")
    for name, values in (("runtime", [[100, 1e3, 1e4], [4, 8, 16]]), ("speedup", [[25, 125, 625]])):
        (figure,) = figures(path, f"{name}-sweep")
        drawn = [bars.lines[0].get_ydata().tolist() for bars in figure.axes[0].containers]
        assert np.allclose(drawn, values)
        assert figure.axes[0].get_xlabel() == "Horizon"


def test_equal_curves_each_have_markers_of_their_own():
    experiment = Experiment()
    for solver in SOLVERS[:4]:
        experiment.case(solver, [[1, 1, 1]] * 2)
    (figure,) = figures(experiment.write("run.h5"), "cumulative-reward")
    marks = [line.get_xdata() for line in figure.axes[0].lines if line.get_linestyle() == "None"]
    assert len(marks) == 4
    assert len(set(np.concatenate(marks))) == sum(map(len, marks))


def test_without_titles_panels_have_letters_and_the_caption_has_the_titles():
    chart = charts(league().write("run.h5"))["league"]
    layout = Layout(titles=False)
    with styled(layout):
        (part,) = chart.parts(layout)
        assert [axes.get_title("left") for axes in finish(part, layout).axes] == ["(a)", "(b)"]
    assert layout.key(part.titles) == " (a) tag. (b) rocksample."
    for name in ("return", "league", "episode"):
        path = (league(["corridor"]) if name == "league" else showcase()).write("run.h5")
        (figure,) = figures(path, name, layout=layout)[:1]
        assert not any("corridor" in text.get_text() for text in drawn_texts(figure))


def test_settings_are_named_in_words_for_people_and_as_before_for_programs():
    document = build_document([sweep().write("run.h5")])
    (summary,) = [table for table in document.tables if table.name == "summary"]
    assert (
        summary.text()[3][2] == "at-sparse-pft, horizon 2, 10 particles, merge 0.1, without tables"
    )
    name = "at-sparse-pft, horizon 2, particles 10, merge 0.1, tables False"
    assert summary.frame()["solver"][3] == name


def test_a_sweep_of_topologies_is_only_in_its_own_figure_but_in_every_table(tables):
    path = showcase().write("run.h5")
    for name in ("runtime", "speedup", "return", "cumulative-reward", "bounds", "certified"):
        texts = [text.get_text() for f in figures(path, name) for text in f.findobj(Text)]
        assert any("at-exact" in text for text in texts)
        assert not any("topology" in text for text in texts)
    (figure,) = figures(path, "topology")
    assert {"cc", "co", "oo"} <= {text.get_text() for text in figure.axes[0].texts}
    assert tables(path)["summary"]["solver"].str.contains("topology").sum() == 3


def test_true_bounds_on_the_optimum_are_drawn_where_they_are():
    experiment = Experiment()
    proved = {"regret_bound": 0, "bounds": [[1, 2], [4.5, 5.5]], "steps": 1, "fixed_start": 1}
    experiment.case("at-exact", [[4], [6]], settings={"horizon": 1}, **proved)
    experiment.case("qmdp", [[2], [3]], steps=1)
    path = experiment.write("run.h5")
    (rows,), (points,) = figures(path, "return"), figures(path, "return-time")
    (across,), (up,) = rows.axes[0].patches, points.axes[0].patches
    assert (across.get_x(), across.get_width()) == (up.get_y(), up.get_height()) == (4.5, 1)
    assert "true bounds on the optimum" in [text.get_text() for text in rows.legends[0].get_texts()]


def test_a_hundred_cases_get_a_row_each_and_no_two_names_overlap():
    experiment = Experiment()
    for horizon in range(100):
        experiment.case("qmdp", [[1], [2]], settings={"horizon": horizon})
    names = []
    for figure in figures(experiment.write("run.h5"), "runtime"):
        labels = figure.axes[0].get_yticklabels()
        boxes = [label.get_window_extent() for label in labels]
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)
        names += [label.get_text() for label in labels]
    assert names == [f"qmdp, horizon {horizon}" for horizon in range(100)]


def test_an_episode_is_cropped_and_its_map_is_the_right_way_up():
    rows = ["." * 100] * 100
    rows[100 - 23] = "." * 54 + "G" + "." * 45
    experiment = Experiment()
    walk = {"x": lambda _, step: 50 + step, "y": lambda trial, _: 20 + 40 * trial}
    experiment.case("qmdp", [[0, 0, 0]] * 2, map=json.dumps(rows), **walk)
    path = experiment.write("run.h5")
    (figure,) = figures(path, "episode")
    (axes,) = figure.axes
    assert (axes.get_xlim(), axes.get_ylim()) == ((48.5, 56.5), (18.5, 24.5))
    (goal,) = [line for line in axes.lines if line.get_marker() == "*"]
    assert goal.get_xydata().tolist() == [[55, 23]]
    chosen = figures(path, "episode", [(0, 1), (0, None)])
    assert [each.axes[0].get_ylim() for each in chosen] == [(58.5, 61.5), (18.5, 24.5)]


@pytest.mark.parametrize(
    ("episode", "cause"), [("99", "no trial of case 99"), ("0:8", "no trial 8 of case 0")]
)
def test_an_episode_that_is_not_there_is_refused(episode, cause, capsys):
    showcase().write("run.h5")
    assert main(["run.h5", "-o", "report", "--episode", episode]) == 2
    assert cause in capsys.readouterr().err


def test_the_bounds_of_a_skip_follow_those_of_the_plan_before_it():
    experiment = Experiment()
    experiment.case(
        "at-sparse-pft",
        [[0] * 4] * 2,
        settings={"skip": "posterior"},
        skipped=lambda trial, step: trial == 1 and step >= 2,
        bounds=lambda trial, step: [[10 * trial + step, 50]],
    )
    (figure,) = figures(experiment.write("run.h5"), "skipping-bounds")
    assert [axes.patches[0].get_y() for axes in figure.axes] == [11, 12]
    texts = [text.get_text() for text in figure.findobj(Text)]
    assert "estimated bounds" in texts
    assert "step 2 of trial 1: skipped" in figure.axes[1].get_title("left")


def test_no_bounds_of_the_published_rule_are_called_estimated():
    experiment = Experiment()
    skips = {"settings": {"skip": "published"}, "skipped": lambda _, step: step}
    experiment.case("at-exact", [[0, 0]], bounds=[[1, 2]], **skips)
    (figure,) = figures(experiment.write("run.h5"), "skipping-bounds")
    texts = [text.get_text() for text in figure.findobj(Text)]
    assert "unproved bounds" in texts


def test_equal_returns_get_no_scale_of_rounding_errors():
    experiment = Experiment()
    for solver in ("exact", "at-exact"):
        experiment.case(solver, [[1], [5]])
    (figure,) = figures(experiment.write("run.h5"), "speedup")
    assert figure.axes[1].get_xlim() == (-1, 1)
    assert list(figure.axes[1].get_xticks()) == [0]


def test_times_of_zero_get_no_logarithmic_scale():
    experiment = Experiment()
    experiment.case("qmdp", [[1], [5]], seconds=0)
    assert not figures(experiment.write("run.h5"), "runtime")


def test_the_panels_of_one_model_are_numbered():
    experiment = Experiment()
    for horizon in range(9):
        experiment.case("qmdp", [[1, 1], [2, 2]], settings={"horizon": horizon})
    (figure,) = figures(experiment.write("run.h5"), "cumulative-reward")
    assert [axes.get_title("left") for axes in figure.axes] == ["tiger (1 of 2)", "tiger (2 of 2)"]


def test_a_name_cut_to_one_line_keeps_both_ends():
    assert escape.label("beacon with a long name, start 4,3", 16, lines=1) == "beacon w…art 4,3"


def test_the_lower_bound_of_a_baseline_that_was_cut_off_is_not_called_its_value(tables):
    for bounds, value in (([[2, 2]], 2), ([[-900, 900]], np.nan)):
        experiment = Experiment()
        experiment.case("at-exact", [[0], [1]], bounds=[[1, 3]])
        experiment.case("exact", [[0], [1]], bounds=bounds)
        found = tables(experiment.write("run.h5"))["bounds"]["baseline_value"][0]
        assert found == pytest.approx(value, nan_ok=True)


def test_a_sweep_from_zero_gives_zero_a_place_beside_a_logarithmic_scale():
    experiment = Experiment()
    for epsilon in (0, 0.001, 0.01, 0.1, 10):
        experiment.case("at-exact", [[0], [1]], settings={"epsilon": epsilon})
    (figure,) = figures(experiment.write("run.h5"), "runtime-sweep")
    labels = [label.get_text() for label in figure.axes[0].get_xticklabels()]
    assert (labels, figure.axes[0].get_xscale()) == (["0", "0.001", "0.01", "0.1", "10"], "log")


def test_a_random_policy_flattens_no_figure_of_returns():
    experiment = Experiment()
    for solver, mean in (("despot", 20), ("pomcp", 18), ("qmdp", 19), ("random", -900)):
        experiment.case(solver, [[mean - 0.1], [mean + 0.1]] * 5)
    path = experiment.write("run.h5")
    (rows,), (points,) = figures(path, "return"), figures(path, "return-time")
    for axis in (rows.axes[0].xaxis, points.axes[0].yaxis):
        assert np.ptp(axis.get_view_interval()) < 4
        assert axis.get_ticklabels()[0].get_text() == "less"
    assert any(text.get_text().startswith("−900") for text in rows.axes[0].texts)
