use melisma_engine::prelude::*;

use super::limits::LONGEST_PERIOD_SECONDS;
use super::threads::{for_each, side_by_side};
use crate::dsp::arx::anneal;
use crate::dsp::arx::model::Model;
use crate::dsp::arx::observed::Observed;
use crate::dsp::arx::scan::Shapes;
use crate::dsp::arx::search::{ByPolarity, Scored, refine, search};
use crate::signals::{Period, Periods};

declare! {
    /// Fits an LF pulse and a vocal tract together to each period, at either polarity. Every
    /// tract is stable, and each period is given its error.
    ///
    /// It does not look ahead, so on a real voice it can jump between fits that are about equally
    /// good; `arx_track` does not. Offline, periods are fitted on several threads, with the same
    /// result as on one.
    ArxFit as "arx_fit";
    /// The periods, with or without a first guess.
    IN = Input<Periods>("in");
    /// `quick` searches afresh every 40 ms, and refines from there for each period. `paper` is
    /// exhaustive search and simulated annealing for each period, far too slow to play live.
    SEARCH = Choice("search", &["quick", "paper"]);
    /// Whether the tract still rings from earlier periods. False, which needs the `paper` search,
    /// gives the method that the paper improved on.
    SETTLING = Flag("settling", true);
    /// The fitted periods.
    OUT = Output<Periods>("out");
}

/// The time between anchors: the periods at which the quick search starts afresh.
const ANCHOR_SECONDS: f64 = 0.04;
/// How far the quick search evens out the spectrum before it measures error, so that weak upper
/// formants count too. The paper's search takes the plain error.
const WHITENING: f64 = 0.4;
const NO_WHITENING: f64 = 0.0;
/// How freely, and in how many steps, the running fit moves on to the next anchor.
const ANCHOR_DRIFT: f64 = 1.5;
const ANCHOR_STEPS: usize = 8;
/// The same from the running fit to each period's own.
const PERIOD_DRIFT: f64 = 0.7;
const PERIOD_STEPS: usize = 4;
/// What a fresh search must gain in score, for each harmonic, to displace the running fit.
const MARGIN: f64 = 0.25;
/// The evidence for a polarity is a running mean of this many searches.
const POLARITY_MEMORY: f64 = 50.0;
/// Periods that are fitted side by side.
const BATCH: usize = 512;

/// One period on its way through the fit.
struct Job {
    frame: usize,
    period: Period,
    /// Its own random numbers, so that the order of the jobs does not matter.
    seed: u64,
    is_anchor: bool,
    /// For an anchor that has been searched, the best fresh fits.
    fresh: Option<ByPolarity<Scored>>,
}

pub struct ArxFit {
    /// Nothing for the paper's search.
    quick: Option<QuickSearch>,
    settles: bool,
    rng: Rng,
    jobs: Vec<Job>,
    since_anchor_seconds: f64,
}

struct QuickSearch {
    shapes: Shapes,
    running: RunningFit,
}

/// What the quick search carries from one anchor to the next.
#[derive(Default)]
struct RunningFit {
    model: Option<Model>,
    /// By how much a harmonic the reversed polarity has been scoring worse, and over how many searches.
    upright_evidence: f64,
    searches: f64,
}

impl Node for ArxFit {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let is_quick = setup.choice(SEARCH) == 0;
        let settles = setup.flag(SETTLING);
        if is_quick && !settles {
            return Err(Refusal::new(SETTLING.name(), "only `search = \"paper\"` can leave out the settling"));
        }
        if !is_quick {
            setup.set_offline_only("the paper's search takes many times as long as the sound lasts");
        }
        setup.set_settling(LONGEST_PERIOD_SECONDS);
        setup.set_uses_threads();
        let shapes_bytes = if is_quick { Shapes::HEAP_BYTES } else { 0 };
        setup.reserve(SEARCH.name(), BATCH * size_of::<Job>() + shapes_bytes)?;
        Ok(Self {
            quick: is_quick.then(|| QuickSearch { shapes: Shapes::new(), running: RunningFit::default() }),
            settles,
            rng: setup.rng(),
            jobs: Vec::with_capacity(BATCH),
            since_anchor_seconds: ANCHOR_SECONDS,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let mut output = io.write(OUT);
        for (frame, value) in input.updates() {
            for &period in &value.periods {
                let is_anchor = self.count_period(&period);
                self.jobs.push(Job { frame, period, seed: self.rng.bits(), is_anchor, fresh: None });
                if self.jobs.len() == BATCH {
                    self.run_jobs(io.may_use_threads(), &mut output);
                }
            }
        }
        self.run_jobs(io.may_use_threads(), &mut output);
    }
}

impl ArxFit {
    /// Counts a period's time, and says whether it is an anchor.
    fn count_period(&mut self, period: &Period) -> bool {
        let is_anchor = period.is_first || self.since_anchor_seconds >= ANCHOR_SECONDS;
        if period.is_first {
            // A note's first periods are its least regular, so the second search comes early.
            self.since_anchor_seconds = ANCHOR_SECONDS / 2.0;
        } else if is_anchor {
            self.since_anchor_seconds = 0.0;
        }
        self.since_anchor_seconds += 1.0 / period.f0;
        is_anchor
    }

    fn run_jobs(&mut self, is_threaded: bool, output: &mut Writer<Periods>) {
        match &mut self.quick {
            Some(quick) => quick.run(&mut self.jobs, is_threaded),
            None => for_each(is_threaded, &mut self.jobs, |job| job.anneal(self.settles)),
        }
        for job in self.jobs.drain(..) {
            if job.period.error_db.is_finite() {
                Periods::add(output, job.frame, &job.period);
            }
        }
    }
}

impl QuickSearch {
    /// Each job is searched, followed and refined, and only following must go in order. While one
    /// half is followed, the other keeps the other threads busy.
    fn run(&mut self, jobs: &mut [Job], is_threaded: bool) {
        let Self { shapes, running } = self;
        let search_all = |jobs: &mut [Job]| for_each(is_threaded, jobs, |job| job.search_if_anchor(shapes));
        let refine_all = |jobs: &mut [Job]| for_each(is_threaded, jobs, Job::refine);
        let (early, late) = jobs.split_at_mut(jobs.len() / 2);
        search_all(early);
        side_by_side(is_threaded, || running.follow(early), || search_all(late));
        side_by_side(is_threaded, || running.follow(late), || refine_all(early));
        refine_all(late);
    }
}

impl Job {
    fn search_if_anchor(&mut self, shapes: &Shapes) {
        if self.is_anchor {
            self.fresh = Some(search(shapes, &observe(&self.period, WHITENING), self.period.guess));
        }
    }

    /// Takes the period from the running fit to its own.
    fn refine(&mut self) {
        let period = &mut self.period;
        let observed = observe(period, WHITENING);
        period.model = refine(&observed, period.guess, period.model, Some(PERIOD_DRIFT), PERIOD_STEPS).model;
        period.error_db = observed.error_db(period.model, true);
    }

    fn anneal(&mut self, settles: bool) {
        let period = &mut self.period;
        let observed = observe(period, NO_WHITENING);
        let mut rng = Rng::new(self.seed, "");
        period.model = anneal::search(&observed, period.guess, settles, || rng.signed().into());
        period.error_db = observed.error_db(period.model, settles);
    }
}

impl RunningFit {
    /// At each anchor the running fit is carried on or displaced. Every period then starts from it.
    fn follow(&mut self, jobs: &mut [Job]) {
        for Job { period, fresh, .. } in jobs {
            if let Some(fresh) = fresh {
                self.weigh_polarity(fresh, period);
                self.choose(fresh, period);
            }
            if let Some(model) = self.model {
                period.model = model;
            }
        }
    }

    fn weigh_polarity(&mut self, fresh: &ByPolarity<Scored>, period: &Period) {
        let difference = (fresh.reversed.score - fresh.upright.score) / period.count as f64;
        if difference.is_finite() {
            self.searches = (self.searches + 1.0).min(POLARITY_MEMORY);
            self.upright_evidence += (difference - self.upright_evidence) / self.searches;
        }
    }

    /// Takes the best of the carried fit and the two fresh ones, favouring the likelier polarity.
    fn choose(&mut self, fresh: &ByPolarity<Scored>, period: &Period) {
        let harmonics = period.count as f64;
        let cost = |fit: &Scored| {
            let favour = fit.model.gain.signum() * self.upright_evidence * self.searches.sqrt() * harmonics / 2.0;
            fit.score - favour
        };
        let candidates = self.carried_to(period).into_iter().chain([fresh.upright, fresh.reversed]);
        let best = candidates.min_by(|a, b| cost(a).total_cmp(&cost(b)));
        self.model = best.map(|fit| fit.model);
    }

    /// The running fit moved on to an anchor, with its head start. A new note has none.
    fn carried_to(&self, period: &Period) -> Option<Scored> {
        if period.is_first {
            return None;
        }
        let carried = refine(&observe(period, WHITENING), period.guess, self.model?, Some(ANCHOR_DRIFT), ANCHOR_STEPS);
        Some(Scored { score: carried.score - MARGIN * period.count as f64, ..carried })
    }
}

fn observe(period: &Period, whitening: f64) -> Observed {
    Observed::new(period.f0, period.measured(), whitening)
}
