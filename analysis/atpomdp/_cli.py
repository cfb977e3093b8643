"""The command `atpomdp-report`."""

import argparse
import difflib
import re
import shutil
import sys
import textwrap
from collections.abc import Sequence
from itertools import takewhile

from atpomdp._errors import InputError
from atpomdp._layout import COLUMN_WIDTHS, FONT_SIZE, choose_layout
from atpomdp._render.escape import one_line
from atpomdp._render.folder import write_folder
from atpomdp._report import build_document, output_folder

_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130

_EXAMPLES = """examples:
  atpomdp-report results.h5 -o report
  atpomdp-report results.h5 -o figures --columns 1 --font-size 9 --no-titles
  atpomdp solve tag --time 10s --json > tag.json
  atpomdp-report results.h5 -o report --solved tag=tag.json
"""


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parse(sys.argv[1:] if arguments is None else arguments)
    try:
        folder = output_folder(options.output)
        layout = choose_layout(options.columns, options.width, options.font_size, options.titles)
        solved = dict(options.solved)
        document = build_document(options.files, options.title, options.episode, solved)
        for warning in document.warnings:
            _say("warning", warning)
        # Scripts read the page's path from standard output, so nothing else goes there.
        for finding in [] if options.quiet else document.findings:
            print(_as_item(finding), file=sys.stderr)
        print(one_line(str(write_folder(document, folder, layout))))
    except InputError as error:
        _say("error", str(error))
        return _BAD_INPUT
    except OSError as error:
        _say("error", f"cannot write {error.filename or options.output}: {error.strerror or error}")
        return _FAILED
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _parser()
    if not arguments:
        parser.print_help(sys.stderr)
        parser.exit(_BAD_INPUT)
    # A misspelt flag comes first, since its value would be taken for a file, or be missed.
    flags = re.findall("--[a-z-]+", parser.format_help().partition("examples:")[0])
    for word in takewhile(lambda word: word != "--", arguments):
        name = word.partition("=")[0]
        unknown = name.startswith("--") and not any(flag.startswith(name) for flag in flags)
        if unknown and (close := difflib.get_close_matches(name, flags, 1)):
            parser.error(f"there is no flag {one_line(name)}; did you mean {close[0]}?")
    return parser.parse_args(arguments)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="atpomdp-report",
        description="Writes figures (PNG, PDF), tables (CSV, LaTeX) and one page, index.html.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="results files (HDF5), finished or not; or Google Benchmark JSON: "
        "one file to plot, or two to compare",
    )
    parser.add_argument("-o", "--output", required=True, metavar="FOLDER", help="where to write")
    parser.add_argument("--title", help="the page's title (default: the experiment's)")
    parser.add_argument(
        "--episode",
        action="append",
        default=[],
        type=_episode,
        metavar="CASE[:TRIAL]",
        help="draw this episode of a grid model, not the default ones; may be repeated",
    )
    parser.add_argument(
        "--solved",
        action="append",
        default=[],
        type=_solved,
        metavar="MODEL=FILE",
        help="draw the bounds on this model's optimum that `atpomdp solve --json` wrote to FILE; "
        "may be repeated",
    )
    parser.add_argument("--quiet", action="store_true", help="do not print the findings")
    paper = parser.add_argument_group("figures for a paper")
    size = paper.add_mutually_exclusive_group()
    size.add_argument(
        "--columns",
        type=int,
        choices=list(COLUMN_WIDTHS),
        default=2,
        help="how many columns a figure spans, which makes it {} or {} inches wide "
        "(default: 2)".format(*COLUMN_WIDTHS.values()),
    )
    size.add_argument("--width", type=float, metavar="INCHES", help="any other width")
    paper.add_argument(
        "--font-size",
        type=float,
        default=FONT_SIZE,
        metavar="POINTS",
        help=f"the size of all text (default: {FONT_SIZE:g})",
    )
    paper.add_argument(
        "--no-titles",
        dest="titles",
        action="store_false",
        help="move titles to the page's captions, and give each of several panels a letter",
    )
    return parser


def _solved(text: str) -> tuple[str, str]:
    # A model's name may hold a parameter, such as start=4,3.
    model, _, file = text.rpartition("=")
    if not (model and file):
        raise argparse.ArgumentTypeError(f"expected MODEL=FILE, such as tag=tag.json, not {text!r}")
    return model, file


def _episode(text: str) -> tuple[int, int | None]:
    if not (match := re.fullmatch("([0-9]+)(?::([0-9]+))?", text)):
        raise argparse.ArgumentTypeError(f"expected CASE or CASE:TRIAL, such as 2:0, not {text!r}")
    return int(match[1]), int(match[2]) if match[2] else None


def _say(kind: str, message: str) -> None:
    print(f"atpomdp-report: {kind}: {one_line(message)}", file=sys.stderr)


def _as_item(sentences: str) -> str:
    width = min(100, max(40, shutil.get_terminal_size().columns - 1))
    return "- " + "\n  ".join(textwrap.wrap(one_line(sentences), width - 2, break_on_hyphens=False))
