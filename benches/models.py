"""Voices whose source and tract are known, and which are not made of LF pulses."""

import numpy as np
from common import Signal
from scipy import signal

RATE: int = 44100
# Formants and bandwidths in Hz, of a man.
VOWELS: dict[str, list[tuple[float, float]]] = {
    "a": [(720, 80), (1150, 90), (2550, 130), (3400, 180), (4400, 250)],
    "e": [(500, 60), (1800, 90), (2500, 130), (3450, 180), (4400, 250)],
    "i": [(310, 55), (2150, 90), (2900, 140), (3550, 180), (4450, 250)],
    "o": [(480, 70), (850, 80), (2500, 130), (3350, 180), (4400, 250)],
}
WOMANS_FACTOR: float = 1.16


def formants_for(vowel: str, f0: float) -> list[tuple[float, float]]:
    factor = WOMANS_FACTOR if f0 > 200 else 1.0
    higher = [(1000.0 * khz + 400, 400.0) for khz in range(5, 15)]
    return [(hz * factor, width) for hz, width in VOWELS[vowel] + higher]


def denominator(hz: float, width: float) -> list[float]:
    radius = np.exp(-np.pi * width / RATE)
    return [1, -2 * radius * np.cos(2 * np.pi * hz / RATE), radius**2]


def radiated(flow: Signal, formants: list[tuple[float, float]]) -> Signal:
    sound = np.diff(flow, prepend=0)
    for hz, width in formants:
        poles = denominator(hz, width)
        sound = signal.lfilter([sum(poles)], poles, sound)
    return 0.7 * sound / np.abs(sound).max()


def coupled_vowel(f0: float, vowel: str, open_share: float, seconds: float = 0.5) -> tuple[Signal, Signal]:
    """The sound, and the flow through an opening against the pressure of the tract's first three resonances."""
    lung_pressure = 8000.0
    air_density = 0.00114
    # The impedance of each resonance at its peak, in cgs units as the others.
    peak_impedance = 45.0
    phase = f0 * np.arange(int(seconds * RATE)) / RATE % 1
    areas = np.where(phase < open_share, 0.14 * abs(np.sin(np.pi * phase / open_share)) ** 1.5, 0)
    formants = formants_for(vowel, f0)
    poles = np.array([denominator(hz, width) for hz, width in formants[:3]])
    gains = peak_impedance * (1 - poles[:, 2]) / 2
    flow = np.zeros(len(areas) + 2)
    pressures = np.zeros((2, 3))
    for n, area in enumerate(areas):
        ringing = -poles[:, 1] * pressures[0] - poles[:, 2] * pressures[1] - gains * flow[n]
        drive = max(lung_pressure - ringing.sum(), 0)
        # Bernoulli's drop and the tract's answer to this sample share the drive.
        load = gains.sum() * area
        flow[n + 2] = area * (np.sqrt(load**2 + 2 * air_density * drive) - load) / air_density
        pressures = np.array([ringing + gains * flow[n + 2], pressures[0]])
    sound = radiated(flow[2:], formants)
    noise = np.random.default_rng(0).standard_normal(len(sound))
    return sound + noise * sound.std() / 300, flow[2:]


def creak(vowel: str, is_double: bool, seed: int) -> tuple[Signal, Signal]:
    """The sound and the closures of cycles of 5 to 28 ms at random, or of a long and a short one by turns."""
    random = np.random.default_rng(seed)
    flow = np.zeros(int(1.3 * RATE))
    closures = [0.1]
    while closures[-1] < 1.1:
        is_second = len(closures) % 2 == 0
        length = int(random.uniform(0.002, 0.004) * RATE)
        progress = np.arange(length) / length
        size = (0.5 if is_second else 1) if is_double else random.uniform(0.35, 1)
        end = int(closures[-1] * RATE)
        flow[end - length : end] += size * length * progress**2 * (1 - progress**3)
        cycle = (0.016 if is_second else 0.005) * random.uniform(0.85, 1.15) if is_double else random.uniform(0.005, 0.028)
        closures.append(closures[-1] + cycle)
    sound = radiated(signal.lfilter([1], [1, -0.75], flow), formants_for(vowel, 50))
    noise = signal.lfilter([1], [1, -0.9], random.standard_normal(len(sound)))
    return sound + 0.04 * sound.std() * noise / noise.std(), np.array(closures[:-1])
