//! Praat's PitchTier, as a text file, a short text file or a spreadsheet file.
//!
//! All three are a row of free-standing numbers among words that are only for the reader: the
//! start, the end, the count of points, and then each point's time and frequency.

use anyhow::{Result, bail, ensure};

use super::grid::{Grid, Row};

pub(super) fn is_from_praat(text: &str) -> bool {
    text.lines().next().is_some_and(|line| line.contains("\"ooTextFile"))
}

pub(super) fn read(text: &str) -> Result<Grid> {
    ensure!(
        text.lines().take(3).any(|line| line.contains("\"PitchTier\"")),
        "this file of Praat's is no PitchTier; in Praat, convert a Pitch with \"Down to PitchTier\""
    );
    let mut numbers = Vec::new();
    for (index, line) in text.lines().enumerate() {
        let words = line.split('!').next().unwrap_or_default().split_whitespace();
        let is_number = |word: &&str| word.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
        numbers.extend(words.filter(is_number).map(|word| (index + 1, word)));
    }
    let [_start, _end, (count_line, count), points @ ..] = &numbers[..] else { bail!("it ends before its points") };
    ensure!(
        count.parse::<usize>().is_ok_and(|count| count.checked_mul(2) == Some(points.len())),
        "line {count_line}: it states {count} points, and has the numbers for {}",
        points.len() as f64 / 2.0
    );
    let (pairs, _) = points.as_chunks();
    let row = |&[(line, time), (_, hz)]: &[(usize, &str); 2]| Row { line, cells: vec![time.to_owned(), hz.to_owned()] };
    let headings = vec!["time".to_owned(), "f0".to_owned()];
    Ok(Grid { headings, heading_line: *count_line, rows: pairs.iter().map(row).collect(), presumes_point: true })
}
