use melisma_engine::prelude::*;

use crate::dsp::decibels::db_to_ratio;
use crate::signals::{Formant, Formants};

declare! {
    /// The five formants of a sung vowel, from the table of formant values in the Csound manual.
    Vowel as "vowel";
    /// The kind of voice.
    VOICE = Choice("voice", &["soprano", "alto", "tenor", "bass"]);
    /// 0 to 4 for a, e, i, o and u. Numbers between them glide from one to the next.
    VOWEL = Knob("vowel", Unit::Plain, 0.0, 0.0..=4.0);
    /// A factor on every frequency; a smaller singer has a higher one.
    SHIFT = Knob("shift", Unit::Ratio, 1.0, 0.1..=10.0);
    /// A factor on every bandwidth.
    WIDTH = Knob("width", Unit::Ratio, 1.0, 0.1..=10.0);
    /// The formants.
    OUT = Output<Formants>("out");
}

/// For each voice and vowel: the frequencies, the bandwidths, and the levels in dB.
const TABLE: [[[[i16; 5]; 3]; 5]; 4] = [
    [
        [[800, 1150, 2900, 3900, 4950], [80, 90, 120, 130, 140], [0, -6, -32, -20, -50]],
        [[350, 2000, 2800, 3600, 4950], [60, 100, 120, 150, 200], [0, -20, -15, -40, -56]],
        [[270, 2140, 2950, 3900, 4950], [60, 90, 100, 120, 120], [0, -12, -26, -26, -44]],
        [[450, 800, 2830, 3800, 4950], [70, 80, 100, 130, 135], [0, -11, -22, -22, -50]],
        [[325, 700, 2700, 3800, 4950], [50, 60, 170, 180, 200], [0, -16, -35, -40, -60]],
    ],
    [
        [[800, 1150, 2800, 3500, 4950], [80, 90, 120, 130, 140], [0, -4, -20, -36, -60]],
        [[400, 1600, 2700, 3300, 4950], [60, 80, 120, 150, 200], [0, -24, -30, -35, -60]],
        [[350, 1700, 2700, 3700, 4950], [50, 100, 120, 150, 200], [0, -20, -30, -36, -60]],
        [[450, 800, 2830, 3500, 4950], [70, 80, 100, 130, 135], [0, -9, -16, -28, -55]],
        [[325, 700, 2530, 3500, 4950], [50, 60, 170, 180, 200], [0, -12, -30, -40, -64]],
    ],
    [
        [[650, 1080, 2650, 2900, 3250], [80, 90, 120, 130, 140], [0, -6, -7, -8, -22]],
        [[400, 1700, 2600, 3200, 3580], [70, 80, 100, 120, 120], [0, -14, -12, -14, -20]],
        [[290, 1870, 2800, 3250, 3540], [40, 90, 100, 120, 120], [0, -15, -18, -20, -30]],
        [[400, 800, 2600, 2800, 3000], [40, 80, 100, 120, 120], [0, -10, -12, -12, -26]],
        [[350, 600, 2700, 2900, 3300], [40, 60, 100, 120, 120], [0, -20, -17, -14, -26]],
    ],
    [
        [[600, 1040, 2250, 2450, 2750], [60, 70, 110, 120, 130], [0, -7, -9, -9, -20]],
        [[400, 1620, 2400, 2800, 3100], [40, 80, 100, 120, 120], [0, -12, -9, -12, -18]],
        [[250, 1750, 2600, 3050, 3340], [60, 90, 100, 120, 120], [0, -30, -16, -22, -28]],
        [[400, 750, 2400, 2600, 2900], [40, 80, 100, 120, 120], [0, -11, -21, -20, -40]],
        [[350, 600, 2400, 2675, 2950], [40, 80, 100, 120, 120], [0, -20, -32, -28, -36]],
    ],
];

pub struct Vowel {
    /// This voice's a, e, i, o and u.
    vowels: [Formants; 5],
}

fn formants_of([hz, bandwidths_hz, levels_db]: [[i16; 5]; 3]) -> Formants {
    let formant = |n: usize| Formant {
        hz: hz[n].into(),
        bandwidth_hz: bandwidths_hz[n].into(),
        gain: db_to_ratio(levels_db[n].into()),
    };
    (0..hz.len()).map(formant).collect()
}

impl Node for Vowel {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self { vowels: TABLE[setup.choice(VOICE)].map(formants_of) })
    }

    fn process(&mut self, io: Io) {
        let vowel = io.knob(VOWEL);
        let shift = io.knob(SHIFT);
        let width = io.knob(WIDTH);
        let mut output = io.write(OUT);
        let knobs_at = |frame: usize| [vowel.at(frame), shift.at(frame), width.at(frame)];
        for frame in 0..io.frames() {
            if frame > 0 && knobs_at(frame) == knobs_at(frame - 1) {
                output.repeat(frame);
            } else {
                *output.emit(frame) = self.between(vowel.at(frame)).scaled(shift.at(frame), width.at(frame));
            }
        }
    }
}

impl Vowel {
    fn between(&self, vowel: f32) -> Formants {
        let below = (vowel as usize).min(self.vowels.len() - 2);
        self.vowels[below].towards(&self.vowels[below + 1], vowel - below as f32)
    }
}
