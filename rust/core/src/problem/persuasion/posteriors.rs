//! The only posteriors that a sender needs: the extreme points of the receivers' regions.
//!
//! A posterior is held as the *likelihoods* that lead to it: a point `x` of the simplex over the
//! states that can occur, with `posterior[s] ∝ prior[s] x[s]`. A scheme's column is a multiple of
//! such a point, and the prior is the simplex's centre. So a prior near a boundary needs no care:
//! points that step inside their regions still surround it.

use super::splits::{Part, best_split};
use crate::Result;
use crate::geometry::{ExtremePoints, Listing, Preferences, Rewards, Ties};
use crate::linalg::{Vectors, dot, smaller};
use crate::search::simplex::Tableau;

#[derive(Clone)]
pub struct Posteriors {
    ties: Ties,
    /// The states that can occur, and their probabilities.
    pub support: Vec<usize>,
    chances: Vec<f64>,
    /// The receivers' losses over all states, and over the support times the prior.
    plain: Preferences,
    weighted: Preferences,
    /// The sender's payoffs above each state's least, times the prior; and the mean of the least.
    rewards: Vec<f64>,
    pub base: f64,
    pub points: ExtremePoints,
    enumerated: bool,
    /// For each state of the support, an entry of `points` that reveals it.
    corners: Vec<u32>,
    /// What each entry adds to `base` against each type, for a unit of weight.
    pub utilities: Vectors,
    tableau: Tableau,
    scores: Vec<f64>,
    entries: Vec<u32>,
    /// The points of the scheme being made.
    played: Vec<f64>,
}

impl Posteriors {
    pub fn new(states: usize, actions: usize, types: usize, ties: Ties) -> Self {
        let plain = Preferences::new(states, &vec![actions; types]);
        // Up to `states` signals each take a step. Long steps would leave the prior outside.
        let ties = match ties {
            Ties::Unknown { delta } => Ties::Unknown { delta: smaller(delta, 0.1) / states as f64 },
            Ties::Leader => ties,
        };
        let (support, chances, rewards, base, points, enumerated) = Default::default();
        let (corners, utilities, tableau, scores, entries, played) = Default::default();
        let weighted = plain.clone();
        Self {
            ties,
            support,
            chances,
            plain,
            weighted,
            rewards,
            base,
            points,
            enumerated,
            corners,
            utilities,
            tableau,
            scores,
            entries,
            played,
        }
    }

    /// Takes the prior, and the receivers' payoffs column after column.
    pub fn set_beliefs(&mut self, prior: &[f64], receivers: &[f64]) {
        self.enumerated = false;
        self.support.clear();
        self.support.extend((0..prior.len()).filter(|&state| prior[state] > 0.0));
        let total: f64 = self.support.iter().map(|&state| prior[state]).sum();
        self.chances.clear();
        self.chances.extend(self.support.iter().map(|&state| prior[state] / total));
        self.plain.set(receivers);
        self.weighted.restrict(&self.plain, &self.support);
        self.weighted.weigh(&self.chances);
    }

    /// Takes the sender's payoffs, column after column.
    pub fn set_rewards(&mut self, sender: &[f64]) {
        let (states, n) = (self.plain.dimension(), self.support.len());
        self.rewards.resize(sender.len() / states * n, 0.0);
        self.base = 0.0;
        for (row, (&state, &chance)) in self.support.iter().zip(&self.chances).enumerate() {
            let payoffs = sender[state..].iter().step_by(states);
            let least = payoffs.clone().fold(f64::INFINITY, |least, &u| smaller(u, least));
            for (reward, payoff) in self.rewards[row..].iter_mut().step_by(n).zip(payoffs) {
                *reward = chance * (payoff - least);
            }
            self.base += chance * least;
        }
    }

    pub fn chances(&self) -> &[f64] {
        &self.chances
    }

    /// A type's action after a signal with these likelihoods.
    #[inline]
    pub fn respond(&self, kind: usize, likelihoods: &[f64]) -> usize {
        let (n, rewards) = (self.support.len(), Rewards { values: &self.rewards, per_type: false });
        match self.ties {
            Ties::Leader => self.weighted.respond_kindly(n, kind, likelihoods, rewards),
            Ties::Unknown { .. } => self.weighted.respond(n, kind, likelihoods),
        }
    }

    /// What a signal adds to `base` when it is answered by an action.
    #[inline]
    pub fn reward(&self, action: usize, likelihoods: &[f64]) -> f64 {
        dot(&self.rewards[action * likelihoods.len()..], likelihoods)
    }

    /// Brings `points` up to date.
    pub fn enumerate(&mut self) -> Result<()> {
        if !self.enumerated {
            self.points.enumerate(&self.weighted, self.ties, Listing::Favourite)?;
            let points = &self.points;
            let corner = |row: usize| {
                let nearer =
                    |i, j| if points.vertex(j)[row] > points.vertex(i)[row] { j } else { i };
                (1..points.len()).fold(0, nearer) as u32
            };
            self.corners.clear();
            self.corners.extend((0..self.support.len()).map(corner));
            self.enumerated = true;
        }
        Ok(())
    }

    /// Brings `utilities` up to date, once `points` is.
    pub fn score(&mut self) {
        let rewards = Rewards { values: &self.rewards, per_type: false };
        self.points.utilities(&self.weighted, rewards, &mut self.utilities);
    }

    /// Writes the split of the exact points that earns most against a type mix.
    pub fn best_split(&mut self, mix: &[f64], parts: &mut Vec<Part>) {
        let Self { points, utilities, tableau, scores, .. } = self;
        scores.clear();
        scores.extend((0..points.len()).map(|entry| worth(utilities, entry as u32, mix)));
        best_split(tableau, self.support.len(), |entry| points.vertex(entry), scores, parts);
    }

    /// Writes the scheme for a split of the exact points, which is best for `mix` if that is given.
    pub fn scheme(&mut self, parts: &mut Vec<Part>, mix: Option<&[f64]>, scheme: &mut [f64]) {
        let (n, signals) = (self.support.len(), scheme.len() / self.plain.dimension());
        self.step_inside(parts, mix);
        scheme.fill(0.0);
        // A state that cannot occur sends the first signal.
        scheme.iter_mut().step_by(signals).for_each(|share| *share = 1.0);
        for (row, &state) in self.support.iter().enumerate() {
            let shares = &mut scheme[state * signals..][..parts.len()];
            for (share, &(point, weight)) in shares.iter_mut().zip(&*parts) {
                *share = weight * self.played[point as usize * n + row];
            }
            let total: f64 = shares.iter().sum();
            shares.iter_mut().for_each(|share| *share /= total);
        }
    }

    /// Fills `played`, and makes `parts` a split of those points. After a step the weights must be
    /// found again, and where the prior lay on the edge of the points' hull the corners fill in.
    fn step_inside(&mut self, parts: &mut Vec<Part>, mix: Option<&[f64]>) {
        let Self { points, entries, played, scores, .. } = self;
        let (n, rewards) = (self.support.len(), Rewards { values: &self.rewards, per_type: false });
        parts.retain(|&(_, weight)| weight > 0.0);
        entries.clear();
        for (place, part) in (0..).zip(parts.iter_mut()) {
            entries.push(std::mem::replace(&mut part.0, place));
        }
        if self.ties != Ties::Leader {
            for &corner in &self.corners {
                let vertex = points.vertex(corner as usize);
                if entries.iter().all(|&entry| points.vertex(entry as usize) != vertex) {
                    entries.push(corner);
                }
            }
        }
        played.resize(entries.len() * n, 0.0);
        for (&entry, point) in entries.iter().zip(played.chunks_exact_mut(n)) {
            points.realise(&self.weighted, self.ties, Some(rewards), entry as usize, point);
        }
        if self.ties != Ties::Leader {
            scores.clear();
            scores.extend(entries.iter().enumerate().map(|(place, &entry)| match mix {
                Some(mix) => worth(&self.utilities, entry, mix),
                None => f64::from(u8::from(place < parts.len())),
            }));
            best_split(&mut self.tableau, n, |place| &played[place * n..][..n], scores, parts);
        }
    }
}

fn worth(utilities: &Vectors, entry: u32, mix: &[f64]) -> f64 {
    utilities.row(entry as usize).zip(mix).map(|(utility, share)| utility * share).sum()
}
