//! Arithmetic on plain slices, and scratch that keeps its storage.

#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    // The sum starts from minus zero, which the compiler can leave out.
    let mut total = -0.0;
    for i in 0..left.len().min(right.len()) {
        total += left[i] * right[i];
    }
    total
}

/// `out += factor * values`
#[inline(always)]
pub fn add_scaled(out: &mut [f64], factor: f64, values: &[f64]) {
    out.iter_mut().zip(values).for_each(|(o, v)| *o += factor * v);
}

/// The larger of two numbers, in one instruction: `f64::max` pays for handling NaN.
#[inline(always)]
pub fn larger(left: f64, right: f64) -> f64 {
    if left > right { left } else { right }
}

#[inline(always)]
pub fn smaller(left: f64, right: f64) -> f64 {
    if left < right { left } else { right }
}

/// The largest absolute value, or zero.
#[inline(always)]
pub fn magnitude(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, v| larger(v.abs(), most))
}

/// Half the distance from the least value to the greatest: 1 for payoffs that fill [-1, 1].
#[inline(always)]
pub fn half_range(values: &[f64]) -> f64 {
    let ends = (f64::INFINITY, f64::NEG_INFINITY);
    let (low, high) =
        values.iter().fold(ends, |(low, high), &v| (smaller(v, low), larger(v, high)));
    0.5 * (high - low)
}

/// The reciprocal of a scale, finite even where that is zero.
#[inline(always)]
pub fn per_scale(scale: f64) -> f64 {
    1.0 / larger(scale, 1e-300)
}

/// `√log t`, from the number of rounds so far.
#[inline(always)]
pub fn root_log(count: f64) -> f64 {
    libm::log(count + 2.0).sqrt()
}

/// Lengthens `items` to at least `len`. Scratch only grows, so that later rounds allocate nothing.
#[inline(always)]
pub fn grow<T: Copy>(items: &mut Vec<T>, len: usize, value: T) {
    if items.len() < len {
        items.resize(len.next_power_of_two(), value);
    }
}

/// Makes `out` a copy of `values`, keeping its storage.
#[inline(always)]
pub fn assign<T: Copy>(out: &mut Vec<T>, values: &[T]) {
    out.clear();
    out.extend_from_slice(values);
}

/// `exp` of less than this is lost beside 1.
const NEGLIGIBLE: f64 = -40.0;

/// Turns logarithms of odds into chances.
#[inline]
pub fn softmax(values: &mut [f64]) {
    let top = values.iter().fold(f64::MIN, |top, &v| larger(v, top));
    let mut total = 0.0;
    for value in &mut *values {
        *value = match *value - top {
            0.0 => 1.0,
            below if below > NEGLIGIBLE => libm::exp(below),
            _ => 0.0,
        };
        total += *value;
    }
    let per_total = 1.0 / total;
    values.iter_mut().for_each(|value| *value *= per_total);
}
