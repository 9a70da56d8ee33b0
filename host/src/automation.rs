//! A param that follows a table, or a controller in a MIDI file.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use melisma_engine::{Breakpoints, Param, Quantity, Unit};

use crate::stored::NamedPart;
use crate::stored::read_control;

#[derive(Clone)]
pub(crate) struct Automation {
    pub param: String,
    pub path: PathBuf,
    pub points: Breakpoints,
    pub warnings: Vec<String>,
}

impl Automation {
    pub fn read(name: &str, param: &Param, named: &Path) -> Result<Self> {
        let file = NamedPart::new(named);
        let usual = param.usual().unwrap_or(Quantity::from(0.0));
        // In Hz and not kHz, in seconds and not milliseconds, as on a key.
        let plain = |bound: Option<Quantity>| usual.with_value(bound?.in_unit_of(usual)?).to(usual.unit(), f64::NAN);
        let (least, most) = param.bounds();
        let controller_range = plain(least).zip(plain(most)).map(|(least, most)| least..=most);
        let series =
            read_control(&file, name, controller_range).with_context(|| format!("cannot read {}", named.display()))?;
        let mut points = series.points;
        if points.unit() == Unit::Plain {
            points = points.counting(usual.unit());
        }
        Ok(Self { param: name.to_owned(), path: file.path, points, warnings: series.warnings })
    }
}
