//! The values that wires carry.

use std::any::Any;

use crate::clock::Clock;

/// The port type of sound: one number a sample.
#[derive(Clone, Copy, Debug)]
pub struct Audio;

/// The port type of a slowly changing number: one value a frame, reached at the frame's end.
#[derive(Clone, Copy, Debug)]
pub struct Control;

/// A port type whose value holds between updates, such as a filter or a spectrum.
///
/// A value that is fresh in some frame describes the instant at the end of the hop that starts
/// with that frame, so a reader can glide towards it with no latency of its own.
pub trait Signal: Any + Send + Sync + Sized {
    /// The type's name in patches and messages.
    const NAME: &'static str;

    /// How to write the mix of two values into a third, from 0 (all the first) to 1. A reload
    /// uses it to fade between wires. Without it, the reader is rebuilt and its output is faded.
    const BLEND: Option<fn(&mut Self, &Self, &Self, f32)> = None;

    /// The value of a wire before its first update, with room for any later one.
    fn new(clock: Clock) -> Self;

    /// Bytes that [`new`](Self::new) allocates.
    fn heap_bytes(_clock: Clock) -> usize {
        0
    }

    /// Copies without allocating.
    fn copy_from(&mut self, other: &Self);

    /// The headings of this value as a table.
    fn columns(&self) -> Vec<String>;

    /// Gives this value's table rows, if it has any; `time` is the instant it describes. NaN stands
    /// for an empty cell.
    fn rows(&self, time: f64, row: &mut dyn FnMut(&[f64]));

    /// For a column of text: what stands in this value's rows in place of the number.
    fn text(&self, _column: usize) -> Option<&str> {
        None
    }

    /// The same for a value whose rows differ in their text. Rows are counted from 0.
    fn text_in_row(&self, _row: usize, column: usize) -> Option<&str> {
        self.text(column)
    }
}

/// A [`Signal`] of a type known only at run time.
pub trait AnySignal: Any + Send + Sync {
    /// See [`Signal::columns`].
    fn table_columns(&self) -> Vec<String>;
    /// See [`Signal::rows`].
    fn table_rows(&self, time: f64, row: &mut dyn FnMut(&[f64]));
    /// See [`Signal::text`].
    fn table_text(&self, _column: usize) -> Option<&str> {
        None
    }
    /// See [`Signal::text_in_row`].
    fn table_text_in_row(&self, _row: usize, column: usize) -> Option<&str> {
        self.table_text(column)
    }
}

impl<T: Signal> AnySignal for T {
    fn table_columns(&self) -> Vec<String> {
        self.columns()
    }

    fn table_rows(&self, time: f64, row: &mut dyn FnMut(&[f64])) {
        self.rows(time, row);
    }

    fn table_text(&self, column: usize) -> Option<&str> {
        self.text(column)
    }

    fn table_text_in_row(&self, row: usize, column: usize) -> Option<&str> {
        self.text_in_row(row, column)
    }
}

impl dyn AnySignal {
    /// The value, if it is a `T`.
    pub fn get<T: Signal>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }
}
