//! The glottal source: LF synthesis and ARX-LF estimation (Takahashi and Akagi, 2018).

mod arx_fit;
mod arx_resynth;
mod arx_track;
mod aspiration;
mod bursts;
mod closed_phase;
mod closure_tracker;
mod closures;
mod edit_pulses;
mod egg;
mod egg_cycles;
mod glottal_flow;
mod laxness;
mod lf_pulses;
mod lf_source;
mod limits;
mod overlap;
mod period_formants;
mod periods;
mod polarity;
mod pulse_correction;
mod pulse_guess;
mod pulse_shape;
mod threads;

use crate::family::family;

family![
    lf_source::LfSource,
    egg::Egg,
    egg_cycles::EggCycles,
    closure_tracker::ClosureTracker,
    periods::PeriodMeter,
    pulse_guess::PulseGuess,
    arx_fit::ArxFit,
    arx_track::ArxTrack,
    closed_phase::TuneClosedPhase,
    edit_pulses::EditPulses,
    pulse_shape::PulseShape,
    pulse_correction::PulseCorrection,
    arx_resynth::ArxResynth,
    lf_pulses::LfPulses,
    glottal_flow::GlottalFlow,
    period_formants::PeriodFormants,
    closures::Closures,
    aspiration::Aspiration
];
