//! The built-in recipes, in the order they are listed in.

macro_rules! embed {
    ($($name:literal),+ $(,)?) => {
        &[$(($name, include_str!(concat!("../patches/", $name, ".toml")))),+]
    };
}

/// Each one's name and text.
pub const BUILT_IN: &[(&str, &str)] = embed![
    "demo",
    "sing",
    "sing-like",
    "lf-vowel",
    "formant-choir",
    "breathy",
    "whisper",
    "vibrato",
    "shift",
    "tune",
    "harmony",
    "repitch",
    "stretch",
    "hold",
    "morph",
    "revoice",
    "dynamics",
    "crescendo",
    "breathy-choir",
    "stereo-choir",
    "soft-vibrato",
    "cross-voice",
    "compress",
    "de-ess",
    "room",
    "pitch",
    "formant-tracks",
    "vibrato-report",
    "arx-lf",
    "envelope-fit",
    "lp-roundtrip",
    "mq-resynth",
    "sdif-resynth",
    "breathy-paper",
    "lf-excite",
    "vibrato-study",
    "arx-lf-paper",
    "dynamics-paper",
    "source-filter",
    "partials",
    "harmonic-split",
    "voice-analysis",
    "voice-synthesis",
    "vocal-line",
    "chorister",
    "double",
    "placed-double",
    "chord-singer",
];
