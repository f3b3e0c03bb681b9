//! A set that holds a steady mix in all rounds at once. `docs/theory/guarantee.md` has the proof.
//!
//! ```text
//! V = I + Σ w x xᵀ        ‖p - p̂‖_V ≤ β = √(log det V + 2 log(2 / δ) + 1)
//! ```
//!
//! Unlike the model's, its weights `w` follow from bounds on the noise, and not from estimates.

use super::{Ellipsoid, reflect};
use crate::models::Gaussian;
use crate::models::regression::Moments;
use crate::numeric::{Size, half_range, larger, per_scale, smaller};
use crate::round::{Menu, Observation};
use crate::{Result, with_size};

/// A round's response and its utility are not independent, so they share its weight.
const RESPONSE_SHARE: f64 = 0.9;
/// A utility may be off by this share of the payoffs' scale, as in a rounded log.
const ROUNDING: f64 = 1e-3;
/// No utility's range is taken to be below this share of that scale, or its rounding would pass for news.
const LEAST_REACH: f64 = 50.0 * ROUNDING;
/// The chance of wrongly concluding that the mix is not steady.
const FALSE_REFUTATION: f64 = 1e-12;
const KEPT_GAPS: usize = 16;

#[derive(Clone, Debug)]
pub struct ConfidenceSet {
    /// The sums of the rows, with a coordinate for each type.
    pub(crate) moments: Moments,
    /// The rounds in them, and the mean half-range of their payoffs.
    pub(crate) count: u64,
    pub(crate) scale: f64,
    /// The set as it was after `fitted` of those rounds. It holds the mix as surely as a later one.
    pub(crate) ellipsoid: Ellipsoid,
    pub(crate) log_determinant: f64,
    pub(crate) fitted: u64,
    /// For each type, the least and the greatest share that all sets so far have allowed.
    pub(crate) lows: Vec<f64>,
    pub(crate) highs: Vec<f64>,
    pub(crate) has_restarted: bool,
    /// Whether something was seen that a steady mix and the given payoffs rule out.
    pub(crate) is_refuted: bool,
    pub(crate) scratch: Scratch,
}

#[derive(Clone, Debug, Default)]
pub struct Scratch {
    moments: Moments,
    fit: Gaussian,
    factor: Vec<f64>,
    row: Vec<f64>,
    /// What the guard has asked about the last fit.
    guard_radius: Option<f64>,
    intervals: Vec<[f64; 2]>,
    gaps: Vec<(usize, f64)>,
}

/// The row `<(u - middle) / reach, p> = (utility - middle) / reach`.
struct UtilityRow {
    middle: f64,
    reach: f64,
    utility: f64,
}

impl ConfidenceSet {
    pub fn new(types: usize) -> Self {
        Self {
            moments: Moments::new(types),
            count: 0,
            scale: 0.0,
            ellipsoid: Ellipsoid::default(),
            log_determinant: 0.0,
            fitted: 0,
            lows: vec![0.0; types],
            highs: vec![1.0; types],
            has_restarted: false,
            is_refuted: false,
            scratch: Scratch::default(),
        }
    }

    #[inline]
    pub fn types(&self) -> usize {
        self.lows.len()
    }

    /// `β` at the last fit, for a chance `δ` of failure. Half of that is kept for after a restart.
    pub fn radius(&self, failure: f64) -> f64 {
        (larger(self.log_determinant, 0.0) + 2.0 * libm::log(2.0 / failure) + 1.0).sqrt()
    }

    /// The radius that the guard goes by. Its `δ` falls, so that failures cost `O(√T)` in expectation.
    #[inline]
    pub fn guard_radius(&mut self) -> f64 {
        if let Some(radius) = self.scratch.guard_radius {
            return radius;
        }
        let radius = self.radius(smaller(1.0 / (self.fitted as f64).sqrt(), 0.05));
        *self.scratch.guard_radius.insert(radius)
    }

    /// The furthest that the guard's set, as last fitted, lies from a mix, in the sum over types.
    #[inline]
    pub fn distance_from(&mut self, mix: &[f64]) -> f64 {
        if self.scratch.intervals.is_empty() {
            let radius = self.guard_radius();
            let intervals = (0..mix.len()).map(|kind| self.ellipsoid.interval(kind, radius));
            self.scratch.intervals.extend(intervals);
        }
        let pairs = self.scratch.intervals.iter().zip(mix);
        pairs.map(|([low, high], share)| larger(share - low, high - share)).sum()
    }

    /// The most that a vector of a menu loses to another over that set. If the menu is the same in
    /// every round, the answer is kept until the next fit.
    #[inline]
    pub fn gap(&mut self, menu: &mut Menu, index: usize, is_constant: bool) -> Result<f64> {
        let origin = menu.origin(index);
        if let Some(&(_, gap)) = self.scratch.gaps.iter().find(|known| known.0 == origin) {
            return Ok(gap);
        }
        let radius = self.guard_radius();
        let Scratch { row, gaps, .. } = &mut self.scratch;
        row.clear();
        row.extend(menu.vectors.row(index));
        let gap = self.ellipsoid.gap(radius, menu, row)?;
        if is_constant && gaps.len() < KEPT_GAPS {
            gaps.push((origin, gap));
        }
        Ok(gap)
    }

    /// Whether the last fit has all rounds in it.
    #[inline]
    pub fn is_fresh(&self) -> bool {
        self.fitted == self.count && !self.ellipsoid.centre.is_empty()
    }

    /// A log or a batch may be sorted by its outcomes, so no set is fitted in the middle of one.
    #[inline]
    pub fn update(&mut self, observation: &Observation, is_in_turn: bool) {
        let outlook = &observation.decision.outlook;
        self.is_refuted |= observation.events.iter().any(|event| event.seen.is_none());
        // A response by chance tells no group.
        let event = observation.explained().find(|event| event.chances.is_empty());
        let utility = self.read_utility(observation, event.and_then(|event| event.seen));
        if self.is_refuted {
            return;
        }
        with_size!(self.types(), |types| {
            if let Some(event) = event {
                self.add_response(types, &event.groups, event.seen);
            }
            if let Some(row) = utility {
                let weight = if event.is_some() { 1.0 - RESPONSE_SHARE } else { 1.0 };
                self.add_utility(types, &outlook.utilities, row, weight);
            }
        });
        self.count = self.count.saturating_add(1);
        self.scale += (outlook.scale - self.scale) / self.count as f64;
        if is_in_turn && self.count - self.fitted > self.fitted / 8 + self.types() as u64 {
            self.fit();
        }
    }

    /// What the utility says, with `reach` at least half the range of what it might have been.
    #[inline(always)]
    fn read_utility(
        &mut self,
        observation: &Observation,
        seen: Option<usize>,
    ) -> Option<UtilityRow> {
        let outlook = &observation.decision.outlook;
        let utilities = &outlook.utilities;
        if utilities.is_empty() || outlook.scale == 0.0 {
            return None;
        }
        let spread = half_range(utilities);
        let middle = utilities.iter().fold(f64::MAX, |least, &u| smaller(u, least)) + spread;
        // Where a response settles the expected utility, that stands in for the one that came.
        let is_settled = !observation.utility_tells_type()
            && observation.events.iter().all(|event| !event.is_complete);
        if let Some(kind) = seen.filter(|_| is_settled) {
            return (spread > 0.0).then(|| UtilityRow {
                middle,
                reach: spread,
                utility: utilities[kind],
            });
        }
        let utility = observation.utility;
        let is_certain = outlook.variances.iter().all(|&variance| variance == 0.0);
        let reach = if is_certain { spread } else { outlook.scale };
        let furthest = if is_certain { reach } else { 2.0 * reach };
        self.is_refuted |= (utility - middle).abs() > furthest + ROUNDING * outlook.scale;
        Some(UtilityRow { middle, reach: larger(reach, LEAST_REACH * outlook.scale), utility })
    }

    /// Adds a row for each group of types that answer alike.
    #[inline(always)]
    fn add_response(&mut self, types: impl Size, groups: &[usize], seen: Option<usize>) {
        let n = types.get();
        let weight = |is_alike: bool| f64::from(u8::from(is_alike)) * (2.0 * RESPONSE_SHARE);
        for (line, &own) in self.moments.sums.chunks_exact_mut(n + 1).zip(&groups[..n]) {
            for (sum, &other) in line.iter_mut().zip(&groups[..n]) {
                *sum += weight(own == other);
            }
            line[n] += weight(Some(own) == seen);
        }
    }

    #[inline(always)]
    fn add_utility(&mut self, types: impl Size, utilities: &[f64], seen: UtilityRow, weight: f64) {
        let n = types.get();
        let unit = per_scale(seen.reach);
        self.scratch.row.resize(n + 1, 0.0);
        let row = &mut self.scratch.row[..=n];
        for (entry, utility) in row.iter_mut().zip(&utilities[..n]) {
            *entry = (utility - seen.middle) * unit;
        }
        row[n] = (seen.utility - seen.middle) * unit;
        self.moments.add(row, weight);
    }

    /// Brings the ellipsoid up to date.
    #[cold]
    pub fn fit(&mut self) {
        let types = self.types();
        let Scratch { moments, fit, factor, row, guard_radius, intervals, gaps } =
            &mut self.scratch;
        moments.side = self.moments.side;
        moments.sums.clone_from(&self.moments.sums);
        moments.convert(|row| {
            row[types] -= reflect(&mut row[..types]);
            row[types - 1] = 0.0;
        });
        row.clear();
        row.resize(types, 1.0);
        moments.fit(row, factor, fit);
        self.ellipsoid.set(types, fit);
        self.log_determinant = fit.log_determinant();
        self.fitted = self.count;
        *guard_radius = None;
        // The guard may first need these late in a run, which is to allocate nothing.
        intervals.clear();
        intervals.reserve(types);
        gaps.clear();
        gaps.reserve(KEPT_GAPS);
        let radius = self.radius(FALSE_REFUTATION);
        for (kind, (low, high)) in self.lows.iter_mut().zip(&mut self.highs).enumerate() {
            let [least, greatest] = self.ellipsoid.interval(kind, radius);
            *low = larger(*low, least);
            *high = smaller(*high, greatest);
            self.is_refuted |= *low > *high + FALSE_REFUTATION;
        }
    }

    /// Starts again after a change, the first time. If the change was real, the new set soon
    /// contradicts the old. So a steady mix costs at most one restart, however often the test errs.
    #[cold]
    pub fn note_change(&mut self) {
        if !std::mem::replace(&mut self.has_restarted, true) {
            self.moments.sums.fill(0.0);
            self.count = 0;
            self.fit();
        }
    }
}
