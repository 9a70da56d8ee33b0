"""What the benchmark scripts share: the built command, a scratch folder, and files in and out."""

import contextlib
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy.signal import resample_poly

Signal = NDArray[np.float64]
ROOT: Path = Path(__file__).resolve().parent.parent
MELISMA: Path = Path(os.environ.get("MELISMA_COMMAND", ROOT / "target/release/melisma")).resolve()
RECORDINGS: Path = Path(os.environ.get("MELISMA_RECORDINGS", "recordings")).resolve()


def run(*words: object) -> str:
    done = subprocess.run([str(word) for word in words], capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode:
        raise RuntimeError(f"{words[0]} failed: {done.stderr}")
    return done.stdout + done.stderr


def recording(name: str) -> tuple[Signal, int]:
    return soundfile.read(RECORDINGS / name)


def looped(name: str, seconds: int, rate: int) -> Signal:
    samples, own_rate = recording(name)
    return np.resize(resample_poly(samples, rate, own_rate), seconds * rate)


def saved(samples: Signal, rate: int, name: str = "in.wav") -> str:
    soundfile.write(name, samples, rate, "FLOAT")
    return name


def audio(*arguments: object) -> Signal:
    run(MELISMA, "render", *arguments, "-o", "out.wav")
    return soundfile.read("out.wav")[0]


def table(*arguments: object) -> NDArray[np.void]:
    run(MELISMA, "render", *arguments, "-o", "out.csv")
    return columns("out.csv")


def columns(name: str) -> NDArray[np.void]:
    return np.atleast_1d(np.genfromtxt(name, delimiter=",", names=True, comments=None))


def main(jobs: list[Callable[[], None]], asked: list[str]) -> None:
    """Runs the jobs that are asked for by name, or all of them, in a scratch folder."""
    names = [job.__name__ for job in jobs]
    if not set(asked) <= set(names):
        raise SystemExit(f"the jobs are: {', '.join(names)}")
    for job in jobs:
        if job.__name__ in (asked or names):
            print(f"\n{job.__name__}: {job.__doc__}", flush=True)
            with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
                job()
