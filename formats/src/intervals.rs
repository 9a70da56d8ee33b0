//! Reads intervals from a TextGrid, from Audacity's labels, or from any table of starts and ends.

use anyhow::Result;

use crate::labels::Annotation;
use crate::table::read_intervals;
use crate::text::decode_labels;
use crate::text_grid;

/// `choice` picks the tier of a TextGrid, or the column of a table that holds the labels.
pub fn read(bytes: &[u8], choice: Option<&str>) -> Result<Annotation> {
    let mut warnings = Vec::new();
    let text = decode_labels(bytes, &mut warnings)?;
    if text.lines().take(3).any(|line| line.contains("ooTextFile") || line.contains("Praat chronological")) {
        return text_grid::read(bytes, choice);
    }
    let mut annotation = read_intervals(&text, choice)?;
    annotation.warnings.append(&mut warnings);
    Ok(annotation)
}

#[cfg(test)]
mod tests {
    use super::read;

    fn spans(text: &str) -> Vec<(f64, f64, String)> {
        let intervals = read(text.as_bytes(), None).unwrap_or_else(|error| panic!("{text}: {error:#}")).intervals;
        intervals.into_iter().map(|interval| (interval.start, interval.end, interval.label)).collect()
    }

    #[test]
    fn every_tools_labels_read_alike() {
        let wanted = [(0.25, 1.5, "la la".to_owned()), (3.0, 4.0, "lo".to_owned())];
        for text in [
            "0.25\t1.5\tla la\n\\\t100.0\t4000.0\n2\t2\ta point\n3\t4\tlo\n",
            "0,25\t1,5\tla la\r\n3\t4\tlo\r\n",
            "0.25 1.5 la la\n3 4 lo\n",
            "label,onset_s,offset_s\nlo,3,4\nla la,0.25,1.5\n",
            "start (ms);duration (ms);text\n250;1250;la la\n3000;1000;lo\n",
            "Selection\tBegin Time (s)\tEnd Time (s)\tAnnotation\n1\t0.25\t1.5\tla la\n2\t3\t4\tlo\n",
            r#"[{"start":0.25,"end":1.5,"label":"la la"},{"start":3,"end":4,"label":"lo"}]"#,
        ] {
            assert_eq!(spans(text), wanted, "{text}");
        }
    }

    #[test]
    fn a_bad_row_is_named_by_its_line() {
        for (text, words) in [
            ("start,end\n0,1\n0.5,2\n", "line 3: it starts at 0.5 s, before the interval on line 2"),
            ("start,end\n2,1\n", "line 2: it ends at 1 s"),
            ("start,end\n2,\n", "line 2: it needs a start and an end"),
            ("start,label\n2,a\n", "no column `end`"),
        ] {
            let message = format!("{:#}", read(text.as_bytes(), None).unwrap_err());
            assert!(message.contains(words), "{message}");
        }
    }
}
