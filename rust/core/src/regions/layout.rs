//! The followers' table, and the scores that a strategy gives their options.

use std::sync::Arc;

use crate::numeric::dot;
use crate::round::{Choice, Contrast};

/// How the followers' table is laid out: type after type, column after column.
#[derive(Clone, Default)]
pub struct Layout {
    /// The entries in a column.
    pub len: usize,
    /// Type `k` owns the entries `starts[k]..starts[k + 1]`.
    pub starts: Vec<usize>,
    /// How far apart the options' weights lie. At zero they share them.
    pub stride: usize,
    /// The most options in a choice.
    pub width: usize,
    /// Whether each choice has a column of its own, which is a price and so never negative.
    pub is_priced: bool,
    /// Where a type's entries repeat a few payoffs, the one that each stands for. Otherwise empty.
    pub payoffs: Arc<[u32]>,
}

impl Layout {
    /// For types that choose among all of their columns.
    pub fn new(len: usize, columns: impl Iterator<Item = usize>) -> Self {
        let mut layout = Self { len, starts: vec![0], ..Self::default() };
        for count in columns {
            layout.starts.push(layout.starts[layout.types()] + count * len);
            layout.width = layout.width.max(count);
        }
        layout
    }

    #[inline]
    pub fn types(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn entries<'a>(&self, table: &'a [f64], kind: usize) -> &'a [f64] {
        &table[self.starts[kind]..self.starts[kind + 1]]
    }

    /// The weights of one choice.
    #[inline]
    pub fn span(&self) -> usize {
        self.len + self.stride * (self.width - 1)
    }

    /// The distinct payoffs of the type that has most.
    pub fn payoff_count(&self) -> usize {
        let entries = self.starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0);
        self.payoffs.iter().max().map_or(entries, |&last| last as usize + 1)
    }

    #[inline]
    pub fn payoff_of(&self, entry: usize) -> usize {
        self.payoffs.get(entry).map_or(entry, |&payoff| payoff as usize)
    }

    /// Writes each option's score for a type with these entries, and returns the first of the best.
    #[inline]
    pub fn score(&self, entries: &[f64], choice: Choice, out: &mut Vec<f64>) -> usize {
        let columns = entries[choice.start..].chunks_exact(self.len);
        let count = if choice.outside.is_some() { 1 } else { usize::MAX };
        out.clear();
        out.extend(
            columns
                .take(count)
                .enumerate()
                .map(|(option, column)| dot(column, &choice.weights[option * self.stride..])),
        );
        out.extend(choice.outside);
        (1..out.len()).fold(0, |best, option| if out[option] > out[best] { option } else { best })
    }

    /// Writes how the score of one option, less that of another, depends on a type's payoffs.
    #[inline]
    pub fn contrast(&self, choice: Choice, options: [usize; 2], out: &mut Contrast) {
        out.clear();
        for (option, sign) in options.into_iter().zip([1.0, -1.0]) {
            if choice.outside.is_some() && option > 0 {
                continue;
            }
            let entries = (choice.start + option * self.len..)
                .zip(&choice.weights[option * self.stride..][..self.len]);
            for (entry, &weight) in entries.filter(|(_, weight)| **weight > 0.0) {
                let payoff = self.payoff_of(entry);
                let earlier = if self.payoffs.is_empty() { &mut [] } else { &mut out[..] };
                match earlier.iter_mut().find(|term| term.0 == payoff) {
                    Some(term) => term.1 += sign * weight,
                    None => out.push((payoff, sign * weight)),
                }
            }
        }
    }
}
