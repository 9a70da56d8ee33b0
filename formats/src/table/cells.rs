//! From the text of a cell to a number, whichever decimal mark its table uses.

use anyhow::{Result, anyhow, bail, ensure};
use melisma_engine::Quantity;

use super::columns::unit_named;

/// What programs write where there is no value.
const NO_VALUE: [&str; 7] = ["", "nan", "na", "n/a", "#n/a", "--undefined--", "?"];
const MARKS: [char; 2] = ['.', ','];

/// A cell's number and what follows it.
fn split_number(cell: &str) -> (&str, &str) {
    let unit_start = cell.trim_end_matches(|c: char| c.is_alphabetic() || c == '%').len();
    (cell[..unit_start].trim(), &cell[unit_start..])
}

/// Whether digits such as `1,234` or `12.345.678` could be a whole number with its thousands marked.
fn could_be_grouped(digits: &str, mark: char) -> bool {
    let mut groups = digits.trim_start_matches(['-', '+', '−']).split(mark);
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let first = groups.next().unwrap_or_default();
    let starts_well = (1..=3).contains(&first.len()) && !first.starts_with('0') && is_digits(first);
    digits.contains(mark) && starts_well && groups.all(|group| group.len() == 3 && is_digits(group))
}

/// The mark that can only be the decimal one in this cell.
fn proven_mark(cell: &str) -> Option<char> {
    let (number, _) = split_number(cell);
    let mark = number.chars().rfind(|c| MARKS.contains(c))?;
    (!could_be_grouped(number, mark)).then_some(mark)
}

/// The decimal mark of a table, if its cells show it.
#[derive(Clone, Copy)]
pub(super) struct DecimalMark(Option<char>);

impl DecimalMark {
    pub fn of<'a>(mut cells: impl Iterator<Item = &'a str>, presumes_point: bool) -> Self {
        Self(cells.find_map(proven_mark).or(presumes_point.then_some('.')))
    }

    /// Nothing for a cell that is empty or says that it has no value.
    pub fn read(self, cell: &str) -> Result<Option<Quantity>> {
        if NO_VALUE.contains(&cell.to_lowercase().as_str()) {
            return Ok(None);
        }
        let not_a_number = || anyhow!("`{cell}` is not a number");
        if cell.starts_with(char::is_alphabetic) {
            // A note's name, such as A#3.
            return Quantity::parse(cell).map(Some).map_err(|_| not_a_number());
        }
        let (number, unit) = split_number(cell);
        let number: f64 = self.with_point(number)?.replace('−', "-").parse().map_err(|_| not_a_number())?;
        ensure!(number.is_finite(), not_a_number());
        let one = if unit.is_empty() { Quantity::from(1.0) } else { unit_named(unit).ok_or_else(not_a_number)? };
        Ok(Some(one.with_value(number)))
    }

    /// Seconds from a time such as `1:02.5`.
    pub fn read_clock_time(self, cell: &str) -> Result<f64> {
        let mut seconds = 0.0;
        for part in cell.split(':') {
            let number = self.with_point(part)?.parse::<f64>().ok().filter(|number| *number >= 0.0);
            seconds = 60.0 * seconds + number.ok_or_else(|| anyhow!("`{cell}` is not a time"))?;
        }
        Ok(seconds)
    }

    fn with_point(self, number: &str) -> Result<String> {
        let Some(last_mark) = number.chars().rfind(|c| MARKS.contains(c)) else { return Ok(number.to_owned()) };
        if self.0 != Some(last_mark) {
            if could_be_grouped(number, last_mark) {
                bail!(
                    "`{number}` is ambiguous: its `{last_mark}` may mark decimals or thousands; save it with no thousands mark"
                );
            }
            bail!("`{number}` has another decimal mark than the numbers before it");
        }
        let (whole, decimals) = number.rsplit_once(last_mark).unwrap_or_default();
        let other_mark = if last_mark == '.' { ',' } else { '.' };
        let whole = if could_be_grouped(whole, other_mark) { whole.replace(other_mark, "") } else { whole.to_owned() };
        Ok(format!("{whole}.{decimals}"))
    }
}
