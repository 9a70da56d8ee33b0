"""The transformations beside real singers, and pitch beside its peers. Usage: voices.py [JOB]..."""

import sys
from collections.abc import Callable, Iterator

from common import Signal, audio, main, recording, saved, table

import numpy as np
import parselmouth
from scipy import ndimage, signal

SONGS = ["vocadito_1.wav", "vocadito_14.flac", "nitech_song_004.flac", "sms_singing-female.wav", "sms_vignesh.wav"]
HELD_OUT_OF_BREATHY = SONGS[2:]
HELD_OUT_OF_DYNAMICS = [*(f"vocalset_m1_long_forte_{vowel}.wav" for vowel in "aio"), *SONGS]
VOWELS_OF_PAIRS = {"f2": "eiou", "m10": "aeiou"}
SHARE_BANDS_HZ = [(500, 1000), (1000, 2000), (2000, 4000), (4000, 8000), (8000, 14000)]
HEADINGS = "H1-H2, H1, 0.5-1k, 1-2k, 2-4k, 4-8k, 8-14k, HNR low, mid, high"
Track = tuple[Signal, Signal]


def song(name: str) -> tuple[Signal, int]:
    samples, rate = recording(name)
    return samples[: 10 * rate], rate


def in_room(samples: Signal, rate: int) -> Signal:
    response, response_rate = recording("room_seminar.flac")
    response = signal.resample_poly(response.reshape(len(response), -1)[:, 0], rate, response_rate)
    heard = signal.fftconvolve(samples, response[max(0, np.abs(response).argmax() - 8) :])[: len(samples)]
    return heard * samples.std() / heard.std()


def in_pink_noise(samples: Signal, rate: int, ratio_db: float) -> Signal:
    spectrum = np.fft.rfft(np.random.default_rng(1).standard_normal(len(samples)))
    noise = np.fft.irfft(spectrum / np.sqrt(np.fft.rfftfreq(len(samples), 1 / rate).clip(20)), len(samples))
    return samples + noise * samples.std() / noise.std() / 10 ** (ratio_db / 20)


def semitones(hz: Signal) -> Signal:
    return 12 * np.log2(np.maximum(hz, 1) / 440)


def praat(samples: Signal, rate: int) -> Track:
    track = parselmouth.Sound(samples, rate).to_pitch_ac(0.01, 65, pitch_ceiling=1100)
    return track.xs(), track.selected_array["frequency"]


def ours(samples: Signal, rate: int) -> Track:
    rows = table("pitch", "-i", saved(samples, rate))
    return rows["time"], rows["f0"]


def pitch() -> None:
    """against Praat on the clean song: percent of voiced frames within 50 cents / of pauses called voiced"""
    from swift_f0 import SwiftF0

    model = SwiftF0()

    def swift(samples: Signal, rate: int) -> Track:
        found = model.detect(signal.resample_poly(samples, 16000, rate).astype(np.float32), 16000)
        return found.timestamps, found.pitch_hz * (found.confidence >= 0.5)

    conditions: dict[str, Callable[[Signal, int], Signal]] = {
        "clean": lambda samples, _: samples,
        "peak at -60 dBFS": lambda samples, _: samples * 1e-3 / np.abs(samples).max(),
        "pink noise at 10 dB": lambda samples, rate: in_pink_noise(samples, rate, 10),
        "pink noise at 5 dB": lambda samples, rate: in_pink_noise(samples, rate, 5),
        "room": in_room,
    }
    songs = [(samples, rate, praat(samples, rate)) for samples, rate in map(song, SONGS)]
    for condition, spoil in conditions.items():
        figures = []
        for tracker in (ours, praat, swift):
            right = []
            false = []
            for samples, rate, (times, wanted) in songs:
                at, f0 = tracker(spoil(samples, rate), rate)
                found = f0[np.searchsorted((at[1:] + at[:-1]) / 2, times)]
                in_note = ndimage.binary_erosion(wanted > 0, iterations=2)
                in_pause = ~ndimage.binary_dilation(wanted > 0, iterations=7)
                right.append(np.mean(np.abs(semitones(found) - semitones(wanted))[in_note] < 0.5))
                false.extend(found[in_pause] > 0)
            figures.append(f"{tracker.__name__} {100 * np.mean(right):.1f} / {100 * np.mean(false):.1f}")
        print(f"  {condition}: {', '.join(figures)}", flush=True)


def steady_frames(samples: Signal, rate: int) -> Track:
    """Every third frame in which a note is held."""
    times, f0 = praat(samples, rate)
    movement = ndimage.maximum_filter1d(semitones(f0), 5) - ndimage.minimum_filter1d(semitones(f0), 5)
    is_steady = ndimage.binary_erosion(f0 > 0, iterations=3) & (movement < 0.85) & (times > 0.1) & (times < times[-1] - 0.1)
    return times[is_steady][::3], f0[is_steady][::3]


def timbre_at(samples: Signal, rate: int, time: float, f0: float) -> Signal:
    """The measures of HEADINGS in dB."""
    hz = np.fft.rfftfreq(8192, 1 / rate)
    nearest = np.round(hz / f0)
    distance = np.abs(hz / f0 - nearest)

    def spectrum(periods: int) -> Signal:
        half = int(periods * rate / f0 / 2)
        middle = int(time * rate)
        return np.abs(np.fft.rfft(samples[middle - half : middle + half] * np.blackman(2 * half), 8192)) ** 2

    power = spectrum(6)
    total = power[nearest >= 1].sum()
    first = power[nearest == 1].sum()
    ratios = [first / power[nearest == 2].sum(), first / total]
    ratios += [power[(low < hz) & (hz < high)].sum() / total for low, high in SHARE_BANDS_HZ]
    fine = spectrum(10)
    for low, high in [(0.7 * f0, 1500), (1500, 4000), (4000, 8000)]:
        band = (low < hz) & (hz < high)
        ratios.append(fine[band & (distance < 0.15)].mean() / fine[band & (distance > 0.35)].mean())
    return 10 * np.log10(ratios)


def timbres(samples: Signal, rate: int, frames: Track) -> Signal:
    return np.array([timbre_at(samples, rate, time, f0) for time, f0 in zip(*frames)])


def note_timbres(samples: Signal, rate: int, frames: Track) -> dict[float, Signal]:
    """The median timbre of each semitone that is held for 0.15 s in all."""
    rows = timbres(samples, rate, frames)
    notes = np.round(semitones(frames[1]))
    return {note: np.median(rows[notes == note], axis=0) for note in set(notes) if np.sum(notes == note) >= 5}


def show(name: str, rows: list[Signal]) -> None:
    print(f"  {name}: {' | '.join(f'{db:.1f}' for db in np.mean(rows, axis=0))}", flush=True)


def median_change(name: str, recipe: str, *settings: str) -> Signal:
    """The median change of timbre that a recipe makes to the start of a take."""
    samples, rate = song(name)
    frames = steady_frames(samples, rate)
    changed = audio(recipe, "-i", saved(samples, rate), *settings)
    return np.median(timbres(changed, rate, frames) - timbres(samples, rate, frames), axis=0)


def softer_changes(singer: str) -> Iterator[list[Signal]]:
    """For each vowel, the change from forte: to the singer's piano, by `dynamics`, and by its live setting."""
    for vowel in VOWELS_OF_PAIRS[singer]:
        forte, rate = recording(f"pairs/vocalset_{singer}_long_forte_{vowel}.flac")
        piano, _ = recording(f"pairs/vocalset_{singer}_scales_piano_{vowel}.flac")
        frames = steady_frames(forte, rate)
        before = note_timbres(forte, rate, frames)
        afters = [note_timbres(piano, rate, steady_frames(piano, rate))]
        for live in ("false", "true"):
            soft = audio("dynamics", "-i", saved(forte, rate), "--set", "delta=-7.5", "--set", f"live={live}")
            afters.append(note_timbres(soft, rate, frames))
        if shared := before.keys() & afters[0].keys():
            yield [np.mean([after[note] - before[note] for note in shared], axis=0) for after in afters]


def dynamics() -> None:
    """the mean change of timbre in dB from forte to piano, sung and at delta = -7.5"""
    print(f"  {HEADINGS}")
    changes = [change for singer in VOWELS_OF_PAIRS for change in softer_changes(singer)]
    for name, rows in zip(("sung", "dynamics", "live"), zip(*changes)):
        show(name, rows)
    held_out = [median_change(name, "dynamics", "--set", "delta=-7.5") for name in HELD_OUT_OF_DYNAMICS]
    show("held out", held_out)


def paired_notes(singer: str) -> tuple[Signal, Signal, Signal]:
    """For each note that is sung both loudly and softly: its pitch, its loud timbre, and the change to soft."""
    rows = []
    for vowel in VOWELS_OF_PAIRS[singer]:
        takes = [recording(f"pairs/vocalset_{singer}_{kind}_{vowel}.flac") for kind in ("long_forte", "scales_piano")]
        loud, soft = (note_timbres(samples, rate, steady_frames(samples, rate)) for samples, rate in takes)
        rows += [(note, loud[note], soft[note] - loud[note]) for note in loud.keys() & soft.keys()]
    pitches, timbres, changes = map(np.array, zip(*rows))
    return pitches, timbres, changes


def models() -> None:
    """dB rms by which three models of the change to piano miss one singer, when fitted to the other"""
    singers = {singer: paired_notes(singer) for singer in VOWELS_OF_PAIRS}
    for fitted, tried in (("f2", "m10"), ("m10", "f2")):
        (pitches, timbres, changes), (new_pitches, new_timbres, wanted) = singers[fitted], singers[tried]
        measures = range(changes.shape[1])
        guesses = {
            "one change for all": changes.mean(axis=0),
            "by pitch": [np.polyval(np.polyfit(pitches, changes[:, n], 1), new_pitches.mean()) for n in measures],
            "by loud timbre": [np.polyval(np.polyfit(timbres[:, n], changes[:, n], 1), new_timbres[:, n].mean()) for n in measures],
        }
        misses = [f"{name} {np.sqrt(np.mean((guess - wanted.mean(axis=0)) ** 2)):.1f}" for name, guess in guesses.items()]
        print(f"  {fitted} to {tried}: {', '.join(misses)}", flush=True)


def breathy() -> None:
    """the mean change of timbre in dB that `breathy` makes"""
    print(f"  {HEADINGS}")
    changes = {name: median_change(name, "breathy") for name in SONGS}
    show("all songs", list(changes.values()))
    show("held out", [changes[name] for name in HELD_OUT_OF_BREATHY])


def bursts_a_second(before: Signal, after: Signal, rate: int) -> float:
    """How often the gain of an octave band leaves its median over 0.1 s by 6 dB, while the take is loud."""
    hz, _, old = signal.spectrogram(before, rate, "hann", 1024, 768)
    _, _, new = signal.spectrogram(after, rate, "hann", 1024, 768)
    is_loud = ndimage.binary_erosion(old.sum(axis=0) > 0.003 * old.sum(axis=0).max(), iterations=3)
    is_burst = np.zeros_like(is_loud)
    for low, high in [(60, 500), *SHARE_BANDS_HZ[:-1]]:
        band = (low <= hz) & (hz < high)
        gain_db = 10 * np.log10((new[band].sum(axis=0) + 1e-20) / (old[band].sum(axis=0) + 1e-20))
        is_heard = new[band].sum(axis=0) > 1e-4 * new.sum(axis=0)
        is_burst |= is_loud & is_heard & (np.abs(gain_db - ndimage.median_filter(gain_db, 17)) > 6)
    return ndimage.label(is_burst)[1] / (is_loud.sum() * 256 / rate)


def bursts() -> None:
    """bursts a second on the worst song, dry and in the room"""
    dry = [song(name) for name in SONGS]
    rooms = [(in_room(samples, rate), rate) for samples, rate in dry]
    for job in ("revoice lax=-0.8", "revoice lax=0.8", "dynamics delta=8", "dynamics delta=-8", "breathy noise=0"):
        recipe, setting = job.split()
        worst = [
            max(bursts_a_second(x, audio(recipe, "-i", saved(x, rate), "--set", setting), rate) for x, rate in takes)
            for takes in (dry, rooms)
        ]
        print("  {}: {:.2f}, {:.2f}".format(job, *worst), flush=True)


def pumping() -> None:
    """the most in dB by which pink noise at 20 dB differs between notes and pauses, above 8 kHz"""
    take, rate = song("vocadito_1.wav")
    # With nothing of the voice up there, the top of the spectrum is noise alone.
    dull = signal.sosfiltfilt(signal.butter(12, 5000, fs=rate, output="sos"), take)
    noisy = in_pink_noise(dull, rate, 20)
    times, f0 = praat(take, rate)
    hz, at, before = signal.spectrogram(noisy, rate, "hann", 1024, 512)
    in_note = np.interp(at, times, ndimage.binary_erosion(f0 > 0, iterations=3)) == 1
    in_pause = np.interp(at, times, ndimage.binary_dilation(f0 > 0, iterations=3)) == 0
    for job in ("revoice lax=-0.8", "revoice lax=0.8", "dynamics delta=8", "dynamics delta=-8", "breathy noise=0"):
        recipe, setting = job.split()
        after = signal.spectrogram(audio(recipe, "-i", saved(noisy, rate), "--set", setting), rate, "hann", 1024, 512)[2]
        gain_db = 10 * np.log10(after[hz > 8000].sum(axis=0) / before[hz > 8000].sum(axis=0))
        print(f"  {job}: {np.median(gain_db[in_note]) - np.median(gain_db[in_pause]):+.1f}", flush=True)


if __name__ == "__main__":
    main([pitch, dynamics, models, breathy, bursts, pumping], sys.argv[1:])
