//! A picture of any wire, chosen by its type. However long the sound, it keeps only as much as a
//! picture can show.

mod audio;
mod figure;
mod layers;
mod notes;
mod palette;
mod panel;
mod piano_roll;
mod picture;
mod snapshots;
mod values;
mod window;

pub use picture::{Picture, PictureKind};
pub use window::Window;
