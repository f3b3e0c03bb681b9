//! The coverages that the teams can give, and the patrols that carry one out.

use std::sync::Arc;

use crate::error::check_numbers;
use crate::numeric::{Rng, larger, smaller};
use crate::{Result, ensure};

/// A coverage from outside may pass its limits by single-precision rounding.
const SLACK: f64 = 1e-6;

#[derive(Clone)]
pub struct Teams {
    pub count: usize,
    /// The most cover that each target can have.
    pub limits: Arc<[f64]>,
}

impl Teams {
    pub fn new(count: usize, limits: &[f64]) -> Self {
        Self { count, limits: limits.iter().map(|&limit| smaller(limit, count as f64)).collect() }
    }

    #[inline]
    pub fn targets(&self) -> usize {
        self.limits.len()
    }

    pub fn check(&self, name: &str, coverage: &[f64]) -> Result<()> {
        let given = coverage.len();
        let targets = self.targets();
        let count = self.count;
        ensure!(
            given == targets,
            "{name} must have {targets} entries, one per target, but has {given}"
        );
        check_numbers(name, coverage)?;
        let total: f64 = coverage.iter().sum();
        ensure!(
            total <= count as f64 * (1.0 + SLACK),
            "{name} must sum to at most the {count} resources, but sums to {total:?}"
        );
        for (target, (&cover, &limit)) in coverage.iter().zip(&*self.limits).enumerate() {
            ensure!(
                (-1e-9..=limit + SLACK).contains(&cover),
                "{name} must be from 0 to {limit} at target {target}, but is {cover}"
            );
        }
        Ok(())
    }

    /// Shares the teams out at random. What a full target cannot take goes to the others.
    pub fn random_coverage(&self, rng: &mut Rng, coverage: &mut [f64]) {
        rng.simplex(coverage);
        for (cover, &limit) in coverage.iter_mut().zip(&*self.limits) {
            *cover = smaller(*cover * self.count as f64, limit);
        }
        self.use_spare(coverage, |_| true);
    }

    /// Gives idle teams to the targets that may have them, in proportion to their room.
    pub fn use_spare(&self, coverage: &mut [f64], may_have: impl Fn(usize) -> bool) {
        let spare = self.count as f64 - coverage.iter().sum::<f64>();
        let targets = || (0..self.targets()).filter(|&target| may_have(target));
        if spare > 1e-9 {
            let room: f64 = targets().map(|target| self.limits[target] - coverage[target]).sum();
            let left = larger(1.0 - spare / room, 0.0);
            for target in targets() {
                let full = self.limits[target] - left * (self.limits[target] - coverage[target]);
                coverage[target] = larger(full, coverage[target]);
            }
        }
    }

    /// Systematic sampling (Madow, 1949): with the coverages laid end to end, marks one unit apart pick
    /// each target with exactly its chance. The order is shuffled, so that no two targets go together.
    pub fn draw_patrol(&self, coverage: &[f64], rng: &mut Rng, patrol: &mut Vec<u32>) {
        patrol.clear();
        patrol.extend(0..coverage.len() as u32);
        (1..coverage.len()).for_each(|place| patrol.swap(place, rng.below(place + 1)));
        let mut to_mark = rng.uniform();
        patrol.retain(|&target| {
            to_mark -= coverage[target as usize].clamp(0.0, self.limits[target as usize]);
            let is_marked = to_mark < 0.0;
            to_mark += f64::from(u8::from(is_marked));
            is_marked
        });
        patrol.truncate(self.count);
        patrol.sort_unstable();
    }
}
