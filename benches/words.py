"""How well `whisper` keeps the words, by a speech recogniser. Usage: words.py [JOB]...

It needs the packages torch and transformers, and the command `espeak-ng`. It downloads openai/whisper-base.
"""

import sys
from collections.abc import Callable
from functools import cache

from common import Signal, audio, main, recording, run, saved

import numpy as np
import pyworld
import soundfile
from scipy import signal
from transformers import Pipeline, pipeline

SONGS: dict[str, str] = {"vocadito_1.wav": "tagalog", "vocadito_14.flac": "english", "nitech_song_004.flac": "japanese"}
SONG_SECONDS: int = 28
SENTENCES: str = (
    "The boat left the harbour before the rain began. Nobody knew where the key was hidden. "
    "She sold her piano and bought a ticket to the coast. We walked home slowly under a yellow moon. "
    "Seven thin candles burned on the kitchen table. Please bring your own music on Thursday."
)
SPEAKERS: list[str] = ["en-us+m3", "en-gb+f3", "en-us+f5"]
RECOGNISER_RATE: int = 16000


@cache
def recogniser() -> Pipeline:
    return pipeline("automatic-speech-recognition", "openai/whisper-base")


def letters(text: str) -> str:
    return "".join(letter for letter in text.lower() if letter.isalnum())


def heard(sound: Signal, rate: int, language: str) -> str:
    narrow = signal.resample_poly(0.5 * sound / np.abs(sound).max(), RECOGNISER_RATE, rate).astype(np.float32)
    options = {"language": language, "max_new_tokens": 120, "num_beams": 1}
    return letters(recogniser()(narrow, generate_kwargs=options)["text"])


def percent_wrong(wanted: str, got: str) -> float:
    """The edit distance as a share of the wanted characters, up to 100."""
    distances = list(range(len(got) + 1))
    for row, wanted_letter in enumerate(wanted, 1):
        above, distances = distances, [row]
        for column, letter in enumerate(got):
            distances.append(min(above[column] + (letter != wanted_letter), above[column + 1] + 1, distances[-1] + 1))
    return min(100.0, 100 * distances[-1] / len(wanted))


def melisma(take: Signal, rate: int) -> Signal:
    return audio("whisper", "-i", saved(take, rate))


def world(take: Signal, rate: int) -> Signal:
    """Noise through WORLD's spectral envelope."""
    rough_f0, times = pyworld.dio(take, rate, 60, 1200)
    envelope = pyworld.cheaptrick(take, pyworld.stonemask(take, rough_f0, times, rate), times, rate)
    return pyworld.synthesize(0 * rough_f0, envelope, np.ones_like(envelope), rate)


WHISPERERS: list[Callable[[Signal, int], Signal]] = [melisma, world]


def compare(name: str, take: Signal, rate: int, language: str, wanted: str) -> None:
    errors = [percent_wrong(wanted, heard(whisperer(take, rate), rate, language)) for whisperer in WHISPERERS]
    print(f"  {name}:", *(f"{whisperer.__name__} {error:.0f}" for whisperer, error in zip(WHISPERERS, errors)), flush=True)


def songs() -> None:
    """percent of characters that differ from what is recognised in the take itself"""
    for name, language in SONGS.items():
        whole, rate = recording(name)
        take = whole[: SONG_SECONDS * rate]
        compare(name, take, rate, language, heard(take, rate, language))


def speech() -> None:
    """percent of characters that are wrong, in synthetic speech of a known text"""
    for speaker in SPEAKERS:
        run("espeak-ng", "-v", speaker, "-s", 140, "-w", "spoken.wav", SENTENCES)
        compare(speaker, signal.resample_poly(soundfile.read("spoken.wav")[0], 2, 1), 44100, "english", letters(SENTENCES))


if __name__ == "__main__":
    main([songs, speech], sys.argv[1:])
