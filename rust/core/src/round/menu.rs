//! A round's menu: the strategies on offer, as the vectors that a bandit chooses among.

use super::{Factors, Outlook, pareto};
use crate::error::{MAX_MAGNITUDE, check_numbers};
use crate::numeric::{LANES, Lanes, Rows, Size, Vectors, one_at_a_time};
use crate::{Error, Result, with_size};

/// Scores that differ by this share of the largest utility are far from a tie by rounding.
const CLEAR: f64 = 1e-12;

/// The vector that is played.
#[derive(Clone, Copy)]
pub struct Selection {
    pub index: usize,
    /// `None` where it is not known.
    pub probability: Option<f64>,
}

impl Selection {
    pub fn certain(index: usize) -> Self {
        Self { index, probability: Some(1.0) }
    }
}

#[derive(Clone, Default)]
pub struct Menu {
    /// Each strategy's utility against each type: the paper's `U_t`. Empty if `factors` is in use.
    pub vectors: Vectors,
    /// The vectors `h` of Theorem 3.4, where the leader's payoffs are unknown.
    pub factors: Option<Factors>,
    /// The strategies, one after another. Empty if they are a problem's listing, which makes each
    /// on demand.
    pub strategies: Vec<f64>,
    /// Scratch for assessing them.
    pub outlook: Outlook,
    /// Whether vectors that another dominates are still to be left out.
    prunable: bool,
    /// After [`Menu::prune`], where each vector stood before.
    origins: Vec<u32>,
    scores: Vec<Lanes>,
    scratch: Vec<Lanes>,
    point: Vec<f64>,
    grid: Vec<pareto::Coarse>,
}

impl Menu {
    pub fn new(factors: Option<Factors>) -> Self {
        Self { factors, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.factors.as_ref().map_or(self.vectors.len(), Factors::len)
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// To be called once new vectors are in place.
    pub fn refresh(&mut self, prune: bool) {
        self.prunable = prune && self.factors.is_none();
        self.origins.clear();
    }

    /// Becomes a menu of the user's own vectors, or refuses them.
    pub fn load(&mut self, name: &str, rows: Rows) -> Result<()> {
        let bound = self.vectors.set_rows(rows.values, rows.dimension);
        self.refresh(false);
        if (..=MAX_MAGNITUDE).contains(&bound) { Ok(()) } else { check_numbers(name, rows.values) }
    }

    /// The position that a vector had when it was listed.
    #[inline]
    pub fn origin(&self, index: usize) -> usize {
        self.origins.get(index).map_or(index, |&origin| origin as usize)
    }

    /// Removes the vectors that no type mix prefers, if the menu allows it. A bandit that only wants
    /// the best score should call [`Menu::best`], which reaches the same choice with less work.
    pub fn prune(&mut self) {
        if self.prunable {
            self.find_front();
            self.keep_front();
        }
    }

    /// Prunes a short menu, unless a near tie could then end otherwise: in [`Menu::best`], or in
    /// [`Menu::best_for`] a mix with no share below `least_share`.
    pub fn prune_if_clear(&mut self, least_share: f64) {
        if !self.prunable || least_share <= 0.0 || self.len() > pareto::SHORT {
            return;
        }
        self.find_front();
        let Self { vectors, origins, scores, point, .. } = self;
        let margin = CLEAR * vectors.magnitude() / least_share;
        if with_size!(vectors.dimension(), |n| pareto::is_clear(
            n, vectors, origins, margin, scores, point
        )) {
            self.keep_front();
        } else {
            self.origins.clear();
        }
    }

    fn find_front(&mut self) {
        let Self { vectors, origins, scores, point, grid, .. } = self;
        with_size!(vectors.dimension(), |n| pareto::front(
            n,
            vectors,
            scores,
            (point, grid),
            origins
        ));
    }

    fn keep_front(&mut self) {
        for (to, &from) in self.origins.iter().enumerate() {
            self.vectors.copy_within(from as usize, to);
        }
        self.vectors.resize(self.origins.len(), self.vectors.dimension());
        self.vectors.seal();
        self.prunable = false;
    }

    /// The first vector with the highest score, among those that pruning keeps. `score` gets eight
    /// vectors at a time, and scratch for one more coordinate than they have.
    #[inline(always)]
    pub fn best(
        &mut self,
        n: impl Size,
        score: impl FnMut(&[Lanes], &mut [Lanes]) -> Lanes,
    ) -> Result<usize> {
        self.score(n, score);
        self.best_scored(n, f64::NEG_INFINITY).map(|(index, _)| index)
    }

    /// The same after [`Menu::score`], with its score. If none is above `floor`, pruning is not consulted.
    #[inline(always)]
    pub fn best_scored(&mut self, n: impl Size, floor: f64) -> Result<(usize, f64)> {
        let Self { vectors, scores, point, .. } = self;
        loop {
            let best = pareto::argmax(scores).ok_or_else(overflow)?;
            let highest = scores[best / LANES].0[best % LANES];
            let may_fall = self.prunable && highest > floor;
            if !(may_fall && pareto::strike_if_dominated(n, vectors, best, scores, point)) {
                return Ok((best, highest));
            }
        }
    }

    /// The first vector that earns most against a type mix, among those that pruning keeps.
    pub fn best_undominated_for(&mut self, mix: &[f64]) -> Result<usize> {
        with_size!(mix.len(), |n| self.best(
            n,
            #[inline(always)]
            |block, _| Lanes::combine(block, mix),
        ))
    }

    /// The same among all vectors.
    pub fn best_for(&mut self, mix: &[f64]) -> Result<usize> {
        with_size!(mix.len(), |n| {
            self.score(
                n,
                #[inline(always)]
                |block, _| Lanes::combine(block, mix),
            );
            pareto::argmax(&self.scores).ok_or_else(overflow)
        })
    }

    #[inline(always)]
    pub fn score_of(&self, index: usize) -> f64 {
        self.scores[index / LANES].0[index % LANES]
    }

    #[inline(always)]
    pub fn score(&mut self, n: impl Size, mut score: impl FnMut(&[Lanes], &mut [Lanes]) -> Lanes) {
        let n = n.get();
        self.scores.resize(self.vectors.block_count(), Lanes::ZERO);
        let mut small = [Lanes::ZERO; 7];
        if n >= small.len() {
            self.scratch.resize(n + 1, Lanes::ZERO);
        }
        // Scratch on the stack can live in registers.
        let scratch = if n >= small.len() { &mut self.scratch[..] } else { &mut small[..=n] };
        for (block, out) in self.vectors.blocks(n).zip(&mut self.scores) {
            one_at_a_time();
            *out = score(block, scratch);
        }
        pareto::strike_unused(&mut self.scores, self.vectors.len());
    }
}

#[cold]
pub fn overflow() -> Error {
    Error::Invalid("the scores of the vectors overflow; rescale the vectors or the payoffs".into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Rng;
    use crate::numeric::dot;

    /// Small integers give repeats and ties, and weights of both signs favour dominated vectors.
    #[test]
    fn lazy_and_eager_pruning_agree_with_all_pairs() {
        let mut rng = Rng::new(0);
        let mut shortened = 0;
        for trial in 0..1000 {
            let len = 1 + rng.below(if trial % 50 == 0 { 400 } else { 40 });
            let n = 1 + rng.below(8);
            let values: Vec<_> = (0..len * n).map(|_| rng.below(4) as f64).collect();
            let weights: Vec<_> = (0..n).map(|_| rng.uniform() - 0.5).collect();
            let rows: Vec<_> = values.chunks(n).collect();
            let covers = |i: usize, j: usize| rows[i].iter().zip(rows[j]).all(|(a, b)| a >= b);
            let beaten = |j| (0..len).any(|i| covers(i, j) && (i < j || !covers(j, i)));
            let front: Vec<_> = (0..len).filter(|&j| !beaten(j)).collect();
            let highest = front.iter().map(|&j| dot(rows[j], &weights)).fold(f64::MIN, f64::max);

            let mut menu = Menu::default();
            menu.vectors.set_rows(&values, n);
            menu.refresh(true);
            let best = menu.best(n, |block, _| Lanes::combine(block, &weights)).unwrap();
            assert_eq!(dot(rows[best], &weights), highest);
            let mut early = menu.clone();
            let mix = vec![1.0 / n as f64; n];
            early.prune_if_clear(mix[0]);
            let pick = early.best(n, |block, _| Lanes::combine(block, &weights)).unwrap();
            assert_eq!(early.origin(pick), best);
            let pick = early.best_for(&mix).unwrap();
            assert_eq!(early.origin(pick), menu.best_for(&mix).unwrap());
            shortened += usize::from(early.len() < len);

            menu.prune();
            let mut kept: Vec<_> = (0..menu.len()).map(|index| rows[menu.origin(index)]).collect();
            assert!(menu.vectors.row_major().eq(kept.concat()));
            kept.retain(|row| front.iter().any(|&j| rows[j] == *row));
            assert_eq!((kept.len(), menu.len()), (front.len(), front.len()));
        }
        assert!(shortened > 300);
    }
}
