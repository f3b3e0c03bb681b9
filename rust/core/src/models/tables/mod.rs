//! The errors in the followers' tables, for a learner that doubts them.
//!
//! ```text
//! true payoff = given payoff + <loadings(z), errors>        errors ~ N(0, error² I)
//! ```
//!
//! Neither the size of the errors nor whether followers make mistakes is known. So each response
//! takes one step of a [`TableFit`] for each of a few accounts of both, and the learner goes by the
//! one that has foretold the responses best.
//!
//! Such a step cannot be taken back. So where rounds come again they are [`kept`], and now and then
//! the accounts and the mix start again from a [`joint`] fit to them.

mod errors;
mod fit;
mod gaps;
mod joint;
mod kept;
mod loadings;
mod refit;

pub use errors::Errors;
pub use fit::TableFit;
use fit::Tally;
use gaps::{Gaps, GivenTable};
pub use kept::{Cell, KeptRounds};
use loadings::Loadings;
pub use refit::MixBelief;

use crate::error::check_numbers;
use crate::numeric::{Rng, Table, assign, dot, larger, per_scale, smaller, widely};
use crate::problems::{Answers, Blurred, Problem, Situation, Teams};
use crate::round::{Choices, Pick};
use crate::settings::SETTINGS;
use crate::{Context, Error, Result, ensure};

/// The most numbers in the followers' tables.
const MAX_ERRORS: usize = 1_000_000;
/// The most signals times entries, which is what one step of a climb in persuasion holds.
const MAX_SIGNAL_ENTRIES: usize = 20_000_000;
/// The most numbers in a fit's precision. Past it, errors are taken to stay independent.
const MAX_LINKED: usize = 166_666;
/// A smaller error is lost in the rounding of the payoffs.
const LEAST_ERROR: f64 = 1e-12;
/// The accounts in which followers never err, by the rung of the ladder that their error is on.
const ERROR_RUNGS: [i32; 5] = [0, -1, -3, 1, 2];
/// The rungs of the followers' noise in the others.
const NOISE_RUNGS: [i32; 3] = [1, 2, 3];
/// An account that is far behind learns from one response in this many, at first and in the end.
const TURNS: [u64; 2] = [4, 32];
/// The blur that the first responses have, beside the prior's variance of 1.
const MOST_BLUR: f64 = 0.04;

#[derive(Clone, Copy)]
pub struct TableDraw {
    pub spread: f64,
    pub doubt: f64,
}

#[derive(Clone)]
pub struct TableModel {
    /// The followers' table and noise as they were given, and the error that is expected.
    table: Table,
    known_noise: f64,
    pub(crate) expected_error: f64,
    pub(crate) fits: Vec<TableFit>,
    /// The responses learned from, and over them the mean logarithm of a typical payoff.
    pub(crate) count: u64,
    pub(crate) log_unit: f64,
    pub(crate) kept: KeptRounds,
    /// Errors that the last joint fit drew, one after another.
    pub(crate) samples: Vec<f64>,
    /// The problem under the likeliest payoffs.
    believed: Blurred,
    loadings: Loadings,
    /// The context that these three are in, unless setting it failed.
    context: Vec<f64>,
    is_in_context: bool,
    gaps: Gaps,
    choices: Choices,
    payoffs: Vec<f64>,
    scratch: fit::Scratch,
    drawn: Vec<f64>,
}

/// The logarithm of an account's prior weight. Mistakes must show beyond doubt.
fn first_score(index: usize, noise: f64) -> f64 {
    let rung = ERROR_RUNGS.get(index).filter(|_| noise == 0.0);
    rung.map_or(0.5 * least_score(), |rung| -f64::from(rung.abs()))
}

/// No account falls so far behind that it could not soon take over.
fn least_score() -> f64 {
    -SETTINGS.significance.powi(2)
}

impl TableModel {
    /// `stated` is the share by which the tables are said to be off, at most.
    pub fn new(problem: &dyn Problem, stated: Option<f64>) -> Result<Self> {
        let untabled = "follower_error needs the followers' payoffs, and this problem has none";
        let followers = problem.followers().ok_or_else(|| Error::Invalid(untabled.into()))?;
        let table = followers.table();
        let layout = followers.layout();
        let terms = table.terms().map_or(1, |terms| terms.dimension());
        let most = layout.types() * layout.payoff_count() * terms;
        ensure!(
            most <= MAX_ERRORS,
            "follower_error needs followers' tables of at most {MAX_ERRORS} numbers, and these have {most}"
        );
        let has_signals = !layout.is_priced && layout.stride == 0;
        let signals = if has_signals { problem.shape().strategy_len / layout.len } else { 1 };
        let work = signals * layout.starts[layout.types()];
        ensure!(
            signals == 1 || work <= MAX_SIGNAL_ENTRIES,
            "follower_error needs signals times receivers' payoffs of at most {MAX_SIGNAL_ENTRIES}, not {work}"
        );
        let known_noise = match problem.shape().answers {
            Answers::Blurred { noise } => noise,
            Answers::Sharp => 0.0,
        };
        let loadings = Loadings::new(table, layout);
        // An error that is uniform up to a share has this deviation.
        let error = stated.map_or(SETTINGS.table_error, |share| share / 3f64.sqrt());
        let error = larger(error, LEAST_ERROR);
        let count = layout.types() * loadings.per_type();
        let linked = if layout.is_priced { loadings.term_count() } else { loadings.per_type() };
        let block = if count * linked <= MAX_LINKED { linked } else { 1 };
        let rung = |rung: i32| SETTINGS.ladder.powi(rung);
        let sharp = ERROR_RUNGS.map(|n| (error * rung(n), 0.0));
        let erring = NOISE_RUNGS
            .map(|n| (larger(error, SETTINGS.table_error), SETTINGS.table_error * rung(n)));
        let fits = sharp.into_iter().chain(erring).enumerate().map(|(index, (error, noise))| {
            TableFit::new([count, block], error, noise, first_score(index, noise))
        });
        Ok(Self {
            table: table.clone(),
            known_noise,
            expected_error: error,
            fits: fits.collect(),
            count: 0,
            log_unit: 0.0,
            kept: KeptRounds::default(),
            samples: Vec::new(),
            believed: Blurred::new(followers, known_noise),
            loadings,
            context: Vec::new(),
            is_in_context: false,
            gaps: Gaps::default(),
            choices: Choices::default(),
            payoffs: Vec::new(),
            scratch: fit::Scratch::default(),
            drawn: vec![0.0; count],
        })
    }

    /// The place of the account that has foretold the responses best.
    fn likeliest(&self) -> usize {
        let scores = self.fits.iter().map(|fit| fit.score).enumerate();
        scores.fold((0, f64::MIN), |best, next| if next.1 > best.1 { next } else { best }).0
    }

    /// The responses that it has learned from.
    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn is_fitted_jointly(&self) -> bool {
        !self.samples.is_empty()
    }

    /// The size of a typical payoff over all contexts, which is the unit of the followers' noise.
    fn usual_unit(&self) -> f64 {
        if self.count == 0 { self.loadings.unit } else { libm::exp(self.log_unit) }
    }

    /// The share of the prior's variance that no belief falls below, after `t` responses: about `1 / t`.
    /// Repeated steps make a belief surer than it has reason to be, and closing in further gains little.
    fn blur(&self) -> f64 {
        let most = SETTINGS.table_blur.powi(2);
        most / (self.count as f64 + most / MOST_BLUR)
    }

    /// Gives the gaps last read the sizes that their scales rest on.
    fn scale_gaps(&mut self) {
        self.gaps.usual_unit = smaller(self.usual_unit() * per_scale(self.loadings.unit), 1e50);
        self.gaps.blur = self.blur();
    }

    /// The problem as it is believed to be, in a context.
    pub fn situation<'a>(&'a mut self, context: Context<'a>) -> Result<Situation<'a>> {
        let likeliest = self.likeliest();
        assign(&mut self.drawn, &self.fits[likeliest].errors.mean);
        self.situation_under(context, 1.0)
    }

    /// The problem under a draw of the errors, blurred by a share `doubt` of their deviation.
    ///
    /// Half of the draws are the last joint fit's, if there is one. The others are the likeliest
    /// account's, with its deviation multiplied by `spread`.
    pub fn sample<'a>(
        &'a mut self,
        context: Context<'a>,
        TableDraw { spread, doubt }: TableDraw,
        rng: &mut Rng,
    ) -> Result<Situation<'a>> {
        let len = self.drawn.len();
        if self.is_fitted_jointly() && rng.below(2) == 0 {
            let sample = rng.below(self.samples.len() / len);
            self.drawn.copy_from_slice(&self.samples[sample * len..][..len]);
        } else {
            let likeliest = self.likeliest();
            rng.normals(spread, &mut self.drawn);
            self.fits[likeliest].errors.perturb(0, &mut self.drawn);
        }
        self.situation_under(context, doubt)
    }

    /// The problem under the errors in `drawn`, blurred by a share `doubt` of the belief's deviation.
    fn situation_under<'a>(
        &'a mut self,
        context: Context<'a>,
        doubt: f64,
    ) -> Result<Situation<'a>> {
        self.is_in_context = false;
        check_numbers("context", context.unwrap_or_default())?;
        self.table.set_context(context)?;
        self.loadings.set_context(&self.table, self.believed.followers().layout(), context);
        self.write_payoffs();
        let usual_unit = self.usual_unit();
        let blur = self.blur();
        let fit = &self.fits[self.likeliest()];
        let Self { loadings, scratch, .. } = self;
        let spread = self.believed.believe(&self.payoffs);
        spread.noise = libm::hypot(self.known_noise, fit.noise * usual_unit);
        spread.unit = doubt * loadings.unit;
        spread.block = widely(
            #[inline(always)]
            || {
                let terms = loadings.term_count();
                let covariance = &mut spread.covariance;
                fit.errors.project(&loadings.values, terms, &mut scratch.lanes, covariance)
            },
        );
        let terms = loadings.term_count();
        for (payoff, own) in loadings.values.chunks_exact(terms).enumerate() {
            let place = payoff * spread.block + payoff % spread.block;
            spread.covariance[place] += blur * fit.error * fit.error * dot(own, own);
        }
        let situation = Situation::new(&mut self.believed, context)?;
        assign(&mut self.context, context.unwrap_or_default());
        self.is_in_context = true;
        Ok(situation)
    }

    /// Writes the payoffs under the errors in `drawn`, in the current context.
    fn write_payoffs(&mut self) {
        let Self { loadings, drawn, payoffs, .. } = self;
        let layout = self.believed.followers().layout();
        let terms = loadings.term_count();
        let least = if layout.is_priced { 0.0 } else { -1e251 };
        assign(payoffs, self.table.values());
        for (kind, ends) in layout.starts.windows(2).enumerate() {
            for (entry, value) in payoffs[ends[0]..ends[1]].iter_mut().enumerate() {
                let first = kind * loadings.per_type() + layout.payoff_of(entry) * terms;
                let shift = dot(&loadings.values[first..][..terms], &drawn[first..]);
                *value = smaller(larger(*value + loadings.unit * shift, least), 1e251);
            }
        }
    }

    /// Gets ready to learn from a response to a strategy, and changes no belief yet. Returns whether
    /// some type would give it under the tables as they were given.
    pub fn read(&mut self, context: &[f64], strategy: &[f64], picks: &[Pick]) -> Result<bool> {
        if !self.is_in_context || self.context != context {
            self.situation((!context.is_empty()).then_some(context))?;
        }
        let choices = &mut self.choices;
        let followers = self.believed.followers();
        followers.choices(strategy, choices);
        let given = GivenTable {
            layout: followers.layout(),
            table: self.table.values(),
            loadings: &self.loadings,
            noise: self.known_noise,
        };
        Ok(self.gaps.read(given, choices, picks))
    }

    /// Whether some type might give the response last read, if the tables are off by at most `share`.
    pub fn fits_within(&self, share: f64) -> bool {
        self.gaps.fits_within(share, &self.loadings, self.believed.followers().layout().types())
    }

    /// Learns from the response last read, whose picks these are. The mix may be fitted again too.
    pub fn update(&mut self, picks: &[Pick], mix: MixBelief) {
        // A fit that an alarm has just called for has read other rounds, and this one is lost.
        if self.is_in_context {
            self.step(Tally::RESPONSE, mix.model.mean());
            self.keep(picks, mix);
        }
    }

    /// Learns that the response last read came `count` times, where `exposure` followers would have been
    /// seen giving it.
    pub fn update_by_count(&mut self, count: f64, exposure: f64, mix: &[f64]) {
        self.samples.clear();
        self.step(Tally { count, exposure }, mix);
    }

    /// Believes in a game with other teams, and returns the problem to put back afterwards.
    pub fn lend_teams(&mut self, teams: &Teams) -> Option<Blurred> {
        let other = self.believed.restaffed(teams)?;
        Some(self.replace_problem(other))
    }

    pub fn replace_problem(&mut self, believed: Blurred) -> Blurred {
        self.is_in_context = false;
        std::mem::replace(&mut self.believed, believed)
    }

    fn step(&mut self, tally: Tally, mix: &[f64]) {
        self.scale_gaps();
        // To save time, the accounts that are nearly as far behind as any can be sit out most responses,
        // and keep their distance from the leader meanwhile.
        let least = least_score();
        let turn = self.count.isqrt().next_power_of_two().clamp(TURNS[0], TURNS[1]);
        let leader = self.likeliest();
        let before = self.fits[leader].score;
        self.fits[leader].update(&self.gaps, tally, mix, &mut self.scratch);
        let earned = self.fits[leader].score - before;
        for (_, fit) in self.fits.iter_mut().enumerate().filter(|(index, _)| *index != leader) {
            if fit.score < least + 1.0 && !self.count.is_multiple_of(turn) {
                fit.score += earned;
            } else {
                fit.update(&self.gaps, tally, mix, &mut self.scratch);
            }
        }
        let top = self.fits[self.likeliest()].score;
        self.fits.iter_mut().for_each(|fit| fit.score = larger(fit.score - top, least));
        if self.loadings.unit > 0.0 && tally.count > 0.0 {
            self.count = self.count.saturating_add(1);
            self.log_unit += (libm::log(self.loadings.unit) - self.log_unit) / self.count as f64;
        }
    }
}
