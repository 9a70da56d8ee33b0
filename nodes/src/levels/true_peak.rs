use melisma_engine::prelude::*;

use crate::dsp::history::History;
use crate::dsp::oversample::{REACH, add_filtered, phases};

declare! {
    /// The height of a sound's waveform at and between its samples, in its highest channel.
    TruePeak as "true_peak", joins_channels;
    /// The sound. The first 8 channels are measured.
    IN = Inputs<Audio>("in");
    /// The highest value from each sample to the next, for `limiter`.
    OUT = Output<Audio>("out");
}

const OVERSAMPLING: usize = 8;
const MOST_CHANNELS: usize = 8;

pub struct TruePeak {
    phases: Vec<[f32; 2 * REACH]>,
    channels: Vec<History>,
    between: Vec<f32>,
    has_more_channels: bool,
}

impl Node for TruePeak {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let frame = setup.clock().frame();
        let latency_frames = REACH.div_ceil(frame);
        let kept = (latency_frames + 1) * frame + REACH - 1;
        setup.set_latency(latency_frames);
        let bytes = MOST_CHANNELS * (size_of::<History>() + History::<f32>::heap_bytes(kept));
        setup.reserve(IN.name(), size_of::<Self>() + bytes + (frame + 2 * REACH * OVERSAMPLING) * size_of::<f32>())?;
        Ok(Self {
            phases: phases(OVERSAMPLING),
            channels: (0..MOST_CHANNELS).map(|_| History::new(kept)).collect(),
            between: vec![0.0; frame],
            has_more_channels: false,
        })
    }

    fn process(&mut self, io: Io) {
        let mut output = io.audio_out(OUT);
        output.fill(0.0);
        self.has_more_channels = io.audio_list(IN).count() > MOST_CHANNELS;
        for (sound, history) in io.audio_list(IN).zip(&mut self.channels) {
            for samples in (0..io.frames()).map(|frame| io.clock().samples_of(frame)) {
                history.extend(&sound[samples.clone()]);
                for weights in &self.phases {
                    self.between.fill(0.0);
                    add_filtered(history.all(), weights, &mut self.between);
                    for (peak, value) in output[samples.clone()].iter_mut().zip(&self.between) {
                        *peak = peak.max(value.abs());
                    }
                }
            }
        }
    }

    fn remark(&self) -> Option<Remark> {
        self.has_more_channels
            .then(|| Remark::Warning(format!("only the first {MOST_CHANNELS} channels were measured")))
    }
}
