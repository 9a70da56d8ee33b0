//! Text in a CSV file.

/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// Puts an apostrophe before what a spreadsheet would run. A lone sign, such as `@` for a schwa, is safe.
pub fn as_spreadsheet_text(text: &str) -> String {
    let is_formula = text.trim_start_matches(' ').starts_with(FORMULA_STARTS) && text.len() > 1;
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

pub(super) fn quoted_cell(text: &str) -> String {
    format!("\"{}\"", as_spreadsheet_text(text).replace('"', "\"\""))
}
