use melisma_engine::prelude::*;

use crate::dsp::history::History;

/// The rate that the paper's orders and factors belong to.
pub(super) const PAPER_RATE_HZ: f64 = 22050.0;
/// The paper's window.
const WINDOW_SECONDS: f64 = 416.0 / PAPER_RATE_HZ;

/// Cuts a stream into windows that are centred on the instants they describe.
pub(super) struct Framer {
    pub length: usize,
    pub hop: Hop,
    history: History,
}

impl Framer {
    pub fn new(setup: &mut Setup, window: Setting, hop: Setting, highest_lag: usize) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let length = match setup.count(window) {
            0 => (WINDOW_SECONDS * clock.hz()).round() as usize,
            length if length > highest_lag => length,
            length => {
                let message =
                    format!("{length} samples are too few for this order; for a time, write it like \"20 ms\"");
                return Err(Refusal::new(window.name(), message));
            }
        };
        let reach = length.div_ceil(2);
        let hop_frames = clock.frames_in(setup.number(hop) / clock.hz());
        // The window's middle lies a whole number of frames back, so it ends a little before now.
        let kept = length - reach + reach.next_multiple_of(clock.frame());
        setup.reserve(window.name(), History::<f32>::heap_bytes(kept))?;
        Ok(Self { length, hop: setup.analyse_every(hop_frames, reach), history: History::new(kept) })
    }

    /// Takes in one frame of `input`, and gives a window if one is due.
    #[inline]
    pub fn advance(&mut self, io: Io, frame: usize, input: &[f32]) -> Option<&[f32]> {
        self.history.extend(&input[io.clock().samples_of(frame)]);
        self.hop.is_due(io, frame).then(|| &self.history.all()[..self.length])
    }
}
