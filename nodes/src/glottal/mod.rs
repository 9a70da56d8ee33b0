//! The glottal source: LF synthesis and ARX-LF estimation (Takahashi and Akagi, 2018).

mod arx_fit;
mod arx_resynth;
mod edit_pulses;
mod egg;
mod filter_formants;
mod lf_pulses;
mod lf_source;
mod overlap;
mod period_formants;
mod periods;
mod pulse_guess;

crate::family![
    lf_source::LfSource,
    egg::Egg,
    periods::PeriodMeter,
    pulse_guess::PulseGuess,
    arx_fit::ArxFit,
    edit_pulses::EditPulses,
    arx_resynth::ArxResynth,
    lf_pulses::LfPulses,
    period_formants::PeriodFormants,
    filter_formants::FilterFormants,
];

/// Periods of a lower pitch are not measured, which bounds the latency.
const LOWEST_HZ: f64 = 57.0;
/// Harmonics of a source stop here, where hearing does.
const AUDIBLE_HZ: f64 = 20000.0;
const MOST_SOURCE_HARMONICS: usize = 500;
