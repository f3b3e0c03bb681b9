//! The regression of `OFUL()` and `Thompson()` alone.

use super::usual::{Extremes, Sample};
use crate::Result;
use crate::bandit::regression::{self, gauge, moments};
use crate::error::check_numbers;
use crate::store::record::{check_state, record};
use crate::store::v1::Ridge;

record!(Column for gauge::Column { sample: Sample, filled: u64, pattern: u64 });
record!(Pace for gauge::Pace { wait: u64, surveys: u64 });
record!(Gauge for gauge::Gauge {
    columns: Vec<Column>, rows: u64, origin: Vec<f64>, per_unit: Vec<f64>, usual: Vec<f64>,
    blank: Vec<usize>,
});
record!(Moments for moments::Moments { side: usize, sums: Vec<f64> });
record!(Observation for regression::Observation { vector: Vec<f64>, utility: f64 });

record!(Regression for regression::Regression {
    gauge: Gauge, menus: Pace, played: Pace, moments: Moments, held: Vec<Observation>,
    level: f64, unit: f64, extremes: Extremes,
    ridge: Ridge, squares: f64, regularization: f64, count: f64, pause: usize, wait: usize;
    scratch: scratch
});

impl Regression {
    pub fn check(&self) -> Result<()> {
        let (Gauge { columns, origin, per_unit, usual, blank, .. }, moments) =
            (&self.gauge, &self.moments);
        let n = columns.len();
        let side = if n == 0 { 0 } else { n + 2 };
        check_state([origin.len(), per_unit.len(), usual.len()] == [n; 3])?;
        check_state(blank.iter().copied().eq((0..n).filter(|&j| per_unit[j] == 0.0)))?;
        check_state(moments.side == side && moments.sums.len() == side * side)?;
        check_state(self.held.iter().all(|held| n > 0 && held.vector.len() == n))?;
        let sizes = [self.unit, self.squares, self.count];
        check_state(sizes.iter().chain(per_unit).chain(&self.extremes.0).all(|&size| size >= 0.0))?;
        check_state(n == 0 || self.regularization > 0.0)?;
        check_state(self.pause.max(self.wait) <= 1 << 20 && (n > 0 || self.count == 0.0))?;
        check_numbers("the saved origin", origin)?;
        self.ridge.check(side.saturating_sub(1))
    }
}
