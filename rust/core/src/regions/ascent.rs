//! Climbing a smooth function on a product of simplices, by damped Gauss-Newton steps.
//!
//! The functions here are nearly linear, with cliffs as steep as the followers are sure. A gradient
//! step would have to be as short as a cliff is wide, while these steps follow its edge.

use crate::numeric::{assign, cholesky, dot, is_overdue, larger, smaller};

/// The most coordinates that move in one step.
const MOVING: usize = 48;
pub const MAX_TRIALS: usize = 400;

/// Halfway down a cliff, the slope along its edge is half that of the ground below. So a first step
/// from there is damped this much, which leaves it little but the way up.
const EDGE_DAMPING: f64 = 300.0;

#[derive(Clone, Copy)]
pub struct Pace {
    /// A climb ends when a step promises less than this, or after this many steps.
    pub tolerance: f64,
    pub trials: usize,
    /// Whether it is to stay on top of the cliffs that it starts on.
    pub starts_on_edge: bool,
}

pub trait Surface {
    fn height(&mut self, point: &[f64]) -> f64;

    /// The slope at the point last given to [`Surface::height`].
    fn slope(&mut self, slope: &mut Slope);
}

#[derive(Clone, Default)]
pub struct Slope {
    pub gradient: Vec<f64>,
    /// Vectors `r`, one after another. The curvature is taken to be `-(bend I + Σ r rᵀ)`.
    /// Each is zero but for every `stride`-th coordinate from one of `offsets`, and holds only those.
    pub rows: Vec<f64>,
    pub offsets: Vec<usize>,
    pub stride: usize,
    pub bend: f64,
}

/// A coordinate that moves, at the expense of the largest in its simplex.
#[derive(Clone, Copy)]
struct Move {
    own: usize,
    donor: usize,
    gain: f64,
    /// Whether the step takes it to zero.
    is_emptied: bool,
}

#[derive(Clone, Default)]
pub struct Ascent {
    slope: Slope,
    moves: Vec<Move>,
    /// Where each move's two coordinates lie in the rows.
    places: Vec<[(usize, usize); 2]>,
    curvature: Vec<f64>,
    matrix: Vec<f64>,
    step: Vec<f64>,
    trial: Vec<f64>,
    origin: Vec<f64>,
}

impl Ascent {
    /// Each simplex has `len` coordinates.
    pub fn run(
        &mut self,
        surface: &mut impl Surface,
        len: usize,
        Pace { tolerance, trials, starts_on_edge }: Pace,
        point: &mut [f64],
    ) {
        let mut height = surface.height(point);
        let mut is_on_edge = starts_on_edge;
        let mut damping = 1.0;
        let mut is_new = true;
        for _ in (0..trials).take_while(|_| !is_overdue()) {
            if is_new {
                surface.slope(&mut self.slope);
                self.choose_moves(len, point);
                assign(&mut self.origin, point);
            }
            let is_careful =
                std::mem::take(&mut is_on_edge) && self.plan(EDGE_DAMPING) >= tolerance;
            if !is_careful && !(tolerance..).contains(&self.plan(damping)) {
                return;
            }
            // On a cliff's exponential foot a Newton step is far too short, so it is stretched.
            let before = height;
            let mut stretch = 1.0;
            loop {
                let room = self.try_step(stretch);
                let reached = surface.height(&self.trial);
                if !(height.next_up()..).contains(&reached) {
                    if stretch > 1.0 {
                        surface.height(point);
                    }
                    break;
                }
                height = reached;
                point.copy_from_slice(&self.trial);
                if room <= stretch || stretch >= 4.0 {
                    break;
                }
                stretch *= 2.0;
            }
            is_new = height > before;
            damping = match (is_careful, is_new) {
                (true, _) => damping,
                (false, true) => larger(0.25 * damping, 1e-6),
                (false, false) => 8.0 * larger(damping, 1.0),
            };
        }
    }

    fn choose_moves(&mut self, len: usize, point: &[f64]) {
        let Slope { gradient, rows, offsets, stride, .. } = &self.slope;
        let moves = &mut self.moves;
        moves.clear();
        for first in (0..point.len()).step_by(len) {
            let donor =
                (first..first + len).fold(first, |i, j| if point[j] > point[i] { j } else { i });
            for own in (first..first + len).filter(|&own| own != donor) {
                let gain = gradient[own] - gradient[donor];
                if point[own] > 0.0 || gain > 0.0 {
                    moves.push(Move { own, donor, gain, is_emptied: false });
                }
            }
        }
        if moves.len() > MOVING {
            let promise = |m: &Move| larger(m.gain * point[m.donor], -m.gain * point[m.own]);
            moves
                .sort_unstable_by(|a, b| promise(b).total_cmp(&promise(a)).then(a.own.cmp(&b.own)));
            moves.truncate(MOVING);
        }
        let n = moves.len();
        self.curvature.clear();
        self.curvature.resize(n * n, 0.0);
        self.places.clear();
        let place = |coordinate: usize| (coordinate % stride, coordinate / stride);
        self.places.extend(moves.iter().map(|m| [m.own, m.donor].map(place)));
        for (row, &offset) in rows.chunks_exact(point.len() / stride).zip(offsets) {
            let entry = |(own, index): (usize, usize)| if own == offset { row[index] } else { 0.0 };
            self.step.clear();
            self.step.extend(self.places.iter().map(|&[own, donor]| entry(own) - entry(donor)));
            for (i, &left) in self.step.iter().enumerate().filter(|(_, left)| **left != 0.0) {
                let sums = self.curvature[i * n..].iter_mut().zip(&self.step);
                sums.for_each(|(sum, right)| *sum += left * right);
            }
        }
    }

    /// Finds the step, emptying one by one the coordinates that it would make negative. Returns what
    /// it promises.
    fn plan(&mut self, damping: f64) -> f64 {
        let Self { moves, curvature, matrix, step, origin, slope, .. } = self;
        let n = moves.len();
        if n == 0 {
            return 0.0;
        }
        moves.iter_mut().for_each(|m| m.is_emptied = false);
        loop {
            assign(matrix, curvature);
            step.clear();
            step.extend(moves.iter().map(|m| m.gain));
            (0..n).for_each(|i| matrix[i * n + i] += damping + slope.bend);
            for (i, emptied) in moves.iter().enumerate().filter(|(_, m)| m.is_emptied) {
                for j in 0..n {
                    step[j] += curvature[i * n + j] * origin[emptied.own];
                    matrix[i * n + j] = 0.0;
                    matrix[j * n + i] = 0.0;
                }
            }
            cholesky::factor(n, matrix);
            cholesky::solve(n, matrix, step);
            let mut first = None;
            let mut soonest = 1.0;
            for (i, m) in moves.iter().enumerate() {
                if m.is_emptied {
                    step[i] = -origin[m.own];
                } else if origin[m.own] + soonest * step[i] < 0.0 {
                    first = Some(i);
                    soonest = origin[m.own] / -step[i];
                }
            }
            match first {
                Some(i) => moves[i].is_emptied = true,
                None => break,
            }
        }
        self.trial.clear();
        self.trial.extend(moves.iter().map(|m| m.gain));
        // Emptying the wrong coordinate can promise a loss, which more damping mends.
        dot(&self.trial, step).abs()
    }

    /// Writes the point that a multiple of the step leads to, and returns the most that the donors
    /// allow. Other coordinates stop at zero.
    fn try_step(&mut self, stretch: f64) -> f64 {
        let Self { moves, step, origin, trial, .. } = self;
        let change = |m: &Move, step: f64, stretch: f64| larger(stretch * step, -origin[m.own]);
        trial.clear();
        trial.resize(origin.len(), 0.0);
        moves.iter().zip(&*step).for_each(|(m, &step)| trial[m.donor] += change(m, step, stretch));
        let drawn = moves.iter().filter(|m| trial[m.donor] > 0.0);
        let room =
            drawn.fold(f64::INFINITY, |room, m| smaller(origin[m.donor] / trial[m.donor], room));
        trial.copy_from_slice(origin);
        for (m, &step) in moves.iter().zip(&*step) {
            let change = smaller(room, 1.0) * change(m, step, stretch);
            trial[m.own] += change;
            trial[m.donor] -= change;
        }
        moves.iter().for_each(|m| trial[m.donor] = larger(trial[m.donor], 0.0));
        room * stretch
    }
}
