//! Formants on their way from one vowel to the next, and to a filter.

mod formants_to_filter;
mod smooth_formants;

use crate::family::family;

family![smooth_formants::SmoothFormants, formants_to_filter::FormantsToFilter];
