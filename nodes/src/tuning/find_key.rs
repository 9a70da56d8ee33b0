use melisma_engine::prelude::*;

use crate::settling::settle_on_first_value;
use crate::signals::{Key, Pitch};

declare! {
    /// Finds the key and the reference pitch that a melody is sung in.
    ///
    /// As a table it lists the major and minor keys, the likeliest first. `in_scale` is the share of the
    /// singing that each holds, and `score` the logarithm of its likelihood.
    FindKey as "find_key", summary;
    /// The `centre` of `find_notes`.
    IN = Input<Pitch>("in");
    /// Analyses the whole take before the sound starts. A microphone or a pipe cannot be read ahead, and
    /// then the key follows what has been sung so far.
    WHOLE_TAKE = Flag("whole_take", false);
    /// The key, for `quantise`.
    OUT = Output<Key>("out");
}

const UPDATE_SECONDS: f64 = 0.1;

pub struct FindKey {
    key: Key,
    update: Hop,
    is_over: bool,
}

impl Node for FindKey {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        if setup.flag(WHOLE_TAKE) {
            setup.analyse_take_first();
        }
        settle_on_first_value(setup, IN);
        setup.set_hop(1);
        setup.reserve(IN.name(), size_of::<Self>())?;
        let clock = setup.clock();
        Ok(Self { key: Key::new(clock), update: Hop::every(clock.frames_in(UPDATE_SECONDS)), is_over: false })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            let is_due = self.update.is_due(io, frame);
            if self.is_over {
                continue;
            }
            let was_empty = self.key.is_empty();
            if let Some(hz) = input.at(frame).hz() {
                self.key.add(hz, io.clock().frame_seconds() as f32);
            }
            if io.is_end(frame) {
                self.is_over = true;
                self.key.set_final();
            }
            // The first note is told at once.
            if is_due || self.is_over || was_empty != self.key.is_empty() {
                output.emit(frame).copy_from(&self.key);
            }
        }
    }

    fn remark(&self) -> Option<Remark> {
        self.key.is_empty().then(|| Remark::Warning("the take has no notes, so no key was found".to_owned()))
    }
}
