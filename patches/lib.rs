//! The recipes that are built into Melisma. A recipe's name does not include its group.

/// A built-in patch.
pub struct Recipe {
    /// What users call it.
    pub name: &'static str,
    /// The name of its [`Group`].
    pub group: &'static str,
    /// Its TOML.
    pub text: &'static str,
}

/// A kind of recipe, and the folder that holds them.
pub struct Group {
    /// The folder's name.
    pub name: &'static str,
    /// What its recipes are for.
    pub purpose: &'static str,
}

/// In the order in which they are listed.
pub const GROUPS: [Group; 5] = [
    Group { name: "effects", purpose: "change a recorded or live voice" },
    Group { name: "singing", purpose: "make a voice from notes" },
    Group { name: "measures", purpose: "give tables and pictures" },
    Group { name: "papers", purpose: "the published methods, as printed" },
    Group { name: "parts", purpose: "building blocks for patches" },
];

macro_rules! embed {
    ($($group:literal: [$($name:literal),+ $(,)?]),+ $(,)?) => {
        &[$($(Recipe { name: $name, group: $group, text: include_str!(concat!($group, "/", $name, ".toml")) }),+),+]
    };
}

/// By group, with the most used first.
pub const RECIPES: &[Recipe] = embed![
    "effects": [
        "tune",
        "edit",
        "align",
        "follow-score",
        "harmony",
        "backing",
        "shift",
        "vibrato",
        "breathy",
        "dynamics",
        "revoice",
        "whisper",
        "rough",
        "stretch",
        "hold",
        "repitch",
        "morph",
        "crescendo",
        "soft-vibrato",
        "stereo-choir",
        "breathy-choir",
        "cross-voice",
        "vocoder",
        "lead-vocal",
        "clean",
        "gate",
        "de-breath",
        "compress",
        "de-ess",
        "saturate",
        "room",
        "limit",
    ],
    "singing": [
        "demo",
        "sing",
        "sing-like",
        "lf-vowel",
        "formant-choir",
        "synth",
        "sdif-resynth",
    ],
    "measures": [
        "pitch",
        "notes",
        "key",
        "voice-report",
        "vibrato-report",
        "formant-tracks",
        "average-spectrum",
        "glottal-closures",
        "arx-lf",
        "envelope-fit",
    ],
    "papers": [
        "breathy-paper",
        "lp-roundtrip",
        "mq-resynth",
        "vibrato-study",
        "arx-lf-paper",
        "lf-excite",
        "dynamics-paper",
    ],
    "parts": [
        "source-filter",
        "partials",
        "harmonic-split",
        "vowels-only",
        "sung-notes",
        "in-scale",
        "tuning-table",
        "voice-analysis",
        "voice-synthesis",
        "vocal-line",
        "chorister",
        "double",
        "placed-double",
        "scale-singer",
        "chord-singer",
        "talk-box",
        "breathy-slope",
        "breathy-colour",
        "breathy-balance",
        "breath-noise",
        "breath-murmur",
        "effort-curve",
        "edit-pitch",
        "follow-map",
        "clean-band",
        "chart-singer",
    ],
];

/// The recipe of this name.
pub fn named(name: &str) -> Option<&'static Recipe> {
    RECIPES.iter().find(|recipe| recipe.name == name)
}
