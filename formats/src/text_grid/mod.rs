//! Praat's TextGrid, as a text file or a short text file.

mod parse;
#[cfg(test)]
mod tests;
mod tokens;

use anyhow::{Result, bail};

use self::parse::Tier;
use crate::labels::{Annotation, Labelled};
use crate::text::decode_labels;

/// A start later than this is not rounding.
const LATE_START_SECONDS: f64 = 0.001;

/// Reads the tier of this name or number, or else the first of intervals.
pub fn read(bytes: &[u8], choice: Option<&str>) -> Result<Annotation> {
    let mut warnings = Vec::new();
    let grid = parse::parse(&decode_labels(bytes, &mut warnings)?)?;
    let tier = match choice {
        Some(choice) => chosen_tier(&grid.tiers, choice)?,
        None => first_interval_tier(&grid.tiers, &mut warnings)?,
    };
    let Some(intervals) = &tier.intervals else {
        bail!("tier `{}` holds points, and intervals are needed; the tiers are {}", tier.name, names(&grid.tiers));
    };
    if grid.start > LATE_START_SECONDS {
        warnings.push(format!("it starts at {} s, and its times are counted from the start of the take", grid.start));
    }
    let intervals: Vec<Labelled> =
        intervals.iter().filter(|interval| !interval.label.trim().is_empty()).cloned().collect();
    Ok(Annotation { intervals, lines: Vec::new(), columns: Vec::new(), stated_seconds: Some(grid.end), warnings })
}

fn chosen_tier<'a>(tiers: &'a [Tier], choice: &str) -> Result<&'a Tier> {
    let mut named = tiers.iter().filter(|tier| tier.name == choice);
    let numbered = choice.parse::<usize>().ok().and_then(|number| tiers.get(number.checked_sub(1)?));
    match (named.next().or(numbered), named.next()) {
        (Some(tier), None) => Ok(tier),
        (Some(_), Some(_)) => bail!("several tiers are called `{choice}`; pick one by its number, counted from 1"),
        (None, _) => bail!("it has no tier `{choice}`; the tiers are {}", names(tiers)),
    }
}

fn first_interval_tier<'a>(tiers: &'a [Tier], warnings: &mut Vec<String>) -> Result<&'a Tier> {
    let mut of_intervals = tiers.iter().filter(|tier| tier.intervals.is_some());
    let Some(first) = of_intervals.next() else { bail!("it has no tier of intervals") };
    if of_intervals.next().is_some() {
        let name = &first.name;
        warnings
            .push(format!("of the tiers {}, `{name}` was read; to choose, put `:TIER` after the file", names(tiers)));
    }
    Ok(first)
}

fn names(tiers: &[Tier]) -> String {
    tiers.iter().map(|tier| format!("`{}`", tier.name)).collect::<Vec<_>>().join(", ")
}
