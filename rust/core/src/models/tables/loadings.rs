//! How the unknown errors move the followers' payoffs.
//!
//! Each number that the user gave, a payoff or a weight or a bias, has an error of its own, in
//! proportion to its size. A callable's result has one for each payoff.

use crate::numeric::{Context, Table, assign, larger, per_scale, smaller};
use crate::regions::Layout;

#[derive(Clone, Default)]
pub struct Loadings {
    /// A type's distinct payoffs.
    pub payoffs: usize,
    /// The terms of a payoff that are not zero throughout: 0 is the bias, and `j` is feature `j - 1`.
    terms: Vec<usize>,
    /// The median size of each of these, among those that are not zero.
    typical: Vec<f64>,
    /// The size of each type's, payoff's and term's error.
    sizes: Vec<f64>,
    /// The size of each number as it was given, over that.
    pub given: Vec<f64>,
    /// Each error's size times the term's feature, over `unit`.
    pub values: Vec<f64>,
    /// The size of a typical payoff in the current context.
    pub unit: f64,
}

impl Loadings {
    pub fn new(table: &Table, layout: &Layout) -> Self {
        let terms = table.terms().map_or(Vec::new(), |terms| {
            let is_used =
                |&j: &usize| terms.row_major().skip(j).step_by(terms.dimension()).any(|t| t != 0.0);
            (0..terms.dimension()).filter(is_used).collect()
        });
        let terms = if terms.is_empty() { vec![0] } else { terms };
        let mut loadings = Self { payoffs: layout.payoff_count(), terms, ..Self::default() };
        loadings.sizes.resize(layout.types() * loadings.per_type(), 0.0);
        if table.is_constant() || table.is_linear() {
            loadings.measure(table, layout);
        }
        loadings
    }

    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    pub fn per_type(&self) -> usize {
        self.payoffs * self.terms.len()
    }

    /// A small number is doubted a little more than its size says, and a large one a little less.
    fn measure(&mut self, table: &Table, layout: &Layout) {
        let count = self.terms.len();
        let per_type = self.per_type();
        self.typical.resize(count, 0.0);
        for (kind, sizes) in self.sizes.chunks_exact_mut(per_type).enumerate() {
            for (own, entry) in (layout.starts[kind]..layout.starts[kind + 1]).enumerate() {
                let sizes = &mut sizes[layout.payoff_of(own) * count..][..count];
                match table.terms() {
                    None => sizes[0] = table.values()[entry].abs(),
                    Some(terms) => {
                        let used = terms
                            .row(entry)
                            .enumerate()
                            .filter(|(j, _)| self.terms.binary_search(j).is_ok());
                        sizes.iter_mut().zip(used).for_each(|(size, (_, term))| *size = term.abs());
                    }
                }
            }
        }
        assign(&mut self.given, &self.sizes);
        for (j, typical) in self.typical.iter_mut().enumerate() {
            self.values.clear();
            self.values.extend(self.sizes[j..].iter().step_by(count).filter(|&&size| size > 0.0));
            let middle = self.values.len() / 2;
            *typical = if self.values.is_empty() {
                0.0
            } else {
                *self.values.select_nth_unstable_by(middle, f64::total_cmp).1
            };
            for size in self.sizes[j..].iter_mut().step_by(count) {
                *size = libm::hypot(*size, *typical) * std::f64::consts::FRAC_1_SQRT_2;
            }
        }
        self.given.iter_mut().zip(&self.sizes).for_each(|(own, &size)| *own *= per_scale(size));
    }

    /// `table` is in that context already.
    pub fn set_context(&mut self, table: &Table, layout: &Layout, context: Context) {
        if !table.is_constant() && !table.is_linear() {
            self.measure(table, layout);
        }
        let feature =
            |&term: &usize| term.checked_sub(1).map_or(1.0, |j| context.unwrap_or_default()[j]);
        let typical = self.terms.iter().zip(&self.typical).map(|(term, size)| size * feature(term));
        self.unit = smaller(typical.fold(0.0, libm::hypot), 1e250);
        let per_unit = per_scale(self.unit);
        self.values.clear();
        for sizes in self.sizes.chunks_exact(self.terms.len()) {
            // The limits keep the squares in range.
            let loading =
                |(size, term)| larger(smaller(size * feature(term) * per_unit, 1e50), -1e50);
            self.values.extend(sizes.iter().zip(&self.terms).map(loading));
        }
    }
}
