//! Finding the name that was probably meant.

const MOST_COMPARED: usize = 500;
const MOST_LISTED: usize = 16;
const LONGEST_COMPARED: usize = 64;
/// A name is near if at most one letter in so many has to change.
const LETTERS_PER_SLIP: usize = 3;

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

/// The one of `names` that `name` could be a slip of the keyboard for.
pub(crate) fn nearest_name<'a>(name: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wanted = name.chars().take(LONGEST_COMPARED).collect::<String>().to_lowercase();
    let distance = |other: &str| strsim::osa_distance(&wanted, &other.to_lowercase());
    let candidates = names.into_iter().take(MOST_COMPARED).filter(|other| other.len() <= LONGEST_COMPARED);
    let nearest = candidates.min_by_key(|other| distance(other))?;
    (distance(nearest) <= wanted.len().div_ceil(LETTERS_PER_SLIP)).then_some(nearest)
}
