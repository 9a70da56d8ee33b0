"""`clean` beside two other noise reducers. Usage: cleaning.py

It needs the commands `ffmpeg` and `sox`.
"""

import sys
from collections.abc import Callable

from common import Signal, audio, main, recording, run, saved

import numpy as np
import soundfile
from pesq import pesq
from scipy import signal

SONGS: list[str] = ["vocadito_1.wav", "vocadito_14.flac", "nitech_song_004.flac", "sms_singing-female.wav", "sms_vignesh.wav"]
SONG_SECONDS: int = 10
NOISE_DB: float = -15
# The peers are told that the take starts with this much noise alone. `clean` is told nothing.
PAUSE_SECONDS: float = 0.5
PESQ_RATE: int = 16000
LONGEST_DELAY: int = 4000


def unchanged(take: str) -> Signal:
    return soundfile.read(take)[0]


def melisma(take: str) -> Signal:
    return audio("clean", "-i", take)


def afftdn(take: str) -> Signal:
    learning = f"asendcmd=0 afftdn sn start,asendcmd={0.9 * PAUSE_SECONDS} afftdn sn stop"
    run("ffmpeg", "-y", "-i", take, "-af", f"{learning},afftdn=nr=18:nf=-40", "-c:a", "pcm_f32le", "out.wav")
    return unchanged("out.wav")


def noisered(take: str) -> Signal:
    run("sox", take, "-n", "trim", 0, 0.9 * PAUSE_SECONDS, "noiseprof", "noise.txt")
    run("sox", take, "out.wav", "noisered", "noise.txt", 0.1)
    return unchanged("out.wav")


def pink_noise(length: int) -> Signal:
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal(length))
    return np.fft.irfft(spectrum / np.sqrt(1 + np.arange(len(spectrum))), length)


def scores(truth: Signal, result: Signal, rate: int) -> tuple[float, float]:
    """SI-SDR in dB and PESQ, once any delay has been taken out."""
    delay = int(np.argmax(signal.correlate(result, truth)[len(truth) - 1 :][:LONGEST_DELAY]))
    result = result[delay:][: len(truth)]
    truth = truth[: len(result)]
    scaled = truth * (truth @ result) / (truth @ truth)
    si_sdr = 10 * np.log10(np.sum(scaled**2) / np.sum((result - scaled) ** 2))
    return si_sdr, pesq(PESQ_RATE, *(signal.resample_poly(sound, PESQ_RATE, rate) for sound in (truth, result)), "wb")


def noise() -> None:
    reducers: list[Callable[[str], Signal]] = [unchanged, melisma, afftdn, noisered]
    for reducer in reducers:
        found = []
        for song, rate in map(recording, SONGS):
            truth = np.pad(song[: SONG_SECONDS * rate], (int(PAUSE_SECONDS * rate), 0))
            added = pink_noise(len(truth))
            take = truth + added * truth.std() / added.std() * 10 ** (NOISE_DB / 20)
            found.append(scores(truth, reducer(saved(take, rate)), rate))
        print("{}: SI-SDR {:.1f} dB, PESQ {:.2f}".format(reducer.__name__, *np.mean(found, axis=0)))


if __name__ == "__main__":
    main([noise], sys.argv[1:])
