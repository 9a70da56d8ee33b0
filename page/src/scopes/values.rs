//! The picture that suits each port type other than audio and control.

use std::f64::consts::TAU;
use std::ops::Range;

use melisma_engine::{AnySignal, PortType, Wired};
use melisma_nodes::signals::{
    Chord, Envelope, Events, Filter, Formants, GainCurve, Harmonics, Intervals, Note, NoteReport, Partial, Peaks,
    Period, Periods, Pitch, Report, Spectrum, Tracks, Wavetables,
};

use super::band::Band;
use super::picture::{Picture, Spectral};
use melisma_host::live::{ProbeReader, ProbedValue, Sampling};

const EVENT_RATES_HZ: Range<f64> = 20.0..4000.0;
const ENVELOPE_TOP_HZ: f64 = 5000.0;
const PULSE_POINTS: usize = 200;
/// With no new period for this long, the voice has stopped.
const PULSE_LIFE_SECONDS: f64 = 0.1;

/// These types tell of instants, which regular samples would miss.
pub(super) fn sampling_for(signal: PortType) -> Sampling {
    let tells_of_instants =
        [Events::TYPE, Periods::TYPE, NoteReport::TYPE, Intervals::TYPE, Report::TYPE].contains(&signal);
    if tells_of_instants { Sampling::EveryFreshValue } else { Sampling::Regular }
}

/// Whether a type is drawn over the spectrum of a sound.
pub(super) fn wants_backdrop(signal: PortType) -> bool {
    let curves = [Filter::TYPE, GainCurve::TYPE, Envelope::TYPE, Formants::TYPE];
    curves.contains(&signal) || [Peaks::TYPE, Tracks::TYPE, Harmonics::TYPE].contains(&signal)
}

/// What must be remembered from one picture to the next.
#[derive(Default)]
pub(super) struct ValueHistory {
    last_event_seconds: f64,
    /// With when it came.
    last_period: Option<(Period, f64)>,
    last_row: Vec<(String, f64)>,
}

impl ValueHistory {
    /// Gives nothing if no value has come.
    pub fn picture(&mut self, reader: &mut ProbeReader, rate_hz: f64) -> Option<Picture> {
        let mut points = Vec::new();
        let mut picture = None;
        reader.take_values(|probed, is_latest| {
            let value = &*probed.value;
            if let Some(pitches) = self.pitches(probed) {
                points.extend(pitches.into_iter().filter(|&hz| hz > 0.0).map(|hz| (probed.seconds, hz)));
                picture =
                    is_latest.then(|| Picture::Pitch { now: probed.seconds, points: std::mem::take(&mut points) });
            } else if let Some(Periods { periods, .. }) = value.get() {
                if let Some(&period) = periods.last().filter(|_| probed.is_fresh) {
                    self.last_period = Some((period, probed.seconds));
                }
                picture = is_latest.then(|| self.pulse(probed.seconds));
            } else if is_latest {
                picture = Some(spectral(value, rate_hz).map_or_else(|| self.row(value), Picture::Spectral));
            }
        });
        picture
    }

    /// Nothing for a type that has no pitch.
    fn pitches(&mut self, probed: &ProbedValue) -> Option<Vec<f32>> {
        let value = &*probed.value;
        if let Some(pitch) = value.get::<Pitch>() {
            return Some(Vec::from_iter(pitch.hz()));
        }
        if let Some(note) = value.get::<Note>() {
            return Some(vec![note.hz]);
        }
        if let Some(chord) = value.get::<Chord>() {
            return Some(chord.notes().iter().map(|note| note.hz).collect());
        }
        let mut rates_hz = Vec::new();
        for &seconds_ago in value.get::<Events>()?.seconds_ago.iter().filter(|_| probed.is_fresh) {
            let seconds = probed.seconds - f64::from(seconds_ago);
            let rate_hz = 1.0 / (seconds - std::mem::replace(&mut self.last_event_seconds, seconds));
            rates_hz.extend(EVENT_RATES_HZ.contains(&rate_hz).then_some(rate_hz as f32));
        }
        Some(rates_hz)
    }

    fn pulse(&self, now_seconds: f64) -> Picture {
        let Some((period, _)) = self.last_period.filter(|(_, seconds)| now_seconds - seconds < PULSE_LIFE_SECONDS)
        else {
            return Picture::Pulse { shape: Vec::new(), measures: Vec::new() };
        };
        let pulse = period.pulse();
        let waveform = pulse.waveform();
        Picture::Pulse {
            shape: (0..=PULSE_POINTS).map(|point| waveform(point as f64 / PULSE_POINTS as f64) as f32).collect(),
            measures: vec![("f0", period.f0() as f32), ("Rd", pulse.rd() as f32), ("OQ", pulse.open_quotient() as f32)],
        }
    }

    fn row(&mut self, value: &dyn AnySignal) -> Picture {
        let columns = value.table_columns();
        value.table_rows(0.0, &mut |row| self.last_row = columns.iter().cloned().zip(row.iter().copied()).collect());
        self.last_row.retain(|(heading, cell)| heading != "time" && cell.is_finite());
        Picture::Row { cells: self.last_row.clone() }
    }
}

/// Nothing for a type that does not lie along the frequency axis.
fn spectral(value: &dyn AnySignal, rate_hz: f64) -> Option<Spectral> {
    let band = Band::new(rate_hz);
    let mut picture = Spectral {
        band,
        curve: Vec::new(),
        partials: Vec::new(),
        formants: Vec::new(),
        is_gain: false,
        backdrop: Vec::new(),
        backdrop_wire: String::new(),
    };
    if let Some(filter) = value.get::<Filter>() {
        let response_db = filter.response_db();
        picture.curve = band.sample(f64::INFINITY, |hz| response_db(TAU * hz / rate_hz));
        picture.is_gain = true;
    } else if let Some(curve) = value.get::<GainCurve>() {
        picture.curve = band.sample(f64::INFINITY, |hz| curve.db_at(hz as f32).into());
        picture.is_gain = true;
    } else if let Some(spectrum) = value.get::<Spectrum>() {
        picture.curve = band.steps().map(|step| spectrum.peak_db(step.start, step.end)).collect();
    } else if let Some(envelope) = value.get::<Envelope>() {
        if envelope.is_there {
            picture.curve = band.sample(ENVELOPE_TOP_HZ, |hz| envelope.level_db(hz));
            picture.partials.clone_from(&envelope.points);
        }
    } else if let Some(formants) = value.get::<Formants>() {
        picture.formants = formants.all().iter().map(|formant| [formant.hz, formant.bandwidth_hz]).collect();
    } else if let Some(tables) = value.get::<Wavetables>() {
        for (number, amplitudes) in (1..).map(|number: u16| f32::from(number)).zip(&tables.amplitudes) {
            picture.partials.extend([0, 1].map(|side| [number * tables.hz[side], decibels(amplitudes[side])]));
        }
    } else {
        picture.partials = partials(value)?.iter().map(|partial| [partial.hz, decibels(partial.amplitude)]).collect();
    }
    picture.partials.retain(|[_, level_db]| level_db.is_finite());
    Some(picture)
}

fn partials(value: &dyn AnySignal) -> Option<&[Partial]> {
    let of_peaks = value.get::<Peaks>().map(|peaks| &peaks.partials);
    let of_tracks = value.get::<Tracks>().map(|tracks| &tracks.partials);
    let of_harmonics = value.get::<Harmonics>().map(|harmonics| &harmonics.partials);
    of_peaks.or(of_tracks).or(of_harmonics).map(Vec::as_slice)
}

fn decibels(amplitude: f32) -> f32 {
    20.0 * amplitude.log10()
}
