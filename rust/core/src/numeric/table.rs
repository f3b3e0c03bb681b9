//! Tables of numbers that may depend on the context.

use std::sync::Arc;

use super::{LANES, Lanes, Size, Vectors, assign, half_range, larger, magnitude, one_at_a_time};
use crate::error::{MAX_MAGNITUDE, check_numbers};
use crate::{Error, Result, ensure, with_size};

/// A round's side information. `None` is allowed where nothing depends on it.
pub type Context<'a> = Option<&'a [f64]>;

/// The user's own function of the context.
pub trait Function: Send + Sync {
    /// Replaces `out` by the function's value, flattened.
    fn call(&self, context: Context, out: &mut Vec<f64>) -> Result<()>;
}

#[derive(Clone, Default)]
enum TableForm {
    /// Copies of a problem share its values.
    Constant(Arc<Vec<f64>>),
    /// `bias + Σ_j context[j] * weights[j]`
    Linear {
        /// For each entry, its bias and then its weights.
        terms: Arc<Vectors>,
        /// The largest absolute term.
        reach: f64,
    },
    Function(Arc<dyn Function>),
    /// Its owner sets the values before each context.
    #[default]
    Supplied,
}

/// A flat table, and its values in the current context.
#[derive(Clone, Default)]
pub struct Table {
    name: Arc<str>,
    form: TableForm,
    /// The first `len` are the table's, unless it is constant.
    values: Vec<f64>,
    len: usize,
    /// In a linear table, the sum of each entry's absolute terms, unless they are not wanted.
    sizes: Vec<f64>,
    half_range: f64,
}

impl Table {
    pub fn constant(name: &str, values: Vec<f64>) -> Self {
        let half_range = half_range(&values);
        let form = TableForm::Constant(Arc::new(values));
        Self { name: name.into(), form, half_range, ..Self::default() }
    }

    /// `weights` holds one whole table per feature.
    pub fn linear(name: &str, weights: &[f64], bias: Vec<f64>) -> Self {
        let len = bias.len();
        let mut terms = Vectors::default();
        terms.resize(len, 1 + weights.len() / len);
        for (j, table) in bias.chunks(len).chain(weights.chunks(len)).enumerate() {
            for (entry, &term) in table.iter().enumerate() {
                terms.block_mut(entry / LANES)[j].0[entry % LANES] = term;
            }
        }
        terms.seal();
        let reach = larger(magnitude(weights), magnitude(&bias));
        let form = TableForm::Linear { terms: Arc::new(terms), reach };
        let half_range = half_range(&bias);
        let mut table =
            Self { name: name.into(), form, values: bias, len, sizes: Vec::new(), half_range };
        table.values.resize(len.next_multiple_of(LANES), 0.0);
        table.sizes = table.values.clone();
        table
    }

    /// The same table for an owner that never asks for [`Table::sizes`], which are half of the work.
    pub fn without_sizes(self) -> Self {
        Self { sizes: Vec::new(), ..self }
    }

    /// The function answers for the length of its result.
    pub fn function(name: &str, function: Arc<dyn Function>) -> Self {
        Self { form: TableForm::Function(function), ..Self::constant(name, Vec::new()) }
    }

    /// From now on the table holds what it was last supplied with, whatever the context.
    pub fn supply(&mut self, values: &[f64]) {
        assign(&mut self.values, values);
        self.form = TableForm::Supplied;
        self.len = values.len();
        self.half_range = half_range(values);
    }

    /// In a linear table, a vector for each entry: its bias, and then its weights.
    pub fn terms(&self) -> Option<&Vectors> {
        if let TableForm::Linear { terms, .. } = &self.form { Some(terms) } else { None }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.form, TableForm::Constant(_))
    }

    pub fn is_linear(&self) -> bool {
        matches!(self.form, TableForm::Linear { .. })
    }

    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        if let TableForm::Constant(values) = &self.form { values } else { &self.values[..self.len] }
    }

    /// Numbers to whose absolute values the rounding errors of [`Table::values`] are in proportion.
    pub fn sizes(&self) -> &[f64] {
        if self.is_linear() && !self.sizes.is_empty() {
            &self.sizes[..self.len]
        } else {
            self.values()
        }
    }

    /// Half the distance from the least value to the greatest.
    pub fn half_range(&self) -> f64 {
        self.half_range
    }

    pub fn set_context(&mut self, context: Context) -> Result<()> {
        let Self { name, form, values, len, sizes, .. } = self;
        match form {
            TableForm::Constant(_) | TableForm::Supplied => {}
            TableForm::Linear { terms, reach } => {
                let features = terms.dimension() - 1;
                let Some(context) = context.filter(|z| z.len() == features) else {
                    return Err(wrong_context(name, features, context));
                };
                let bound;
                (self.half_range, bound) = with_size!(features, |d| {
                    let context = &context[..d.get()];
                    let size = context.iter().fold(1.0, |size, z| size + z.abs());
                    let half_range = if sizes.is_empty() {
                        evaluate::<false>(terms, context, values, sizes)
                    } else {
                        evaluate::<true>(terms, context, values, sizes)
                    };
                    (half_range, *reach * size)
                });
                ensure!(
                    bound <= MAX_MAGNITUDE || check_numbers(name, values).is_ok(),
                    "{name} overflows in this context; rescale the context or the weights"
                );
            }
            TableForm::Function(function) => {
                *len = 0;
                function.call(context, values)?;
                check_numbers(name, values)?;
                *len = values.len();
                self.half_range = half_range(values);
            }
        }
        Ok(())
    }
}

/// Writes a linear table's values and any sizes, and returns half the values' range.
#[inline(always)]
fn evaluate<const WITH_SIZES: bool>(
    terms: &Vectors,
    context: &[f64],
    values: &mut [f64],
    sizes: &mut [f64],
) -> f64 {
    let (mut low, mut high) = (Lanes::splat(f64::INFINITY), Lanes::LOWEST);
    let n = 1 + context.len();
    let (values, _) = values.as_chunks_mut();
    let (sizes, _) = sizes.as_chunks_mut();
    for block in 0..values.len() {
        one_at_a_time();
        let terms = &terms.columns()[block * n..][..n];
        let mut total = terms[0];
        let mut size = terms[0].abs();
        for j in 1..n {
            let term = terms[j] * context[j - 1];
            total = total + term;
            size = size + term.abs();
        }
        values[block] = total.0;
        if WITH_SIZES {
            sizes[block] = size.0;
        }
        (low, high) = (total.min(low), total.max(high));
    }
    0.5 * (high.greatest() - low.least())
}

#[cold]
fn wrong_context(name: &str, features: usize, context: Context) -> Error {
    let given = context.map_or("none was given".into(), |z| format!("it has {}", z.len()));
    Error::Invalid(format!("context must have {features} features, as {name} does, but {given}"))
}
