//! Keeping the rounds, and starting the tables and the mix again from their joint fit.

use super::gaps::GivenTable;
use super::joint::{JointFit, MAX_TYPES, Start};
use super::kept::{Cell, Place};
use super::{TableModel, first_score, least_score};
use crate::models::MixModel;
use crate::numeric::{Rng, Table, assign, larger, per_scale, stir};
use crate::round::Pick;

/// No rounds are kept for tables with more errors than this.
const MOST_ERRORS: usize = 4096;
/// The most work in teaching the accounts again, in units of about a nanosecond.
const MOST_TEACHING: usize = 200_000_000;

/// What the joint fit needs besides the rounds.
pub struct MixBelief<'a> {
    pub model: &'a mut dyn MixModel,
    /// The expected mix, and the rounds that it is worth.
    pub prior: &'a (Vec<f64>, f64),
    /// Whether recent responses have been at odds with it.
    pub is_suspect: bool,
}

/// A fit is rare, so it makes its own scratch.
struct Reader {
    table: Table,
    picks: Vec<Pick>,
}

impl TableModel {
    /// Keeps the response last read, and fits again if that is due.
    pub(super) fn keep(&mut self, picks: &[Pick], mix: MixBelief) {
        let is_small =
            (2..=MAX_TYPES).contains(&mix.prior.0.len()) && self.drawn.len() <= MOST_ERRORS;
        if !is_small || self.known_noise > 0.0 || !mix.model.is_steady() {
            return;
        }
        let varying = if self.table.is_constant() { &[] } else { self.table.values() };
        let place = Place {
            key: self.key(picks, varying),
            context: if self.table.is_linear() { &self.context } else { &[] },
            table: if self.table.is_linear() { &[] } else { varying },
            weights: &self.choices.weights,
            outside: &self.choices.outside,
        };
        self.kept.add(place, picks);
        if self.kept.begin_fit(mix.is_suspect) {
            self.refit(mix);
        }
    }

    /// A hash of the round's place on a grid. Its width is about `error / √t`, so the blur keeps play
    /// a few widths from any tie.
    fn key(&self, picks: &[Pick], varying: &[f64]) -> u64 {
        let span = self.believed.followers().layout().span();
        let root = 1u64 << self.count.max(1).ilog2().div_ceil(2);
        let per_width = root as f64 / self.fits[self.likeliest()].error;
        let add = |key, value: f64| stir(key, (value * per_width + 0.5) as i64 as u64);
        let mut key = stir(0, per_width.to_bits());
        for pick in picks {
            let weights = &self.choices.weights[pick.choice * span..][..span];
            key = weights.iter().copied().fold(stir(key, pick.choice as u64), add);
        }
        let per_unit = per_scale(self.loadings.unit);
        self.choices.outside.iter().chain(varying).map(|payoff| payoff * per_unit).fold(key, add)
    }

    /// Answers an alarm of the test for change, and returns whether the tables have taken the blame.
    ///
    /// A type that goes the wrong way at a tie looks like a change of the mix. So a first alarm gets a
    /// joint fit. If another follows before the responses double, the kept rounds came from another mix.
    #[cold]
    pub fn takes_blame(&mut self, mix: MixBelief) -> bool {
        let is_first = self.kept.seen / 2 >= self.kept.blamed;
        self.kept.blamed = self.kept.seen;
        self.kept.fitted = self.kept.seen;
        let is_blamed = is_first && self.refit(mix);
        if !is_blamed {
            self.kept.clear();
        }
        is_blamed
    }

    /// Returns whether there has been a fit, and its mix has been taken.
    #[cold]
    fn refit(&mut self, MixBelief { model, prior, .. }: MixBelief) -> bool {
        self.samples.clear();
        // Rounds that do not come again tell tables and mix apart by themselves, and the few that are
        // kept know less than the accounts do.
        let rounds = self.kept.rounds();
        let learned = larger(model.count(), self.count as f64);
        if 2.0 * rounds < learned || rounds < 2.0 * self.kept.cells.len() as f64 {
            return false;
        }
        let cells = std::mem::take(&mut self.kept.cells);
        let is_fitted = self.fit_to(&cells, model, prior);
        self.kept.cells = cells;
        is_fitted
    }

    fn fit_to(&mut self, cells: &[Cell], mix: &mut dyn MixModel, prior: &(Vec<f64>, f64)) -> bool {
        let reader = &mut Reader { table: self.table.clone(), picks: Vec::new() };
        let leader = self.fits[self.likeliest()].clone();
        let error = larger(leader.error, self.expected_error);
        let start = Start { cells, belief: &leader.errors, error };
        let Some(mut joint) = self.pose(start, prior, reader) else { return false };
        if !joint.run(start, &mut Rng::new(self.count))
            || self.do_followers_err(cells, mix.mean(), joint.log_likelihood(), reader)
        {
            return false;
        }
        let (mean, mut covariance) = joint.mix();
        mix.replace(&mean, &mut covariance);
        self.samples = joint.errors();
        // An account that is right knows more than it could be taught from the cells.
        let sure = joint.sure_answers();
        if leader.noise > 0.0 || !joint.upholds(start, &sure) {
            self.teach(cells, |cell| &sure[joint.answers.span(cell)], reader);
        }
        true
    }

    /// Puts the cells to a joint fit, unless it would cost too much to teach what that finds.
    fn pose(
        &mut self,
        Start { cells, belief, error }: Start,
        (expected, worth): &(Vec<f64>, f64),
        reader: &mut Reader,
    ) -> Option<JointFit> {
        let mut joint = JointFit::new(expected.iter().map(|share| 1.0 + worth * share).collect());
        let per_gap = self.fits.len() * (100 + belief.block().pow(2));
        let mut teaching = 0;
        for cell in cells {
            self.read_cell(cell, reader, |_, best| Some(best));
            joint.answers.push(cell, &self.gaps, error);
            teaching += self.gaps.gaps.len() * per_gap;
            if teaching > MOST_TEACHING {
                return None;
            }
        }
        Some(joint)
    }

    /// Whether the likeliest account has followers who err, and fits the kept rounds beyond doubt better
    /// than the joint fit, which has none.
    fn do_followers_err(
        &mut self,
        cells: &[Cell],
        mix: &[f64],
        log_likelihood: f64,
        reader: &mut Reader,
    ) -> bool {
        let leader = self.likeliest();
        if self.fits[leader].noise == 0.0 {
            return false;
        }
        let mut own = 0.0;
        for cell in cells {
            for (options, count) in cell.responses() {
                self.read_cell(cell, reader, |place, _| Some(options[place % options.len()]));
                own += count * self.fits[leader].log_chance(&self.gaps, mix, &mut self.scratch);
            }
        }
        own + first_score(0, 1.0) > log_likelihood
    }

    /// Starts every account again, and teaches it the answers that the joint fit is sure of.
    ///
    /// One step leaves a Gaussian too wide for an answer that has come again and again. So a cell is
    /// taught once more for each doubling of its rounds.
    fn teach<'a>(
        &mut self,
        cells: &[Cell],
        sure: impl Fn(usize) -> &'a [Option<usize>],
        reader: &mut Reader,
    ) {
        let types = self.believed.followers().layout().types();
        for (index, fit) in self.fits.iter_mut().enumerate() {
            fit.restart(first_score(index, fit.noise));
        }
        let most = cells.iter().map(Cell::rounds).fold(1.0, larger);
        for doublings in 0..=(most as u64).ilog2() {
            for (index, cell) in cells.iter().enumerate() {
                if cell.rounds() >= (1u64 << doublings) as f64 {
                    self.read_cell(cell, reader, |place, _| sure(index)[place]);
                    for fit in &mut self.fits {
                        fit.learn_answers(&self.gaps, types, &mut self.scratch);
                    }
                }
            }
        }
        // The fit has just found that followers do not err.
        self.fits.iter_mut().filter(|fit| fit.noise > 0.0).for_each(|fit| fit.score = f64::MIN);
        let top = self.fits[self.likeliest()].score;
        self.fits.iter_mut().for_each(|fit| fit.score = larger(fit.score - top, least_score()));
    }

    /// Compares the options that `answer` gives with the others, in a cell.
    fn read_cell(
        &mut self,
        cell: &Cell,
        Reader { table, picks }: &mut Reader,
        answer: impl Fn(usize, usize) -> Option<usize>,
    ) {
        if cell.table.is_empty() {
            // A mean of contexts that did not overflow the table does not either.
            _ = table.set_context(Some(&cell.context));
        } else {
            table.supply(&cell.table);
        }
        let layout = self.believed.followers().layout();
        self.is_in_context = false;
        self.loadings.set_context(table, layout, Some(&cell.context));
        assign(&mut self.choices.weights, &cell.weights);
        assign(&mut self.choices.outside, &cell.outside);
        picks.clear();
        picks.extend(cell.choices.iter().map(|&choice| Pick { choice, option: 0 }));
        let given =
            GivenTable { layout, table: table.values(), loadings: &self.loadings, noise: 0.0 };
        self.gaps.read_answers(given, &mut self.choices, picks, answer);
        self.scale_gaps();
    }

    /// Whether a cell from a file has the sizes of those that this model keeps.
    pub(crate) fn could_keep(&self, cell: &Cell) -> bool {
        let layout = self.believed.followers().layout();
        let features = self.table.terms().map_or(0, |terms| terms.dimension() - 1);
        let is_called = !self.table.is_constant() && !self.table.is_linear();
        let entries = if is_called { layout.starts[layout.types()] } else { 0 };
        let prices = if layout.is_priced { layout.starts[1] / layout.len } else { 0 };
        let choices = cell.weights.len() / layout.span();
        [cell.context.len(), cell.table.len(), cell.outside.len()] == [features, entries, prices]
            && (prices == 0 || choices == prices)
            && cell.choices.iter().all(|&choice| choice < choices)
    }
}
