//! What to tell users who come with the words of another tool.

use melisma_engine::Registry;

/// Names that other tools have, and what does their job here.
const OTHER_NAMES: &[(&[&str], &str)] = &[
    (&["pitchshift", "pitchshifter", "transposer", "shifter", "formantshift"], "use the recipe `shift`"),
    (&["filter", "svf", "eq", "equalizer", "equaliser", "vcf", "tone"], "use `biquad`, and choose its `shape`"),
    (&["lpf", "lop", "butterlp", "highcut"], "use `biquad`, which is a low-pass filter by default"),
    (&["hpf", "hip", "butterhp", "lowcut"], "use `biquad` with `shape = \"highpass\"`"),
    (&["bpf", "bp", "butterbp", "reson"], "use `biquad` with `shape = \"bandpass\"`"),
    (&["osc", "oscil", "oscillator", "sinosc", "cycle", "sin"], "use `sine`"),
    (&["volume", "amp", "amplifier", "vca", "level", "fader"], "use `gain`"),
    (&["add", "sum", "mixer", "plus"], "use `mix` for audio, or `scale` with `plus` for a control"),
    (&["mul", "times", "ringmod"], "use `multiply` for audio, or `scale` with `by` for a control"),
    (&["drywet", "xfade", "blend", "wet"], "use `crossfade`"),
    (&["echo", "delwrite", "delread", "vdelay", "comb"], "use `delay`; a wire may lead back through it"),
    (&["adc", "in", "mic", "microphone", "soundin", "diskin", "readsf", "file"], "use `input`"),
    (&["dac", "out", "outs", "speaker", "writesf"], "use `output`"),
    (&["line", "vline", "linseg", "ramp", "adsr", "automation", "fade"], "use `curve`"),
    (&["env", "rms", "follow", "amplitude", "meter"], "use `envelope_follower`"),
    (&["lag", "port", "slew", "glide", "portamento"], "use `smooth`"),
    (&["map", "table", "tabread", "clip", "clamp", "linlin"], "use `lookup`"),
    (&["dbtorms", "dbtoa", "ampdb", "mtof"], "use `exponential`; a wire in dB needs no conversion"),
    (&["f0", "yin", "pyin", "ptrack", "sigmund", "fiddle", "pitchdetect"], "use `pitch_tracker`"),
    (&["fft", "stft", "pvsanal", "spectrogram"], "use `spectrum`"),
    (&["lpc"], "use `lp`"),
    (&["panner", "pan2", "stereo"], "use `pan`"),
    (&["downmix", "tomono"], "use `mono`"),
    (&["switch", "selector", "mux"], "use `select`"),
    (&["tremolo"], "wire an `lfo` to a `gain`"),
    (&["chorus", "doubler"], "use the recipe `double`"),
];

/// From one port type to another, where that takes several nodes.
const ROUTES: &[(&str, &str, &str)] = &[
    ("audio", "harmonics", "the recipe `harmonic-split` turns audio into harmonics, at its output `harmonics`"),
    ("audio", "tracks", "the recipe `partials` turns audio into tracks, at its output `tracks`"),
    ("audio", "peaks", "`spectrum` and then `peaks` turn audio into peaks"),
    ("audio", "formants", "`lp` and then `filter_formants` turn audio into formants"),
    ("audio", "events", "`closures` finds them, given the sound and its pitch"),
];

pub(crate) fn add_advice(registry: &mut Registry) {
    for (names, advice) in OTHER_NAMES {
        registry.advise_on_names(names, advice);
    }
    for (from, to, advice) in ROUTES {
        registry.advise_on_route(from, to, advice);
    }
}
