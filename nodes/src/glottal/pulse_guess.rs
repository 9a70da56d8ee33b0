use melisma_engine::prelude::*;

use super::limits::LONGEST_PERIOD_SECONDS;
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
/// An instant more than this many periods before the mark belongs to another period.
const STALE_PERIODS: f64 = 1.5;
/// An open phase outside this range is a mistake.
const LIKELY_TE: std::ops::Range<f64> = 0.15..0.95;
/// The Tp over Te that goes with a guessed Te.
const USUAL_SKEW: f64 = 0.75;

/// The seconds from the last two events on a wire to the end of this frame.
#[derive(Clone, Copy)]
struct RecentEvents {
    last_seconds_ago: f64,
    earlier_seconds_ago: f64,
}

impl RecentEvents {
    const NONE: Self = Self { last_seconds_ago: f64::INFINITY, earlier_seconds_ago: f64::INFINITY };

    fn advance(&mut self, wire: Option<&Reader<Events>>, frame: usize, clock: Clock) {
        self.last_seconds_ago += clock.frame_seconds();
        self.earlier_seconds_ago += clock.frame_seconds();
        let Some(events) = wire.and_then(|wire| wire.fresh(frame)) else { return };
        for &seconds_ago in &events.seconds_ago {
            self.earlier_seconds_ago = self.last_seconds_ago;
            self.last_seconds_ago = seconds_ago.into();
        }
    }
}

pub struct PulseGuess {
    closures: RecentEvents,
    openings: RecentEvents,
}

impl Node for PulseGuess {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        // Periods pass from the first one on, though a guess needs two closures.
        setup.set_settling(LONGEST_PERIOD_SECONDS);
        Ok(Self { closures: RecentEvents::NONE, openings: RecentEvents::NONE })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let closures = io.read_optional(CLOSURES);
        let openings = io.read_optional(OPENINGS);
        let mut output = io.write(OUT);
        for frame in 0..io.frames() {
            self.closures.advance(closures.as_ref(), frame, io.clock());
            self.openings.advance(openings.as_ref(), frame, io.clock());
            let Some(value) = input.fresh(frame) else { continue };
            for period in &value.periods {
                let guess = self.guess(period);
                let mut model = period.model;
                if let Some(closure) = guess.closure {
                    model.closure = closure;
                }
                if let Some(te) = guess.te {
                    model.pulse.tp = USUAL_SKEW * te;
                    model.pulse.te = te;
                }
                Periods::add(&mut output, frame, &Period { guess, model, ..*period });
            }
        }
    }
}

impl PulseGuess {
    fn guess(&self, period: &Period) -> Guess {
        let periods_after_mark = |seconds_ago: f64| (period.seconds_ago - seconds_ago) * period.f0;
        let closure = periods_after_mark(self.closures.last_seconds_ago);
        let earlier_closure = periods_after_mark(self.closures.earlier_seconds_ago);
        let opening = periods_after_mark(self.openings.last_seconds_ago);
        let is_regular = closure > -STALE_PERIODS && (closure - earlier_closure - 1.0).abs() < TOLERANCE;
        if !is_regular {
            return Guess::default();
        }
        let te = (closure - opening).rem_euclid(1.0);
        let is_likely = opening > -STALE_PERIODS && LIKELY_TE.contains(&te);
        Guess { te: is_likely.then_some(te), closure: Some(closure - closure.round()) }
    }
}
