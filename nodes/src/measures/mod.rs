//! The measures of voice research, and the report that averages them over notes or intervals.

mod band_ratio;
mod cpps;
mod cycles;
mod flow_meter;
mod formant_meter;
mod h1_h2;
mod hnr;
mod jitter;
mod ltas;
mod reading;
mod report;
mod shimmer;
mod summary;
mod surroundings;

use crate::family::family;

family![
    hnr::Hnr,
    cpps::Cpps,
    jitter::Jitter,
    shimmer::Shimmer,
    h1_h2::H1H2,
    band_ratio::BandRatio,
    formant_meter::FormantMeter,
    flow_meter::FlowMeter,
    ltas::Ltas,
    reading::TakeReading,
    report::MakeReport,
];
