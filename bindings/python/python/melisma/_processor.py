"""Sound that comes a block at a time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._values import ParamValue, Samples, as_array, as_channels, as_text
from ._warnings import warn


class Processor:
    """Runs a chain on blocks of any length, with the same result however they are cut.

    `Chain.processor` makes one. It serves one thread at a time.
    """

    def __init__(self, native: _native.Processor) -> None:
        self._native = native
        self._told: set[str] = set()
        self._tell_warnings()

    @property
    def latency(self) -> int:
        """Samples by which the output lags the input. A param that rebuilds nodes can change it."""
        return self._native.latency()

    def process(self, block: ArrayLike | int) -> Samples:
        """Gives as many samples as `block` has. A patch with no audio input takes their number."""
        channel_count = self._native.input_channels()
        if isinstance(block, (int, np.integer)):
            if channel_count > 0 or block < 0:
                raise ValueError(f"{block} is no block: give an array, or a length if the patch has no audio input")
            return as_array(self._native.process([], int(block)), keeps_axis=False)
        channels = as_channels(block, channel_count)
        if not all(np.isfinite(samples).all() for samples in channels):
            warn("samples that are not finite were taken as 0")
            channels = [np.nan_to_num(samples, posinf=0, neginf=0) for samples in channels]
        shape = np.shape(block)
        return as_array(self._native.process(channels, shape[0]), keeps_axis=len(shape) == 2)

    def set(self, /, **params: ParamValue) -> None:
        """Changes params from the next sample on. Each glides or fades to its new value."""
        for name, value in params.items():
            self._native.set(name, as_text(value))
        self._tell_warnings()

    def send(self, message: Sequence[int]) -> None:
        """Sends the bytes of a MIDI note, controller or bend, such as `[0x90, 60, 100]`, at the next sample."""
        self._native.send(list(message))

    def seek(self, sample: int) -> None:
        """Says where in the take the next sample lies. Curves, melodies and tables go there."""
        self._native.seek(sample)

    def reset(self) -> None:
        """Forgets all sound so far, and keeps the params."""
        self._native.reset()

    def _tell_warnings(self) -> None:
        for text in self._native.take_warnings():
            if text not in self._told:
                self._told.add(text)
                warn(text)
