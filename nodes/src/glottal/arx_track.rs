use melisma_engine::prelude::*;

use std::collections::VecDeque;
use std::ops::Range;

use super::limits::LONGEST_PERIOD_SECONDS;
use super::polarity::PolarityJudge;
use super::threads::for_each;
use crate::dsp::arx::candidates::{Candidates, search_candidates};
use crate::dsp::arx::fitting::Resonances;
use crate::dsp::arx::model::Model;
use crate::dsp::arx::observed::Observed;
use crate::dsp::arx::path::Paths;
use crate::dsp::arx::scan::Shapes;
use crate::dsp::arx::search::{ByPolarity, Polarity, refine_with};
use crate::signals::{Period, Periods, Pitch};

declare! {
    /// Fits an LF pulse and a vocal tract to each period as `arx_fit` does, but steadily: it keeps
    /// several candidates every 40 ms, and takes the smoothest good path through them.
    ///
    /// The polarity is settled once, from the first `lookahead` of voice. It warns if the rest of
    /// the take speaks against that. The resonances stay in order, and none lies under 190 Hz.
    ArxTrack as "arx_track";
    /// The periods, with or without a first guess.
    IN = Input<Periods>("in");
    /// The microphone's polarity. With `upright`, a closure pulls the wave down.
    POLARITY = Choice("polarity", &["find", "upright", "reversed"]);
    /// How long each choice waits for what follows. It adds as much latency.
    LOOKAHEAD = Setting("lookahead", Unit::Seconds, 0.3, 0.0..=10.0);
    /// The fitted periods.
    OUT = Output<Periods>("out");
}

/// The time between anchors: the periods that have candidates.
const ANCHOR_SECONDS: f64 = 0.04;
/// A note's first anchors are all searched afresh, and after them one in so many.
const EARLY_ANCHORS: usize = 4;
const ANCHORS_A_SEARCH: usize = 3;
/// One search in so many goes on trying both polarities, to tell whether the right one was settled.
const SEARCHES_A_CHECK: usize = 4;
/// How far the spectrum is evened out before error is measured, so that weak upper formants count too.
const WHITENING: f64 = 0.4;
/// How freely, and in how many steps, a period's own fit leaves that of its anchor.
const PERIOD_DRIFT: f64 = 0.7;
const PERIOD_STEPS: usize = 4;
/// Periods that are fitted side by side.
const BATCH: usize = 256;

/// One period on its way through the fit.
struct Job {
    /// The frame in which it came, counted from this node's first.
    arrival_frame: u64,
    period: Period,
    role: Role,
    candidates: ByPolarity<Candidates>,
    is_chosen: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// It starts from the choice at the anchor before it.
    Follower,
    /// An anchor that only carries on the candidates of the last.
    Carrier,
    /// An anchor that is also searched afresh.
    Searcher,
    /// One that is searched at both polarities even once that is settled.
    Checker,
}

/// Gives each period its role.
#[derive(Default)]
struct Roles {
    since_anchor_seconds: f64,
    anchors_in_note: usize,
    searches: usize,
}

impl Roles {
    fn next(&mut self, period: &Period) -> Role {
        if period.is_first {
            self.anchors_in_note = 0;
        }
        let is_anchor = self.anchors_in_note == 0 || self.since_anchor_seconds >= ANCHOR_SECONDS;
        if !is_anchor {
            self.since_anchor_seconds += 1.0 / period.f0;
            return Role::Follower;
        }
        // A note's first periods are its least regular, so the second anchor comes early.
        let head_start_seconds = if self.anchors_in_note == 0 { ANCHOR_SECONDS / 2.0 } else { 0.0 };
        self.since_anchor_seconds = head_start_seconds + 1.0 / period.f0;
        self.anchors_in_note += 1;
        if self.anchors_in_note > EARLY_ANCHORS && !self.anchors_in_note.is_multiple_of(ANCHORS_A_SEARCH) {
            return Role::Carrier;
        }
        self.searches += 1;
        if self.searches.is_multiple_of(SEARCHES_A_CHECK) { Role::Checker } else { Role::Searcher }
    }
}

pub struct ArxTrack {
    shapes: Shapes,
    roles: Roles,
    polarity: PolarityJudge,
    /// Oldest first: those that are chosen, those that wait out the lookahead, and the new ones.
    jobs: VecDeque<Job>,
    chosen_count: usize,
    new_count: usize,
    /// The paths up to the latest anchor, which say what to carry on.
    leading: ByPolarity<Paths>,
    /// The choice at the last anchor that has been decided.
    choice: Option<Model>,
    lookahead_frames: u64,
    /// The frames before this call.
    past_frames: u64,
}

impl Node for ArxTrack {
    fn build(setup: &mut Setup) -> Result<Self, Refusal> {
        let clock = setup.clock();
        let lookahead_frames = (setup.number(LOOKAHEAD) / clock.frame_seconds()).round() as usize;
        let waiting_seconds = (lookahead_frames + 2) as f64 * clock.frame_seconds();
        // A mark can be pulled a tenth of a period early, and a note's first comes at once.
        let most_jobs = BATCH + (1.25 * waiting_seconds * f64::from(Pitch::HIGHEST_HZ)) as usize;
        setup.set_latency(lookahead_frames);
        setup.set_settling(LONGEST_PERIOD_SECONDS);
        setup.set_uses_threads();
        setup.reserve(LOOKAHEAD.name(), size_of::<Self>() + most_jobs * size_of::<Job>() + Shapes::HEAP_BYTES)?;
        let known = [None, Some(Polarity::Upright), Some(Polarity::Reversed)][setup.choice(POLARITY)];
        Ok(Self {
            shapes: Shapes::new(),
            roles: Roles::default(),
            polarity: PolarityJudge::knowing(known),
            jobs: VecDeque::with_capacity(most_jobs),
            chosen_count: 0,
            new_count: 0,
            leading: ByPolarity::default(),
            choice: None,
            lookahead_frames: lookahead_frames as u64,
            past_frames: 0,
        })
    }

    fn process(&mut self, io: Io) {
        let input = io.read(IN);
        let mut output = io.write(OUT);
        for (frame, value) in input.updates() {
            let arrival_frame = self.past_frames + frame as u64;
            if self.new_count + value.periods.len() > BATCH {
                self.work_until(arrival_frame, io.may_use_threads(), &mut output);
            }
            for &period in value.periods.iter().take(self.jobs.capacity() - self.jobs.len()) {
                let role = self.roles.next(&period);
                self.jobs.push_back(Job {
                    arrival_frame,
                    period,
                    role,
                    candidates: ByPolarity::default(),
                    is_chosen: false,
                });
                self.new_count += 1;
            }
        }
        let end_frame = self.past_frames + io.frames() as u64;
        self.work_until(end_frame, io.may_use_threads(), &mut output);
        self.past_frames = end_frame;
    }

    fn remark(&self) -> Option<Remark> {
        let better = match self.polarity.better()? {
            Polarity::Upright => "upright",
            Polarity::Reversed => "reversed",
        };
        let text =
            format!("the take as a whole fits the other polarity better; set `polarity` to \"{better}\" and compare");
        Some(Remark::Warning(text))
    }
}

impl ArxTrack {
    /// Takes in the new jobs, and gives out all that are due before a frame. Only following and
    /// choosing go in order of time, so that no choice knows more than its lookahead.
    fn work_until(&mut self, end_frame: u64, is_threaded: bool, output: &mut Writer<Periods>) {
        let new = self.jobs.len() - self.new_count..self.jobs.len();
        let Self { shapes, polarity, jobs, .. } = self;
        for_each_in(is_threaded, jobs, new.clone(), |job| job.search(shapes, polarity));
        for position in new {
            self.choose_due(self.jobs[position].arrival_frame, position);
            self.follow(position);
        }
        self.new_count = 0;
        self.choose_due(end_frame, self.jobs.len());

        for_each_in(is_threaded, &mut self.jobs, 0..self.chosen_count, Job::refine);
        for job in self.jobs.range(..self.chosen_count) {
            if job.is_chosen && job.period.error_db.is_finite() {
                let frame = job.arrival_frame + self.lookahead_frames - self.past_frames;
                Periods::add(output, frame as usize, &job.period);
            }
        }
        self.jobs.drain(..self.chosen_count);
        self.chosen_count = 0;
    }

    /// Completes an anchor's candidates with the leaders of the anchor before.
    fn follow(&mut self, position: usize) {
        let Job { period, role, candidates, .. } = &mut self.jobs[position];
        if *role == Role::Follower {
            return;
        }
        if *role == Role::Checker || self.polarity.settled.is_none() {
            self.polarity.vote(candidates);
        }
        if period.is_first {
            self.leading = ByPolarity::default();
        }
        let observed = observe(period);
        for polarity in self.polarity.open() {
            let candidates = candidates.of_mut(polarity);
            for leader in self.leading.of(polarity).leaders() {
                candidates.add_carried(&observed, period.guess, leader);
            }
            self.leading.of_mut(polarity).extend(candidates);
        }
    }

    /// Gives a model to each job that is due before a frame, knowing the first `known_count` jobs.
    fn choose_due(&mut self, end_frame: u64, known_count: usize) {
        while self.chosen_count < known_count {
            let job = &self.jobs[self.chosen_count];
            if job.arrival_frame + self.lookahead_frames >= end_frame {
                return;
            }
            if job.period.is_first {
                self.choice = None;
            }
            if job.role != Role::Follower {
                self.choice = self.best_choice(self.chosen_count..known_count).or(self.choice);
            }
            if let Some(model) = self.choice {
                self.jobs[self.chosen_count].period.model = model;
                self.jobs[self.chosen_count].is_chosen = true;
            }
            self.chosen_count += 1;
        }
    }

    /// The first job's model on the cheapest path from the last choice to the end of what is known of its note.
    fn best_choice(&mut self, known: Range<usize>) -> Option<Model> {
        let polarity = self.polarity.settle();
        let mut paths = self.choice.map_or_else(Paths::default, Paths::after);
        let note = self.jobs.range(known).enumerate().take_while(|(n, job)| *n == 0 || !job.period.is_first);
        for (_, job) in note {
            paths.extend(job.candidates.of(polarity));
        }
        paths.first_choice()
    }
}

impl Job {
    fn search(&mut self, shapes: &Shapes, judge: &PolarityJudge) {
        let period = &self.period;
        self.candidates = match self.role {
            Role::Follower | Role::Carrier => return,
            Role::Searcher => search_candidates(shapes, &observe(period), period.guess, judge.open()),
            Role::Checker => search_candidates(shapes, &observe(period), period.guess, Polarity::BOTH.into_iter()),
        };
    }

    /// Takes the period from its anchor's fit to its own.
    fn refine(&mut self) {
        let period = &mut self.period;
        let observed = observe(period);
        let fit =
            refine_with(Resonances::Vocal, &observed, period.guess, period.model, Some(PERIOD_DRIFT), PERIOD_STEPS);
        period.model = fit.model;
        period.model.tract.sort_unstable_by(|a, b| a.centre_hz().total_cmp(&b.centre_hz()));
        period.error_db = observed.error_db(period.model, true);
    }
}

fn observe(period: &Period) -> Observed {
    Observed::new(period.f0, period.measured(), WHITENING)
}

/// Works on a range of a ring, which may lie in two pieces.
fn for_each_in(
    is_threaded: bool,
    jobs: &mut VecDeque<Job>,
    range: Range<usize>,
    work: impl Fn(&mut Job) + Sync + Send,
) {
    let (front, back) = jobs.as_mut_slices();
    let seam = front.len();
    for_each(is_threaded, &mut front[range.start.min(seam)..range.end.min(seam)], &work);
    for_each(is_threaded, &mut back[range.start.saturating_sub(seam)..range.end.saturating_sub(seam)], &work);
}
