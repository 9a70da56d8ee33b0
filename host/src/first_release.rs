//! The node types of the first release.

/// These come before a user's recipe of the same name, as they always have. Any other node type
/// may have been added after the user chose the name, and so comes second. Never add to this list.
#[rustfmt::skip]
pub(crate) const FIRST_NODE_TYPES: &[&str] = &[
    "input", "output", "select", "first_of", "constant", "sine", "noise", "gain", "mix", "subtract", "multiply",
    "crossfade", "delay", "biquad", "envelope_follower", "to_audio", "scale", "exponential", "smooth", "curve",
    "lookup", "lfo", "pre_emphasis", "adaptive_emphasis", "lp", "bwe", "inverse_filter", "all_pole", "poles",
    "average_filter", "blend_filter", "aspiration", "match_level", "balance", "match_balance", "soften_attack",
    "pitch_tracker", "pitch_controls", "to_pitch", "closures", "spectrum", "peaks", "tracks", "schroeder_pitch",
    "harmonics", "composite", "freeze_amplitudes", "scale_deviation", "transpose", "additive", "split_vibrato",
    "vibrato_analysis", "vibrato_lfo", "melody", "phrasing", "wavetables", "formant_wavetables",
    "extract_wavetables", "retune_wavetables", "wavetable", "lf_source", "egg", "periods", "pulse_guess",
    "arx_fit", "edit_pulses", "arx_resynth", "lf_pulses", "period_formants", "filter_formants", "formants",
    "vowel", "resonators", "tract", "envelope", "envelope_fit", "intensity_shift", "envelope_formants",
    "envelope_correction", "correct_harmonics", "correct_audio",
];
