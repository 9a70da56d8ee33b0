//! Tells a patch from any other file by its text alone, since a patch with a slip may not parse.

const QUOTES: [char; 6] = ['"', '\'', '“', '”', '‘', '’'];

/// Whether it gives some `type` as `input` or `output`, as every patch that can be used does.
pub(crate) fn has_port_nodes(text: &str) -> bool {
    text.split("type").skip(1).any(|rest| {
        let value = rest.trim_start_matches(QUOTES).trim_start().strip_prefix('=');
        let value = value.unwrap_or_default().trim_start().trim_start_matches(QUOTES);
        let word = value.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '-').next();
        matches!(word, Some("input" | "output"))
    })
}

/// Whether it has begun on the tables of a patch, or holds nothing that could be private.
pub(crate) fn has_node_tables(text: &str) -> bool {
    let starts_table = |line: &str| {
        let name = line.trim_start().trim_start_matches(['[', ' ']);
        ["node", "params]", "patch]", "format ="].iter().any(|start| name.starts_with(start))
    };
    text.trim().is_empty() || text.lines().any(starts_table)
}
