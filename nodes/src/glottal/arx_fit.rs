use melisma_engine::prelude::*;

use rayon::prelude::*;

use crate::dsp::arx::anneal;
use crate::dsp::arx::model::Model;
use crate::dsp::arx::observed::Observed;
use crate::dsp::arx::scan::Shapes;
use crate::dsp::arx::search::{NO_FIT, Scored, refine, search};
use crate::signals::{Period, Periods};

declare! {
    /// Fits an LF pulse and a vocal tract together to each period, at either polarity. Every
    /// tract is stable, and each period is given its error.
    ///
    /// Offline, periods are fitted on several threads, with the same result as on one.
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

const ANCHOR_SECONDS: f64 = 0.04;
/// How far the quick search evens out the spectrum before it measures error, so that weak upper
/// formants count too.
const WHITENING: f64 = 0.4;
/// What a fresh search must gain in score, for each harmonic, to displace the running fit.
const MARGIN: f64 = 0.25;
/// The evidence for a polarity is a running mean of this many searches.
const POLARITY_MEMORY: f64 = 50.0;
/// Periods that are fitted side by side.
const BATCH: usize = 512;

struct Job {
    frame: usize,
    period: Period,
    seed: u64,
    /// For an anchor, the best fresh fit of each polarity.
    found: Option<[Scored; 2]>,
}

pub struct ArxFit {
    /// For the quick search.
    shapes: Option<Shapes>,
    settles: bool,
    rng: Rng,
    jobs: Vec<Job>,
    since_anchor: f64,
    follower: Follower,
}

/// What the quick search carries from one anchor to the next.
#[derive(Default)]
struct Follower {
    running: Option<Model>,
    /// By how much a harmonic the reversed polarity has been scoring worse, and over how many searches.
    polarity: (f64, f64),
}

impl Node for ArxFit {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let (is_quick, settles) = (setup.choice(SEARCH) == 0, setup.flag(SETTLING));
        if is_quick && !settles {
            return Err(Refusal::new(SETTLING.name(), "only `search = \"paper\"` can leave out the settling"));
        }
        if !is_quick {
            setup.set_offline_only("the paper's search takes many times as long as the sound lasts");
        }
        setup.set_uses_threads();
        setup.reserve(SEARCH.name(), BATCH * size_of::<Job>())?;
        let (shapes, jobs) = (is_quick.then(Shapes::new), Vec::with_capacity(BATCH));
        Ok(Self {
            shapes,
            settles,
            rng: setup.rng(),
            jobs,
            since_anchor: ANCHOR_SECONDS,
            follower: Follower::default(),
        })
    }

    fn process(&mut self, io: Io) {
        let (input, mut output) = (io.read(IN), io.write(OUT));
        for (frame, &period) in
            input.updates().flat_map(|(frame, value)| value.periods.iter().map(move |period| (frame, period)))
        {
            // A note's first periods are its least regular, so the second search comes early.
            let is_anchor = period.is_first || self.since_anchor >= ANCHOR_SECONDS;
            self.since_anchor = 1.0 / period.f0
                + if period.is_first {
                    ANCHOR_SECONDS / 2.0
                } else if is_anchor {
                    0.0
                } else {
                    self.since_anchor
                };
            let found = is_anchor.then_some([Scored { model: period.model, score: NO_FIT }; 2]);
            self.jobs.push(Job { frame, period, seed: self.rng.bits(), found });
            if self.jobs.len() == BATCH {
                self.run_jobs(io, &mut output);
            }
        }
        self.run_jobs(io, &mut output);
    }
}

fn for_each(is_threaded: bool, jobs: &mut [Job], work: impl Fn(&mut Job) + Sync + Send) {
    if is_threaded { jobs.par_iter_mut().with_max_len(1).for_each(work) } else { jobs.iter_mut().for_each(work) }
}

fn side_by_side(is_threaded: bool, one: impl FnOnce() + Send, other: impl FnOnce() + Send) {
    if is_threaded {
        rayon::join(one, other);
    } else {
        one();
        other();
    }
}

fn observe(period: &Period, whitening: f64) -> Observed {
    Observed::new(period.f0, period.measured(), whitening)
}

impl ArxFit {
    fn run_jobs(&mut self, io: Io, output: &mut Writer<Periods>) {
        let (is_quick, settles, is_threaded) = (self.shapes.is_some(), self.settles, io.may_use_threads());
        let finish = |Job { period, seed, .. }: &mut Job| {
            let (observed, mut rng) = (observe(period, if is_quick { WHITENING } else { 0.0 }), Rng::new(*seed, ""));
            period.model = if is_quick {
                refine(&observed, period.guess, period.model, Some(0.7), 4).model
            } else {
                anneal::search(&observed, period.guess, settles, || rng.signed().into())
            };
            period.error_db = 10.0 * observed.error_share(period.model, settles).clamp(1e-15, 1e15).log10();
        };
        if let Some(shapes) = &self.shapes {
            let start = |Job { period, found, .. }: &mut Job| {
                *found = found.map(|_| search(shapes, &observe(period, WHITENING), period.guess));
            };
            // While one half is followed in order, the other keeps the other threads busy.
            let (half, follower) = (self.jobs.len() / 2, &mut self.follower);
            let (early, late) = self.jobs.split_at_mut(half);
            let mut follow = |jobs: &mut [Job]| jobs.iter_mut().for_each(|job| follower.follow(job));
            for_each(is_threaded, early, start);
            side_by_side(is_threaded, || follow(early), || for_each(is_threaded, late, start));
            side_by_side(is_threaded, || follow(late), || for_each(is_threaded, early, finish));
            for_each(is_threaded, late, finish);
        } else {
            for_each(is_threaded, &mut self.jobs, finish);
        }
        self.jobs
            .drain(..)
            .filter(|job| job.period.error_db.is_finite())
            .for_each(|job| Periods::add(output, job.frame, &job.period));
    }
}

impl Follower {
    /// The one step that must go in order: at an anchor, the running fit is carried on or
    /// displaced. Every period then starts from it.
    fn follow(&mut self, Job { period, found, .. }: &mut Job) {
        if let Some(found @ [upright, reversed]) = *found {
            let (count, (evidence, searches)) = (period.count as f64, &mut self.polarity);
            let difference = (reversed.score - upright.score) / count;
            if difference.is_finite() {
                *searches = (*searches + 1.0).min(POLARITY_MEMORY);
                *evidence += (difference - *evidence) / *searches;
            }
            let carried = self.running.filter(|_| !period.is_first);
            let carried = carried.map(|model| refine(&observe(period, WHITENING), period.guess, model, Some(1.5), 8));
            let carried = carried.map(|carried| Scored { score: carried.score - MARGIN * count, ..carried });
            let against =
                |fit: &Scored| fit.score - fit.model.gain.signum() * *evidence * searches.sqrt() * count / 2.0;
            self.running =
                carried.into_iter().chain(found).min_by(|a, b| against(a).total_cmp(&against(b))).map(|fit| fit.model);
        }
        period.model = self.running.unwrap_or(period.model);
    }
}
