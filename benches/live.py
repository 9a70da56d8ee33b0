"""The load of small blocks, and reloads while playing on the default sound device. Usage: live.py [JOB]..."""

import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

from common import MELISMA, RECORDINGS, looped, main, run

import numpy as np

TAKE: Path = RECORDINGS / "vocalset_f2_scales_belt_a.wav"
RATE: int = 48000
BLOCK_SAMPLES: int = 128
LIVE_RECIPES: dict[str, dict[str, float]] = {
    "breathy": {},
    "dynamics": {"live": True, "delta": -5},
    "revoice": {"live": True, "lax": 0.5},
    "shift": {"live": True, "pitch": 5},
    "tune": {"live": True},
    "harmony": {"live": True},
    "vibrato": {"live": True},
    "rough": {"live": True},
    "crescendo": {"live": True},
}


def load() -> None:
    """a block's wall time as a share of its deadline, in %: median, 99th and 99.9th percentile"""
    import melisma

    take = looped(TAKE.name, 20, RATE).astype(np.float32)
    for recipe, params in LIVE_RECIPES.items():
        processor = melisma.Chain(recipe, **params).processor(RATE, channels=1)
        seconds = []
        for block in take.reshape(-1, BLOCK_SAMPLES):
            start = time.perf_counter()
            processor.process(block)
            seconds.append(time.perf_counter() - start)
        loads = np.percentile(seconds, [50, 99, 99.9]) * 100 * RATE / BLOCK_SAMPLES
        print(f"  {recipe}: {np.round(loads, 1)}")


def reloads() -> None:
    """from a save to the start of its fade, for ten edits of each kind and their undoing, in `breathy`"""
    run(MELISMA, "new", "p.toml", "--from", "breathy")
    plain = Path("p.toml").read_text()
    edits = {
        "amount": ("amount = { default = 1", "amount = { default = 0.4"),
        "LP order": ("order = { default = 40", "order = { default = 24"),
        "noise branch": ('in = "both"', 'in = "gentle"'),
    }
    for name, (old, new) in edits.items():
        command = [MELISMA, "play", "p.toml", "-i", TAKE, "--buffer", "256", "--duration", "7"]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as playing:
            time.sleep(1)
            for text in [plain.replace(old, new), plain] * 10:
                Path("p.toml").write_text(text)
                time.sleep(0.25)
            printed = playing.communicate()[1]
        delays = [int(delay) for delay in re.findall(r"reloaded in (\d+) ms", printed)]
        edit, undo = (f"median {statistics.median(some):.0f} ms, worst {max(some)}" for some in (delays[::2], delays[1::2]))
        print(f"  {name}: {len(delays)} reloads; edit {edit}; undo {undo}; {printed.splitlines()[-1]}")


if __name__ == "__main__":
    main([load, reloads], sys.argv[1:])
