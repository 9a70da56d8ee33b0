//! Writing what a tap carries to a file.

mod csv_text;
mod description;
mod file;
mod flac;
mod notes;
mod pitch_tier;
mod praat;
mod sdif;
mod table;
mod wav;

pub use csv_text::as_spreadsheet_text;
pub use description::description_path;
pub use file::{FileFormat, OutputFile};
pub use notes::{LabelFormat, MidiFormat};
pub use pitch_tier::PitchTierFormat;
pub use praat::{FormantFormat, PointProcessFormat, TextGridFormat};
pub use sdif::SdifFormat;
pub use table::{TableFormat, TableSyntax};
