use melisma_engine::prelude::*;

use super::candidates::{CandidateFinder, Plan};
use super::register::Register;
use super::voicing::VoicingJudge;
use crate::dsp::periodicity::{Candidate, MOST_CANDIDATES};
use crate::dsp::pitch_path::{Costs, PitchPath};
use crate::signals::Pitch;

declare! {
    /// Tracks the pitch of any one voice, at any recording level, in noise or in a room.
    ///
    /// It finds the periods at which the sound repeats, and takes the smoothest path through
    /// them. Voicing is judged against the take's own peak and noise. An offset, rumble and mains
    /// buzz are not voice. It warns if it finds no voice at all.
    VoicePitch as "voice_pitch";
    /// The voice.
    IN = Input<Audio>("in");
    /// The lowest pitch to look for. Raising it gives less latency.
    LOWEST = Setting("lowest", Unit::Hz, 47.0, 40.0..=1000.0);
    /// The highest pitch to look for.
    HIGHEST = Setting("highest", Unit::Hz, 2200.0, 100.0..=2500.0);
    /// The time between estimates, rounded to whole frames.
    HOP = Setting("hop", Unit::Seconds, 0.004, 0.0..=0.1);
    /// How long each decision waits for what follows. It adds as much latency.
    LOOKAHEAD = Setting("lookahead", Unit::Seconds, 0.1, 0.0..=1.0);
    /// The most latency to add, for live use. The lookahead gives way first, and then the pitch
    /// trails the sound.
    MAX_LATENCY = Setting("max_latency", Unit::Seconds, 2.0, 0.0..=2.0);
    /// The pitch. Its table has a `confidence`: how well the sound repeats at it, from 0 to 1.
    OUT = Output<Pitch>("out");
}

const COSTS: Costs = Costs { octave_jump: 0.35, voicing_change: 0.25 };

pub struct VoicePitch {
    hop: Hop,
    /// From the instant that is measured to the newest input.
    reach_samples: usize,
    finder: CandidateFinder,
    judge: VoicingJudge,
    register: Register,
    path: PitchPath,
    lowest_hz: f64,
    highest_hz: f64,
    has_found_voice: bool,
}

impl Node for VoicePitch {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let lowest_hz = setup.number(LOWEST);
        let highest_hz = setup.number(HIGHEST);
        if highest_hz <= lowest_hz {
            let message = format!("the highest pitch must lie above the lowest, which is {lowest_hz} Hz");
            return Err(Refusal::new(HIGHEST.name(), message));
        }
        let plan = Plan::new(clock, lowest_hz, highest_hz);
        let hop_frames = clock.frames_in(setup.number(HOP));
        let hop_seconds = hop_frames as f64 * clock.frame_seconds();

        // The latency goes to the hop, then to the windows, and then to the lookahead.
        let allowed_frames = (setup.number(MAX_LATENCY) / clock.frame_seconds()) as usize;
        let spare_frames = allowed_frames.saturating_sub(hop_frames - 1);
        let whole_reach_frames = plan.reach_samples().div_ceil(clock.frame());
        let reach_frames = whole_reach_frames.min(spare_frames);
        let wanted_hops = (setup.number(LOOKAHEAD) / hop_seconds).round() as usize;
        let lookahead_hops = wanted_hops.min((spare_frames - reach_frames) / hop_frames);
        if reach_frames < whole_reach_frames {
            setup.set_settling(2.0 * (whole_reach_frames - reach_frames) as f64 * clock.frame_seconds());
        }

        setup.reserve(LOWEST.name(), size_of::<Self>() + plan.heap_bytes())?;
        setup.reserve(LOOKAHEAD.name(), PitchPath::heap_bytes(lookahead_hops))?;
        Ok(Self {
            hop: setup.analyse_every(hop_frames, (reach_frames + lookahead_hops * hop_frames) * clock.frame()),
            reach_samples: reach_frames * clock.frame(),
            finder: CandidateFinder::new(&plan),
            judge: VoicingJudge::new(hop_seconds as f32),
            register: Register::new(hop_seconds),
            path: PitchPath::new(hop_seconds as f32, lookahead_hops, COSTS),
            lowest_hz,
            highest_hz,
            has_found_voice: false,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let mut output = io.write(OUT);
        for (frame, samples) in input.chunks(io.clock().frame()).enumerate() {
            self.finder.extend(samples);
            if self.hop.is_due(io, frame) {
                *output.emit(frame) = self.estimate();
            }
        }
    }

    fn remark(&self) -> Option<Remark> {
        if self.has_found_voice {
            return None;
        }
        let range = format!("from {} to {} Hz", self.lowest_hz, self.highest_hz);
        Some(Remark::Warning(format!("found no voice with a pitch {range}, so what needs a pitch did nothing")))
    }
}

impl VoicePitch {
    fn estimate(&mut self) -> Pitch {
        let findings = self.finder.measure(self.reach_samples);
        let threshold = self.judge.threshold(&findings);
        // Hum and echoes are periodic too, and must not draw the register to them.
        if threshold < 1.0 {
            self.register.follow(findings.candidates);
        }
        let weighed = &mut [Candidate::default(); MOST_CANDIDATES][..findings.candidates.len()];
        for (weighed, &found) in weighed.iter_mut().zip(findings.candidates) {
            *weighed = self.register.weigh(found);
        }
        let choice = self.path.advance(weighed, threshold);
        if choice.period == 0.0 {
            return Pitch::measured(0.0, 0.0);
        }
        self.has_found_voice = true;
        Pitch::measured(1.0 / choice.period, choice.strength)
    }
}
