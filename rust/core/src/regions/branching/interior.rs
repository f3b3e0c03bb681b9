//! Whether inequalities can all hold strictly, and where they do so by the widest margin.
//!
//! The margin is one more coordinate of the simplex, which each inequality takes from its slack.

use super::Placement;
use crate::numeric::program::{Answer, Objective, Program, Separate};
use crate::numeric::{Meter, smaller};

/// An inequality holds strictly if it does so by this share of its terms.
pub const STRICT: f64 = 1e-10;

#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    /// It is proven that they cannot.
    Flat,
    /// They do at [`Interior::point`].
    Deep,
    Unknown,
}

#[derive(Clone, Default)]
pub struct Interior {
    pub point: Vec<f64>,
    costs: Vec<f64>,
    program: Program,
}

impl Interior {
    /// The deepest point as the program has it: not scaled up, and followed by the margin.
    pub fn with_margin(&self) -> &[f64] {
        &self.program.answer.vertex
    }

    /// Each inequality's entry for the margin, after those of `n` coordinates, is at most zero.
    pub fn find(&mut self, n: usize, source: &mut impl Separate, meter: &mut Meter) -> Depth {
        self.costs.clear();
        self.costs.extend((0..=n).map(|place| f64::from(u8::from(place == n))));
        let depth = |Answer { ceilings, sizes, vertex, .. }: &Answer| {
            // Some strict inequality is in the combination, since the margin's cost has fallen.
            if (0..n).all(|at| ceilings[at] <= STRICT * sizes[at]) && ceilings[n] < 0.5 {
                Depth::Flat
            } else if vertex.get(n).is_some_and(|&margin| margin > 0.0)
                && vertex[..n].iter().any(|&x| x > 0.0)
            {
                Depth::Deep
            } else {
                Depth::Unknown
            }
        };
        let objective = Objective { costs: &self.costs, cutoff: 0.0, scale: 1e-3 };
        self.program.maximise(objective, source, meter, |answer| depth(answer) != Depth::Unknown);
        let depth = depth(&self.program.answer);
        let vertex = &self.program.answer.vertex;
        if depth == Depth::Deep {
            let total: f64 = vertex[..n].iter().sum();
            self.point.clear();
            self.point.extend(vertex[..n].iter().map(|share| share / total));
        }
        depth
    }
}

/// Writes a point on the way from a vertex to a deep one: `delta` away (L1), or if rounding swallows so
/// short a step, as near as is strict.
pub fn step_inside(
    [vertex, deep]: [&[f64]; 2],
    delta: f64,
    out: &mut Vec<f64>,
    mut is_strict: impl FnMut(&[f64]) -> bool,
) -> Placement {
    let length: f64 = vertex.iter().zip(deep).map(|(from, to)| (to - from).abs()).sum();
    // A little under delta, so that rounding cannot carry the point past it.
    let near = smaller(0.999 * delta / length, 1.0);
    let mut share = near;
    loop {
        out.clear();
        out.extend(vertex.iter().zip(deep).map(|(from, to)| from + share * (to - from)));
        match is_strict(out) {
            true if share == near => return Placement::Near,
            true => return Placement::Far(share),
            false if share < 1.0 => share = smaller(4.0 * share, 1.0),
            false => return Placement::Failed,
        }
    }
}
