//! A patch's nodes and wires as boxes and arrows, for any front end to draw.

mod describe;
mod drawing;
mod layout;
mod model;
mod ordering;
mod rows;

pub use describe::{Detail, activity_in_words, describe, milliseconds, value_in_words};
pub use drawing::{BOX_PADDING, Drawing, LINE_HEIGHT, NAME_FONT_SIZE, Point, Rectangle, SMALL_FONT_SIZE, text_width};
pub use model::{Arrow, Diagram, NodeBox, Role, ValueLine};
