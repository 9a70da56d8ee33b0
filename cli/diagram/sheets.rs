//! Chooses which sheets of a patch are drawn, and gives each a title.

use anyhow::{Result, bail};
use melisma_engine::{Listing, Sheet, did_you_mean, printable};
use melisma_host::diagram::{Detail, Diagram, describe};

pub struct TitledSheet {
    pub title: String,
    pub diagram: Diagram,
}

/// Which sheets to draw.
pub struct Shown<'a> {
    /// The path of the first; that of the top patch is empty.
    pub path: &'a str,
    /// Whether the subpatches within it are left closed.
    pub is_folded: bool,
}

/// The first sheet, and under it each of its subpatches. Of several copies, the first stands for all.
pub fn titled_sheets(listing: &Listing, title: &str, shown: &Shown) -> Result<Vec<TitledSheet>> {
    let Some(first) = listing.sheet(shown.path) else {
        let hint = did_you_mean(shown.path, listing.sheets[1..].iter().map(|sheet| sheet.path.as_str()));
        bail!(
            "there is no subpatch `{}`; {}",
            shown.path,
            hint.as_deref().unwrap_or("a path is like `soft/stages` or `doubles[2]`")
        );
    };
    let title = if first.path.is_empty() { title.to_owned() } else { format!("{}, in {title}", first.path) };
    let mut pending: Vec<(String, &Sheet)> = vec![(title, first)];
    let mut sheets = Vec::new();
    while let Some((title, sheet)) = pending.pop() {
        let diagram = describe(sheet, listing.clock, Detail::Full);
        sheets.push(TitledSheet { title: printable(&title).into_owned(), diagram });
        for node in sheet.nodes.iter().rev().filter(|node| !shown.is_folded && !node.sheets.is_empty()) {
            let inner = &listing.sheets[node.sheets[0]];
            let mut title = format!("{}: {}", inner.path, node.type_name);
            if node.sheets.len() > 1 {
                title += &format!(", the first of {} copies", node.sheets.len());
            }
            pending.push((title, inner));
        }
    }
    Ok(sheets)
}
