//! Vibrato, measured and made (Maher and Beauchamp, 1990).

mod analysis;
mod lfo;
mod measure_swing;
pub(crate) mod note_splitter;
mod split;

use crate::family::family;

family![split::SplitVibrato, measure_swing::MeasureSwing, analysis::VibratoAnalysis, lfo::VibratoLfo];
