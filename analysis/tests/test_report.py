"""The files that a report writes, and what its figures show."""

import json
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import matplotlib.style
import pandas as pd
import pytest
from matplotlib.text import Text

import atpomdp
from atpomdp._cli import main
from atpomdp._render import escape, style
from atpomdp._report import build_document
from synthetic import Experiment, duel, showcase

MODEL = "../<script>alert(1)</script> $\\frac{$ 100% 迷"
LABEL = "=SUM(A1)_&#^~"
ACTION = "[\\input{x}]\n*"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for key, value in attrs if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """A full report, in which all that a user can name has an awkward name."""
    folder = tmp_path_factory.mktemp("it's a folder")
    path = showcase(MODEL, LABEL, ACTION).write(folder / "a 'b'.h5", title=MODEL, experiment=MODEL)
    return atpomdp.write_report(path, folder=folder / "report").parent


def figures(path, prefix, episodes=()):
    charts = [c for each in build_document([path], None, episodes).sections for c in each.charts]
    with matplotlib.style.context(style.STYLE):
        return [chart.draw() for chart in charts if chart.name.startswith(prefix)]


def test_figures_have_stable_names(report):
    names = """runtime speedup return return-time cumulative-reward return-budget bounds topology
        return-budget-difference certified memory agreement skipping skipping-time skipping-bounds
        episode"""
    for name in names.split():
        assert (report / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (report / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    assert {p.stem for p in report.glob("*.csv")} == {p.stem for p in report.glob("*.tex")}


def test_the_page_needs_no_other_file_and_keeps_text_as_text(report):
    page = Page(report / "index.html")
    assert "script" not in page.tags
    assert MODEL in page.text
    assert "partial" not in page.text.lower()
    images = [link for link in page.links if not link.startswith("#")]
    assert len(images) == len(list(report.glob("*.png")))
    assert all(link.startswith("data:image/png;base64,") for link in images)


def test_names_do_not_become_paths_or_formulas(report):
    assert sorted(path.name for path in report.parent.iterdir()) == ["a 'b'.h5", "report"]
    assert (report / "model-script-alert-1-script-frac-100.csv").exists()
    summary = pd.read_csv(report / "summary.csv")
    assert summary["solver"].str.startswith(f"'{LABEL}").all()
    assert (summary["model"] == MODEL).all()


def test_latex_escapes_each_special_character():
    assert escape.latex("[a_b] 5% $&#{\\}\n") == r"{[}a\_b{]} 5\% \$\&\#\{\textbackslash{}\} "


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_tables_compile(report):
    tables = "".join(path.read_text(encoding="utf-8") for path in report.glob("*.tex"))
    start = r"\documentclass{article}\usepackage{booktabs}\DeclareUnicodeCharacter{8FF7}{?}"
    Path("paper.tex").write_text(rf"{start}\begin{{document}}{tables}\end{{document}}", "utf-8")
    run = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, input=b"")
    assert run.returncode == 0, run.stdout


def test_a_partial_run_is_marked_everywhere_until_it_is_whole(capsys):
    experiment = duel()
    experiment.rows["failures"].append({"case": 1, "trial": 9, "seed": 2**64 - 1, "cause": "-oom"})
    experiment.write("run.h5", keep=lambda _, trial: trial != 2, complete=0)
    assert main(["run.h5", "-o", "report"]) == 0
    assert "run.h5 is a partial run, with 10 of 12 trials" in capsys.readouterr().err
    assert "is a partial run" in Page(Path("report/index.html")).text
    assert "Partial run: 10 of 12 trials" in Path("report/speedup.tex").read_text()
    assert pd.read_csv("report/summary.csv")["partial"].all()
    (failure,) = pd.read_csv("report/failures.csv").to_dict("records")
    assert (failure["trial"], failure["seed"], failure["cause"]) == (9, 2**64 - 1, "'-oom")

    Path("report/notes.png").touch()
    duel().write("run.h5")
    assert main(["run.h5", "-o", "report"]) == 0
    assert "partial" not in pd.read_csv("report/summary.csv")
    assert not Path("report/failures.csv").exists()
    assert Path("report/notes.png").exists()


def test_a_run_with_no_trial_yet_still_gets_its_page():
    duel().write("run.h5", keep=lambda *_: False, complete=0)
    command = [sys.executable, "-m", "atpomdp", Path("run.h5").resolve(), "-o", Path("r").resolve()]
    subprocess.run(command, check=True, cwd=Path(atpomdp.__file__).parents[1])
    assert "0 of 12 trials" in Page(Path("r/index.html")).text


def test_a_hundred_cases_get_a_row_each_and_no_two_names_overlap():
    experiment = Experiment()
    for horizon in range(100):
        experiment.case("qmdp", [[1], [2]], settings={"horizon": horizon})
    names = []
    for figure in figures(experiment.write("run.h5"), "runtime"):
        figure.draw_without_rendering()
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
    assert "estimated bounds at step 2 of trial 1: skipped" in texts


def test_no_bounds_of_the_published_rule_are_called_estimated():
    experiment = Experiment()
    skips = {"settings": {"skip": "published"}, "skipped": lambda _, step: step}
    experiment.case("at-exact", [[0, 0]], bounds=[[1, 2]], **skips)
    (figure,) = figures(experiment.write("run.h5"), "skipping-bounds")
    texts = [text.get_text() for text in figure.findobj(Text)]
    assert "unproved bounds at step 0 of trial 0: planned" in texts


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
