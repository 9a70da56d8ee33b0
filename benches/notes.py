"""The notes that are found in real songs, and what the effects do to them. See docs/measures.md."""

import sys

import numpy as np
import parselmouth
from common import RECORDINGS, Signal, audio, main, recording, table

SONG: str = "nitech_song_004.flac"
F_MAJOR: Signal = np.array([note for note in range(128) if note % 12 in (0, 2, 4, 5, 7, 9, 10)])


def keys_of(hz: Signal) -> Signal:
    return 69 + 12 * np.log2(hz / 440)


def score() -> Signal:
    return np.loadtxt(RECORDINGS / "nitech_song_004_score.csv", delimiter=",", skiprows=1)


def sung_keys(samples: Signal, rate: int) -> Signal:
    """The median key over the middle of each written note."""
    pitch = parselmouth.Sound(samples, rate).to_pitch_ac(0.005, 60, pitch_ceiling=1400)
    times, hz = pitch.xs(), pitch.selected_array["frequency"]
    keys = []
    for start, end, _ in score():
        is_middle = np.abs(times - (start + end) / 2) < (end - start) / 3
        keys.append(np.median(keys_of(hz[is_middle & (hz > 0)])))
    return np.array(keys)


def tuning() -> None:
    """the mean error against the score in cents, and the notes that are over 50 cents off"""
    samples, rate = recording(SONG)
    written = score()[:, 2]
    thirds = F_MAJOR[np.searchsorted(F_MAJOR, written) + 2]

    def rendered(recipe: str, *settings: str) -> Signal:
        return audio(recipe, "-i", RECORDINGS / SONG, "--set=key=F", *(f"--set={text}" for text in settings))

    jobs = {
        "as sung": (samples, written),
        "tune": (rendered("tune"), written),
        "tune, hard": (rendered("tune", "speed=0", "vibrato=0"), written),
        "tune, live": (rendered("tune", "live=true"), written),
        "harmony": (rendered("harmony", "dry=0"), thirds),
        "harmony, live": (rendered("harmony", "dry=0", "live=true"), thirds),
    }
    for name, (sound, wanted) in jobs.items():
        cents = 100 * np.abs(sung_keys(sound, rate) - wanted)
        print(f"| {name} | {cents.mean():.0f} | {np.sum(cents > 50)} of {len(cents)} |")


def f_measure(name: str, starts: Signal, keys: Signal, seconds: float, semitones: float) -> float:
    found = table("voice-report", "-i", RECORDINGS / name)
    is_free = np.ones(len(found), dtype=bool)
    for start, key in zip(starts, keys, strict=True):
        fits = is_free & (np.abs(found["start"] - start) <= seconds) & (np.abs(keys_of(found["f0"]) - key) <= semitones)
        is_free[np.flatnonzero(fits)[:1]] = False
    return 2 * np.sum(~is_free) / (len(found) + len(starts))


def starts() -> None:
    """the F-measure of the notes against the score, and against vocadito's two published annotations"""
    print(f"the score: {f_measure(SONG, score()[:, 0], score()[:, 2], 0.1, 1):.2f}")
    for annotator in ("A1", "A2"):
        marks = np.loadtxt(RECORDINGS / f"vocadito_1_notes{annotator}.csv", delimiter=",")
        print(f"{annotator}: {f_measure('vocadito_1.wav', marks[:, 0], keys_of(marks[:, 1]), 0.05, 0.5):.2f}")


if __name__ == "__main__":
    main([tuning, starts], sys.argv[1:])
