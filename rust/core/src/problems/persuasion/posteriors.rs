//! The only posteriors that a sender needs: the extreme points of the receivers' regions.

use super::program::SplitProgram;
use super::receivers::Receivers;
use super::splits::Part;
use crate::numeric::Vectors;
use crate::regions::{Budget, ExtremePoints, Profiles, Ties};

#[derive(Clone, Default)]
pub struct Posteriors {
    pub points: ExtremePoints,
    /// Whether the points of the current receivers fit the budget, once that is known.
    pub enumerated: Option<bool>,
    /// For each state of the support, an entry of `points` that reveals it.
    corners: Vec<u32>,
    /// What each entry adds to the receivers' base against each type, for a unit of weight.
    pub utilities: Vectors,
    program: SplitProgram,
    scores: Vec<f64>,
    entries: Vec<u32>,
    /// The points of the scheme being made.
    played: Vec<f64>,
}

impl Posteriors {
    /// Brings `points` up to date. Returns `false` if they are too many.
    pub fn enumerate(&mut self, receivers: &Receivers, budget: Budget) -> bool {
        let Self { points, corners, enumerated, .. } = self;
        *enumerated.get_or_insert_with(|| {
            if points
                .enumerate(&receivers.weighted, receivers.ties, Profiles::Favourite, budget)
                .is_err()
            {
                *points = ExtremePoints::default();
                return false;
            }
            let corner = |row: usize| {
                let nearer =
                    |i, j| if points.vertex(j)[row] > points.vertex(i)[row] { j } else { i };
                (1..points.len()).fold(0, nearer) as u32
            };
            corners.clear();
            corners.extend((0..receivers.support.len()).map(corner));
            true
        })
    }

    /// Brings `utilities` up to date, once `points` is.
    pub fn score(&mut self, receivers: &Receivers) {
        self.points.utilities(&receivers.weighted, receivers.rewards(), &mut self.utilities);
    }

    /// Writes the split of the exact points that earns most against a type mix.
    pub fn best_split(&mut self, mix: &[f64], parts: &mut Vec<Part>) {
        let Self { points, utilities, program, scores, .. } = self;
        scores.clear();
        scores.extend((0..points.len()).map(|entry| worth(utilities, entry as u32, mix)));
        program.solve(self.corners.len(), |entry| points.vertex(entry), scores);
        program.split(parts);
    }

    /// Writes the scheme for a split of the exact points, which is best for `mix` if that is given.
    pub fn scheme(
        &mut self,
        receivers: &Receivers,
        parts: &mut Vec<Part>,
        mix: Option<&[f64]>,
        scheme: &mut [f64],
    ) {
        self.step_inside(receivers, parts, mix);
        receivers.write_scheme(&self.played, parts, scheme);
    }

    /// Fills `played`, and makes `parts` a split of those points. After a step the weights must be
    /// found again, and where the prior lay on the edge of the points' hull the corners fill in.
    fn step_inside(&mut self, receivers: &Receivers, parts: &mut Vec<Part>, mix: Option<&[f64]>) {
        let Self { points, entries, played, scores, .. } = self;
        let n = receivers.support.len();
        let rewards = receivers.rewards();
        parts.retain(|&(_, weight)| weight > 0.0);
        entries.clear();
        for (place, part) in (0..).zip(parts.iter_mut()) {
            entries.push(std::mem::replace(&mut part.0, place));
        }
        if receivers.ties != Ties::Leader {
            for &corner in &self.corners {
                let vertex = points.vertex(corner as usize);
                if entries.iter().all(|&entry| points.vertex(entry as usize) != vertex) {
                    entries.push(corner);
                }
            }
        }
        played.resize(entries.len() * n, 0.0);
        for (&entry, point) in entries.iter().zip(played.chunks_exact_mut(n)) {
            points.realise(
                &receivers.weighted,
                receivers.ties,
                Some(rewards),
                entry as usize,
                point,
            );
        }
        if receivers.ties != Ties::Leader {
            scores.clear();
            scores.extend(entries.iter().enumerate().map(|(place, &entry)| match mix {
                Some(mix) => worth(&self.utilities, entry, mix),
                None => f64::from(u8::from(place < parts.len())),
            }));
            self.program.solve(n, |place| &played[place * n..][..n], scores);
            self.program.split(parts);
        }
    }
}

fn worth(utilities: &Vectors, entry: u32, mix: &[f64]) -> f64 {
    utilities.row(entry as usize).zip(mix).map(|(utility, share)| utility * share).sum()
}
