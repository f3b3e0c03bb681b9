//! A game whose actions are patrols, seen by the coverage that they give.

use std::sync::Arc;

use super::levels::LevelSearch;
use super::{Attackers, Stakes, Teams};
use crate::regions::Rewards;

/// In such a game a target's column has two payoffs: in the rows that cover it, and in the others.
#[derive(Clone)]
pub struct Patrols {
    teams: Teams,
    actions: usize,
    /// For each target, an action that covers it and one that does not.
    rows: Arc<[[usize; 2]]>,
    attackers: Attackers,
    payoffs: Vec<[f64; 2]>,
    levels: LevelSearch,
}

impl Patrols {
    /// `is_covered` goes by target and then by action. There is no result if some target is covered
    /// by every action.
    pub fn new(actions: usize, is_covered: &[bool]) -> Option<Self> {
        let columns = || is_covered.chunks_exact(actions);
        let rows = columns().map(|column| {
            let row = |wanted| column.iter().position(|&is_covered| is_covered == wanted);
            Some([row(true)?, row(false)?])
        });
        let count = columns().filter(|column| column[0]).count();
        Some(Self {
            teams: Teams::new(count, &vec![1.0; columns().len()]),
            actions,
            rows: rows.collect::<Option<_>>()?,
            attackers: Attackers::default(),
            payoffs: Vec::new(),
            levels: LevelSearch::default(),
        })
    }

    /// The search of the levels, prepared for the game's tables.
    pub fn levels(&mut self, followers: &[f64], rewards: Rewards) -> &mut LevelSearch {
        self.read(followers);
        self.attackers.set(self.payoffs.as_flattened(), &self.teams);
        self.read(rewards.values);
        let stakes = Stakes { values: &self.payoffs, targets: self.teams.targets() };
        self.levels.prepare(&self.attackers, stakes, &self.teams);
        &mut self.levels
    }

    fn read(&mut self, table: &[f64]) {
        let columns = table.chunks_exact(self.actions).zip(self.rows.iter().cycle());
        self.payoffs.clear();
        self.payoffs.extend(columns.map(|(column, rows)| rows.map(|row| column[row])));
    }
}
