use melisma_engine::prelude::*;

use crate::dsp::arx::guess::Guess;
use crate::signals::{Events, Period, Periods};

declare! {
    /// The first guess of each period's pulse: its closure, and with openings its open phase.
    /// Instants that do not come once a period are passed over.
    PulseGuess as "pulse_guess";
    /// The periods.
    IN = Input<Periods>("in");
    /// Closures, from `egg` or from `closures`.
    CLOSURES = Input<Events>("closures").optional();
    /// Openings, from `egg`.
    OPENINGS = Input<Events>("openings").optional();
    /// The periods with their guesses.
    OUT = Output<Periods>("out");
}

/// How far the last two closures may be from one period apart, as a share of it.
const TOLERANCE: f64 = 0.1;

/// The seconds from the last two closures, and the last two openings, to the end of this frame.
pub struct PulseGuess([[f64; 2]; 2]);

impl Node for PulseGuess {
    fn build(_: &mut Setup) -> Result<Self, Refusal> {
        Ok(Self([[f64::INFINITY; 2]; 2]))
    }

    fn process(&mut self, io: Io) {
        let (input, wires, mut output) =
            (io.read(IN), [CLOSURES, OPENINGS].map(|wire| io.read_optional(wire)), io.write(OUT));
        for frame in 0..io.frames() {
            for (ages, wire) in self.0.iter_mut().zip(&wires) {
                *ages = ages.map(|age| age + io.clock().frame_seconds());
                for &ago in wire.iter().filter_map(|wire| wire.fresh(frame)).flat_map(|events| &events.seconds_ago) {
                    *ages = [ago.into(), ages[0]];
                }
            }
            for period in input.fresh(frame).iter().flat_map(|value| &value.periods) {
                let (guess, mut model) = (self.guess(period), period.model);
                model.closure = guess.closure.unwrap_or(model.closure);
                (model.pulse.tp, model.pulse.te) =
                    guess.te.map_or((model.pulse.tp, model.pulse.te), |te| (0.75 * te, te));
                Periods::add(&mut output, frame, &Period { guess, model, ..*period });
            }
        }
    }
}

impl PulseGuess {
    fn guess(&self, period: &Period) -> Guess {
        let [[closure, earlier], [opening, _]] =
            self.0.map(|ages| ages.map(|age| (period.seconds_ago - age) * period.f0));
        let is_regular = closure > -1.5 && (closure - earlier - 1.0).abs() < TOLERANCE;
        let te = Some((closure - opening).rem_euclid(1.0))
            .filter(|te| is_regular && opening > -1.5 && (0.15..0.95).contains(te));
        Guess { te, closure: is_regular.then(|| closure - closure.round()) }
    }
}
