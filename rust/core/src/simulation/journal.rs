//! Every round of a run that cannot be drawn again from its seed.
//!
//! It spills to a temporary file, so that memory stays flat.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};

use crate::Result;
use crate::error::check_length;

/// Bytes held in memory, for the latest rounds and for reading older ones.
const BUFFER: usize = 1 << 20;

#[derive(Default)]
pub struct Entry {
    pub kind: usize,
    pub utility: f64,
    pub context: Vec<f64>,
    pub strategy: Vec<f64>,
    pub utilities: Vec<f64>,
}

#[derive(Default)]
pub struct Journal {
    /// The lengths of an entry's context, strategy and utilities.
    lengths: [usize; 3],
    len: u64,
    file: Option<File>,
    /// The bytes in the file, and those that follow them.
    spilled: u64,
    latest: Vec<u8>,
    /// A piece of the file, and where it starts.
    window: Vec<u8>,
    window_start: u64,
}

impl Journal {
    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// `parts` are the context, the strategy and the utilities.
    pub fn push(&mut self, kind: usize, utility: f64, parts: [&[f64]; 3]) -> Result<()> {
        if self.is_empty() {
            self.lengths = parts.map(<[f64]>::len);
        }
        check_length("context", parts[0].len(), self.lengths[0])?;
        if self.latest.len() >= BUFFER {
            let file = match &mut self.file {
                Some(file) => file,
                none => none.insert(tempfile::tempfile()?),
            };
            file.seek(SeekFrom::Start(self.spilled))?;
            file.write_all(&self.latest)?;
            self.spilled += self.latest.len() as u64;
            self.latest.clear();
        }
        let numbers =
            [kind as f64, utility].into_iter().chain(parts.into_iter().flatten().copied());
        self.latest.extend(numbers.flat_map(f64::to_le_bytes));
        self.len += 1;
        Ok(())
    }

    /// Reads a round below [`Journal::len`].
    pub fn read(&mut self, round: u64, entry: &mut Entry) -> Result<()> {
        let size = 8 * (2 + self.lengths.iter().sum::<usize>());
        let start = round * size as u64;
        let bytes = match &mut self.file {
            Some(file) if start < self.spilled => {
                let window = self.window_start..self.window_start + self.window.len() as u64;
                if !window.contains(&start) {
                    // Whole entries, aligned so that reading backward is as cheap as forward.
                    let span = ((BUFFER / 64).div_ceil(size) * size) as u64;
                    self.window_start = start - start % span;
                    self.window.clear();
                    file.seek(SeekFrom::Start(self.window_start))?;
                    file.take(span).read_to_end(&mut self.window)?;
                }
                &self.window[(start - self.window_start) as usize..]
            }
            _ => &self.latest[(start - self.spilled) as usize..],
        };
        let mut numbers =
            bytes[..size].as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes));
        entry.kind = numbers.next().unwrap_or(0.0) as usize;
        entry.utility = numbers.next().unwrap_or(0.0);
        for (part, length) in [&mut entry.context, &mut entry.strategy, &mut entry.utilities]
            .into_iter()
            .zip(self.lengths)
        {
            part.clear();
            part.extend(numbers.by_ref().take(length));
        }
        Ok(())
    }
}
