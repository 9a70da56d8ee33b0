//! A controller of a song, as a control.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use anyhow::{Context, Result, bail};

use super::message::Message;
use super::song::Song;

const FULL: f64 = 127.0;
/// A controller moves in steps, which would be heard. Each is spread over up to this long before it.
const STEP_SECONDS: f64 = 0.01;

/// Whether sequencers send this one by themselves: to choose a bank, set a parameter or change mode.
pub fn is_housekeeping(number: u8) -> bool {
    matches!(number, 0 | 6 | 32 | 38 | 96..=101 | 120..)
}

impl Song {
    /// The points of the controller that `choice` names, such as `cc1`, or else of the only one that moves.
    pub fn control(&self, choice: Option<&str>, range: RangeInclusive<f64>) -> Result<Vec<[f64; 2]>> {
        let number = match choice {
            Some(choice) => {
                let number = choice.to_lowercase().trim_start_matches("cc").parse().ok();
                number.with_context(|| format!("`{choice}` names no controller; write it like `cc1`"))?
            }
            None => self.only_controller()?,
        };
        let mut points: Vec<[f64; 2]> = Vec::new();
        for event in &self.events {
            let Message::Controller { number: moved, value } = event.message else { continue };
            if moved != number {
                continue;
            }
            if let Some(&[earlier_seconds, held]) = points.last() {
                points.push([earlier_seconds.max(event.seconds - STEP_SECONDS), held]);
            }
            let value = range.start() + (range.end() - range.start()) * f64::from(value) / FULL;
            points.push([event.seconds, value.min(*range.end())]);
        }
        if points.is_empty() {
            bail!("it has no controller {number}; {}", listed(&self.controllers(1)));
        }
        Ok(points)
    }

    /// Those that take at least so many different values.
    fn controllers(&self, least_values: usize) -> Vec<u8> {
        let mut settings = BTreeSet::new();
        for event in &self.events {
            if let Message::Controller { number, value } = event.message
                && !is_housekeeping(number)
            {
                settings.insert((number, value));
            }
        }
        let numbers: Vec<u8> = settings.into_iter().map(|(number, _)| number).collect();
        numbers.chunk_by(u8::eq).filter(|values| values.len() >= least_values).map(|values| values[0]).collect()
    }

    fn only_controller(&self) -> Result<u8> {
        let mut candidates = self.controllers(2);
        if candidates.is_empty() {
            candidates = self.controllers(1);
        }
        match candidates[..] {
            [only] => Ok(only),
            [] => bail!("it has no controllers"),
            [first, ..] => bail!("{}; add one to its name, such as `:cc{first}`", listed(&candidates)),
        }
    }
}

fn listed(numbers: &[u8]) -> String {
    let names: Vec<String> = numbers.iter().map(|number| format!("cc{number}")).collect();
    if names.is_empty() { "it has none".to_owned() } else { format!("it has {}", names.join(", ")) }
}
