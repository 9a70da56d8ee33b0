"""How right the methods are, on real recordings and on the papers' experiments. Usage: quality.py [JOB]..."""

import sys
from pathlib import Path

from common import MELISMA, RECORDINGS, Signal, audio, main, recording, run, saved, table

import loristrck
import numpy as np
import parselmouth
import soundfile
from scipy import signal

HELD_NOTES: list[tuple[str, float, float]] = [
    ("vocalset_m1_long_forte_a.wav", 1.2, 2.7),
    ("vocalset_m1_long_forte_o.wav", 4.0, 5.4),
    ("vocalset_m1_long_forte_i.wav", 4.3, 5.7),
]


def sung_takes() -> list[Path]:
    return sorted([*RECORDINGS.glob("vocalset_*.wav"), *RECORDINGS.glob("sms_*.wav"), *RECORDINGS.glob("vocadito*.wav"), *RECORDINGS.glob("vocobox*.wav")])


def held_note(name: str, start: float, end: float) -> Signal:
    samples, rate = recording(name)
    saved(samples[int(start * rate) : int(end * rate)], rate)
    return samples[int(start * rate) : int(end * rate)]


def level(x: Signal) -> float:
    return 10 * np.log10(np.mean(x**2))


def balance(x: Signal, rate: int = 44100) -> float:
    hz, power = signal.welch(x, rate, nperseg=4096)
    return 10 * np.log10(power[(1500 < hz) & (hz < 4500)].sum() / power[(50 < hz) & (hz < 1000)].sum())


def praat_pitch(x: Signal, ceiling_hz: float = 1000) -> tuple[Signal, Signal]:
    track = parselmouth.Sound(x, 44100).to_pitch_ac(0.005, 71, pitch_ceiling=ceiling_hz)
    return track.xs(), track.selected_array["frequency"]


def emphasis() -> None:
    """RMS distance in dB between the mean formant filters of a harder and a softer take"""
    pairs = [("f2_scales_belt_a", "f2_scales_vibrato_a"), ("f2_scales_straight_e", "f2_scales_breathy_e"), ("f2_scales_belt_a", "f2_scales_breathy_e"), ("m1_arpeggios_belt_a", "m1_long_forte_a"), ("m1_long_forte_a", "f2_scales_vibrato_a")]

    def mean_filter(take: str, order: int) -> Signal:
        run(MELISMA, "render", "source-filter", "-i", RECORDINGS / f"vocalset_{take}.wav", "--rate", 22050, "--set", f"emphasis={order}", "-o", "formants=f.csv")
        filters = np.loadtxt("f.csv", delimiter=",", skiprows=1)
        times, f0 = praat_pitch(recording(f"vocalset_{take}.wav")[0])
        voiced = filters[np.interp(filters[:, 0], times, f0 > 0) == 1, 1:]
        return -20 * np.log10(np.abs(np.fft.rfft(voiced, 512))).mean(axis=0)

    for pair in pairs:
        distances = [np.std(mean_filter(pair[0], order) - mean_filter(pair[1], order)) for order in (0, 1, 3)]
        print("  constant {:.1f}, order 1 {:.1f}, order 3 {:.1f}".format(*distances), *pair)


def breathy() -> None:
    """the fall in spectral balance in dB, and the share of the way to a breathy target"""
    target = RECORDINGS / "vocalset_f2_scales_breathy_e.wav"
    for name in ("f2_scales_belt_a", "m1_arpeggios_belt_a", "m1_long_forte_i"):
        take = RECORDINGS / f"vocalset_{name}.wav"
        samples, soft = soundfile.read(take)[0], audio("breathy", "-i", take)
        gap, aimed = balance(samples) - balance(soundfile.read(target)[0]), ("-i", take, "-i", f"target={target}", "--set", "noise=0")
        shares = [100 * (balance(samples) - balance(audio(recipe, *aimed), rate)) / gap for recipe, rate in (("breathy-paper", 22050), ("breathy", 44100))]
        print(f"  {name}: falls {balance(samples) - balance(soft):.1f} dB, level {level(soft) - level(samples):+.1f} dB; paper {shares[0]:.0f} %, breathy {shares[1]:.0f} %")


def pitch() -> None:
    """on vocadito's published f0: voiced frames within 50 cents, and other frames called voiced"""
    times, wanted = np.loadtxt(RECORDINGS / "vocadito_1_f0.csv", delimiter=",").T
    ours = table("pitch", "-i", RECORDINGS / "vocadito_1.wav", "-o", "out.PitchTier")
    for name, (at, f0) in {"Melisma": (ours["time"], ours["f0"]), "Praat": praat_pitch(recording("vocadito_1.wav")[0])}.items():
        found = f0[np.searchsorted((at[1:] + at[:-1]) / 2, times)]
        right = np.abs(1200 * np.log2((found + 1e-9)[wanted > 0] / wanted[wanted > 0])) < 50
        print(f"  {name}: {100 * right.mean():.1f} %, {100 * (found[wanted == 0] > 0).mean():.1f} %")
    print(f"  Praat reads {parselmouth.praat.call(parselmouth.read('out.PitchTier'), 'Get number of points')} of {(ours['f0'] > 0).sum()} points")


def partials() -> None:
    """signal to residual in dB, and SDIF against loristrck"""
    for name in ("sms_vignesh.wav", "sms_soprano-E4.wav", "sms_singing-female.wav"):
        samples = recording(name)[0][2205:-2205]
        print(f"  {name}: {level(samples) - level(samples - audio('mq-resynth', '-i', RECORDINGS / name)[2205:-2205]):.1f}")
    rows = table("partials", "-i", RECORDINGS / "sms_soprano-E4.wav", "--set", "count=20", "-o", "out.sdif")
    read = loristrck.read_sdif("out.sdif")[0]
    print(f"  loristrck reads {len(read)} of {len(set(rows['track']))} tracks and {sum(map(len, read))} of {len(rows)} points")
    tracks = loristrck.read_sdif(str(RECORDINGS / "loristrck_tuningfork.sdif"))[0]
    theirs = loristrck.synthesize([track * [1, 1, 1, 1, 0] for track in tracks], 44100)
    ours = audio("sdif-resynth", "-i", RECORDINGS / "loristrck_tuningfork.sdif", "--rate", 44100, "--duration", len(theirs) / 44100)
    # Loris keeps only the first phase of a track, so the waveforms cannot be compared.
    theirs, ours = (np.abs(signal.stft(x, nperseg=2048)[2]) for x in (theirs, ours))
    print(f"  RBEP matches the spectrogram of Loris's synthesis, without noise, by {level(theirs) - level(theirs - ours):.1f} dB")


def vibrato() -> None:
    """depth in percent of the sinusoid that best fits Praat's pitch, before and after `vibrato`"""

    def depth(x: Signal) -> float:
        times, f0 = praat_pitch(x, 500)
        times, swing = times[f0 > 0], f0[f0 > 0] / f0[f0 > 0].mean() - 1
        return 200 * np.abs(np.exp(2j * np.pi * np.outer(np.arange(4, 8, 0.01), times)) @ swing).max() / len(swing)

    for name, start, end in HELD_NOTES:
        depths = [depth(held_note(name, start, end))] + [depth(audio("vibrato", "-i", "in.wav", "--set", f"vibrato={factor}")) for factor in (0, 2)]
        in_take = depth(audio("vibrato", "-i", RECORDINGS / name, "--set", "vibrato=0")[int(start * 44100) : int(end * 44100)])
        print("  {}: {:.2f}, flattened {:.2f}, doubled {:.2f}".format(name, *depths), f"; flattened within the take {in_take:.2f}")


def ripple() -> None:
    """the vibrato paper's table 3: the largest swing of a partial in dB, in `sing` and in real singers"""
    for voice, printed_db in (("soprano", 10), ("alto", 4), ("tenor", 11), ("bass", 8)):
        swings = []
        for semitones in (0, -2, -1, 1, 2):
            settings = ("--set", f"voice={voice}", "--set", "random=0", "--set", f"transpose={semitones}")
            sung = saved(audio("sing", *settings, "--rate", 44100, "--duration", 3), 44100)
            swings.append(table("vibrato-report", "-i", sung)["partial_ripple"][0])
        print(f"  {voice}: paper {printed_db}, sing {swings[0]:.1f}; within 2 semitones {min(swings):.1f} to {max(swings):.1f}")
    for name in ("vocalset_f2_scales_vibrato_a.wav", "vocalset_m1_long_forte_a.wav"):
        swings = table("vibrato-report", "-i", RECORDINGS / name)["partial_ripple"]
        print("  {}: {:.1f} to {:.1f}, median {:.1f}".format(name, *np.nanpercentile(swings, [0, 100, 50])))


def settling() -> None:
    """the ARX-LF paper's grid: error power against the voice's, without and with settling"""
    for f0 in (147, 221, 441):
        errors = []
        for te in (0.3, 0.4, 0.5):
            Path("p.toml").write_text(
                f"[nodes]\npulses = {{ type = 'lf_source', freq = {f0}, tp = {0.75 * te}, te = {te}, ta = 0.02, ee = 0.05 }}\n"
                "a = { type = 'formants', formants = [[750, 90, 1], [1200, 100, 1], [2650, 140, 1], [3450, 200, 1], [4400, 260, 1]] }\n"
                "tract = { type = 'tract', in = 'pulses', formants = 'a' }\nout = { type = 'output', in = 'tract' }"
            )
            saved(audio("p.toml", "--rate", 44100, "--duration", 0.2), 44100)
            since_closure = np.arange(8820) * f0 / 44100 % 1
            saved(0.2 * (np.tanh(since_closure / 0.01) - np.tanh((since_closure - 1 + te) / 0.04) + np.tanh((since_closure - 1) / 0.01)), 44100, "egg.wav")
            fits = [table(*recipe.split(), "-i", "in.wav", "-i", "egg=egg.wav") for recipe in ("arx-lf-paper --set settling=false", "arx-lf-paper", "arx-lf")]
            errors.append([10 ** (np.median(fit["error"]) / 10) for fit in fits])
        without, settled, quick = np.mean(errors, axis=0)
        print(f"  {f0} Hz: {without:.2e} to {settled:.2e}, a reduction of {100 * (1 - settled / without):.1f} %; quick search {quick:.1e}")


def residual() -> None:
    """on real notes: the residual against the voice in dB, and its correlation from one period to the next"""
    for name, start, _ in HELD_NOTES:
        samples, figures = held_note(name, start, start + 0.5)[4410:-4410], []
        for recipe in ("arx-lf-paper --set settling=false", "arx-lf-paper", "arx-lf"):
            periods = table(*recipe.split(), "-i", "in.wav", "-o", "residual=rest.wav")
            rest = soundfile.read("rest.wav")[0]
            cycles = np.array([np.interp(44100 * (row["time"] + np.arange(400) / 400 / row["f0"]), np.arange(len(rest)), rest) for row in periods[5:-5]])
            periodic = np.sum(cycles[1:] * cycles[:-1]) / np.sum(cycles[1:] ** 2)
            figures.append(f"{level(rest[4410:-4410]) - level(samples):.1f} dB, {periodic:.2f}")
        print("  {}: no settling {}; settling {}; quick {}".format(name, *figures))


def revoice() -> None:
    """the change of spectral balance in dB at lax = -1 and 1"""
    for take in sung_takes():
        changes = [balance(audio("revoice", "-i", take, "--set", f"lax={lax}")) - balance(soundfile.read(take)[0]) for lax in (-1, 1)]
        print("  {:+.1f}  {:+.1f}  {}".format(*changes, take.stem))


def poles() -> None:
    """the median error in dB of the envelope fit, with four poles and with two"""
    for take in sung_takes():
        errors = [np.median(table("envelope-fit", "-i", take, "--set", f"poles={count}")["error"]) for count in (4, 2)]
        print("  {:.2f}  {:.2f}  {}".format(*errors, take.stem))


def dynamics() -> None:
    """at delta -10, -5, 5 and 10: level, balance, the most that a partial leaves its neighbours, and warble, in dB"""
    for take in sung_takes():
        samples, figures = soundfile.read(take)[0], []
        for recipe, delta in [("dynamics", delta) for delta in (-10, -5, 5, 10)] + [("dynamics-paper", -10), ("dynamics-paper", 10)]:
            out = audio(recipe, "-i", take, "--set", f"delta={delta}")
            times, f0 = praat_pitch(samples)
            _, at, before = signal.stft(samples, 44100, "blackman", 2048, 1828, 4096)
            after, hz = signal.stft(out, 44100, "blackman", 2048, 1828, 4096)[2], np.interp(at, times, f0)
            steady = np.flatnonzero(np.convolve(np.interp(at, times, f0 > 0) == 1, np.ones(21), "same") == 21)
            bins = np.rint(np.outer(np.arange(2, 9), hz[steady]) * 4096 / 44100).astype(int)
            gains = 20 * np.log10(np.abs(after[bins, steady] / before[bins, steady]))
            sticking = np.percentile((gains[1:-1] - np.maximum(gains[:-2], gains[2:])).max(axis=0), 99)
            warble = np.median(np.abs(gains[:, 18:] - gains[:, :-18]))
            figures.append(f"{level(out) - level(samples):+.0f} {balance(out) - balance(samples):+.0f} {sticking:.1f} {warble:.1f}")
        print(f"  {' | '.join(figures[:4])}  paper {' | '.join(figures[4:])}  {take.stem}")


if __name__ == "__main__":
    main([emphasis, breathy, pitch, partials, vibrato, ripple, settling, residual, revoice, poles, dynamics], sys.argv[1:])
