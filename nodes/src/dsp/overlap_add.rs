/// Moves the front of an overlap-add sum to `output`, and leaves silence at its end.
pub(crate) fn hand_out(pending: &mut [f32], output: &mut [f32]) {
    output.copy_from_slice(&pending[..output.len()]);
    pending[..output.len()].fill(0.0);
    pending.rotate_left(output.len());
}
