"""`shift` beside three other shifters that keep the formants. Usage: shifting.py [JOB]...

It needs the command `rubberband`.
"""

import sys
from collections.abc import Callable

from common import Signal, audio, main, recording, run, saved

import numpy as np
import parselmouth
import pyworld
import soundfile
from parselmouth.praat import call
from pesq import pesq
from scipy import signal

RATE: int = 44100
SONGS: list[str] = ["vocadito_1.wav", "vocadito_14.flac", "nitech_song_004.flac", "sms_singing-female.wav", "sms_vignesh.wav"]
SONG_SECONDS: int = 6
SEMITONES: int = 5
# A pitch in Hz, and the frequencies and bandwidths of the formants.
VOWELS: list[tuple[float, list[tuple[float, float]]]] = [
    (131, [(730, 80), (1090, 90), (2440, 120), (3400, 150), (4500, 200)]),
    (196, [(530, 60), (1840, 100), (2480, 120), (3500, 150), (4500, 200)]),
    (294, [(570, 70), (840, 80), (2410, 120), (3400, 150), (4500, 200)]),
    (262, [(310, 60), (2500, 100), (3100, 120), (3900, 150), (4800, 200)]),
]
LOWEST_HZ: float = 60
HIGHEST_HZ: float = 1200


def melisma(take: Signal, rate: int, semitones: float) -> Signal:
    return audio("shift", "-i", saved(take, rate), "--set", f"transpose={semitones}")


def melisma_live(take: Signal, rate: int, semitones: float) -> Signal:
    return audio("shift", "-i", saved(take, rate), "--set", f"transpose={semitones}", "--set", "live=true")


def praat(take: Signal, rate: int, semitones: float) -> Signal:
    manipulation = call(parselmouth.Sound(take, rate), "To Manipulation", 0.005, LOWEST_HZ, HIGHEST_HZ)
    tier = call(manipulation, "Extract pitch tier")
    call(tier, "Multiply frequencies", 0, len(take) / rate, 2 ** (semitones / 12))
    call([tier, manipulation], "Replace pitch tier")
    return call(manipulation, "Get resynthesis (overlap-add)").values[0]


def world(take: Signal, rate: int, semitones: float) -> Signal:
    rough_f0, times = pyworld.dio(take, rate, LOWEST_HZ, HIGHEST_HZ)
    f0 = pyworld.stonemask(take, rough_f0, times, rate)
    envelope = pyworld.cheaptrick(take, f0, times, rate)
    aperiodicity = pyworld.d4c(take, f0, times, rate)
    return pyworld.synthesize(f0 * 2 ** (semitones / 12), envelope, aperiodicity, rate)


def rubber_band(take: Signal, rate: int, semitones: float) -> Signal:
    # It clips at full scale, so it gets half the level.
    run("rubberband", "--fine", "--formant", "--pitch", semitones, saved(take / 2, rate), "out.wav")
    return 2 * soundfile.read("out.wav")[0]


SHIFTERS: list[Callable[[Signal, int, float], Signal]] = [melisma, melisma_live, praat, world, rubber_band]


def mel_powers(sound: Signal, rate: int) -> Signal:
    """80 triangular bands up to 8 kHz, in windows of about 46 ms, every 5 ms."""
    length = 2 ** round(np.log2(0.046 * rate))
    hz, _, powers = signal.spectrogram(sound, rate, "hann", length, length - rate // 200)
    place = 81 * np.log1p(hz / 700) / np.log1p(8000 / 700)
    return np.array([np.clip(1 - np.abs(place - band), 0, None) @ powers for band in range(1, 81)])


def distance_db(wanted: Signal, got: Signal, rate: int) -> float:
    """The RMS difference of the bands, averaged over the frames within 30 dB of the loudest. A gain does not count."""
    wanted_powers = mel_powers(wanted, rate)
    got_powers = mel_powers(np.resize(got, len(wanted)), rate)
    floor = 1e-7 * wanted_powers.max()
    loudness = wanted_powers.sum(axis=0)
    errors = 10 * np.log10((got_powers + floor) / (wanted_powers + floor))[:, loudness > 1e-3 * loudness.max()]
    return np.sqrt(np.mean((errors - np.median(errors)) ** 2, axis=0)).mean()


def vowel(f0: float, formants: list[tuple[float, float]]) -> Signal:
    """A source that falls by 6 dB an octave, with a vibrato of 2.5 %, through resonators in a row."""
    times = np.arange(int(1.2 * RATE)) / RATE
    phase = 2 * np.pi * np.cumsum(f0 * (1 + 0.025 * np.sin(2 * np.pi * 5.5 * times))) / RATE
    sound = sum(np.sin(number * phase) / number for number in range(1, int(10000 / f0)))
    for hz, bandwidth in formants:
        radius = np.exp(-np.pi * bandwidth / RATE)
        sound = signal.lfilter([1], [1, -2 * radius * np.cos(2 * np.pi * hz / RATE), radius**2], sound)
    return 0.5 * sound / np.abs(sound).max()


def print_row(shifter: Callable, distances: list[float]) -> None:
    print(f"  {shifter.__name__:14}", *(f"{distance:.1f}" for distance in distances), f" mean {np.mean(distances):.1f}")


def vowels() -> None:
    """dB from the same vowel sung 5 semitones higher, and 5 lower"""
    for shifter in SHIFTERS:
        distances = []
        for f0, formants in VOWELS:
            for semitones in (SEMITONES, -SEMITONES):
                wanted = vowel(f0 * 2 ** (semitones / 12), formants)
                distances.append(distance_db(wanted, shifter(vowel(f0, formants), RATE, semitones), RATE))
        print_row(shifter, distances)


def songs() -> None:
    """dB from each song, after 5 semitones up and down again"""
    for shifter in SHIFTERS:
        distances = []
        for whole, rate in map(recording, SONGS):
            take = whole[: SONG_SECONDS * rate]
            higher = np.resize(shifter(take, rate, SEMITONES), len(take))
            distances.append(distance_db(take, shifter(higher, rate, -SEMITONES), rate))
        print_row(shifter, distances)


def perceived() -> None:
    """wide-band PESQ of each song, after 4 semitones up and down again"""
    for shifter in SHIFTERS:
        scores = []
        for whole, rate in map(recording, SONGS):
            take = whole[: 10 * rate]
            back = np.resize(shifter(np.resize(shifter(take, rate, 4), len(take)), rate, -4), len(take))
            scores.append(pesq(16000, *(signal.resample_poly(sound, 16000, rate) for sound in (take, back)), "wb"))
        print(f"  {shifter.__name__:14}", *(f"{score:.2f}" for score in scores), f" mean {np.mean(scores):.2f}")


if __name__ == "__main__":
    main([vowels, songs, perceived], sys.argv[1:])
