use melisma_engine::prelude::*;

use crate::dsp::decibels::db_to_ratio;
use crate::dsp::history::History;
use crate::dsp::oversample::{REACH, add_filtered, phases};

declare! {
    /// Rounds off a sound's peaks with a hyperbolic tangent, at four times the rate so that it does not alias.
    ///
    /// A sound that peaks at -15 dB keeps its height. Quieter ones come up, and louder ones down.
    Saturator as "saturator";
    /// The sound.
    IN = Input<Audio>("in");
    /// How hard it is driven. At 0 nothing changes.
    DRIVE = Knob("drive", Unit::Db, 6.0, 0.0..=36.0);
    /// The saturated sound.
    OUT = Output<Audio>("out");
}

const OVERSAMPLING: usize = 4;
const KEPT_HEIGHT: f32 = 0.18;

pub struct Saturator {
    phases: Vec<[f32; 2 * REACH]>,
    sound: History,
    /// For each phase, what the curve adds. Only that is filtered, so the sound itself keeps its top.
    added: Vec<History>,
    between: Vec<f32>,
}

impl Node for Saturator {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let frame = setup.clock().frame();
        let latency_frames = (2 * REACH - 1).div_ceil(frame);
        // These two lengths make the filters' delays add up to the latency.
        let [sound_kept, added_kept] = [(latency_frames + 1) * frame, frame + 2 * REACH - 1];
        setup.set_latency(latency_frames);
        let bytes = (OVERSAMPLING + 1) * (size_of::<History>() + History::<f32>::heap_bytes(sound_kept));
        setup.reserve(IN.name(), size_of::<Self>() + bytes + (frame + 2 * REACH * OVERSAMPLING) * size_of::<f32>())?;
        Ok(Self {
            phases: phases(OVERSAMPLING),
            sound: History::new(sound_kept),
            added: (0..OVERSAMPLING).map(|_| History::new(added_kept)).collect(),
            between: vec![0.0; frame],
        })
    }

    fn process(&mut self, io: Io) {
        let drive = io.knob(DRIVE);
        io.each_frame(IN, OUT, |frame, input, output| {
            self.sound.extend(input);
            output.copy_from_slice(&self.sound.all()[..output.len()]);
            let steepness = db_to_ratio(drive.at(frame)) - 1.0;
            let height = KEPT_HEIGHT / (steepness * KEPT_HEIGHT).tanh();
            for (weights, added) in self.phases.iter().zip(&mut self.added) {
                self.between.fill(0.0);
                if steepness > 0.0 {
                    add_filtered(self.sound.all(), weights, &mut self.between);
                    for value in &mut self.between {
                        *value = (height * (steepness * *value).tanh() - *value) / OVERSAMPLING as f32;
                    }
                }
                added.extend(&self.between);
                let mut reversed = *weights;
                reversed.reverse();
                add_filtered(added.all(), &reversed, output);
            }
        });
    }
}
