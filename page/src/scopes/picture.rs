//! What one picture holds. Levels are in dB, and a list of them has one for each step of the band.

use serde::Serialize;

use super::band::Band;

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub(super) enum Picture {
    Sound {
        band: Band,
        /// The latest few periods, in thousandths of `peak`.
        wave: Vec<i16>,
        wave_seconds: f64,
        peak: f32,
        /// What the spectrogram has gained since the last picture.
        columns: Vec<Vec<i16>>,
        column_seconds: f64,
    },
    /// What a control has done since the last picture, as times and values.
    Control {
        now: f64,
        points: Vec<(f64, f32)>,
        unit: &'static str,
    },
    /// The same for pitches, or for the rate of events, in Hz.
    Pitch {
        now: f64,
        points: Vec<(f64, f32)>,
    },
    Spectral(Spectral),
    /// The derivative of the glottal flow through one period; empty while there is no voice.
    Pulse {
        shape: Vec<f32>,
        measures: Vec<(&'static str, f32)>,
    },
    /// The headings and cells of the latest row, for a type with no picture of its own.
    Row {
        cells: Vec<(String, f64)>,
    },
    /// Why there is nothing to see.
    Absent {
        reason: &'static str,
    },
}

/// Anything that lies along the frequency axis.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Spectral {
    pub band: Band,
    pub curve: Vec<f32>,
    /// Frequencies and levels.
    pub partials: Vec<[f32; 2]>,
    /// Frequencies and bandwidths.
    pub formants: Vec<[f32; 2]>,
    /// Whether the curve is a gain, whose height says nothing of the sound's.
    pub is_gain: bool,
    /// The spectrum of the sound that it was made from or acts on, and that wire's name.
    pub backdrop: Vec<i16>,
    pub backdrop_wire: String,
}
