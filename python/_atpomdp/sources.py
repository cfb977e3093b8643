"""What a Model was made from. Each source can make it again, and so is what the model pickles."""

import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, Self

from _atpomdp import _native, catalog
from _atpomdp.arrays import Tables
from _atpomdp.classes import model_of_class
from _atpomdp.messages import warn
from _atpomdp.spaces import Spaces, spaces_of


class Source(Protocol):
    def build(self) -> tuple[_native.Handle, Spaces]: ...


@dataclass(frozen=True)
class Named:
    """A built-in model or a file. It holds the contents of its files, which may change or go."""

    name: str
    parameters: dict[str, str]
    contents: dict[str, bytes]  # by parameter; the model's own file has the empty key
    paths: tuple[Path, ...] = ()  # that they were read from

    @classmethod
    def load(cls, name: str, parameters: dict[str, str]) -> tuple[Self, _native.Handle]:
        handle, warnings = _native.load_model(os.fsencode(name), parameters)
        warn(warnings)
        paths = {key: Path(value) for key, value in parameters.items() if key.endswith("_file")}
        if name not in catalog.models():
            paths[""] = Path(name)
        contents = {key: path.read_bytes() for key, path in paths.items() if path.is_file()}
        return cls(name, parameters, contents, tuple(map(Path.resolve, paths.values()))), handle

    def build(self) -> tuple[_native.Handle, Spaces]:
        with tempfile.TemporaryDirectory() as folder:
            copies = {key: f"{folder}/{key}.copy" for key in self.contents}
            for key, copy in copies.items():
                Path(copy).write_bytes(self.contents[key])
            name = copies.pop("", self.name)
            handle, _ = _native.load_model(os.fsencode(name), self.parameters | copies)
        return handle, spaces_of(handle)


@dataclass(frozen=True)
class FromArrays:
    tables: Tables

    def build(self) -> tuple[_native.Handle, Spaces]:
        handle = self.tables.build()
        return handle, spaces_of(handle)


@dataclass(frozen=True)
class FromClass:
    instance: object
    compiled: bool

    def build(self) -> tuple[_native.Handle, Spaces]:
        return model_of_class(self.instance, compiled=self.compiled)
