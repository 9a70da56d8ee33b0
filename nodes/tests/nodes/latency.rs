//! Every node's latency is true to the frame.
//!
//! A node with latency is given a signal whose timing is known, and its result, with the declared
//! latency taken out, must lie on that timing. A node with none must answer a change at once.

use std::f64::consts::{PI, TAU};

use melisma_engine::{Audio, Control, Declaration, FieldKind, Graph, Wired};

use crate::every_node::{
    HELD_NOTE, SOURCES, compile_tapped, extreme_settings, for_every_node, node_text, output_taps, patch, wires,
};
use crate::harness::{ANALYSIS, Carried, run_in};
use crate::truth::{Singer, noise, samples};

/// The seconds by which a node's result comes late.
type Measure = fn(Bench) -> f64;

/// Every node that can have latency needs a line here, as does one that cannot answer at once.
fn measure_of(node: &str) -> Option<Measure> {
    Some(match node {
        "lp" => |bench| bench.colour_burst("type = 'lp', order = 2", "a1"),
        "adaptive_emphasis" => |bench| bench.colour_burst("type = 'adaptive_emphasis'", "a1"),
        "spectrum" => |bench| bench.swell("type = 'spectrum', in = 'x'", "level"),
        "tracks" => |bench| bench.swell("type = 'tracks', in = 'peaks', gap = 0.01, min_length = 0.02", "amplitude"),
        "harmonics" => |bench| bench.swell("type = 'harmonics', in = 'tracks', pitch = 'pitch'", "level"),
        "transpose" => |bench| bench.swell("type = 'transpose', in = 'harmonics'", "level"),
        "shift_harmonics" => {
            |bench| bench.swell("type = 'shift_harmonics', in = 'harmonics', pitch = 'pitch'", "level")
        }
        "scale_deviation" => {
            |bench| bench.swell("type = 'scale_deviation', in = 'harmonics', centre = 'pitch'", "level")
        }
        "envelope_fit" => Bench::fitted_burst,
        "pitch_tracker" => |bench| bench.sung_bend("type = 'pitch_tracker', in = 'x'"),
        "voice_pitch" => |bench| bench.sung_bend("type = 'voice_pitch', in = 'x'"),
        "split_vibrato" => Bench::written_bend,
        "vibrato_analysis" => Bench::reported_note,
        "match_level" => |bench| bench.passed_noise("type = 'match_level', like = 'x'"),
        "correct_audio" => |bench| bench.passed_noise("type = 'correct_audio', curve = 'flat'"),
        "spare_background" => |bench| bench.passed_noise("type = 'spare_background', dry = 'x'"),
        "warp_envelope" => |bench| bench.passed_noise("type = 'warp_envelope', by = 2"),
        "psola" => |bench| bench.passed_noise("type = 'psola', pitch = 'unvoiced', by = 5"),
        "harmonic_comb" => Bench::combed_noise,
        "pulse_correction" => Bench::laxer_moment,
        "limiter" => |bench| bench.passed_noise("type = 'limiter', ceiling = 24"),
        "saturator" => |bench| bench.passed_noise("type = 'saturator'"),
        "denoise" => |bench| bench.passed_noise("type = 'denoise', profile = 'unlearnt'"),
        "true_peak" => Bench::peak_of_click,
        "retime_pitch" => |bench| bench.written_step("type = 'retime_pitch', in = 'pitch'"),
        "retime" => |bench| bench.passed_noise("type = 'retime', pitch = 'unvoiced'"),
        "convolve" => |bench| bench.found_echo("type = 'convolve', response = 'x'", 0.0),
        "reverb" => |bench| bench.found_echo("type = 'reverb'", 563.0 / 48000.0),
        "find_notes" => |bench| bench.written_step("type = 'find_notes', in = 'pitch', window = 0"),
        "onsets" => Bench::opening_vowel,
        "quantise" => |bench| bench.written_step("type = 'quantise', in = 'pitch'"),
        "interval" => |bench| bench.written_step("type = 'interval', from = 'steady', to = 'pitch'"),
        "compare" => |bench| bench.written_step("type = 'compare', in = 'hz', threshold = 220"),
        "sample_hold" => |bench| bench.written_step("type = 'sample_hold', in = 'hz', trigger = 'rise'"),
        "measure_swing" => Bench::measured_swing,
        "closures" => |bench| bench.found_clicks("type = 'closures', in = 'x', pitch = 'pitch'"),
        "closure_tracker" => {
            |bench| bench.found_clicks("type = 'closure_tracker', in = 'x', excitation = 'x', pitch = 'pitch'")
        }
        "egg" => |bench| bench.found_clicks("type = 'egg', in = 'y', excitation = 'x', pitch = 'pitch'"),
        "egg_cycles" => |bench| bench.found_clicks("type = 'egg_cycles', in = 'y', heard = 'heard'"),
        "periods" => |bench| bench.fitted_closures("type = 'arx_fit', in = 'periods'"),
        "arx_track" => |bench| bench.fitted_closures("type = 'arx_track', in = 'periods'"),
        "arx_resynth" => Bench::resynthesis,
        "lf_pulses" => |bench| bench.steepest_falls(&bench.run_on_periods("type = 'lf_pulses', in = 'fitted'").numbers),
        "glottal_flow" => Bench::flow_closures,
        "hnr" => |bench| bench.metered_burst("type = 'hnr', pitch = 'pitch', lowest = 400"),
        "cpps" => |bench| bench.metered_burst("type = 'cpps'"),
        "band_ratio" => |bench| bench.metered_burst("type = 'band_ratio'"),
        "formant_meter" => |bench| bench.colour_burst("type = 'formant_meter', hop = 0", "freq"),
        "jitter" => |bench| bench.changed_click("jitter", 2, 1.0),
        "shimmer" => |bench| bench.changed_click("shimmer", 0, 1.2),
        "ltas" => Bench::end_of_take,
        "find_key" => Bench::key_of_take,
        "report" => Bench::reported_interval,
        _ => return None,
    })
}

/// These need a table or a second take, or a small disturbance does not show in them. The tests of their
/// recipes check their timing.
const TIMED_END_TO_END: [&str; 6] =
    ["vowel_gate", "column", "move_notes", "match_timing", "chart_voice", "learn_noise"];

const SECONDS: f64 = 1.0;
/// Low enough for half a period to be several frames.
const VOICE_HZ: f64 = 105.0;
const TONE_HZ: f64 = 400.0;
/// Bursts and bends reach this far to each side of the middle.
const BUMP_SECONDS: f64 = 0.06;

/// From a tone at `x` to its harmonics, with hops of two frames.
fn tone_analysis(frame: usize) -> String {
    format!(
        "pitch = {{ type = 'to_pitch', in = {TONE_HZ} }}\n\
         spectra = {{ type = 'spectrum', in = 'x', hop = {} }}\n\
         peaks = {{ type = 'peaks', in = 'spectra', count = 1 }}\n\
         tracks = {{ type = 'tracks', in = 'peaks' }}\n\
         harmonics = {{ type = 'harmonics', in = 'tracks', pitch = 'pitch' }}\n",
        2 * frame
    )
}

/// A Hann bump round time 0.
fn bump(t: f64) -> f64 {
    if t.abs() < BUMP_SECONDS { 0.5 + 0.5 * (PI * t / BUMP_SECONDS).cos() } else { 0.0 }
}

fn median(mut values: Vec<f64>) -> f64 {
    assert!(values.len() > 10, "only {} values", values.len());
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The seconds from the nearest instant at which a period of the voice has come to `phase`.
fn after_phase(time: f64, phase: f64) -> f64 {
    let periods = time * VOICE_HZ - phase;
    (periods - periods.round()) / VOICE_HZ
}

#[derive(Clone, Copy, Debug)]
struct Bench {
    rate: u32,
    frame: usize,
}

impl Bench {
    fn hz(self) -> f64 {
        self.rate.into()
    }

    fn frame_seconds(self) -> f64 {
        self.frame as f64 / self.hz()
    }

    /// The instant that symmetric signals are centred on. It lies on the grid of every hop used here.
    fn middle(self) -> f64 {
        let grid = 12.0 * self.frame_seconds();
        (0.5 * SECONDS / grid).round() * grid
    }

    /// A signal, as a function of the time from the middle.
    fn centred(self, at: impl Fn(f64) -> f64) -> Vec<f32> {
        samples(SECONDS, self.hz(), |t| at(t - self.middle()))
    }

    /// What the first output of a node with these keys carries, after the `others`.
    fn run(self, others: &str, keys: &str, inputs: &[&[f32]]) -> Carried {
        let text = format!("{others}tested = {{ {keys} }}\n[patch]\nframe = {}\n", self.frame);
        let graph = compile_tapped(self.rate, &text, &["tested".to_owned()]).unwrap();
        run_in(&graph, inputs, 32, 1).remove(0)
    }

    /// How far after the middle a feature's change is centred. Time reversal leaves a symmetric
    /// signal as it is, so an analysis that is on time must be symmetric too.
    fn centroid(self, carried: &Carried, feature: impl Fn(&[Vec<f64>]) -> f64) -> f64 {
        let reach = 3.0 * BUMP_SECONDS;
        let at_rest = feature(carried.at(self.middle() - reach));
        let mut moment = 0.0;
        let mut weight = 0.0;
        for (time, rows) in carried.values.iter().filter(|(time, _)| (time - self.middle()).abs() < reach) {
            let change = (feature(rows) - at_rest).powi(2);
            moment += change * (time - self.middle());
            weight += change;
        }
        moment / weight
    }

    /// The same for the largest value in a column.
    fn column_centroid(self, carried: &Carried, name: &str) -> f64 {
        let column = carried.columns.iter().position(|column| column == name).unwrap();
        self.centroid(carried, |rows| rows.iter().map(|row| row[column]).fold(f64::MIN, f64::max))
    }

    /// The lag, within half a period of the voice, at which a copy is most like its original.
    fn best_lag(self, original: &[f32], copy: &[f32]) -> f64 {
        let reach = (0.5 * self.hz() / VOICE_HZ) as usize;
        let start = original.len() / 2;
        let likeness = |shift: usize| -> f32 {
            original[start..start + 20 * reach].iter().zip(&copy[start + shift - reach..]).map(|(a, b)| a * b).sum()
        };
        let best = (0..=2 * reach).max_by(|&a, &b| likeness(a).total_cmp(&likeness(b))).unwrap();
        (best as f64 - reach as f64) / self.hz()
    }

    /// A burst of a high tone over a low one.
    fn burst(self) -> Vec<f32> {
        self.centred(|t| 0.3 * ((TAU * TONE_HZ * t).cos() + bump(t) * (TAU * 3000.0 * t).cos()))
    }

    fn colour_burst(self, keys: &str, column: &str) -> f64 {
        self.column_centroid(&self.run("", &format!("{keys}, in = 'x'"), &[&self.burst()]), column)
    }

    /// The same burst in a noisy buzz that is the same backwards, for a node whose result is a control.
    fn metered_burst(self, keys: &str) -> f64 {
        let hiss = noise((SECONDS * self.hz()) as usize, 1);
        let sound = self.centred(|t| {
            let buzz: f64 =
                (1..12).map(|harmonic| (TAU * f64::from(harmonic) * TONE_HZ * t).cos() / f64::from(harmonic)).sum();
            0.1 * buzz + (0.003 + 0.2 * bump(t)) * f64::from(hiss[(t.abs() * self.hz()).round() as usize])
        });
        let others = format!("pitch = {{ type = 'to_pitch', in = {TONE_HZ} }}\n");
        let mut carried = self.run(&others, &format!("{keys}, in = 'x', hop = 0"), &[&sound]);
        let times = (1..).map(|frame| f64::from(frame) * self.frame_seconds());
        carried.values = times.zip(&carried.numbers).map(|(time, &number)| (time, vec![vec![number.into()]])).collect();
        self.centroid(&carried, |rows| rows[0][0])
    }

    /// Clicks in the middle of every fourth frame. After the middle of the take they are later or
    /// louder, which tells on the cycle that starts there.
    fn changed_click(self, node: &str, delay_samples: usize, gain: f32) -> f64 {
        let period = 4 * self.frame;
        let last_plain = (self.middle() * self.hz()).round() as usize + self.frame / 2;
        let mut clicks = self.centred(|_| 0.0);
        for click in (self.frame / 2..clicks.len() - period).step_by(period) {
            let (place, height) = if click > last_plain { (click + delay_samples, 0.5 * gain) } else { (click, 0.5) };
            clicks[place - 1..=place + 1].copy_from_slice(&[height / 2.0, height, height / 2.0]);
        }
        let others = format!("pitch = {{ type = 'to_pitch', in = {} }}\n", self.hz() / period as f64);
        let percents = self.run(&others, &format!("type = '{node}', in = 'x', pitch = 'pitch'"), &[&clicks]).numbers;
        percents.iter().position(|&percent| percent > 0.3).unwrap() as f64 * self.frame_seconds() - self.middle()
    }

    /// The spectrum of a take comes in the frame after its last.
    fn end_of_take(self) -> f64 {
        let sound = &self.burst()[..100 * self.frame];
        self.run("", "type = 'ltas', in = 'x'", &[sound]).values[0].0 - 101.0 * self.frame_seconds()
    }

    /// A row comes in the frame after its note's last.
    fn reported_interval(self) -> f64 {
        let stop = self.middle() + 0.5 * self.frame_seconds();
        let others = format!(
            "hz = {{ type = 'curve', points = [[{stop}, {TONE_HZ}], [{stop}, 0]] }}\n\
             pitch = {{ type = 'to_pitch', in = 'hz' }}\n\
             sung = {{ type = 'find_notes', in = 'pitch' }}\n\
             height = {{ type = 'reading', in = 'hz' }}\n"
        );
        let rows = self.run(&others, "type = 'report', in = ['height'], intervals = 'sung.notes'", &[&self.burst()]);
        let (reported_at, _) = rows.values.iter().find(|(_, rows)| !rows.is_empty()).unwrap();
        reported_at - (self.middle() + self.frame_seconds())
    }

    /// A tone that swells and falls back.
    fn swell(self, keys: &str, column: &str) -> f64 {
        let sound = self.centred(|t| 0.2 * (1.0 + bump(t)) * (TAU * TONE_HZ * t).cos());
        self.column_centroid(&self.run(&tone_analysis(self.frame), keys, &[&sound]), column)
    }

    /// When there is an envelope at all. Its parameters also take in earlier hops, by design.
    fn fitted_burst(self) -> f64 {
        let sound = self.centred(|t| 0.5 * bump(t) * (TAU * TONE_HZ * t).cos());
        let others = "spectra = { type = 'spectrum', in = 'x', hop = 0 }\n";
        let keys = format!("type = 'envelope_fit', spectrum = 'spectra', hop = {}", 2.0 * self.frame_seconds());
        self.centroid(&self.run(others, &keys, &[&sound]), |rows| rows.len() as f64)
    }

    /// A tone that bends up and back.
    fn sung_bend(self, keys: &str) -> f64 {
        let bump_integral = |t: f64| 0.5 * t + 0.5 * BUMP_SECONDS / PI * (PI * t / BUMP_SECONDS).sin();
        let turns = |t: f64| TONE_HZ * (t + 0.05 * bump_integral(t.clamp(-BUMP_SECONDS, BUMP_SECONDS)));
        let sound = self.centred(|t| 0.5 * (TAU * turns(t)).cos());
        self.column_centroid(&self.run("", keys, &[&sound]), "f0")
    }

    fn written_bend(self) -> f64 {
        let points =
            [[-BUMP_SECONDS, 200.0], [0.0, 240.0], [BUMP_SECONDS, 200.0]].map(|[t, hz]| [self.middle() + t, hz]);
        let others =
            format!("hz = {{ type = 'curve', points = {points:?} }}\npitch = {{ type = 'to_pitch', in = 'hz' }}\n");
        let sound = self.centred(|_| 0.0);
        self.column_centroid(&self.run(&others, "type = 'split_vibrato', in = 'pitch'", &[&sound]), "f0")
    }

    /// A pitch that steps up in the frame after the middle, and the first change that this makes.
    fn written_step(self, keys: &str) -> f64 {
        let step = self.middle() + 0.5 * self.frame_seconds();
        let others = format!(
            "hz = {{ type = 'curve', points = [[{step}, 200], [{step}, 240]] }}\n\
             rise = {{ type = 'scale', in = 'hz', plus = -220 }}\n\
             pitch = {{ type = 'to_pitch', in = 'hz' }}\n\
             steady = {{ type = 'to_pitch', in = 200 }}\n"
        );
        let carried = self.run(&others, keys, &[&self.centred(|_| 0.0)]);
        let changed_at = match carried.numbers.iter().position(|&number| number != carried.numbers[0]) {
            Some(frame) => (frame + 1) as f64 * self.frame_seconds(),
            None => carried.values.iter().find(|(_, rows)| rows.iter().any(|row| row[1] > 220.0)).unwrap().0,
        };
        changed_at - (self.middle() + self.frame_seconds())
    }

    /// A tone that dips and comes back. An onset is marked for one step, at the foot of the rise, which is
    /// taken to be 30 ms long. So it is late only by what it lies beyond a step from there.
    fn opening_vowel(self) -> f64 {
        let level = |t: f64| 10f64.powf(-bump(t + 0.03));
        let sound = self.centred(|t| 0.3 * level(t) * (TAU * 1200.0 * t).sin());
        let depths = self.run("", "type = 'onsets', in = 'x'", &[&sound]).numbers;
        let marked: Vec<usize> = (0..depths.len()).filter(|&frame| depths[frame] > 10.0).collect();
        let step_seconds = marked.len() as f64 * self.frame_seconds();
        let late_seconds = (marked[0] + 1) as f64 * self.frame_seconds() - (self.middle() - 0.03);
        late_seconds - late_seconds.clamp(-step_seconds, step_seconds)
    }

    /// The table of keys comes in the take's last frame.
    fn key_of_take(self) -> f64 {
        let sound = self.centred(|_| 0.0);
        let carried =
            self.run("pitch = { type = 'to_pitch', in = 220 }\n", "type = 'find_key', in = 'pitch'", &[&sound]);
        let (told_at, _) = carried.values.iter().find(|(_, rows)| !rows.is_empty()).unwrap();
        told_at - sound.len().div_ceil(self.frame) as f64 * self.frame_seconds()
    }

    fn measured_swing(self) -> f64 {
        let points = [[-BUMP_SECONDS, 0.0], [0.0, 1.0], [BUMP_SECONDS, 0.0]].map(|[t, y]| [self.middle() + t, y]);
        let others = format!("bend = {{ type = 'curve', points = {points:?} }}\n");
        let depths = self.run(&others, "type = 'measure_swing', in = 'bend'", &[&self.centred(|_| 0.0)]).numbers;
        let moment: f64 = (1..).zip(&depths).map(|(frame, &depth)| f64::from(frame) * f64::from(depth)).sum();
        moment / f64::from(depths.iter().sum::<f32>()) * self.frame_seconds() - self.middle()
    }

    /// The first answer to a click at time 0, against the time at which it is due.
    fn found_echo(self, keys: &str, due_seconds: f64) -> f64 {
        let click = samples(SECONDS, self.hz(), |t| f64::from(t == 0.0));
        let answer = self.run("", &format!("{keys}, in = 'x'"), &[&click]).numbers;
        answer.iter().position(|sample| sample.abs() > 0.01).unwrap() as f64 / self.hz() - due_seconds
    }

    /// A note is reported in the very hop in which its melody stops.
    fn reported_note(self) -> f64 {
        let stop = self.middle() + 0.5 * self.frame_seconds();
        let others = format!(
            "{}hz = {{ type = 'curve', points = [[{stop}, {TONE_HZ}], [{stop}, 0]] }}\n\
             melody = {{ type = 'to_pitch', in = 'hz' }}\n",
            tone_analysis(self.frame)
        );
        let sound = self.centred(|t| 0.2 * (TAU * TONE_HZ * t).cos());
        let reports = self.run(&others, "type = 'vibrato_analysis', in = 'harmonics', melody = 'melody'", &[&sound]);
        let (reported_at, _) = reports.values.iter().find(|(_, rows)| !rows.is_empty()).unwrap();
        reported_at - (self.middle() + self.frame_seconds())
    }

    fn passed_noise(self, keys: &str) -> f64 {
        let others = "unvoiced.type = 'to_pitch'\n\
            model.type = 'envelope'\n\
            unlearnt = { type = 'learn_noise', in = 'x', voicing = 1 }\n\
            flat = { type = 'envelope_correction', in = 'model', to = 'model' }\n";
        let sound = noise((SECONDS * self.hz()) as usize, 1);
        self.best_lag(&sound, &self.run(others, &format!("{keys}, in = 'x'"), &[&sound]).numbers)
    }

    fn peak_of_click(self) -> f64 {
        let click = samples(SECONDS, self.hz(), |t| f64::from(t == 0.0));
        let peaks = self.run("", "type = 'true_peak', in = ['x']", &[&click]).numbers;
        peaks.iter().position(|&peak| peak > 0.999).unwrap() as f64 / self.hz()
    }

    fn combed_noise(self) -> f64 {
        let sound = noise((SECONDS * self.hz()) as usize, 1);
        let others = format!("pitch = {{ type = 'to_pitch', in = {TONE_HZ} }}\n");
        self.best_lag(
            &sound,
            &self.run(&others, "type = 'harmonic_comb', in = 'x', pitch = 'pitch'", &[&sound]).numbers,
        )
    }

    /// A pulse that turns lax and back, which raises its first harmonic.
    fn laxer_moment(self) -> f64 {
        let points = [[-BUMP_SECONDS, 0.0], [0.0, 1.0], [BUMP_SECONDS, 0.0]].map(|[t, lax]| [self.middle() + t, lax]);
        let others = format!("lax = {{ type = 'curve', points = {points:?} }}\n");
        let sound = self.centred(|_| 0.0);
        self.column_centroid(&self.run(&others, "type = 'pulse_correction', lax = 'lax'", &[&sound]), "gain")
    }

    /// A click at the start of each period on `x`, and on `y` a contact that rises sharply there.
    fn found_clicks(self, keys: &str) -> f64 {
        let clicks = samples(SECONDS, self.hz(), |t| (1.0 - after_phase(t, 0.0).abs() * self.hz()).max(0.0));
        let contact = samples(SECONDS, self.hz(), |t| {
            let t = after_phase(t, 0.0);
            0.4 * (t / 2e-4).tanh() - 0.8 * t * VOICE_HZ
        });
        let others = format!(
            "pitch = {{ type = 'to_pitch', in = {VOICE_HZ} }}\n\
             heard = {{ type = 'closures', in = 'x', pitch = 'pitch' }}\n"
        );
        let events = self.run(&others, keys, &[&clicks, &contact]);
        median(events.column("time").iter().map(|&time| after_phase(time, 0.0)).collect())
    }

    fn singer(self) -> Singer {
        Singer { rate: self.hz(), ..Singer::at(VOICE_HZ) }
    }

    /// Runs a node that reads `periods` or `fitted`, both of the singer.
    fn run_on_periods(self, keys: &str) -> Carried {
        let others = format!(
            "pitch = {{ type = 'to_pitch', in = {VOICE_HZ} }}\n\
             periods = {{ type = 'periods', in = 'x', pitch = 'pitch' }}\n\
             fitted = {{ type = 'arx_fit', in = 'periods' }}\n"
        );
        self.run(&others, keys, &[&self.singer().sing(SECONDS)])
    }

    fn after_closure(self, time: f64) -> f64 {
        let [_, te, _] = self.singer().pulse;
        after_phase(time, te)
    }

    /// A period's mark may lie anywhere in it, so its timing shows only once a pulse is fitted.
    fn fitted_closures(self, keys: &str) -> f64 {
        let closures = self.run_on_periods(keys).column("closure");
        median(closures.iter().map(|&time| self.after_closure(time)).collect())
    }

    fn resynthesis(self) -> f64 {
        let copy = self.run_on_periods("type = 'arx_resynth', in = 'fitted'").numbers;
        self.best_lag(&self.singer().sing(SECONDS), &copy)
    }

    fn flow_closures(self) -> f64 {
        let flow = self.run_on_periods("type = 'glottal_flow', in = 'fitted'").numbers;
        self.steepest_falls(&flow.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>())
    }

    /// A pulse, which is the flow's slope, is lowest at its closure.
    fn steepest_falls(self, pulses: &[f32]) -> f64 {
        let period = (self.hz() / VOICE_HZ) as usize;
        let lowest = |start: usize| (start..start + period).min_by(|&a, &b| pulses[a].total_cmp(&pulses[b])).unwrap();
        let starts = (0..pulses.len() - period).step_by(period);
        median(starts.map(|start| self.after_closure(lowest(start) as f64 / self.hz())).collect())
    }
}

fn latency_of_tested(graph: &Graph) -> usize {
    graph.running_nodes().filter(|(name, ..)| *name == "tested").map(|(.., latency)| latency).sum()
}

#[test]
fn every_latency_is_true_to_the_frame() {
    for_every_node(|node| {
        if TIMED_END_TO_END.contains(&node.name()) {
            return;
        }
        let Some(measure) = measure_of(node.name()) else {
            for key in extreme_settings(node) {
                let has_latency = patch(node, 44100, &key).is_ok_and(|graph| latency_of_tested(&graph) > 0);
                assert!(!has_latency, "`{}` has latency, so it needs a line in `measure_of`", node.name());
            }
            return;
        };
        for bench in [Bench { rate: 44100, frame: 64 }, Bench { rate: 22050, frame: 40 }] {
            let frames_late = measure(bench) / bench.frame_seconds();
            assert!(frames_late.abs() < 0.4, "`{}` is {frames_late:.2} frames late on {bench:?}", node.name());
        }
    });
}

const RATE: u32 = 16000;

/// The first frame, in the input's time, in which each tap differs between two runs.
fn first_differences(graph: &Graph, plain: &[Carried], changed: &[Carried]) -> Vec<Option<usize>> {
    let clock = graph.clock();
    let mut frames = Vec::new();
    for (tap, (plain, changed)) in graph.taps().iter().zip(plain.iter().zip(changed)) {
        let first_number = plain.numbers.iter().zip(&changed.numbers).position(|(a, b)| a != b);
        frames.push(if tap.signal() == Audio::TYPE {
            first_number.map(|sample| sample / clock.frame())
        } else if tap.signal() == Control::TYPE {
            first_number
        } else {
            // A value is fresh at the start of the hop whose end it describes.
            let pair = plain.values.iter().zip(&changed.values).find(|(a, b)| a != b);
            pair.map(|(a, b)| (a.0.min(b.0) / clock.frame_seconds()).round() as usize - tap.hop())
        });
    }
    frames
}

/// Whether some output changes in the same frame as the first of the `sources` does, when the input
/// of this number is disturbed. Several instants are tried, for a node that works only once a hop.
fn answers_at_once(node: &Declaration, text: &str, sources: &[&str], input: usize) -> bool {
    let mut taps: Vec<String> = sources.iter().map(|source| source.to_string()).collect();
    taps.extend(output_taps(node));
    let graph = compile_tapped(RATE, text, &taps).unwrap();
    let voice = Singer { rate: RATE.into(), ..Singer::at(210.0) }.sing(0.6);
    let plain = run_in(&graph, &[&voice, &voice], 32, 1);
    (0..24).any(|shift| {
        let start = RATE as usize / 2 + shift * graph.clock().frame();
        let mut disturbed = voice.clone();
        for (sample, noise) in disturbed[start..].iter_mut().zip(noise(voice.len(), 1)) {
            *sample = 1.5 * *sample + 0.1 * noise;
        }
        let mut inputs = [&voice[..], &voice[..]];
        inputs[input] = &disturbed;
        let frames = first_differences(&graph, &plain, &run_in(&graph, &inputs, 32, 1));
        let (causes, effects) = frames.split_at(sources.len());
        let cause = causes.iter().flatten().min().expect("the disturbance reaches the node");
        effects.iter().flatten().min() == Some(cause)
    })
}

#[test]
fn every_node_without_latency_answers_in_the_same_frame() {
    const X: usize = 0;
    const Y: usize = 1;
    for_every_node(|node| {
        if measure_of(node.name()).is_some() || TIMED_END_TO_END.contains(&node.name()) {
            return;
        }
        let wires = wires(node);
        let mut text = format!("{ANALYSIS}{SOURCES}{HELD_NOTE}{}", node_text(node, "tested", &wires));
        if node.name() == "pulse_shape" {
            // Its usual smoothing leaves the first change too small for single precision.
            text += "smoothing = 0\n";
        }
        let mut from_x = Vec::new();
        let mut from_y = Vec::new();
        for wire in &wires {
            let is_audio = wire.signal.is_none_or(|signal| signal == Audio::TYPE);
            if is_audio { from_y.push(wire.source) } else { from_x.push(wire.source) }
        }
        // A node with no inputs is driven by its first knob. With no knob, it has nothing to be late for.
        let knob = node.fields().iter().find(|field| matches!(field.kind, FieldKind::Knob(_)));
        if wires.is_empty()
            && let Some(knob) = knob
            && let FieldKind::Knob(range) = knob.kind
        {
            // Near its default, and well inside its range.
            let centre = range.default + (0.01 * (range.max - range.default)).min(100.0);
            text += &format!("{} = 'moved'\n", knob.name);
            text += &format!("[nodes.moved]\ntype = 'scale'\nin = 'level'\nplus = {centre}\n");
            from_x.push("moved");
        }
        for (input, sources) in [(X, from_x), (Y, from_y)] {
            let is_prompt = sources.is_empty() || answers_at_once(node, &text, &sources, input);
            assert!(is_prompt, "`{}` declares no latency, but answers {sources:?} late", node.name());
        }
    });
}
