//! The response profiles whose regions have an interior, and each one's vertices.
//!
//! Only these profiles can be made strictly best. A region is split by one type at a time. A part
//! has an interior exactly when no other part holds all of its vertices; of actions that the type
//! values alike, whose parts are equal, the first stands for all.

use super::bits;
use super::polyhedron::{Polyhedron, too_large};
use crate::Result;
use crate::regions::Preferences;

/// A set of up to this many words of vertices is kept in registers.
const FEW: usize = 4;

#[derive(Clone, Default)]
pub struct Regions {
    /// The vertices of each region on the path from the whole simplex to the current one.
    stack: Vec<u32>,
    profile: Vec<u64>,
    steps: usize,
}

impl Regions {
    /// Calls `visit` with each region's profile, as a set of constraints, and its vertices.
    pub fn walk(
        &mut self,
        polyhedron: &Polyhedron,
        preferences: &Preferences,
        visit: &mut impl FnMut(&[u64], &[u32]) -> Result<()>,
    ) -> Result<()> {
        self.steps = 0;
        bits::reset(&mut self.profile, polyhedron.words);
        if polyhedron.simple && polyhedron.vertices().len() <= FEW {
            let all =
                std::array::from_fn(|word| polyhedron.vertices().get(word).copied().unwrap_or(0));
            return self.intersect(polyhedron, preferences, 0, all, visit);
        }
        self.stack.clear();
        bits::for_each(polyhedron.vertices(), |slot| self.stack.push(slot as u32));
        self.split(polyhedron, preferences, 0, 0, visit)
    }

    /// The same for a region of few vertices in general position, where any part that has a vertex has
    /// an interior.
    fn intersect(
        &mut self,
        polyhedron: &Polyhedron,
        preferences: &Preferences,
        kind: usize,
        region: [u64; FEW],
        visit: &mut impl FnMut(&[u64], &[u32]) -> Result<()>,
    ) -> Result<()> {
        let part = |constraint| polyhedron.incidence.having(polyhedron.words, constraint, region);
        let n = preferences.dimension();
        let columns = preferences.columns(kind);
        for first in (n + columns.start..n + columns.end).step_by(64) {
            // Finding the parts first takes no branch that is hard to predict.
            let mut found =
                (first..(n + columns.end).min(first + 64)).fold(0, |found, constraint| {
                    let members = part(constraint).iter().fold(0, |all, word| all | word);
                    found | u64::from(members != 0) << (constraint - first)
                });
            while found != 0 {
                let constraint = first + found.trailing_zeros() as usize;
                found &= found - 1;
                self.profile[constraint / 64] ^= 1 << (constraint % 64);
                if kind + 1 < preferences.types() {
                    self.intersect(polyhedron, preferences, kind + 1, part(constraint), visit)?;
                } else {
                    self.stack.clear();
                    bits::for_each(&part(constraint), |slot| self.stack.push(slot as u32));
                    visit(&self.profile, &self.stack)?;
                }
                self.profile[constraint / 64] ^= 1 << (constraint % 64);
            }
        }
        Ok(())
    }

    /// Splits the region `stack[start..]` by the types from `kind` on.
    fn split(
        &mut self,
        polyhedron: &Polyhedron,
        preferences: &Preferences,
        kind: usize,
        start: usize,
        visit: &mut impl FnMut(&[u64], &[u32]) -> Result<()>,
    ) -> Result<()> {
        if kind == preferences.types() {
            return visit(&self.profile, &self.stack[start..]);
        }
        let n = preferences.dimension();
        let end = self.stack.len();
        let is_best = |column: usize, slot: u32| {
            bits::contains(polyhedron.tight(polyhedron.words, slot as usize), n + column)
        };
        for column in preferences.columns(kind) {
            self.stack.extend_from_within(start..end);
            let mut top = end;
            for index in start..end {
                self.stack[top] = self.stack[index];
                top += usize::from(is_best(column, self.stack[index]));
            }
            self.stack.truncate(top);
            let (whole, part) = self.stack[start..].split_at(end - start);
            self.steps +=
                whole.len() + if part.is_empty() { 0 } else { preferences.columns(kind).len() };
            if self.steps > polyhedron.max_steps() {
                return Err(too_large());
            }
            let absorbs = |other: usize| {
                part.iter().all(|&slot| is_best(other, slot))
                    && (other < column
                        || whole.iter().any(|&slot| is_best(other, slot) && !is_best(column, slot)))
            };
            if !part.is_empty()
                && !preferences.columns(kind).any(|other| other != column && absorbs(other))
            {
                bits::insert(&mut self.profile, n + column);
                self.split(polyhedron, preferences, kind + 1, end, visit)?;
                self.profile[(n + column) / 64] ^= 1 << ((n + column) % 64);
            }
            self.stack.truncate(end);
        }
        Ok(())
    }
}
