//! The tiers of a TextGrid.

use anyhow::{Result, bail, ensure};

use super::tokens::Tokens;
use crate::labels::Labelled;

/// Other programs round the two sides of a boundary differently.
const ROUNDING_SECONDS: f64 = 1e-4;

pub(super) struct TextGrid {
    pub start: f64,
    pub end: f64,
    pub tiers: Vec<Tier>,
}

pub(super) struct Tier {
    pub name: String,
    /// Nothing for a tier of points.
    pub intervals: Option<Vec<Labelled>>,
}

pub(super) fn parse(text: &str) -> Result<TextGrid> {
    let mut tokens = Tokens::new(text);
    let file_type = tokens.text("its type").unwrap_or_default();
    ensure!(!file_type.contains("chronological"), "it is in chronological order; in Praat, use \"Save as text file\"");
    ensure!(file_type.starts_with("ooTextFile"), "it is no TextGrid, which starts with `File type = \"ooTextFile\"`");
    let class = tokens.text("its class")?;
    ensure!(class == "TextGrid", "it is Praat's {class}, and a TextGrid is needed");

    let start = tokens.number("its start")?;
    let end = tokens.number("its end")?;
    let tier_count = tokens.count("the count of tiers")?;
    let mut tiers = Vec::new();
    for _ in 0..tier_count {
        tiers.push(tier(&mut tokens)?);
    }
    let is_whole = tokens.is_spent()?;
    ensure!(is_whole, "line {}: more follows than its counts of tiers and intervals state", tokens.line);
    Ok(TextGrid { start, end, tiers })
}

fn tier(tokens: &mut Tokens) -> Result<Tier> {
    let class = tokens.text("a tier's class")?;
    let class_line = tokens.line;
    let name = tokens.text("a tier's name")?;
    tokens.number("a tier's start")?;
    tokens.number("a tier's end")?;
    let count = tokens.count("a tier's size")?;
    let intervals = match class.as_str() {
        "IntervalTier" => Some(intervals(tokens, count)?),
        "TextTier" => {
            for _ in 0..count {
                tokens.number("a point's time")?;
                tokens.text("a point's label")?;
            }
            None
        }
        _ => bail!("line {class_line}: a tier is an IntervalTier or a TextTier, and not `{class}`"),
    };
    Ok(Tier { name, intervals })
}

fn intervals(tokens: &mut Tokens, count: usize) -> Result<Vec<Labelled>> {
    let mut intervals: Vec<Labelled> = Vec::new();
    for _ in 0..count {
        let start = tokens.number("an interval's start")?;
        let follows_on = intervals.last().is_none_or(|last| start >= last.end - ROUNDING_SECONDS);
        ensure!(follows_on, "line {}: an interval starts at {start} s, before the last one has ended", tokens.line);
        let end = tokens.number("an interval's end")?;
        ensure!(end >= start, "line {}: an interval ends at {end} s, before it starts", tokens.line);
        intervals.push(Labelled { start, end, label: tokens.text("an interval's label")? });
    }
    Ok(intervals)
}
