//! Keys that earlier releases called otherwise. The old names go on working.

use melisma_engine::Registry;

/// The node type, the old name and the present one.
const RENAMED_KEYS: &[(&str, &str, &str)] = &[
    ("pitch_tracker", "floor", "lowest"),
    ("pitch_tracker", "ceiling", "highest"),
    ("schroeder_pitch", "floor", "lowest"),
    ("schroeder_pitch", "ceiling", "highest"),
    ("formant_meter", "ceiling", "top"),
    ("shift_harmonics", "by", "transpose"),
    ("transpose", "by", "transpose"),
    ("psola", "by", "transpose"),
    ("psola", "guide", "measured"),
    ("intonation", "by", "transpose"),
    ("warp_envelope", "by", "formants"),
    ("melody", "pitch", "note"),
    ("vibrato_lfo", "pitch", "freq"),
    ("formant_wavetables", "pitch", "freq"),
    ("retune_wavetables", "pitch", "freq"),
    ("retime", "guide", "measured"),
    ("keep_power", "of", "measured"),
];

pub(crate) fn add_old_names(registry: &mut Registry) {
    for (type_name, old, present) in RENAMED_KEYS {
        registry.note_renamed_key(type_name, old, present);
    }
}
