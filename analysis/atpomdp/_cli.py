"""The command `atpomdp-report`."""

import argparse
import re
import sys
from collections.abc import Sequence

from atpomdp._errors import InputError
from atpomdp._render.escape import one_line
from atpomdp._render.folder import write_folder
from atpomdp._report import build_document, output_folder

_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        folder = output_folder(options.output)
        document = build_document(options.files, options.title, options.episode)
        for warning in document.warnings:
            _say("warning", warning)
        print(one_line(str(write_folder(document, folder))))
    except InputError as error:
        _say("error", str(error))
        return _BAD_INPUT
    except OSError as error:
        _say("error", f"cannot write {error.filename or options.output}: {error.strerror or error}")
        return _FAILED
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="atpomdp-report",
        description="Writes figures (PNG, PDF), tables (CSV, LaTeX) and one page, index.html.",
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
    return parser


def _episode(text: str) -> tuple[int, int | None]:
    if not (match := re.fullmatch("([0-9]+)(?::([0-9]+))?", text)):
        raise argparse.ArgumentTypeError(f"expected CASE or CASE:TRIAL, such as 2:0, not {text!r}")
    return int(match[1]), int(match[2]) if match[2] else None


def _say(kind: str, message: str) -> None:
    print(f"atpomdp-report: {kind}: {one_line(message)}", file=sys.stderr)
