use proptest::prelude::*;

use super::*;
use crate::mangle::{mangled, seeded};

const LONG: &str = r#"File type = "ooTextFile"
Object class = "TextGrid"

xmin = 0
xmax = 2.5
tiers? <exists>
size = 3
item []:
    item [1]:
        class = "TextTier"
        name = "beats"
        xmin = 0
        xmax = 2.5
        points: size = 1
        points [1]:
            number = 0.7
            mark = "1"
    item [2]:
        class = "IntervalTier"
        name = "vowels"
        xmin = 0
        xmax = 2.5
        intervals: size = 3
        intervals [1]:
            xmin = 0
            xmax = 5e-1
            text = " "
        intervals [2]:
            xmin = 0.5
            xmax = 1.25 ! 3 more
            text = "ɑː ""open"" ! [2]
xmin = 7"
        intervals [3]:
            xmin = 1.25
            xmax = 2.5
            text = ""
    item [3]:
        class = "IntervalTier"
        name = "words"
        xmin = 0
        xmax = 2.5
        intervals: size = 1
        intervals [1]:
            xmin = 0
            xmax = 2.5
            text = "café"
"#;

const SHORT: &str = "File type = \"ooTextFile\"\nObject class = \"TextGrid\"\n\n0\n2.5\n<exists>\n1\n\
    \"IntervalTier\"\n\"words\"\n0\n2.5\n1\n0\n2.5\n\"café\"\n";

fn refusal(text: &str, choice: Option<&str>) -> String {
    read(text.as_bytes(), choice).unwrap_err().to_string()
}

#[test]
fn only_labelled_intervals_are_read_and_their_text_is_kept_whole() {
    let annotation = read(LONG.as_bytes(), None).unwrap();
    let label = "ɑː \"open\" ! [2]\nxmin = 7".to_owned();
    assert_eq!(annotation.intervals, [Labelled { start: 0.5, end: 1.25, label }]);
    assert!(annotation.warnings[0].contains("`vowels` was read"));
}

#[test]
fn every_form_and_encoding_gives_the_same_tier() {
    let utf16 = |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{SHORT}").encode_utf16().flat_map(unit).collect();
    let latin1 = SHORT.chars().map(|letter| letter as u8).collect();
    let files: [Vec<u8>; 6] = [
        LONG.into(),
        SHORT.into(),
        SHORT.replace('\n', "\r\n").into(),
        utf16(u16::to_be_bytes),
        utf16(u16::to_le_bytes),
        latin1,
    ];
    for file in files {
        let intervals = read(&file, Some("words")).unwrap().intervals;
        assert_eq!(intervals, [Labelled { start: 0.0, end: 2.5, label: "café".to_owned() }]);
    }
    assert_eq!(read(LONG.as_bytes(), Some("3")).unwrap().intervals[0].label, "café");
}

#[test]
fn a_mistake_is_named_with_its_place() {
    assert!(refusal(LONG, Some("phones")).contains("no tier `phones`; the tiers are `beats`, `vowels`, `words`"));
    assert!(refusal(LONG, Some("beats")).contains("holds points"));
    assert!(refusal(&LONG.replace("xmin = 0.5", "xmin = 0,5"), None).contains("line 29: an interval's start is `0,5`"));
    assert!(refusal(&LONG.replace("xmin = 1.25", "xmin = 1"), None).contains("line 34: an interval starts at 1 s"));
    assert!(refusal(&LONG.replace("\nsize = 3", "\nsize = 2"), None).contains("more follows"));
    assert!(refusal(&SHORT.replace("café\"", "café"), None).contains("no closing quote"));
    assert!(refusal(&SHORT.replace("TextGrid", "Pitch 1"), None).contains("Praat's Pitch"));
    assert!(refusal("start,end\n0,1\n", None).contains("no TextGrid"));
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_damaged_file_is_refused_or_in_order(file in mangled(LONG.into(), 0)) {
        if let Ok(annotation) = read(&file, None) {
            prop_assert!(annotation.intervals.iter().all(|interval| interval.start <= interval.end));
        }
    }
}
