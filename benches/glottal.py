"""The measures for research, beside IAIF, REAPER and Praat. Usage: glottal.py [JOB]..."""

import sys

from common import MELISMA, RECORDINGS, Signal, main, recording, run, saved, table

import numpy as np
import parselmouth
import pyreaper
import soundfile
from models import RATE, VOWELS, coupled_vowel, creak, formants_for
from parselmouth.praat import call
from scipy import linalg, ndimage, signal

PITCH_BANDS: list[tuple[float, float]] = [(98, 147), (185, 220), (262, 330), (392, 494)]
WITH_EGG: list[str] = [
    "michaud_M1_FrameSentence_stereo.wav",
    "phonlab_F1_bha24_1.wav",
    "michaud_creak_M1.flac",
    "michaud_creak_F13.flac",
]
BAND_HZ: float = 5000
IAIF_RATE: int = 11025


def predictor(sound: Signal, order: int) -> Signal:
    windowed = sound * np.hanning(len(sound))
    lags = signal.correlate(windowed, windowed)[len(sound) - 1 :][: order + 1]
    return np.r_[1, -linalg.solve_toeplitz(lags[:-1], lags[1:])]


def iaif(sound: Signal) -> Signal:
    """Alku's iterative adaptive inverse filtering (1992), with orders 1, 12, 4 and 12."""
    flow = sound
    for source_order in (1, 4):
        tract = predictor(signal.lfilter(predictor(flow, source_order), 1, sound), 12)
        flow = signal.lfilter([1], [1, -0.999], signal.lfilter(tract, 1, sound))
    return flow


def series(wave: Signal, rate: int, f0: float) -> Signal:
    """The harmonics of the middle tenth of a second."""
    part = wave[len(wave) // 2 - rate // 20 :][: rate // 10]
    turns = np.outer(np.arange(1, BAND_HZ // f0 + 1), np.arange(len(part))) * f0 / rate
    return np.exp(-2j * np.pi * turns) @ ((part - part.mean()) * signal.windows.blackman(len(part)))


def drawn(harmonics: Signal) -> Signal:
    return np.fft.irfft(np.r_[0, harmonics], 2048)


def flow_measures(harmonics: Signal) -> Signal:
    """NAQ, QOQ and H1-H2."""
    wave = drawn(harmonics)
    slope = drawn(2j * np.pi * np.arange(1, len(harmonics) + 1) * harmonics)
    half_way = (wave.max() + wave.min()) / 2
    return np.array([np.ptp(wave) / -slope.min(), np.mean(wave > half_way), 20 * np.log10(abs(harmonics[0] / harmonics[1] / 2))])


def flow_errors(found: Signal, true: Signal) -> list[float]:
    likeness = 1024 * drawn(found * true.conj()).max() / np.linalg.norm(found) / np.linalg.norm(true)
    return [100 * np.sqrt(max(0, 1 - likeness**2)), *abs(flow_measures(found) - flow_measures(true))]


def flow() -> None:
    """mean errors of the waveform in %, NAQ, QOQ and H1-H2 in dB, on 16 coupled vowels for each band of pitch"""
    for band in PITCH_BANDS:
        ours, theirs, trusts = [], [], []
        for f0, vowel, open_share in [(f0, vowel, share) for f0 in band for vowel in VOWELS for share in (0.5, 0.75)]:
            sound, true_flow = coupled_vowel(f0, vowel, open_share)
            true = series(true_flow, RATE, f0)
            trusts.append(np.median(table("arx-lf", "-i", saved(sound, RATE), "-o", "flow=flow.wav")["trust"]))
            ours.append(flow_errors(series(soundfile.read("flow.wav")[0], RATE, f0), true))
            theirs.append(flow_errors(series(iaif(signal.resample_poly(sound, IAIF_RATE, RATE)), IAIF_RATE, f0), true))
        trusted = [errors for errors, trust in zip(ours, trusts) if trust >= 0.5]
        for name, errors in (("Melisma", ours), (f"the {len(trusted)} with a trust of 0.5 or more", trusted), ("IAIF", theirs)):
            if errors:
                print("  {} to {} Hz, {}: {:.0f}  {:.3f}  {:.3f}  {:.1f}".format(*band, name, *np.mean(errors, axis=0)))


def egg_closures(egg: Signal, rate: int) -> Signal:
    band = signal.butter(2, [40, 3500], "bandpass", fs=rate, output="sos")
    slope = np.gradient(signal.sosfiltfilt(band, egg))
    slope *= np.sign(np.sum(slope**3))
    nearby = ndimage.maximum_filter1d(slope, rate // 80)
    peaks, _ = signal.find_peaks(slope, height=np.maximum(0.4 * nearby, 0.1 * slope.max()), distance=rate // 330)
    return peaks / rate


def reaper(sound: Signal, rate: int) -> Signal:
    resampled = signal.resample_poly(sound, 16000, rate)
    times, is_voiced, *_ = pyreaper.reaper((30000 * resampled / abs(resampled).max()).astype(np.int16), 16000, minf0=25)
    return times[is_voiced == 1]


def scored(found: Signal, true: Signal) -> str:
    """The share of cycles with just one mark, and the spread of those marks."""
    found = found - np.median([found[abs(found - time).argmin()] - time for time in true])
    cycles = [cycle for cycle in zip(true, true[1:], true[2:]) if max(np.diff(cycle)) < 0.04]
    marks = [found[(found >= (before + at) / 2) & (found < (at + after) / 2)] - at for before, at, after in cycles]
    offsets = [mark[0] for mark in marks if len(mark) == 1]
    return f"{100 * len(offsets) / len(cycles):.0f} %, {1e3 * np.std(offsets):.2f} ms"


def closures() -> None:
    """closures from the sound alone: the share of cycles marked just once, and the spread of those marks"""
    cases = []
    for name in WITH_EGG:
        both, rate = recording(name)
        cases.append((name, both[:, 0], rate, egg_closures(both[:, 1], rate)))
    for is_double in (False, True):
        made = [creak(vowel, is_double, 100 + seed) for seed, vowel in enumerate(VOWELS)]
        times = np.concatenate([true + place * len(sound) / RATE for place, (sound, true) in enumerate(made)])
        cases.append((f"model, double pulses: {is_double}", np.concatenate([sound for sound, _ in made]), RATE, times))
    for name, sound, rate, true in cases:
        take = saved(sound, rate)
        ours = scored(table("glottal-closures", "-i", take)["time"], true)
        print(f"  {name}, {len(true)} cycles: Melisma {ours}; REAPER {scored(reaper(sound, rate), true)}")
    for name in WITH_EGG:
        both, rate = recording(name)
        rows = table("glottal-closures", "-i", f"{RECORDINGS / name}:1", "-i", f"egg={RECORDINGS / name}:2")
        print(f"  {name} with its EGG: {scored(rows['time'], egg_closures(both[:, 1], rate))}, cq {np.nanmedian(rows['cq']):.2f}")


def praat_measures(sound: parselmouth.Sound) -> dict[str, float]:
    pulses = call(sound, "To PointProcess (periodic, cc)", 60, 1100)
    cepstrogram = call(sound, "To PowerCepstrogram", 60, 0.002, 5000, 50)
    formants = sound.to_formant_burg(0.01)
    return {
        "level": call(sound, "Get intensity (dB)") - 93.98,
        "hnr": call(sound.to_harmonicity_cc(), "Get mean", 0, 0),
        "cpps": call(cepstrogram, "Get CPPS", False, 0.01, 0.001, 60, 330, 0.05, "Parabolic", 0.001, 0, "Straight", "Robust"),
        "f0": call(sound.to_pitch(0.01, 60, 1100), "Get quantile", 0, 0, 0.5, "Hertz"),
        "jitter": 100 * call(pulses, "Get jitter (local)", 0, 0, 0.0001, 0.02, 1.3),
        "shimmer": 100 * call([sound, pulses], "Get shimmer (local)", 0, 0, 0.0001, 0.02, 1.3, 1.6),
        **{f"f{number}": call(formants, "Get quantile", number, 0, 0, "hertz", 0.5) for number in (1, 2, 3)},
    }


def report() -> None:
    """`voice-report` against Praat on the notes of 0.8 s or more: the median difference, and that of nine in ten"""
    differences: dict[str, list[float]] = {}
    for take in sorted([*RECORDINGS.glob("vocalset_m1_long*"), *RECORDINGS.glob("pairs/*forte*"), *RECORDINGS.glob("sms_*")]):
        sound = parselmouth.Sound(str(take))
        for row in table("voice-report", "-i", take):
            if row["end"] - row["start"] < 0.8:
                continue
            for name, theirs in praat_measures(sound.extract_part(row["start"], row["end"])).items():
                is_in_db = name in ("level", "hnr", "cpps")
                differences.setdefault(name, []).append(abs(row[name] - theirs if is_in_db else 100 * (row[name] / theirs - 1)))
    for name, values in differences.items():
        print("  {}, {} notes: {:.2f}, {:.2f}".format(name, len(values), *np.percentile(values, [50, 90])))


def files() -> None:
    """what Praat reads in each kind of file that is written for it"""
    take = RECORDINGS / "vocalset_m1_long_forte_a.wav"
    run(MELISMA, "render", "voice-report", "-i", take, "-o", "a.TextGrid", "-o", "formants=a.Formant", "-o", "pitch=a.PitchTier")
    run(MELISMA, "render", "arx-lf", "-i", take, "-o", "b.PointProcess", "-o", "b.Formant")
    run(MELISMA, "render", "glottal-closures", "-i", take, "-o", "a.PointProcess")
    run(MELISMA, "render", "formant-tracks", "-i", take, "-o", "c.Formant")
    run(MELISMA, "render", "vibrato-report", "-i", take, "-o", "b.TextGrid")
    for name in ("a.TextGrid", "b.TextGrid"):
        print(f"  {name}: {call(parselmouth.read(name), 'Get number of intervals', 1)} intervals")
    for name in ("a.PointProcess", "b.PointProcess", "a.PitchTier"):
        print(f"  {name}: {call(parselmouth.read(name), 'Get number of points')} points")
    for name in ("a.Formant", "b.Formant", "c.Formant"):
        print(f"  {name}: F1 is {call(parselmouth.read(name), 'Get value at time', 1, 2.0, 'hertz', 'Linear'):.0f} Hz at 2 s")
    theirs = parselmouth.Sound(str(take))
    bands = call(theirs, "To Ltas", 100)
    levels = table("average-spectrum", "-i", take)["level"][:100]
    differences = [level + 93.98 - call(bands, "Get value in bin", band + 1) for band, level in enumerate(levels)]
    print(f"  the average spectrum differs from Praat's by {np.median(np.abs(differences)):.2f} dB in the median")


def formants() -> None:
    """the median error of F1 and F2 in % on coupled vowels, by `formant-tracks` and by `voice-report`"""
    for band in PITCH_BANDS:
        errors: dict[str, list[float]] = {}
        for f0, vowel in [(f0, vowel) for f0 in np.geomspace(*band, 4) for vowel in VOWELS]:
            take = saved(coupled_vowel(f0, vowel, 0.6, 0.3)[0], RATE)
            for order in (10, 12, 14):
                rows = table("formant-tracks", "-i", take, "--set", f"order={order}")
                for number, (hz, _) in enumerate(formants_for(vowel, f0)[:2], 1):
                    found = np.median(rows["freq"][rows["formant"] == number])
                    errors.setdefault(f"order {order}", []).append(100 * abs(found / hz - 1))
            row = table("voice-report", "-i", take, "--set", f"top={5500 if f0 > 200 else 5000}")[0]
            for number, (hz, _) in enumerate(formants_for(vowel, f0)[:2], 1):
                errors.setdefault("report", []).append(100 * abs(row[f"f{number}"] / hz - 1))
        print(f"  {band}:", "; ".join(f"{name} {np.median(values):.1f} (mean {np.mean(values):.0f})" for name, values in errors.items()))


if __name__ == "__main__":
    main([flow, closures, report, files, formants], sys.argv[1:])
