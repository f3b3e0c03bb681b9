//! Tables of numbers that may depend on the context.

use std::sync::Arc;

use crate::error::check_numbers;
use crate::linalg::{add_scaled, assign, vectorised};
use crate::{Error, Result};

/// A round's side information. `None` is allowed where nothing depends on it.
pub type Context<'a> = Option<&'a [f64]>;

/// The user's own function of the context.
pub trait Function: Send + Sync {
    /// Replaces `out` by the function's value, flattened.
    fn call(&self, context: Context, out: &mut Vec<f64>) -> Result<()>;
}

#[derive(Clone)]
enum Form {
    Constant,
    /// `bias + Σ_j context[j] * weights[j]`, with one whole table per feature in `weights`.
    Linear {
        weights: Arc<[f64]>,
        bias: Arc<[f64]>,
    },
    Function(Arc<dyn Function>),
}

/// A flat table, and its values in the current context.
#[derive(Clone)]
pub struct Table {
    name: Arc<str>,
    form: Form,
    values: Vec<f64>,
}

impl Table {
    pub fn constant(name: &str, values: Vec<f64>) -> Self {
        Self { name: name.into(), form: Form::Constant, values }
    }

    pub fn linear(name: &str, weights: Vec<f64>, bias: Vec<f64>) -> Self {
        let values = bias.clone();
        Self {
            name: name.into(),
            form: Form::Linear { weights: weights.into(), bias: bias.into() },
            values,
        }
    }

    /// The function answers for the length of its result.
    pub fn function(name: &str, function: Arc<dyn Function>) -> Self {
        Self { name: name.into(), form: Form::Function(function), values: Vec::new() }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.form, Form::Constant)
    }

    pub fn is_linear(&self) -> bool {
        matches!(self.form, Form::Linear { .. })
    }

    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn set_context(&mut self, context: Context) -> Result<()> {
        let Self { name, form, values } = self;
        match form {
            Form::Constant => Ok(()),
            Form::Linear { weights, bias } => {
                let Some(context) = context.filter(|z| z.len() * bias.len() == weights.len())
                else {
                    return Err(wrong_context(name, weights.len() / bias.len(), context));
                };
                vectorised(
                    #[inline(always)]
                    || {
                        assign(values, bias);
                        for (j, &feature) in context.iter().enumerate() {
                            add_scaled(values, feature, &weights[j * bias.len()..]);
                        }
                        check_numbers(name, values)
                    },
                )
                .map_err(|_| {
                    Error::Invalid(format!(
                        "{name} overflows in this context; rescale the context or the weights"
                    ))
                })
            }
            Form::Function(function) => {
                function.call(context, values)?;
                check_numbers(name, values)
            }
        }
    }
}

#[cold]
fn wrong_context(name: &str, features: usize, context: Context) -> Error {
    let given = context.map_or("none was given".into(), |z| format!("it has {}", z.len()));
    Error::Invalid(format!("context must have {features} features, as {name} does, but {given}"))
}
