//! Formants: the vowels, and the filters that sound them.

mod filter_formants;
mod formants;
mod formants_to_filter;
mod resonators;
mod retuning;
mod smooth_formants;
mod tract;
mod vowel;

use crate::family::family;

family![
    smooth_formants::SmoothFormants,
    formants_to_filter::FormantsToFilter,
    formants::WrittenFormants,
    vowel::Vowel,
    resonators::Resonators,
    tract::Tract,
    filter_formants::FilterFormants
];
