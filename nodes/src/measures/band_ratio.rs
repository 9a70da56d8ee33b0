use melisma_engine::prelude::*;

use std::ops::Range;

use super::reading::heading_of;
use super::surroundings::{DelayedPitch, Surroundings, measuring_hop};
use crate::dsp::power_spectrum::PowerSpectrum;
use crate::dsp::simd::sum;
use crate::dsp::window::hann;
use crate::signals::{Average, Gauge, Pitch, Readings};

declare! {
    /// The spectral balance of each moment: the power in a high band over that in a low one, which
    /// starts at 50 Hz. For the alpha ratio, let the high band go from 1 to 5 kHz.
    BandRatio as "band_ratio";
    /// The voice.
    IN = Input<Audio>("in");
    /// Its pitch. With it, unvoiced sound is not measured.
    PITCH = Input<Pitch>("pitch").optional();
    /// Where the low band ends.
    LOW_TO = Setting("low_to", Unit::Hz, 1000.0, 100.0..=20000.0);
    /// Where the high band starts.
    HIGH_FROM = Setting("high_from", Unit::Hz, 1500.0, 100.0..=20000.0);
    /// Where it ends.
    HIGH_TO = Setting("high_to", Unit::Hz, 4500.0, 100.0..=20000.0);
    /// `peaks` compares the strongest partial of each band. With bands that meet at 2 kHz and end at
    /// 4 kHz, that is the singing power ratio.
    COMPARE = Choice("compare", &["power", "peaks"]);
    /// The column's heading in a `report`.
    NAME = Text("name", "balance");
    /// The time between measures.
    HOP = Setting("hop", Unit::Seconds, 0.01, 0.0..=1.0);
    /// The latest ratio.
    OUT = Output<Control>("out").measures(Unit::Db);
    /// The same, for a `report`.
    READINGS = Output<Readings>("readings");
}

const LOW_FROM_HZ: f64 = 50.0;
const WINDOW_SECONDS: f64 = 0.04;

pub struct BandRatio {
    sound: Surroundings,
    pitch: DelayedPitch,
    hop: Hop,
    compares_peaks: bool,
    spectrum: PowerSpectrum,
    low_bins: Range<usize>,
    high_bins: Range<usize>,
    gauge: Gauge<1>,
}

impl Node for BandRatio {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        if setup.number(HIGH_TO) <= setup.number(HIGH_FROM) {
            return Err(Refusal::new(HIGH_TO.name(), "the high band must end above its start, `high_from`"));
        }
        let rate_hz = setup.clock().hz();
        let length = (WINDOW_SECONDS * rate_hz) as usize;
        let size = length.next_power_of_two();
        let bin = |hz: f64| ((hz / rate_hz * size as f64).round() as usize).min(size / 2);
        setup.reserve(IN.name(), PowerSpectrum::heap_bytes(size))?;
        let sound = Surroundings::new(setup, IN, length.div_ceil(2))?;
        Ok(Self {
            pitch: DelayedPitch::new(setup, PITCH, &sound)?,
            sound,
            hop: measuring_hop(setup, HOP, Some(PITCH)),
            compares_peaks: setup.choice(COMPARE) == 1,
            spectrum: PowerSpectrum::new(hann(length), size),
            low_bins: bin(LOW_FROM_HZ)..bin(setup.number(LOW_TO)),
            high_bins: bin(setup.number(HIGH_FROM))..bin(setup.number(HIGH_TO)),
            gauge: Gauge::new([(heading_of(setup, NAME)?, Average::Mean)]),
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.audio(IN);
        let pitch = io.read_optional(PITCH);
        let mut readings = io.write(READINGS);
        io.fill_control(OUT, |frame| {
            self.sound.extend(&input[io.clock().samples_of(frame)]);
            let is_wanted = pitch.as_ref().is_none_or(|pitch| self.pitch.advance(pitch.fresh(frame)).is_some());
            if self.hop.is_due(io, frame) {
                let ratio_db = is_wanted.then(|| self.measure());
                self.gauge.record([ratio_db], 1.0);
            }
            self.gauge.finish_frame(&mut readings, frame)[0]
        });
    }
}

impl BandRatio {
    fn measure(&mut self) -> f32 {
        let powers = self.spectrum.of(self.sound.centred(self.spectrum.window_length()));
        let strength = |bins: &Range<usize>| {
            let band = &powers[bins.clone()];
            if self.compares_peaks { band.iter().copied().fold(0.0, f32::max) } else { sum(band) }
        };
        10.0 * (strength(&self.high_bins) / strength(&self.low_bins)).log10()
    }
}
