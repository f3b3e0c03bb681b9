//! The rounds that the joint fit goes by, in bounded memory.
//!
//! Rounds that put all but the same question to the followers share a [`Cell`], which counts their
//! responses. When the cells run out, a random half of them go, and those with few rounds go first.
//! Neither rule looks at a response, so what is kept has the likelihood that it seems to have.

use crate::error::MAX_MAGNITUDE;
use crate::numeric::{assign, magnitude, scramble};
use crate::round::Pick;

const MOST_CELLS: usize = 256;
/// Cells are fewer if they would hold more numbers than this, and are none if that leaves too few.
const MOST_NUMBERS: usize = 1 << 17;
const LEAST_CELLS: usize = 16;
/// A cell that has seen this many different responses takes no more rounds.
const MOST_RESPONSES: usize = 64;
/// Fits cost time, so they are at least this many responses apart, and at most this many to a doubling.
const LEAST_PAUSE: u64 = 64;
const SUSPECT_PAUSES: u64 = 32;

/// Where a round was played.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    /// A hash that rounds share if they are all but alike.
    pub key: u64,
    pub context: &'a [f64],
    /// The followers' table if a callable gave it, and else empty.
    pub table: &'a [f64],
    /// As in [`crate::round::Choices`].
    pub weights: &'a [f64],
    pub outside: &'a [f64],
}

#[derive(Clone, Default)]
pub struct Cell {
    pub(crate) key: u64,
    /// The means of these parts of its rounds' places.
    pub(crate) context: Vec<f64>,
    pub(crate) table: Vec<f64>,
    pub(crate) weights: Vec<f64>,
    pub(crate) outside: Vec<f64>,
    /// The choices that a response shows.
    pub(crate) choices: Vec<usize>,
    /// Response after response, the option taken in each choice; and how often each came.
    pub(crate) options: Vec<usize>,
    pub(crate) counts: Vec<f64>,
}

impl Cell {
    pub fn rounds(&self) -> f64 {
        self.counts.iter().sum()
    }

    /// Each response's options, and how often it came.
    pub fn responses(&self) -> impl Iterator<Item = (&[usize], f64)> {
        self.options.chunks_exact(self.choices.len()).zip(self.counts.iter().copied())
    }

    /// Whether one from a file holds together.
    pub(crate) fn is_sound(&self) -> bool {
        let parts = [&self.context, &self.table, &self.weights, &self.outside];
        !self.choices.is_empty()
            && (1..=MOST_RESPONSES).contains(&self.counts.len())
            && self.options.len() == self.choices.len() * self.counts.len()
            && self.counts.iter().all(|&count| (1.0..1e15).contains(&count) && count.fract() == 0.0)
            && parts.iter().all(|part| magnitude(part) <= MAX_MAGNITUDE)
    }

    fn open(&mut self, place: Place, picks: &[Pick]) {
        self.key = place.key;
        assign(&mut self.context, place.context);
        assign(&mut self.table, place.table);
        assign(&mut self.weights, place.weights);
        assign(&mut self.outside, place.outside);
        self.choices.clear();
        self.choices.extend(picks.iter().map(|pick| pick.choice));
        self.options.clear();
        self.counts.clear();
    }

    fn add(&mut self, place: Place, picks: &[Pick]) {
        if self.counts.len() == MOST_RESPONSES || self.choices.len() != picks.len() {
            return;
        }
        let share = 1.0 / (self.rounds() + 1.0);
        for (means, values) in [
            (&mut self.context, place.context),
            (&mut self.table, place.table),
            (&mut self.weights, place.weights),
            (&mut self.outside, place.outside),
        ] {
            means.iter_mut().zip(values).for_each(|(mean, value)| *mean += share * (value - *mean));
        }
        let taken = || picks.iter().map(|pick| pick.option);
        let known = self.responses().position(|(options, _)| options.iter().copied().eq(taken()));
        match known {
            Some(response) => self.counts[response] += 1.0,
            None => {
                self.options.extend(taken());
                self.counts.push(1.0);
            }
        }
    }
}

#[derive(Clone, Default)]
pub struct KeptRounds {
    pub(crate) cells: Vec<Cell>,
    /// The responses that have come, and how many had at the last fit and at the last alarm.
    pub(crate) seen: u64,
    pub(crate) fitted: u64,
    pub(crate) blamed: u64,
    pub(crate) spare: Vec<Cell>,
}

impl KeptRounds {
    pub fn rounds(&self) -> f64 {
        self.cells.iter().map(Cell::rounds).sum()
    }

    pub fn clear(&mut self) {
        self.spare.append(&mut self.cells);
        self.seen = 0;
        self.fitted = 0;
        self.blamed = 0;
    }

    /// Returns whether a fit is due, and if so takes it to be made. One is whenever the responses have
    /// doubled, and far sooner if the belief is suspect.
    pub fn begin_fit(&mut self, is_suspect: bool) -> bool {
        let pause = if is_suspect { self.fitted / SUSPECT_PAUSES } else { self.fitted };
        let is_due = self.seen.saturating_sub(self.fitted) >= pause.max(LEAST_PAUSE);
        if is_due {
            self.fitted = self.seen;
        }
        is_due
    }

    pub fn add(&mut self, place: Place, picks: &[Pick]) {
        self.seen = self.seen.saturating_add(1);
        if let Some(cell) = self.cells.iter_mut().rev().find(|cell| cell.key == place.key) {
            return cell.add(place, picks);
        }
        let parts = [place.context, place.table, place.weights, place.outside];
        let numbers = parts.iter().map(|part| part.len()).sum::<usize>() + 4 * picks.len();
        let capacity = MOST_CELLS.min(MOST_NUMBERS / numbers);
        if capacity < LEAST_CELLS {
            return;
        }
        if self.cells.len() >= capacity {
            self.thin(capacity / 2, place.key);
        }
        let mut cell = self.spare.pop().unwrap_or_default();
        cell.open(place, picks);
        cell.add(place, picks);
        self.cells.push(cell);
    }

    /// Leaves `count` cells, by priority sampling (Duffield, Lund and Thorup, 2007).
    #[cold]
    fn thin(&mut self, count: usize, salt: u64) {
        let lateness = |cell: &Cell| scramble(cell.key ^ salt) as f64 / cell.rounds();
        self.cells.select_nth_unstable_by(count, |a, b| lateness(a).total_cmp(&lateness(b)));
        self.spare.extend(self.cells.drain(count..));
        // The order that a selection leaves may differ between versions of the compiler.
        self.cells.sort_unstable_by_key(|cell| cell.key);
    }
}
