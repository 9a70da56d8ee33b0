use melisma_engine::prelude::*;

use crate::dsp::history::History;
use crate::settling::{pitch_wait_seconds, settle_within_limit};
use crate::signals::{Pitch, PitchGlide};

declare! {
    /// Moves a pitch along a time map, as `retime` moves a sound. So a score can follow a singer.
    RetimePitch as "retime_pitch";
    /// The pitch.
    IN = Input<Pitch>("in");
    /// How much later in `in` the moment lies that is due now.
    OFFSET = Knob("offset", Unit::Seconds, 0.0, -30.0..=30.0);
    /// The largest offset each way. It adds as much latency.
    REACH = Setting("reach", Unit::Seconds, 0.2, 0.0..=30.0);
    /// The pitch in its new time.
    OUT = Output<Pitch>("out");
}

pub struct RetimePitch {
    glide: PitchGlide,
    pitches: History<Pitch>,
    offsets: History,
    reach_frames: usize,
}

impl Node for RetimePitch {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let reach_frames = setup.clock().frames_in(setup.number(REACH));
        let wait_seconds = pitch_wait_seconds(setup, IN);
        settle_within_limit(setup, wait_seconds);
        setup.set_hop(1);
        setup.set_latency(reach_frames);
        let bytes = History::<Pitch>::heap_bytes(2 * reach_frames + 1) + History::<f32>::heap_bytes(reach_frames + 1);
        setup.reserve(REACH.name(), size_of::<Self>() + bytes)?;
        Ok(Self {
            glide: PitchGlide::new(setup.hop_of(IN)),
            pitches: History::filled(2 * reach_frames + 1, Pitch::default()),
            offsets: History::new(reach_frames + 1),
            reach_frames,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let offset = io.knob(OFFSET);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            self.pitches.push(self.glide.advance(input.fresh(frame)));
            self.offsets.push(offset.at(frame));
            let offset_frames = f64::from(self.offsets.all()[0]) / io.clock().frame_seconds();
            let place = (self.reach_frames as f64 + offset_frames).round() as usize;
            *output.emit(frame) = self.pitches.all()[place.min(2 * self.reach_frames)];
        }
    }
}
