//! The vectors `h` of Theorem 3.4, kept as the factors of their Kronecker product.
//!
//! `h[k, a, b, j] = z[j] x[a] 1{type k answers x with b}`. A *cell* is one `(k, a, b)`.

use crate::Context;
use crate::numeric::assign;

#[derive(Clone, Debug, Default)]
pub struct Factors {
    /// `K`, `A` and `B`
    pub types: usize,
    pub actions: usize,
    pub responses: usize,
    /// `z`, which is `[1]` where there is no context.
    pub context: Vec<f64>,
    pub(crate) strategies: Vec<f64>,
    pub(crate) profiles: Vec<u32>,
}

impl Factors {
    pub fn new(types: usize, actions: usize, responses: usize) -> Self {
        Self { types, actions, responses, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.strategies.len() / self.actions
    }

    pub fn is_empty(&self) -> bool {
        self.strategies.is_empty()
    }

    pub fn cell_count(&self) -> usize {
        self.types * self.actions * self.responses
    }

    /// The length of `h`.
    pub fn dimension(&self) -> usize {
        self.cell_count() * self.context.len()
    }

    pub fn set_context(&mut self, context: Context) {
        assign(&mut self.context, context.filter(|z| !z.is_empty()).unwrap_or(&[1.0]));
    }

    pub fn clear(&mut self) {
        self.strategies.clear();
        self.profiles.clear();
    }

    pub fn push(&mut self, strategy: &[f64], profile: impl Iterator<Item = u32>) {
        self.strategies.extend_from_slice(strategy);
        self.profiles.extend(profile);
    }

    #[inline(always)]
    pub fn strategy(&self, index: usize) -> &[f64] {
        &self.strategies[index * self.actions..][..self.actions]
    }

    /// Each type's response.
    #[inline(always)]
    pub fn profile(&self, index: usize) -> &[u32] {
        &self.profiles[index * self.types..][..self.types]
    }

    /// The non-zero cells of one strategy, in increasing order, each with its `x[a]`.
    #[inline(always)]
    pub fn cells(&self, index: usize) -> impl Iterator<Item = (usize, f64)> {
        self.profile(index).iter().enumerate().flat_map(move |(kind, &response)| {
            let support =
                self.strategy(index).iter().enumerate().filter(|(_, share)| **share != 0.0);
            support.map(move |(a, &share)| {
                ((kind * self.actions + a) * self.responses + response as usize, share)
            })
        })
    }

    /// Appends one strategy's whole vector `h`, in the paper's order.
    pub fn append_dense(&self, index: usize, out: &mut Vec<f64>) {
        let start = out.len();
        let features = self.context.len();
        out.resize(start + self.dimension(), 0.0);
        for (cell, share) in self.cells(index) {
            for (value, feature) in out[start + cell * features..].iter_mut().zip(&self.context) {
                *value = share * feature;
            }
        }
    }
}
