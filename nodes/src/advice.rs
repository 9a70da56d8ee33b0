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
    (&["dbtorms", "dbtoa", "ampdb"], "use `exponential`; a wire in dB needs no conversion"),
    (&["f0", "yin", "pyin", "ptrack", "sigmund", "fiddle", "pitchdetect"], "use `voice_pitch`"),
    (&["fft", "stft", "pvsanal", "spectrogram"], "use `spectrum`"),
    (&["lpc"], "use `lp`"),
    (&["panner", "pan2", "stereo"], "use `pan`"),
    (&["downmix", "tomono"], "use `mono`"),
    (&["switch", "selector", "mux"], "use `select`"),
    (&["tremolo"], "wire an `lfo` to a `gain`"),
    (&["chorus", "doubler"], "use the recipe `double`"),
    (&["autotune", "pitchcorrect", "pitchcorrection", "retune", "melodyne"], "use the recipe `tune`"),
    (&["harmonizer", "harmoniser", "harmonize", "harmonise"], "use the recipe `harmony`"),
    (&["timestretch", "timescale", "wsola", "tempo", "speed", "varispeed"], "use the recipe `stretch`"),
    (&["freeze", "sustain"], "use the recipe `hold`"),
    (&["compressor", "comp", "compander"], "use the recipe `compress`"),
    (&["limiter", "maximizer", "brickwall"], "use the recipe `limit`"),
    (&["denoise", "denoiser", "noisered", "dehum"], "use the recipe `clean`"),
    (&["distortion", "overdrive", "tanh"], "use the recipe `saturate`"),
    (&["deesser", "desser"], "use the recipe `de-ess`"),
    (&["noisegate", "expander"], "use the recipe `gate`"),
    (
        &["reverb", "freeverb", "reverbsc", "gverb", "rev", "hall", "plate"],
        "use the recipe `room`, or the node `reverb`",
    ),
    (&["convolution", "convolver", "ir", "partconv", "pconvolve"], "use `convolve`, or the recipe `room`"),
    (&["talkbox", "robot", "channelvocoder"], "use the recipe `vocoder`"),
    (&["growl", "jitter", "shimmer", "rasp"], "use the recipe `rough`"),
    (&["saw", "sawtooth", "phasor", "vco", "vco2", "blit", "buzz"], "use `oscillator`, which is a sawtooth by default"),
    (&["square", "pulse", "rect", "pwm"], "use `oscillator` with `shape = \"pulse\"`"),
    (&["quantize", "quantizer", "quantiser", "snap"], "use `quantise`"),
    (&["ftom", "cpsmidi", "hztomidi"], "use `to_semitones`"),
    (&["mtof", "midicps", "miditohz"], "use `to_hz`"),
    (&["rmstodb", "atodb", "dbamp", "db", "loudness"], "use `level_meter`"),
    (&["rand", "randi", "lfnoise", "drunk"], "use `random`"),
    (&["samphold", "sah", "latch"], "use `sample_hold`"),
    (&["greater", "less", "gt", "lt", "threshold", "moses", "if"], "use `compare`"),
];

/// From one port type to another, where that takes several nodes.
const ROUTES: &[(&str, &str, &str)] = &[
    ("audio", "harmonics", "the recipe `harmonic-split` turns audio into harmonics, at its output `harmonics`"),
    ("audio", "tracks", "the recipe `partials` turns audio into tracks, at its output `tracks`"),
    ("audio", "peaks", "`spectrum` and then `peaks` turn audio into peaks"),
    ("audio", "formants", "`lp` and then `filter_formants` turn audio into formants"),
    ("notes", "pitch", "`note_pitch` turns notes into a pitch"),
    ("audio", "events", "`closures` finds them, given the sound and its pitch"),
];

pub(crate) fn add_advice(registry: &mut Registry) {
    for (names, advice) in OTHER_NAMES {
        registry.advise_on_names(names, advice);
    }
    for (from, to, advice) in ROUTES {
        registry.advise_on_route(from, to, advice);
    }
    let too_late = "this measure is known only after each note ends, so a report would show it on the next; \
                    the output `readings` of `sung-notes` has each note's own vibrato";
    registry.doubt_wire("vibrato_analysis", "reading", too_late);
}
