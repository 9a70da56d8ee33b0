//! Measures under their names, on their way to a report.

use melisma_engine::{Clock, Signal};

/// A column's heading, which can be copied without allocating.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Heading {
    bytes: [u8; Heading::LONGEST],
    length: u8,
}

impl Heading {
    pub const LONGEST: usize = 31;

    /// Longer text is cut.
    pub fn new(text: &str) -> Self {
        let length = text.floor_char_boundary(Self::LONGEST);
        let mut bytes = [0; Self::LONGEST];
        bytes[..length].copy_from_slice(&text.as_bytes()[..length]);
        Self { bytes, length: length as u8 }
    }

    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.bytes[..self.length.into()]).unwrap_or_default()
    }
}

/// How the readings of an interval become one number.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Average {
    #[default]
    Mean,
    Median,
    /// Of levels in dB, by their power.
    Energy,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reading {
    pub heading: Heading,
    pub average: Average,
    pub value: f32,
    /// How much it counts. It is 0 if the measure could not be taken.
    pub weight: f32,
}

impl Reading {
    pub fn taken(&self) -> Option<f32> {
        (self.weight > 0.0).then_some(self.value)
    }
}

/// A few measures of one instant, each with its name. Unlike a control, it can tell that a measure
/// could not be taken. It counts only in the frame in which it is fresh.
#[derive(Clone, Copy, Debug, Default)]
pub struct Readings {
    room: [Reading; Readings::MOST],
    count: usize,
}

impl Readings {
    const MOST: usize = 8;

    /// These measures, with none of them taken.
    pub(crate) fn of(measures: &[(&str, Average)]) -> Self {
        let mut readings = Self::default();
        for (reading, &(name, average)) in readings.room.iter_mut().zip(measures) {
            *reading = Reading { heading: Heading::new(name), average, value: 0.0, weight: 0.0 };
            readings.count += 1;
        }
        readings
    }

    /// The measure of this name, if it was taken.
    pub fn get(&self, name: &str) -> Option<f32> {
        self.all().iter().find(|reading| reading.heading.as_str() == name)?.taken()
    }

    pub(crate) fn all(&self) -> &[Reading] {
        &self.room[..self.count]
    }

    pub(crate) fn all_mut(&mut self) -> &mut [Reading] {
        &mut self.room[..self.count]
    }
}

impl Signal for Readings {
    const NAME: &'static str = "readings";

    fn new(_: Clock) -> Self {
        Self::default()
    }

    fn copy_from(&mut self, other: &Self) {
        *self = *other;
    }

    fn columns(&self) -> Vec<String> {
        let names = self.all().iter().map(|reading| reading.heading.as_str());
        std::iter::once("time").chain(names).map(str::to_owned).collect()
    }

    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        let mut cells = [time; Self::MOST + 1];
        for (cell, reading) in cells[1..].iter_mut().zip(self.all()) {
            *cell = reading.taken().map_or(f64::NAN, f64::from);
        }
        row(&cells[..=self.count]);
    }
}
