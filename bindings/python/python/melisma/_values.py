"""Python's arrays, numbers and tables, as the engine takes them."""

import csv
import numbers
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._warnings import warn

Samples = NDArray[np.float32]
Table = dict[str, NDArray[Any]]
ParamValue = str | float | bool

# An integer recording whose peak is under this share of full scale was made for a narrower type.
FAINTEST_INTEGER_PEAK = 2.0**-16
HIGHEST_RATE_HZ = 10_000_000


class TableLike(Protocol):
    """A dict of columns, or a data frame."""

    def keys(self) -> Any: ...

    def __getitem__(self, heading: str, /) -> Any: ...


def as_channels(audio: ArrayLike, channel_count: int | None = None) -> list[Samples]:
    """Each channel of an array of samples, or of samples by channels."""
    array = np.asarray(audio)
    if array.dtype.kind not in "fiu":
        raise ValueError(f"audio is an array of floats or integers, and this one holds {array.dtype}")
    if array.ndim not in (1, 2):
        raise ValueError(f"audio is samples, or samples by channels, and this has the shape {array.shape}")
    by_channels = array[:, np.newaxis] if array.ndim == 1 else array
    length, found_count = by_channels.shape
    if found_count != channel_count and 0 < length < found_count:
        raise ValueError(f"audio is samples by channels, and the shape {array.shape} looks transposed; pass `audio.T`")
    if channel_count is not None and found_count != channel_count:
        raise ValueError(f"this processor takes {channel_count} channels, and the block has {found_count}")
    return list(as_floats(by_channels).T)


def as_floats(array: NDArray[Any]) -> Samples:
    """Integers are scaled so that the range of their type is -1 to 1."""
    if array.dtype.kind == "f":
        return np.require(array, np.float32, ["ALIGNED"])
    full_scale = 2.0 ** (8 * array.dtype.itemsize - 1)
    offset = full_scale if array.dtype.kind == "u" else 0.0
    floats: Samples = ((array - offset) / full_scale).astype(np.float32)
    if 0 < np.abs(floats).max(initial=0) <= FAINTEST_INTEGER_PEAK and array.dtype.itemsize > 2:
        warn(f"as {array.dtype} these samples are all but silent; give them their own type, or scale them to floats")
    return floats


def as_array(channels: Sequence[Samples], keeps_axis: bool) -> Samples:
    """Samples by channels. One channel is just its samples, unless the input had an axis for it."""
    if len(channels) > 1:
        return np.stack(channels, axis=1)
    return channels[0][:, np.newaxis] if keeps_axis else channels[0]


def as_rate(sample_rate: float) -> int:
    is_number = isinstance(sample_rate, numbers.Real)
    if not (is_number and 0 < sample_rate <= HIGHEST_RATE_HZ and sample_rate == int(sample_rate)):
        raise ValueError(f"a sample rate is a whole number of Hz, and not {sample_rate!r}")
    return int(sample_rate)


def as_text(value: ParamValue) -> str:
    """A param's value as a patch would write it."""
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    # A choice such as 3 is known by its spelling.
    if isinstance(value, numbers.Real) and float(value).is_integer():
        return str(int(value))
    return str(value)


def write_table(table: TableLike, path: Path) -> Path:
    """Saves a table as CSV, which the engine reads with all its checks."""
    headings = list(table.keys())
    columns = [np.asarray(table[heading]).tolist() for heading in headings]
    if len({len(column) for column in columns}) > 1:
        raise ValueError(f"the columns of the table for `{path.stem}` differ in length")
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(headings)
        writer.writerows(zip(*columns, strict=True))
    return path
