//! Log-det FTRL with the schedules of its proof, inside the scaling and sign of Algorithm 2.
//!
//! With `a = v / √n`, `ã = (a, 1)` and the loss `-u / √n`, round `t`'s policy on any set is
//!
//! ```text
//! argmin <H(p), Z> - logdet H(p) / η,    Z = Σ_{s<t} (Γ_s - α_s S̃_s⁻¹)
//! η = 1 / (64 n √t)      α = n / √t      β = 100 (n + 1)³ log(3T) / (t - 1)
//! ```
//!
//! That policy, averaged over all past sets, gives the mean `m`, the covariance `S - β I` and the
//! lifted moments `S̃ - β I`. Then `y = S⁻¹ (a - m) loss` and `Γ = [[0, y/2], [yᵀ/2, 0]]`.

use super::oful::{Oful, Width, check_unit_range};
use crate::error::check_length;
use crate::explore::design::{ExactDesign, MAX_DIMENSION, draw, second_moments};
use crate::explore::ftrl::{NOT_DRAWN, NOT_RECOMMENDED};
use crate::models::{MixPrior, Prediction};
use crate::numeric::{Lanes, Rng, Vectors, add_scaled, assign, cholesky, magnitude, vectorised};
use crate::round::{Age, Menu, Selection};
use crate::{Result, ensure};

/// The most numbers that the past sets may hold: 1 GiB.
const MAX_HISTORY: usize = 1 << 27;

#[derive(Clone)]
pub struct TheoryFtrl {
    pub(crate) horizon: f64,
    /// `n`; zero until the first set.
    pub(crate) dimension: usize,
    /// Each distinct past set, row-major, with the number of rounds that offered it.
    pub(crate) history: Vec<(Vec<f64>, f64)>,
    /// `Z`, of side `n + 1`.
    pub(crate) losses: Vec<f64>,
    /// The last round's `m`, and the factor of its `S`, which is zero in round 1.
    pub(crate) mean: Vec<f64>,
    pub(crate) covariance: Vec<f64>,
    pub(crate) rng: Rng,
    /// A plain regression, for the predictions of a bandit used alone. The proof's ridge shrinks the
    /// bandit's own estimates to nearly nothing.
    pub(crate) predictor: Option<Box<Oful>>,
    pub(crate) policy: Box<SetPolicy>,
}

/// Works out the policy on one set.
#[derive(Clone, Debug, Default)]
pub(crate) struct SetPolicy {
    /// Each `ã`.
    lifted: Vectors,
    scores: Vec<Lanes>,
    solver: ExactDesign,
    numbers: Vec<f64>,
}

impl SetPolicy {
    fn solve(&mut self, rows: &[f64], n: usize, losses: &[f64], rate: f64) {
        self.lifted.resize(rows.len() / n, n + 1);
        let root = (n as f64).sqrt();
        for (index, row) in rows.chunks_exact(n).enumerate() {
            self.numbers.clear();
            self.numbers.extend(row.iter().map(|value| value / root).chain([1.0]));
            self.lifted.set(index, &self.numbers);
        }
        self.lifted.seal();
        self.scores.resize(self.lifted.block_count(), Lanes::ZERO);
        vectorised(
            #[inline(always)]
            || {
                // s = -η ãᵀ Z ã
                for (block, score) in self.scores.iter_mut().enumerate() {
                    let columns = self.lifted.block(block);
                    *score = Lanes::ZERO;
                    for (&column, line) in columns.iter().zip(losses.chunks_exact(n + 1)) {
                        *score = *score - column * Lanes::combine(columns, line);
                    }
                }
            },
        );
        self.solver.solve(&self.lifted, &self.scores, rate);
    }

    /// Adds a share of the upper triangle of `H(p)`.
    fn add_moments(&mut self, share: f64, total: &mut [f64]) {
        self.numbers.clear();
        self.numbers.resize(total.len(), 0.0);
        let side = self.lifted.dimension();
        let weights = self.solver.design.weights();
        vectorised(
            #[inline(always)]
            || second_moments(side, &self.lifted, weights, &mut self.numbers),
        );
        add_scaled(total, share, &self.numbers);
    }
}

impl TheoryFtrl {
    pub fn new(horizon: f64, rng: Rng) -> Self {
        Self {
            horizon,
            dimension: 0,
            history: Vec::new(),
            losses: Vec::new(),
            mean: Vec::new(),
            covariance: Vec::new(),
            rng,
            predictor: None,
            policy: Box::default(),
        }
    }

    /// A menu's vectors, row-major, once they have been checked.
    fn read(&self, menu: &Menu) -> Result<(Vec<f64>, usize)> {
        let n =
            menu.factors.as_ref().map_or(menu.vectors.dimension(), |factors| factors.dimension());
        ensure!(
            n <= MAX_DIMENSION,
            "the vectors have length {n}, and LogDetFTRL's limit is {MAX_DIMENSION}"
        );
        if self.dimension > 0 {
            check_length("each of the vectors", n, self.dimension)?;
        }
        let kept = self.history.iter().map(|(rows, _)| rows.len()).sum::<usize>() + menu.len() * n;
        ensure!(
            kept <= MAX_HISTORY,
            "LogDetFTRL.theory keeps every set of vectors, and they would pass 1 GiB; use LogDetFTRL()"
        );
        let mut rows = Vec::new();
        match &menu.factors {
            Some(factors) => {
                (0..factors.len()).for_each(|index| factors.append_dense(index, &mut rows))
            }
            None => rows.extend(menu.vectors.row_major()),
        }
        check_unit_range("vectors", magnitude(&rows))?;
        Ok((rows, n))
    }

    /// Sets `m` and `S` from today's policy on the past sets, and returns `S̃⁻¹`.
    fn look_back(&mut self, past: f64, rate: f64) -> Vec<f64> {
        let n = self.dimension;
        let side = self.dimension + 1;
        let mut moments = vec![0.0; side * side];
        if past == 0.0 {
            return moments;
        }
        for (rows, count) in &self.history {
            self.policy.solve(rows, n, &self.losses, rate);
            self.policy.add_moments(count / past, &mut moments);
        }
        let ridge = 100.0 * (side * side * side) as f64 * libm::log(3.0 * self.horizon) / past;
        moments.iter_mut().step_by(side + 1).for_each(|diagonal| *diagonal += ridge);
        (0..n).for_each(|i| self.mean[i] = moments[i * side + n]);
        for (i, line) in self.covariance.chunks_exact_mut(n).enumerate() {
            (i..n).for_each(|j| line[j] = moments[i * side + j] - self.mean[i] * self.mean[j]);
        }
        cholesky::factor(n, &mut self.covariance);
        cholesky::factor(side, &mut moments);
        cholesky::invert(side, &mut moments, &mut vec![0.0; side]);
        moments
    }

    /// Turns a vector `v` into `S⁻¹ (a - m)`.
    fn direct(&self, vector: &mut [f64]) {
        let root = (self.dimension as f64).sqrt();
        vector.iter_mut().zip(&self.mean).for_each(|(value, mean)| *value = *value / root - mean);
        cholesky::solve(self.dimension, &self.covariance, vector);
    }

    /// Draws a vector. What is written to `memo` returns with the feedback.
    pub fn recommend(&mut self, menu: &mut Menu, memo: &mut Vec<f64>) -> Result<Selection> {
        menu.prune();
        let (rows, n) = self.read(menu)?;
        if self.dimension == 0 {
            self.dimension = n;
            self.losses = vec![0.0; (n + 1) * (n + 1)];
            self.mean = vec![0.0; n];
            self.covariance = vec![0.0; n * n];
        }
        let past: f64 = self.history.iter().map(|(_, count)| count).sum();
        let root = (past + 1.0).sqrt();
        let rate = 1.0 / (64.0 * n as f64 * root);
        let bonus = n as f64 / root;

        let inverse = self.look_back(past, rate);
        self.policy.solve(&rows, n, &self.losses, rate);
        let choice = draw(&self.policy.solver.design, &mut self.policy.numbers, &mut self.rng);
        assign(memo, &rows[choice.index * n..][..n]);
        self.direct(memo);

        // The bonus needs no feedback, so it is not kept waiting for any.
        add_scaled(&mut self.losses, -bonus, &inverse);
        match self.history.iter_mut().find(|(seen, _)| *seen == rows) {
            Some((_, count)) => *count += 1.0,
            None => self.history.push((rows, 1.0)),
        }
        Ok(choice)
    }

    pub fn observe(&mut self, memo: &[f64], utility: f64) -> Result<()> {
        ensure!(!memo.is_empty(), "{NOT_DRAWN}");
        check_unit_range("utilities", utility.abs())?;
        ensure!(memo.len() == self.dimension, "decision was made by another learner");
        self.add_loss(memo, utility);
        Ok(())
    }

    /// The vector may be from an earlier round. The latest moments stand in for that round's.
    pub fn observe_vector(&mut self, vector: &[f64], utility: f64) -> Result<()> {
        ensure!(self.dimension > 0, "{NOT_RECOMMENDED}");
        check_unit_range("utilities", utility.abs())?;
        check_length("vector", vector.len(), self.dimension)?;
        check_unit_range("vectors", magnitude(vector))?;
        let new = || Box::new(Oful::new(Width::PLAIN, &MixPrior::NONE));
        self.predictor.get_or_insert_with(new).observe(vector, utility, Age::NEXT)?;
        let mut direction = vector.to_vec();
        self.direct(&mut direction);
        self.add_loss(&direction, utility);
        Ok(())
    }

    fn add_loss(&mut self, direction: &[f64], utility: f64) {
        let n = self.dimension;
        let loss = -utility / (n as f64).sqrt();
        for (i, value) in direction.iter().enumerate() {
            self.losses[i * (n + 1) + n] += 0.5 * value * loss;
            self.losses[n * (n + 1) + i] += 0.5 * value * loss;
        }
    }

    pub fn predict(&self, vectors: &Vectors, out: &mut Prediction) {
        match &self.predictor {
            Some(predictor) => predictor.predict(vectors, out),
            None => out.push_ignorance(vectors.len()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::dot;

    #[test]
    fn the_loss_estimate_is_unbiased_as_the_ridge_vanishes() {
        let mut rng = Rng::new(0);
        let rows: Vec<f64> = (0..30).map(|_| 2.0 * rng.uniform() - 1.0).collect();
        let truth = [0.6, -0.1, 0.3];
        // The ridge falls as one over the number of past rounds.
        let biases = [1e6, 1e9, 1e12].map(|past| {
            let mut bandit = TheoryFtrl::new(10.0, Rng::new(0));
            let mut menu = Menu::default();
            menu.vectors.set_rows(&rows, 3);
            bandit.recommend(&mut menu, &mut Vec::new()).unwrap();
            bandit.history[0].1 = past;
            bandit.losses[3] = 1e4 * past.sqrt();
            bandit.recommend(&mut menu, &mut Vec::new()).unwrap();

            let mut error = truth;
            for (row, probability) in
                rows.chunks(3).zip(bandit.policy.solver.design.probabilities())
            {
                let mut direction = row.to_vec();
                bandit.direct(&mut direction);
                add_scaled(&mut error, -probability * dot(row, &truth) / 3f64.sqrt(), &direction);
            }
            magnitude(&error)
        });
        assert!(biases[0] > 1e-2 && biases[1] < 0.1 * biases[0] && biases[2] < 1e-4, "{biases:?}");
    }
}
