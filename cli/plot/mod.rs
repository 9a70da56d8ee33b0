//! A picture of any wire, chosen by its type. However long the sound, it keeps only as much as a
//! picture can show.

mod audio;
mod figure;
mod layers;
mod palette;
mod panel;
mod picture;
mod snapshots;
mod values;

pub use picture::{Picture, PictureKind};
