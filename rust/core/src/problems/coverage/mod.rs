//! A security game stated by each target's chance of cover (Kiekintveld et al., 2009).
//!
//! The defender's sets of targets are never listed, so neither the targets nor the teams are limited by
//! their number. Tables hold, type after type and target after target, a payoff when the target is
//! covered and one when it is not.

mod attackers;
mod followers;
mod hedge;
mod levels;
mod needs;
mod patrols;
mod solve;
mod teams;
mod tree;

use attackers::Attackers;
use hedge::Hedge;
pub(super) use patrols::Patrols;
use solve::Solver;
pub use teams::Teams;

use crate::numeric::{Rng, Table, assign, larger, per_scale};
use crate::problems::{Followers, Play, Problem, Rules, Shape, Solve, Varies};
use crate::regions::{Layout, Ties};
use crate::round::{Decision, Event, Outlook};
use crate::{Context, Result};

#[derive(Clone)]
pub struct Coverage {
    teams: Teams,
    /// It may hold one type's payoffs for all.
    defender: Table,
    table: Table,
    layout: Layout,
    ties: Ties,
    attackers: Attackers,
    solver: Solver,
    hedge: Hedge,
}

/// The defender's payoffs, covered and not.
#[derive(Clone, Copy)]
struct Stakes<'a> {
    values: &'a [[f64; 2]],
    targets: usize,
}

impl<'a> Stakes<'a> {
    #[inline]
    fn new(defender: &'a Table, teams: &Teams) -> Self {
        Self { values: defender.values().as_chunks().0, targets: teams.targets() }
    }

    #[inline]
    fn against(self, kind: usize) -> &'a [[f64; 2]] {
        let start = if self.values.len() > self.targets { kind * self.targets } else { 0 };
        &self.values[start..][..self.targets]
    }
}

#[inline]
fn expected([covered, uncovered]: [f64; 2], cover: f64) -> f64 {
    cover * covered + (1.0 - cover) * uncovered
}

impl Coverage {
    pub fn new(types: usize, teams: Teams, defender: Table, table: Table, ties: Ties) -> Self {
        let layout = Layout { stride: 2, ..Layout::new(2, (0..types).map(|_| teams.targets())) };
        let (mut attackers, solver, hedge): (Attackers, _, _) = Default::default();
        if table.is_constant() {
            attackers.set(table.values(), &teams);
        }
        Self { teams, defender, table, layout, ties, attackers, solver, hedge }
    }

    fn stakes(&self) -> Stakes<'_> {
        Stakes::new(&self.defender, &self.teams)
    }

    /// What the defender would earn if each type attacked where that pays most.
    fn ceiling(&self, mix: &[f64]) -> f64 {
        let most = |kind| {
            let stakes = self.stakes().against(kind).iter().zip(&*self.teams.limits);
            stakes.fold(f64::MIN, |most, (&stakes, &limit)| {
                larger(larger(expected(stakes, limit), stakes[1]), most)
            })
        };
        mix.iter().enumerate().map(|(kind, share)| share * most(kind)).sum()
    }
}

impl Problem for Coverage {
    fn shape(&self) -> Shape {
        let is_constant = self.table.is_constant() && self.defender.is_constant();
        let varies = if is_constant { Varies::Nothing } else { Varies::Responses };
        Shape {
            types: self.layout.types(),
            strategy_len: self.teams.targets(),
            varies,
            ..Shape::default()
        }
    }

    fn set_context(&mut self, context: Context) -> Result<()> {
        self.defender.set_context(context)?;
        if !self.table.is_constant() {
            self.table.set_context(context)?;
            self.attackers.set(self.table.values(), &self.teams);
        }
        Ok(())
    }

    fn check_strategy(&self, name: &str, strategy: &[f64]) -> Result<()> {
        self.teams.check(name, strategy)
    }

    fn assess(&self, strategy: &[f64], outlook: &mut Outlook) {
        let Outlook { utilities, variances, scale, responses, .. } = outlook;
        *scale = self.defender.half_range();
        let unit = if *scale > 0.0 { per_scale(*scale) } else { 0.0 };
        utilities.clear();
        variances.clear();
        responses.clear();
        for kind in 0..self.layout.types() {
            let stakes = self.stakes().against(kind);
            let attacker = self.attackers.of(kind);
            let earned = |target: usize| expected(stakes[target], strategy[target]);
            let mut target = attacker.respond(strategy);
            if self.ties == Ties::Leader {
                let best = target;
                for rival in
                    (0..strategy.len()).filter(|&rival| attacker.ties(rival, best, strategy))
                {
                    target = if earned(rival) > earned(target) { rival } else { target };
                }
            }
            let cover = strategy[target];
            let gain = stakes[target][0] - stakes[target][1];
            utilities.push(earned(target));
            variances.push((cover * (1.0 - cover)).abs() * (gain * unit).powi(2));
            responses.push(target as u32);
        }
    }

    fn with_teams(&self, teams: &Teams) -> Option<Box<dyn Problem>> {
        let [defender, table] = [&self.defender, &self.table].map(Table::clone);
        Some(Box::new(Self::new(self.layout.types(), teams.clone(), defender, table, self.ties)))
    }

    fn rules(&self) -> &dyn Rules {
        self
    }

    fn followers(&self) -> Option<&dyn Followers> {
        Some(self)
    }

    fn solver(&mut self) -> &mut dyn Solve {
        self
    }
}

impl Rules for Coverage {
    fn random_strategy(&self, rng: &mut Rng, strategy: &mut [f64]) {
        self.teams.random_coverage(rng, strategy);
    }

    fn draw_action(&self, decision: &mut Decision, rng: &mut Rng) {
        self.teams.draw_patrol(&decision.strategy, rng, &mut decision.patrol);
    }

    fn play(
        &self,
        Play { decision, outlook, kind }: Play,
        rng: &mut Rng,
        response: &mut Vec<u32>,
    ) -> f64 {
        let target = outlook.answer(kind, self.teams.targets(), rng);
        assign(response, &[target]);
        let is_open = decision.patrol.binary_search(&target).is_err();
        self.stakes().against(kind)[target as usize][usize::from(is_open)]
    }

    fn explain(&self, outlook: &Outlook, response: &[u32], event: &mut Event) -> Result<()> {
        event.set_actions(&outlook.responses, response, self.teams.targets())?;
        event.is_complete =
            !outlook.chances.is_empty() && self.stakes().values.len() == self.teams.targets();
        Ok(())
    }
}
