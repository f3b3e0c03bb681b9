//! The vectors `h` of Theorem 3.4, kept as the factors of their Kronecker product.
//!
//! `h[k, a, b, j] = z[j] x[a] 1{type k answers x with b}`. A *cell* is one `(k, a, b)`.

use serde::{Deserialize, Serialize};

use crate::Context;
use crate::linalg::assign;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Factors {
    /// `K`, `A` and `B`
    pub types: usize,
    pub actions: usize,
    pub responses: usize,
    /// `z`, which is `[1]` where there is no context.
    pub context: Vec<f64>,
    strategies: Vec<f64>,
    profiles: Vec<u32>,
}

impl Factors {
    pub fn new(types: usize, actions: usize, responses: usize) -> Self {
        Self {
            types,
            actions,
            responses,
            context: Vec::new(),
            strategies: Vec::new(),
            profiles: Vec::new(),
        }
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

    /// The whole content, for hashing.
    pub fn words(&self) -> impl Iterator<Item = u64> {
        let sizes =
            [self.types, self.actions, self.responses, self.context.len()].map(|size| size as u64);
        let numbers = self.context.iter().chain(&self.strategies).map(|v| v.to_bits());
        sizes.into_iter().chain(numbers).chain(self.profiles.iter().map(|&r| u64::from(r)))
    }

    /// Appends one strategy's whole vector `h`, in the paper's order.
    pub fn append_dense(&self, index: usize, out: &mut Vec<f64>) {
        let (start, features) = (out.len(), self.context.len());
        out.resize(start + self.dimension(), 0.0);
        for (cell, share) in self.cells(index) {
            for (value, feature) in out[start + cell * features..].iter_mut().zip(&self.context) {
                *value = share * feature;
            }
        }
    }
}
