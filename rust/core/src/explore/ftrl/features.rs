//! A menu as FTRL sees it: each vector's utility is a known `anchor` plus `<φ, θ>`.
//!
//! | Setting | `φ` | Anchor |
//! | --- | --- | --- |
//! | known payoffs | each type's utility less the last type's | the utility under the prior mix |
//! | alone | the vector less the first usual one seen, and a 1 | the first utility seen |
//! | unknown payoffs | `h`, feature by feature, and a 1 | the first utility seen |
//!
//! So an offset in the payoffs changes no `φ` and no residual.

use crate::error::MAX_MAGNITUDE;
use crate::explore::design::{Cells, Design, Hull, entry_mut, second_moments};
use crate::models::importance::ImportanceEstimator;
use crate::numeric::{LANES, Lanes, Size, Vectors, add_scaled, assign, dot, per_scale, vectorised};
use crate::round::Factors;
use crate::with_size;

#[derive(Clone, Debug)]
pub enum Frame {
    /// Holds the prior mix.
    Types(Vec<f64>),
    /// Holds the first vector seen.
    Alone(Vec<f64>),
    Unknown,
}

impl Frame {
    /// Appends one vector's anchor and `φ`. An anchor that waits for the first utility is zero.
    pub fn append(&self, vector: impl Iterator<Item = f64>, out: &mut Vec<f64>) {
        out.push(0.0);
        let start = out.len();
        out.extend(vector);
        match self {
            Self::Types(mix) => {
                let last = out.pop().unwrap_or_default();
                out[start..].iter_mut().for_each(|value| *value -= last);
                out[start - 1] = last + dot(&out[start..], mix);
            }
            Self::Alone(origin) => {
                add_scaled(&mut out[start..], -1.0, origin);
                out.push(1.0);
            }
            Self::Unknown => out.push(1.0),
        }
    }
}

/// The features of a menu of plain vectors.
#[derive(Clone, Debug, Default)]
pub struct Dense {
    features: Vectors,
    extents: Vec<f64>,
    hull: Hull,
    moments: Vec<f64>,
    /// The places of the vectors that were scaled down.
    pub outliers: Vec<usize>,
}

impl Dense {
    /// Reads a menu, and writes each vector's estimated utility, up to a shared constant.
    pub fn score(
        &mut self,
        frame: &Frame,
        vectors: &Vectors,
        estimator: &mut ImportanceEstimator,
        scores: &mut Vec<Lanes>,
    ) {
        let n = if let Frame::Types(mix) = frame { mix.len() - 1 } else { vectors.dimension() + 1 };
        self.features.resize(vectors.len(), n);
        scores.clear();
        scores.resize(vectors.block_count(), Lanes::ZERO);
        vectorised(
            #[inline(always)]
            || {
                for (block, score) in scores.iter_mut().enumerate() {
                    let columns = vectors.block(block);
                    let features = self.features.block_mut(block);
                    match frame {
                        Frame::Types(mix) => {
                            let last = columns[columns.len() - 1];
                            features
                                .iter_mut()
                                .zip(columns)
                                .for_each(|(feature, &column)| *feature = column - last);
                            *score = last + Lanes::combine(features, mix);
                        }
                        Frame::Alone(origin) => {
                            (0..n - 1).for_each(|j| features[j] = columns[j] - origin[j]);
                            features[n - 1] = Lanes::splat(1.0);
                        }
                        Frame::Unknown => {}
                    }
                }
            },
        );
        self.features.seal();
        self.features.extents(&mut self.extents);
        self.outliers.clear();
        if estimator.admit(&self.extents) {
            self.shrink_outliers(estimator, scores);
        }
        with_size!(n, |n| {
            for (block, score) in scores.iter_mut().enumerate() {
                let features = &mut self.features.block_mut(block)[..n.get()];
                features
                    .iter_mut()
                    .zip(estimator.per_unit())
                    .for_each(|(feature, &per_unit)| *feature = *feature * per_unit);
                *score = *score + Lanes::combine(features, estimator.mean());
            }
        });
        for (j, bonus) in estimator.bonuses() {
            for (block, score) in scores.iter_mut().enumerate() {
                *score = *score + self.features.block(block)[j].abs() * bonus;
            }
        }
    }

    /// Scales the outlying vectors down. What that takes from their estimates goes to their scores.
    #[cold]
    fn shrink_outliers(&mut self, estimator: &ImportanceEstimator, scores: &mut [Lanes]) {
        for index in 0..self.features.len() {
            let factor = estimator.shrinkage(self.features.row(index));
            if factor < 1.0 {
                self.extents.clear();
                self.extents.extend(self.features.row(index).map(|value| value * factor));
                self.features.set(index, &self.extents);
                let rest = estimator.estimate(&self.extents) * (per_scale(factor) - 1.0);
                *entry_mut(scores, index) += rest.clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE);
                self.outliers.push(index);
            }
        }
        self.features.seal();
    }

    pub fn hull(&mut self, design: &Design) -> &mut Hull {
        self.hull.span(&self.features, design);
        &mut self.hull
    }

    /// Tells the estimator the moments of a design on this menu.
    pub fn report(&mut self, design: &Design, estimator: &mut ImportanceEstimator) {
        self.moments.resize(self.features.dimension().pow(2), 0.0);
        with_size!(self.features.dimension(), |n| {
            second_moments(n, &self.features, design.weights(), &mut self.moments);
            estimator.add_policy(n, |share, moments| add_scaled(moments, share, &self.moments));
        });
    }
}

/// The features of a menu of vectors `h`, which are never written out but for the one drawn.
#[derive(Clone, Debug, Default)]
pub struct Kronecker {
    pub cells: Cells,
    extents: Vec<f64>,
    /// `z`, in its units.
    context: Vec<f64>,
    /// The constant feature, which is below 1 where an outlying context was scaled down.
    constant: f64,
    /// A number for each cell.
    by_cell: Vec<f64>,
}

impl Kronecker {
    /// Reads a menu, and writes each vector's estimated utility, up to a shared constant.
    pub fn score(
        &mut self,
        factors: &Factors,
        estimator: &mut ImportanceEstimator,
        scores: &mut Vec<Lanes>,
    ) {
        let count = factors.cell_count();
        self.cells.read(factors);
        self.extents.clear();
        self.extents.extend(
            factors.context.iter().flat_map(|z| std::iter::repeat_n(z.abs(), count)).chain([1.0]),
        );
        let has_outlier = estimator.admit(&self.extents);
        self.constant =
            if has_outlier { estimator.shrinkage(self.extents.iter().copied()) } else { 1.0 };
        assign(&mut self.context, &factors.context);
        self.by_cell.clear();
        self.by_cell.resize(count, 0.0);
        for (j, feature) in self.context.iter_mut().enumerate() {
            *feature = *feature * self.constant * estimator.per_unit()[j * count];
            add_scaled(&mut self.by_cell, *feature, &estimator.mean()[j * count..]);
        }
        scores.resize(factors.len().div_ceil(LANES), Lanes::ZERO);
        for (index, cells) in self.cells.vectors().enumerate() {
            *entry_mut(scores, index) =
                cells.iter().map(|&(cell, share)| share * self.by_cell[cell]).sum();
        }
    }

    /// Tells the estimator the moments of a design on this menu: `z zᵀ` times those of the cells.
    pub fn report(&mut self, factors: &Factors, estimator: &mut ImportanceEstimator) {
        let count = factors.cell_count();
        let n = factors.dimension() + 1;
        let add = |share: f64, moments: &mut [f64]| {
            for (cell, line) in self.cells.moments().chunks_exact(count).enumerate() {
                // Each vector's cells for one type sum to 1.
                let mean: f64 = line[..count / factors.types].iter().sum();
                for (j, &feature) in self.context.iter().enumerate() {
                    let row = &mut moments[(j * count + cell) * n..][..n];
                    add_scaled(
                        &mut row[j * count + cell..],
                        share * feature * feature,
                        &line[cell..],
                    );
                    for (later, &other) in self.context.iter().enumerate().skip(j + 1) {
                        add_scaled(&mut row[later * count..], share * feature * other, line);
                    }
                    row[n - 1] += share * feature * mean * self.constant;
                }
            }
            moments[n * n - 1] += share * self.constant.powi(2);
        };
        vectorised(
            #[inline(always)]
            || estimator.add_policy(n, add),
        );
    }

    /// Appends one vector's anchor and `φ`.
    pub fn append(factors: &Factors, index: usize, out: &mut Vec<f64>) {
        let start = out.len() + 1;
        Frame::Unknown.append(std::iter::repeat_n(0.0, factors.dimension()), out);
        for (cell, share) in factors.cells(index) {
            for (j, feature) in factors.context.iter().enumerate() {
                out[start + j * factors.cell_count() + cell] = share * feature;
            }
        }
    }
}
