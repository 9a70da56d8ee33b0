"""Playing on the default sound device, as `play` itself reports it. Usage: live.py [JOB]..."""

import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

from common import MELISMA, RECORDINGS, main, run

TAKE: Path = RECORDINGS / "vocalset_f2_scales_belt_a.wav"


def load() -> None:
    """a callback's share of its deadline, with 128 frames, over 20 s"""
    edits = ("dynamics --set delta=-5", "revoice --set lax=0.5", "shift --set pitch=5", "tune", "harmony", "vibrato", "rough", "crescendo")
    for recipe in ("breathy", *[f"{edit} --set live=true" for edit in edits]):
        printed = run(MELISMA, "play", *recipe.split(), "-i", TAKE, "--buffer", 128, "--duration", 20)
        print(f"  {recipe}: {printed.splitlines()[-1]}")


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
