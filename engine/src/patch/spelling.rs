//! The ways in which people type a flag or a choice.

/// Short names of scales, as chord symbols have them.
const ABBREVIATIONS: [(&str, &str); 4] = [("M", "major"), ("maj", "major"), ("m", "minor"), ("min", "minor")];

pub(crate) fn flag_in(text: &str) -> Option<bool> {
    match text.trim().to_lowercase().as_str() {
        "true" | "yes" | "on" => Some(true),
        "false" | "no" | "off" => Some(false),
        _ => None,
    }
}

fn simplified(word: &str) -> String {
    let signs = word.to_lowercase().replace('♯', "#").replace('♭', "b").replace("sharp", "#").replace("flat", "b");
    // A sign at the start belongs to a number.
    signs.char_indices().filter(|&(at, c)| !" _-".contains(c) || (at, c) == (0, '-')).map(|(_, c)| c).collect()
}

/// The position of the choice that a text means, whatever its case, spaces and accidentals.
pub(crate) fn choice_in(text: &str, choices: &[impl AsRef<str>]) -> Option<usize> {
    let text = text.trim();
    let position = |is_meant: &dyn Fn(&str) -> bool| choices.iter().position(|choice| is_meant(choice.as_ref()));
    let written_out = || ABBREVIATIONS.iter().find(|(short, _)| *short == text).map(|(_, long)| *long);
    let simple = simplified(text);
    position(&|choice| choice == text)
        .or_else(|| position(&|choice| simplified(choice) == simple))
        .or_else(|| position(&|choice| Some(choice) == written_out()))
}

/// The positions of two choices that are typed as one text, such as `D minor` or `Dm`.
pub(crate) fn two_choices_in(text: &str, first: &[String], second: &[String]) -> Option<(usize, usize)> {
    const LONGEST_FIRST: usize = 16;
    let mut cuts = text.char_indices().map(|(at, _)| at).filter(|&at| at <= LONGEST_FIRST).rev();
    cuts.find_map(|cut| choice_in(&text[..cut], first).zip(choice_in(&text[cut..], second)))
}
