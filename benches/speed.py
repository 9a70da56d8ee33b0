"""Melisma against its peers, in the same run. Usage: speed.py [JOB]...

Ours is the CPU time of the whole command on one thread. Each time is the best of five, and the two
sides take turns, so that a busy spell of the machine falls on both.
"""

import math
import resource
import shutil
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from common import MELISMA, RECORDINGS, ROOT, Signal, audio, looped, main, run, saved

import numpy as np
import parselmouth
import pyworld
import shifting
from parselmouth.praat import call

CHOIR: Path = ROOT / "benches/patches/choir.toml"


def cpu_seconds() -> float:
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def best_times(jobs: list[Callable[[], object]], clock: Callable[[], float], turns: int = 5) -> list[float]:
    def timed(job: Callable[[], object]) -> float:
        start = clock()
        job()
        return clock() - start

    return np.min([[timed(job) for job in jobs] for _ in range(turns)], axis=0).tolist()


def speed_up(jobs: list[Callable[[], object]]) -> list[float]:
    """The first job's wall time over each other's, as the median of nine turns."""
    times = np.array([best_times(jobs, time.perf_counter, 1) for _ in range(9)])
    return np.median(times[:, :1] / times[:, 1:], axis=0).tolist()


def race(seconds: float, peer: Callable[[], object], *arguments: object) -> None:
    ours, theirs = best_times([lambda: run(MELISMA, "render", *arguments, "--threads", 1), peer], cpu_seconds)
    print(f"  {Path(str(arguments[0])).stem}: {seconds / ours:.0f} x real time, peer {seconds / theirs:.1f}: {theirs / ours:.2f} x the peer")


def voice(seconds: int, rate: int = 44100) -> Signal:
    samples = looped("sms_vignesh.wav", seconds, rate)
    saved(samples, rate)
    return samples


def lp() -> None:
    """Praat's LPC, inverse filter and filter: 22050 Hz, order 30, window 416, hop 32"""
    sound = parselmouth.Sound(voice(120, 22050), 22050)

    def praat() -> None:
        # Praat doubles the length of the window that it is given.
        filters = call(sound, "To LPC (autocorrelation)", 30, 208 / 22050, 32 / 22050, 50)
        call([call([sound, filters], "Filter (inverse)"), filters], "Filter", False)

    race(120, praat, "lp-roundtrip", "-i", "in.wav", "-o", "out.wav")


def pitch() -> None:
    """Praat's autocorrelation pitch: 5 ms step, 71 to 1000 Hz"""
    sound = parselmouth.Sound(voice(60), 44100)
    race(60, lambda: sound.to_pitch_ac(0.005, 71, pitch_ceiling=1000), "pitch", "-i", "in.wav", "-o", "out.csv")


def partials() -> None:
    """Csound's pvsifd, partials and sinsyn: window 2048, hop 256, 100 partials"""
    voice(30)
    Path("a.orc").write_text(
        'sr = 44100\nksmps = 64\n0dbfs = 1\ngicos ftgen 0, 0, 16384, 11, 1\ninstr 1\nasound diskin2 "in.wav"\n'
        "fbins, fphases pvsifd asound, 2048, 256, 1\nfpartials partials fbins, fphases, 0.0003, 1, 3, 100\n"
        "out sinsyn(fpartials, 1, 100, gicos)\nendin\n"
    )
    Path("a.sco").write_text("i1 0 30\n")
    settings = ("--set", "window=2001", "--set", "hop=256")
    race(30, lambda: run("csound", "-dWf", "-m0", "-opeer.wav", "a.orc", "a.sco"), "mq-resynth", "-i", "in.wav", "-o", "out.wav", *settings)


def shift() -> None:
    """Praat's PSOLA, five semitones up: 5 ms step, 60 to 1200 Hz"""
    take = voice(15)
    race(15, partial(shifting.praat, take, 44100, 5), "shift", "-i", "in.wav", "-o", "out.wav", "--set", "transpose=5")


def world() -> None:
    """WORLD's DIO, StoneMask, CheapTrick, D4C and synthesis: 5 ms step"""
    samples = voice(10)

    def analyse_and_synthesise() -> None:
        rough, times = pyworld.dio(samples, 44100, f0_floor=71, f0_ceil=1000)
        f0 = pyworld.stonemask(samples, rough, times, 44100)
        pyworld.synthesize(f0, *(step(samples, f0, times, 44100) for step in (pyworld.cheaptrick, pyworld.d4c)), 44100)

    for job in ("breathy -o out.wav", "dynamics --set delta=-5 -o out.wav", "arx-lf -o out.csv"):
        race(10, analyse_and_synthesise, *job.split(), "-i", "in.wav")


FAUST_VOICE: str = """import("stdfaust.lib");
n = nentry("n", 0, 0, 63, 1);
hz = 110 * 2 ^ (n / 32) * (1 + 0.02 * os.osc(5 + n / 64));
saw = sum(k, 20, sin((k + 1) * ba.time * 2 * ma.PI / 4096) / (k + 1));
source = 4096 * os.lf_sawpos(hz) <: it.interpolate_linear(ma.frac, rdtable(4098, saw, int), rdtable(4098, saw, int + 1));
section(f, b) = fi.tf2((1 - r) * sqrt(1 - 2 * r * cos(2 * w) + r * r), 0, 0, -2 * r * cos(w), r * r)
    with { r = exp(-1 * ma.PI * b / ma.SR); w = 2 * ma.PI * f * (1 + n / 1000) / ma.SR; };
formant(f, b) = section(f, b) : section(f, b);
process = source <: formant(700, 80), formant(1200, 90), formant(2600, 120), formant(3300, 130), formant(4200, 140) :> /(64);
"""

FAUST_MAIN: str = """#include <cstdio>
#include <faust/dsp/dsp.h>
#include <faust/gui/MapUI.h>
#include <faust/gui/meta.h>
#include "voice.h"
int main() {
    static mydsp voices[64];
    for (int n = 0; n < 64; n++) {
        MapUI knobs;
        voices[n].init(48000);
        voices[n].buildUserInterface(&knobs);
        knobs.setParamValue("n", n);
    }
    double energy = 0;
    for (int block = 0; block < 3750; block++) {
        float sum[256] = {}, one[256], *out = one;
        for (mydsp &voice : voices) {
            voice.compute(256, nullptr, &out);
            for (int i = 0; i < 256; i++) sum[i] += one[i];
        }
        for (float x : sum) energy += x * x;
    }
    printf("%g", energy / 960000);
}
"""


def choir() -> None:
    """Faust, by g++ -O3 -march=native: 64 voices through five four-pole formants"""
    Path("voice.dsp").write_text(FAUST_VOICE)
    Path("main.cpp").write_text(FAUST_MAIN)
    run("faust", "voice.dsp", "-o", "voice.h")
    run("g++", "-O3", "-march=native", "main.cpp", "-o", "choir")
    print(f"  RMS {audio(CHOIR, '--duration', 20).std():.5f}, peer {math.sqrt(float(run('./choir'))):.5f}")
    race(20, lambda: run("./choir"), CHOIR, "--duration", 20, "-o", "out.wav")


def scheduler() -> None:
    """Pure Data: 1000 gains and two-pole filters by turns, one 64-sample frame a call"""
    keys = ["type = 'gain', gain = 0.9999", "type = 'biquad', freq = 15000"]
    nodes = "".join(f"n{n + 1} = {{ {keys[n % 2]}, in = 'n{n}' }}\n" for n in range(1000))
    Path("chain.toml").write_text(f"[nodes]\nn0.type = 'sine'\n{nodes}out = {{ type = 'output', in = 'n1000' }}")
    # The same Butterworth low-pass, with Pd's signs.
    low_pass = "obj 0 0 biquad~ -0.462938 -0.209715 0.418163 0.836327 0.418163"
    chain = ["obj 0 0 osc~ 440", *["obj 0 0 *~ 0.9999", low_pass] * 500, "obj 0 0 dac~"]
    clock = ["obj 0 0 loadbang", r"msg 0 0 \; pd dsp 1", "obj 0 0 delay 10000", r"msg 0 0 \; pd quit"]
    wires = [(n, n + 1) for n in range(1001)] + [(1002, 1003), (1002, 1004), (1004, 1005)]
    lines = chain + clock + [f"connect {source} 0 {reader} 0" for source, reader in wires]
    Path("chain.pd").write_text("#N canvas 0 0 9 9 10;\n" + "".join(f"#X {line};\n" for line in lines))
    pd = "pd -batch -nogui -nosound -nomidi -noprefs -nrt -r 48000 chain.pd".split()
    race(10, lambda: run(*pd), "chain.toml", "--duration", 10, "--block", 1, "-o", "out.wav")


def stereo() -> None:
    """CPU time of a stereo take over that of a mono one"""
    left = voice(30)
    saved(np.column_stack([left, 0.7 * np.roll(left, 20)]), 44100, "stereo.wav")
    for job in ("breathy", "dynamics --set delta=-5", "revoice --set lax=0.5", "shift --set transpose=5", "tune", "harmony", "compress"):
        command = (MELISMA, "render", *job.split(), "-o", "out.wav", "--threads", 1, "-i")
        mono, both = best_times([partial(run, *command, take) for take in ("in.wav", "stereo.wav")], cpu_seconds)
        print(f"  {both / mono:.2f}  {job}")


def times_real_time(profile: str) -> float:
    return float(profile.split("the nodes ran at ")[1].split()[0])


def python() -> None:
    """CPU time of the Python package on a 10 s take, over that of the command, and of the command's nodes alone"""
    import melisma

    take = voice(10)
    for recipe, params in (("breathy", {}), ("dynamics", {"delta": -5}), ("shift", {"pitch": 5})):
        settings = [f"--set={name}={value}" for name, value in params.items()]
        command = (MELISMA, "render", recipe, *settings, "-i", "in.wav", "-o", "out.wav", "--threads", 1)
        jobs = [partial(melisma.render, recipe, take, 44100, **params), partial(run, *command)]
        package, whole = best_times(jobs, cpu_seconds, 15)
        nodes = 10 / max(times_real_time(run(*command, "--profile")) for _ in range(15))
        print(f"  {recipe}: {1000 * package:.1f} ms, {package / whole:.2f} x the command, {package / nodes:.2f} x its nodes")


def threads() -> None:
    """wall time on one thread over that on two; in brackets, the same for two separate commands at once"""
    voice(120)
    Path("corpus").mkdir()
    for copy in range(3):
        for take in RECORDINGS.glob("vocalset_*.wav"):
            shutil.copy(take, f"corpus/{copy}{take.name}")
    recipes = ("mq-resynth", "dynamics --set delta=-5", "breathy", "lp-roundtrip", "shift --set transpose=5", "tune", "compress")
    jobs = ["batch breathy corpus --force -o @", f"render {CHOIR} --duration 60 -o @.wav", "render sing --duration 600 -o @.wav"]
    jobs += [f"render {recipe} -i in.wav -o @.wav" for recipe in recipes]
    jobs += ["render arx-lf -i in.wav --duration 30 -o @.csv", "render pitch -i in.wav -o @.csv"]
    for job in jobs:

        def command(count: int, name: str = "first") -> str:
            return run(MELISMA, *job.replace("@", name).split(), "--threads", count)

        with ThreadPoolExecutor() as pool:
            two, pair = speed_up([lambda: command(1), lambda: command(2), lambda: list(pool.map(command, (1, 1), "ab"))])
        print(f"  {two:.2f} ({2 * pair:.2f})  {job.split()[0]} {Path(job.split()[1]).stem}")


def memory() -> None:
    """peak MiB and CPU seconds for one minute of audio, and for ten"""
    analyses = ("pitch", "formant-tracks", "vibrato-report", "arx-lf", "envelope-fit")
    jobs = ["breathy -o out.wav -o out.png", "dynamics --set delta=-5 -o out.wav", "mq-resynth -o tracks=out.sdif -o tracks=out.png"]
    effects = ("shift --set transpose=5", "tune", "harmony", "stereo-choir", "stretch", "room", "vocoder", "revoice --set lax=0.5")
    jobs += [f"{effect} -o out.wav" for effect in effects]
    jobs += ["voice-report -o out.csv", "glottal-closures -o out.csv"]
    for job in jobs + [f"{recipe} -o out.csv -o out.png" for recipe in analyses]:
        figures = []
        for seconds in (60, 600):
            voice(seconds)
            kib, user, system = run("/usr/bin/time", "-f", "%M %U %S", MELISMA, "render", *job.split(), "-i", "in.wav").split()[-3:]
            figures.append(f"{int(kib) / 1024:3.0f} MiB {float(user) + float(system):5.2f} s")
        print(f"  {figures[0]}, {figures[1]}  {job}")


if __name__ == "__main__":
    main([lp, pitch, partials, shift, world, choir, scheduler, stereo, python, threads, memory], sys.argv[1:])
