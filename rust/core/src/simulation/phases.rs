//! Sources of types that take turns.

use std::ops::Range;

use super::Types;

/// Each source in turn for its rounds, over and over.
#[derive(Clone)]
pub struct Phases {
    pub(super) phases: Vec<Phase>,
    /// The rounds in which each has one turn.
    cycle: u64,
}

#[derive(Clone)]
pub(super) struct Phase {
    pub types: Types,
    /// Its rounds within a cycle.
    rounds: Range<u64>,
    /// Its part of what the adversaries remember.
    pub memory: Range<usize>,
}

impl Phases {
    /// There is at least one source, each has at least one round, and their sum does not overflow.
    pub fn new(sources: Vec<(Types, u64)>, type_count: usize) -> Self {
        let mut phases = Vec::new();
        let mut cycle = 0;
        let mut remembered = 0;
        for (types, rounds) in sources {
            let memory = remembered..remembered + types.memory_len(type_count);
            remembered = memory.end;
            phases.push(Phase { types, rounds: cycle..cycle + rounds, memory });
            cycle += rounds;
        }
        Self { phases, cycle }
    }

    /// The phase of a round, and how many rounds its source has played before.
    pub(super) fn locate(&self, round: u64) -> (usize, u64) {
        let within = round % self.cycle;
        let place = self.phases.partition_point(|phase| phase.rounds.end <= within);
        let Range { start, end } = self.phases[place].rounds;
        (place, round / self.cycle * (end - start) + within - start)
    }
}
