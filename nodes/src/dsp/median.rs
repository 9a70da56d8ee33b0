/// The middle of some values, which it reorders. Nothing if there are none.
pub(crate) fn median(values: &mut [f32]) -> Option<f32> {
    let count = values.len();
    if count == 0 {
        return None;
    }
    let (lower, &mut upper_middle, _) = values.select_nth_unstable_by(count / 2, f32::total_cmp);
    if count % 2 == 1 {
        return Some(upper_middle);
    }
    let lower_middle = lower.iter().copied().fold(f32::MIN, f32::max);
    Some((lower_middle + upper_middle) / 2.0)
}
