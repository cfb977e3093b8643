"""The files that a report writes."""

import base64
import struct
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest

import atpomdp
from atpomdp._cli import main
from atpomdp._render import escape
from synthetic import duel, showcase

MODEL = "../<script>alert(1)</script> $\\frac{$ 100% 迷"
LABEL = "=SUM(A1)_&#^~ λ≤Λ"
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
    for path in report.glob("*.png"):
        assert f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}" in images
    assert all(link.startswith("data:image/png;base64,") for link in images)


def test_names_do_not_become_paths_or_formulas(report):
    assert sorted(path.name for path in report.parent.iterdir()) == ["a 'b'.h5", "report"]
    assert (report / "model-script-alert-1-script-frac-100.csv").exists()
    summary = pd.read_csv(report / "summary.csv")
    assert summary["solver"].str.startswith(f"'{LABEL}").all()
    assert (summary["model"] == MODEL).all()


def test_latex_escapes_each_special_character():
    assert escape.latex("[a_b] 5% $&#{\\}\n") == r"{[}a\_b{]} 5\% \$\&\#\{\textbackslash{}\} "


def test_latex_tables_compile(report, program):
    duel().write("run.h5", keep=lambda _, trial: trial != 2, complete=0)
    assert main(["run.h5", "-o", "partial"]) == 0
    files = [*report.glob("*.tex"), *Path("partial").glob("*.tex")]
    assert {"findings", "summary", "speedup", "bounds"} <= {path.stem for path in files}
    tables = "\n\n".join(path.read_text(encoding="utf-8") for path in files)
    start = r"\documentclass{article}\usepackage{booktabs}\DeclareUnicodeCharacter{8FF7}{?}"
    Path("paper.tex").write_text(rf"{start}\begin{{document}}{tables}\end{{document}}", "utf-8")
    command = [program("pdflatex"), "-halt-on-error", "-no-shell-escape", "paper"]
    run = subprocess.run(command, capture_output=True, input=b"")
    assert run.returncode == 0, run.stdout
    assert "Missing character" not in Path("paper.log").read_text(errors="replace")


def test_the_findings_are_printed_and_only_the_path_goes_to_standard_output(capsys):
    duel().write("run.h5")
    assert main(["run.h5", "-o", "report", "--columns", "1", "--no-titles"]) == 0
    out, err = capsys.readouterr()
    assert out == "report/index.html\n"
    assert "at-exact plans 4× [4×, 4×] as fast as exact" in " ".join(err.split())
    (pixels,) = struct.unpack(">I", Path("report/speedup.png").read_bytes()[16:20])
    assert pixels == 3.25 * 200
    assert b"/MediaBox [ 0 0 234 " in Path("report/speedup.pdf").read_bytes()
    assert "Shown: tiger." in Page(Path("report/index.html")).text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--font-size", "nan"], "the font size must be 5 to 20 points"),
        (["--width", "-1"], "the width must be above 0"),
        (["--columns", "1", "--font-size", "14"], "needs a figure at least 3.70 inches wide"),
        (["--columns", "1", "--width", "4"], "not allowed with"),
        (["--font_size", "9"], "did you mean --font-size?"),
        (["--no-title", "--colums=1"], "did you mean --columns?"),
        (["--solved", "tiger"], "expected MODEL=FILE"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(flags, cause, capsys):
    duel().write("run.h5")
    with pytest.raises(SystemExit, match="2"):
        sys.exit(main(["run.h5", "-o", "report", *flags]))
    assert cause in capsys.readouterr().err
    assert not Path("report").exists()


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
