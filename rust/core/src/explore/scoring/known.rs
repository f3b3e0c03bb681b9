//! The exact variances of rows that have been scored, for a catalogue whose items come back.
//!
//! Observations only narrow a variance, so an old one is a ceiling, and far closer than the envelope's.

use crate::numeric::scramble;

/// The most numbers in the rows that are kept.
const MAX_NUMBERS: usize = 1 << 19;
const SLOTS_PER_ROW: usize = 8;

/// A table with one row in each slot. A row is found by its *mark*, which is any number that follows from it.
#[derive(Clone, Default)]
pub struct KnownRows {
    /// For each slot, the mark and the variance. An empty slot's mark is NaN.
    slots: Vec<[f64; 2]>,
    /// A slot's row is kept only once its mark has come twice, so fresh vectors cost no copies.
    places: Vec<u32>,
    rows: Vec<f64>,
}

const NOWHERE: u32 = u32::MAX;

impl KnownRows {
    /// Forgets all, and makes room for a catalogue from which rounds offer this many rows.
    pub fn reset(&mut self, count: usize, dimension: usize) {
        let len = (SLOTS_PER_ROW * count).min(MAX_NUMBERS / dimension).next_power_of_two();
        self.slots.clear();
        self.slots.resize(len, [f64::NAN; 2]);
        self.places.clear();
        self.places.resize(len, NOWHERE);
        self.rows.clear();
    }

    #[inline(always)]
    fn slot(&self, mark: f64) -> usize {
        scramble(mark.to_bits()) as usize & (self.slots.len() - 1)
    }

    #[inline(always)]
    pub fn variance(&self, mark: f64, row: &[f64]) -> Option<f64> {
        let slot = self.slot(mark);
        let [known, variance] = self.slots[slot];
        if known != mark || self.places[slot] == NOWHERE {
            return None;
        }
        let kept = &self.rows[self.places[slot] as usize..][..row.len()];
        kept.iter().zip(row).fold(true, |all, (kept, own)| all & (kept == own)).then_some(variance)
    }

    #[inline(always)]
    pub fn keep(&mut self, mark: f64, row: &[f64], variance: f64) {
        let slot = self.slot(mark);
        let is_back = self.slots[slot][0] == mark;
        self.slots[slot] = [mark, variance];
        if self.places[slot] != NOWHERE {
            self.rows[self.places[slot] as usize..][..row.len()].copy_from_slice(row);
        } else if is_back {
            self.places[slot] = self.rows.len() as u32;
            self.rows.extend_from_slice(row);
        }
    }
}
