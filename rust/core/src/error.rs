//! The errors that reach users, and the checks that every layer shares.

/// Numbers past this size are refused, so that sums over many rounds stay finite.
pub const MAX_MAGNITUDE: f64 = 1e250;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Bad input. The message says which argument, and how it should be.
    #[error("{0}")]
    Invalid(String),
    /// An exact menu is past its budget. The automatic choice falls back on search.
    #[error("{0}; use candidates=Search()")]
    TooLarge(String),
    /// An error raised by the user's own code, passed on untouched.
    #[error(transparent)]
    External(Box<dyn std::error::Error + Send + Sync>),
    #[error("cannot keep the run's history in a temporary file: {0}")]
    Io(#[from] std::io::Error),
}

pub type Result<T> = std::result::Result<T, Error>;

/// Returns [`Error::Invalid`] with a formatted message unless the condition holds.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)));
        }
    };
}

/// Refuses NaN, infinity and numbers past [`MAX_MAGNITUDE`].
#[inline(always)]
pub fn check_numbers(name: &str, values: &[f64]) -> Result<()> {
    let fine = values.iter().fold(true, |fine, v| fine & (v.abs() <= MAX_MAGNITUDE));
    if fine { Ok(()) } else { Err(bad_number(name, values)) }
}

#[cold]
fn bad_number(name: &str, values: &[f64]) -> Error {
    Error::Invalid(match values.iter().find(|v| !v.is_finite()) {
        Some(value) => format!("{name} must be finite, but holds {value}"),
        None => format!("{name} holds a number larger than {MAX_MAGNITUDE:e}; rescale it"),
    })
}

/// Refuses anything but non-negative numbers that sum to 1, up to single-precision rounding.
pub fn check_distribution(name: &str, values: &[f64]) -> Result<()> {
    check_numbers(name, values)?;
    let least = values.iter().copied().fold(0.0, f64::min);
    ensure!(least >= -1e-9, "{name} must be non-negative, but holds {least:?}");
    let total: f64 = values.iter().sum();
    ensure!((total - 1.0).abs() <= 1e-6, "{name} must sum to 1, but sums to {total:?}");
    Ok(())
}

/// Refuses a vector or a context whose length is not that of the first.
pub fn check_length(name: &str, length: usize, first: usize) -> Result<()> {
    ensure!(
        length == first,
        "{name} has length {length}, but the first one seen had length {first}"
    );
    Ok(())
}

/// Locks a journal or a ledger. Each change to them is a single step, so a panic elsewhere leaves
/// them whole.
pub fn lock<T>(value: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    value.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
