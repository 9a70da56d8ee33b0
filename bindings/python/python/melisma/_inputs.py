"""Connecting arrays, files and tables to a chain."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

from numpy.typing import ArrayLike

from . import _native
from ._values import TableLike, as_channels, as_rate, write_table

FilePath = str | os.PathLike[str]
Source = ArrayLike | tuple[ArrayLike, float] | FilePath | TableLike


def is_path(source: object) -> bool:
    return isinstance(source, (str, os.PathLike))


def is_array(source: Any) -> bool:
    # A pandas series has keys too.
    is_table = hasattr(source, "keys") and getattr(source, "ndim", 2) == 2
    return not (is_path(source) or is_table)


@contextmanager
def as_file(source: Source, name: str) -> Iterator[FilePath]:
    """A file as it is, or a table in a file that lasts until it has been read."""
    if is_path(source):
        yield cast(FilePath, source)
        return
    with tempfile.TemporaryDirectory() as folder:
        yield write_table(cast(TableLike, source), Path(folder, Path(name).name + ".csv"))


def connected(chain: _native.Chain, name: str | None, source: Source, rate_hz: int | None) -> _native.Chain:
    """Without a name, this connects the first input."""
    if isinstance(source, tuple) and len(source) == 2:
        return chain.with_audio(name, as_channels(source[0]), as_rate(source[1]))
    if not is_array(source):
        with as_file(source, name or "input") as file:
            return chain.with_file(name, file)
    if rate_hz is None:
        raise ValueError("an array needs its sample rate: give it after the audio, or as `sample_rate=`")
    return chain.with_audio(name, as_channels(cast(ArrayLike, source)), rate_hz)


def automated(chain: _native.Chain, name: str, source: FilePath | TableLike) -> _native.Chain:
    if is_array(source):
        raise ValueError(f"`{name}` can follow a file, or a table with the columns `time` and `value`")
    with as_file(source, name) as file:
        return chain.with_automation(name, file)
