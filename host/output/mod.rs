//! Writing what a tap carries to a file.

mod file;
mod flac;
mod pitch_tier;
mod sdif;
mod table;
mod wav;

pub use file::{FileFormat, OutputFile};
pub use pitch_tier::PitchTierFormat;
pub use sdif::SdifFormat;
pub use table::{TableFormat, TableSyntax};
