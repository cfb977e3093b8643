"""Writing a whole file or none."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

FileName: TypeAlias = str | os.PathLike[str]


@contextmanager
def whole_file(path: FileName) -> Iterator[bytes]:
    """Gives the name of a draft, which replaces the file if the block ends well.

    It raises OSError before the block if the draft cannot be made.
    """
    target = Path(path)
    if target.exists() and not target.is_file() and not target.is_dir():  # a device or a pipe
        yield os.fsencode(target)
        return
    target = target.resolve()
    draft = target.with_name(f"{target.name}.{os.getpid()}.tmp")
    try:
        (target if target.is_dir() else draft).open("w").close()
        yield os.fsencode(draft)
        draft.replace(target)
    except OSError as error:
        if error.filename not in (os.fspath(draft), os.fspath(target)):
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
