"""A patch with its params, and rendering it."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._catalogue import PatchInfo, patch_info
from ._inputs import FilePath, Source, automated, connected, is_array
from ._processor import Processor
from ._values import ParamValue, TableLike, as_array, as_rate, as_text
from ._warnings import warn

USUAL_RATE_HZ = 48000


class Chain:
    """A patch with values for its params. It never changes, so threads may share it.

    `patch` is a recipe's name, a path, or a patch's text. Its files are read once. A pickle holds the
    patch with all that it includes, so a worker needs none of them.

    A param takes a number in its own unit, or text such as `"-6 dB"` or `"A#3"`. A mistake in the
    patch or a param raises a `ValueError` that names its place and its cure.
    """

    def __init__(self, patch: FilePath, /, **params: ParamValue) -> None:
        if isinstance(patch, str) and ("\n" in patch or "{" in patch):
            opened = _native.Chain.from_text(patch, "patch")
        else:
            opened = _native.Chain.open(patch)
        self._native = with_params(opened, params)
        self._native.check()

    def __repr__(self) -> str:
        params = "".join(f", {name}={value!r}" for name, value in self._native.given_params())
        return f"Chain({self._native.name()!r}{params})"

    def __getstate__(self) -> dict[str, Any]:
        return {"name": self._native.name(), "bundle": self.bundle(), "params": dict(self._native.given_params())}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._native = with_params(_native.Chain.from_text(state["bundle"], state["name"]), state["params"])

    def __copy__(self) -> Chain:
        twin = object.__new__(type(self))
        twin._native = self._native
        return twin

    @property
    def info(self) -> PatchInfo:
        """The patch's description, params, inputs and outputs."""
        return patch_info(self._native.info())

    @property
    def values(self) -> dict[str, str]:
        """The value of each param, with its unit."""
        return dict(self._native.values())

    def bundle(self) -> str:
        """The patch and all that it includes as one text, which keeps its sound in later releases."""
        return self._native.bundle()

    def set(self, /, **params: ParamValue) -> Chain:
        """A new chain with these values."""
        changed = copy.copy(self)
        changed._native = with_params(self._native, params)
        return changed

    def render(
        self,
        audio: Source | None = None,
        sample_rate: float | None = None,
        *,
        inputs: Mapping[str, Source] | None = None,
        outputs: str | Iterable[str] | None = None,
        automate: Mapping[str, FilePath | TableLike] | None = None,
        duration: float | None = None,
        seed: int = 0,
    ) -> Any:
        """Runs the patch over a whole take. The result lines up with the take to the sample.

        audio: For the first input: samples, or samples by channels, or a file. Floats have a full
            scale of 1, and integers that of their type.
        sample_rate: In Hz, of the arrays that are given and returned. An array needs it. Without
            one it is 48000.
        inputs: By name: arrays, `(array, rate)` pairs, files, or tables such as an edited pitch.
        outputs: A wire, or a list of wires: an output, a node, `node.port` or `subpatch/node`. Without
            it, the patch's first output.
        automate: For each param, a table with the columns `time` and `value`, or a file.
        duration: In seconds, in place of the length of the input or the melody.
        seed: Of all randomness.

        Audio comes back as an array of float32, and any other wire as a dict of columns. A list of
        wires gives a dict of those.
        """
        given_rate_hz = None if sample_rate is None else as_rate(sample_rate)
        rate_hz = given_rate_hz or USUAL_RATE_HZ
        chain = self._native.with_seed(seed)
        sources: dict[str | None, Source] = {} if audio is None else {None: audio}
        sources.update((inputs or {}).items())
        for name, source in sources.items():
            chain = connected(chain, name, source, given_rate_hz)
        for name, table in (automate or {}).items():
            chain = automated(chain, name, table)
        wires = [outputs] if isinstance(outputs, str) else list(outputs or ())
        for wire in wires:
            chain = chain.with_output(wire)

        has_array = audio is not None and is_array(audio) and not isinstance(audio, tuple)
        take_shape: tuple[int, ...] = np.shape(cast(ArrayLike, audio)) if has_array else (0,)
        expected_length = take_shape[0]
        if duration is not None:
            chain = chain.with_duration(duration)
            expected_length = round(duration * rate_hz) if 0 < duration < np.inf else 0

        recorded, warnings = chain.run(rate_hz, expected_length)
        for text in warnings:
            warn(text)
        if sample_rate is None and audio is not None and any(isinstance(wire, list) for _, wire in recorded):
            warn(f"the audio is returned at {rate_hz} Hz, whatever the take's rate; give `sample_rate=`")
        keeps_axis = len(take_shape) == 2
        results = {name: as_array(wire, keeps_axis) if isinstance(wire, list) else wire for name, wire in recorded}
        return results if wires and not isinstance(outputs, str) else results.popitem()[1]

    def processor(
        self,
        sample_rate: float,
        channels: int = 1,
        *,
        inputs: Mapping[str, Source] | None = None,
        notes: str | None = None,
        seed: int = 0,
    ) -> Processor:
        """A processor whose first input comes a block at a time, in so many channels.

        inputs: References, tables and MIDI files, as `render` takes them.
        notes: The input that gets the notes which are given to `Processor.send`.
        """
        rate_hz = as_rate(sample_rate)
        chain = self._native.with_seed(seed)
        for name, source in (inputs or {}).items():
            chain = connected(chain, name, source, rate_hz)
        if notes is not None:
            chain = chain.with_events(notes)
        return Processor(_native.Processor(chain, rate_hz, channels))


def with_params(chain: _native.Chain, params: Mapping[str, ParamValue]) -> _native.Chain:
    for name, value in params.items():
        chain = chain.with_param(name, as_text(value))
    return chain


def render(
    patch: FilePath,
    audio: Source | None = None,
    sample_rate: float | None = None,
    *,
    inputs: Mapping[str, Source] | None = None,
    outputs: str | Iterable[str] | None = None,
    automate: Mapping[str, FilePath | TableLike] | None = None,
    duration: float | None = None,
    seed: int = 0,
    **params: ParamValue,
) -> Any:
    """Runs a patch over a whole take: `render("breathy", samples, 48000, amount=0.7)`.

    `Chain` explains `patch` and the params, and `Chain.render` the rest. A param that has the name of
    an argument here is set on a `Chain`.
    """
    if "rate" in params and sample_rate is None and audio is not None and is_array(audio):
        raise ValueError("the sample rate goes after the audio, or in `sample_rate=`; `rate=` would set a param")
    chain = Chain(patch, **params)
    for name, is_given in {"duration": duration is not None, "seed": seed != 0}.items():
        if is_given and name in chain.info.params:
            warn(f"`{name}=` is the render's own; set the param with `Chain(patch, {name}=...)`")
    return chain.render(
        audio, sample_rate, inputs=inputs, outputs=outputs, automate=automate, duration=duration, seed=seed
    )
