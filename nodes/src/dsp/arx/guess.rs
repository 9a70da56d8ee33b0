/// What is known before the search: Te and the closure, if they were seen.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Guess {
    pub te: Option<f64>,
    pub closure: Option<f64>,
}
