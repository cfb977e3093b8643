"""Warnings and errors that point at the user's line, and hints for misspelt names."""

import difflib
import sys
import traceback
import warnings
from collections.abc import Iterable
from pathlib import Path
from types import FrameType


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(message, stacklevel=level)


def summary(error: BaseException) -> str:
    """The exception, and then its traceback from the inside out, on one line."""
    places = [
        f"{Path(frame.f_code.co_filename).name}:{line} in {frame.f_code.co_name}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__package__") != __package__
    ]
    cause = traceback.format_exception_only(error)[-1].strip()
    text = f"{cause}, at {', from '.join(reversed(places))}" if places else cause
    return text.encode(errors="replace").decode()


def hint(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name, which is empty unless a known one is close."""
    close = difflib.get_close_matches(name, list(known), n=1)
    return f"; did you mean {close[0]!r}?" if close else ""
