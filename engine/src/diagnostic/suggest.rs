//! Finding the name that was probably meant.

const MOST_COMPARED: usize = 500;
const MOST_LISTED: usize = 16;
const LONGEST_COMPARED: usize = 64;
/// A name is near if at most one letter in so many has to change.
const LETTERS_PER_SLIP: usize = 3;

/// Words that different tools have for one thing.
const SYNONYMS: &[&[&str]] = &[
    &["in", "voice", "input", "source", "src", "audio", "from"],
    &["freq", "pitch", "rate", "frequency", "cutoff", "hz", "f0", "note", "speed"],
    &["q", "resonance", "res", "width"],
    &["gain", "level", "volume", "amp", "amplitude", "db"],
    &["amount", "depth", "mix", "wet", "strength", "intensity"],
    &["time", "length", "delay", "duration", "ms", "seconds"],
    &["shape", "kind", "mode", "waveform"],
    &["position", "pan"],
    &["transpose", "by", "semitones", "shift", "factor", "times", "mul"],
    &["plus", "offset", "add"],
    &["centre", "center"],
    &["notes", "melody", "tune"],
    &["tempo", "bpm"],
    &["order", "poles"],
];

/// The one of `names` that is another word for `name`.
pub(crate) fn synonym<'a>(name: &str, names: &[&'a str]) -> Option<&'a str> {
    let words = SYNONYMS.iter().find(|words| words.contains(&name))?;
    words.iter().find_map(|word| names.iter().copied().find(|known| known == word))
}

/// Advice for a name that is not among `names`: the nearest one, or else a short list of all.
pub fn did_you_mean<'a>(name: &str, names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let names: Vec<&str> = names.into_iter().take(MOST_COMPARED).collect();
    match nearest_name(name, names.iter().copied()) {
        Some(near) if near.to_lowercase() == name.to_lowercase() => {
            Some(format!("did you mean `{near}`? Names are case-sensitive"))
        }
        Some(near) => Some(format!("did you mean `{near}`?")),
        None if (1..=MOST_LISTED).contains(&names.len()) => Some(format!("choose from `{}`", names.join("`, `"))),
        None => None,
    }
}

/// The one of `names` that `name` could be a slip of the keyboard for, or another word for.
pub(crate) fn nearest_name<'a>(name: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wanted = name.chars().take(LONGEST_COMPARED).collect::<String>().to_lowercase();
    let distance = |other: &str| strsim::osa_distance(&wanted, &other.to_lowercase());
    let candidates = names.into_iter().take(MOST_COMPARED).filter(|other| other.len() <= LONGEST_COMPARED);
    let candidates: Vec<&str> = candidates.collect();
    let nearest = candidates.iter().copied().min_by_key(|other| distance(other))?;
    let is_a_slip = distance(nearest) <= wanted.len().div_ceil(LETTERS_PER_SLIP);
    is_a_slip.then_some(nearest).or_else(|| synonym(&wanted, &candidates))
}
