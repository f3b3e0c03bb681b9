//! The Stackelberg game of §2: the leader commits to a mixed strategy, and a follower answers.

mod followers;
mod list;
mod logit_bound;
mod solve;
mod undominated;
mod unknown_payoffs;

use std::any::Any;

use undominated::Undominated;

use crate::error::check_distribution;
use crate::numeric::{Rng, Size, Table, assign, dot, per_scale};
use crate::problems::coverage::Patrols;
use crate::problems::{
    Enumerate, Followers, Play, Problem, Rules, Shape, Solve, UnknownPayoffs, Varies,
};
use crate::regions::branching::Branching;
use crate::regions::{ExtremePoints, Hedger, Layout, Preferences, Profiles, Rewards, Ties, Walk};
use crate::round::{Decision, Event, Outlook};
use crate::{Context, Result, ensure, with_size};

/// Tables hold one column of `A` payoffs per follower action, type after type.
#[derive(Clone, Default)]
pub struct Game {
    shape: Shape,
    /// `None` where the leader does not know its payoffs.
    leader: Option<Table>,
    leader_per_type: bool,
    followers: Table,
    layout: Layout,
    ties: Ties,
    preferences: Preferences,
    points: ExtremePoints,
    /// What `points` holds for the current follower payoffs, if anything.
    listed: Option<Profiles>,
    /// Present if the last listing left out dominated actions.
    undominated: Option<Box<Undominated>>,
    /// Present in a security game.
    patrols: Option<Box<Patrols>>,
    branching: Branching,
    walk: Walk,
    hedger: Hedger,
    /// Stands in for unknown payoffs in a search.
    random_payoffs: Vec<f64>,
}

impl Game {
    /// `responses` counts each type's actions.
    pub fn new(
        actions: usize,
        responses: &[usize],
        leader: Option<Table>,
        leader_per_type: bool,
        followers: Table,
        ties: Ties,
    ) -> Self {
        let mut preferences = Preferences::new(actions, responses);
        if followers.is_constant() {
            preferences.set(&followers);
        }
        let varies = match (followers.is_constant(), leader.iter().all(Table::is_constant)) {
            (true, true) => Varies::Nothing,
            (true, false) if ties != Ties::Leader => Varies::Utilities,
            _ => Varies::Responses,
        };
        let unknown_columns = leader.is_none().then(|| preferences.most_actions());
        let sized = Shape { types: responses.len(), strategy_len: actions, ..Shape::default() };
        let shape = Shape { varies, unknown_columns, ..sized };
        let layout = Layout::new(actions, responses.iter().copied());
        Self {
            shape,
            leader,
            leader_per_type,
            followers,
            layout,
            ties,
            preferences,
            ..Self::default()
        }
    }

    /// Makes it a security game: each response attacks a target, and each payoff depends only on whether
    /// the action covers that. `is_covered` goes by target and then by action.
    pub fn covering(mut self, is_covered: &[bool]) -> Self {
        let actions = self.shape.strategy_len;
        let payoff = |entry: usize| (2 * (entry / actions)) as u32 + u32::from(is_covered[entry]);
        self.layout.payoffs = (0..is_covered.len()).map(payoff).collect();
        self.patrols = Patrols::new(actions, is_covered).map(Box::new);
        self
    }
}

#[inline(always)]
fn rewards(leader: &Option<Table>, per_type: bool) -> Option<Rewards<'_>> {
    leader.as_ref().map(|table| Rewards { values: table.values(), per_type })
}

impl Problem for Game {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn set_context(&mut self, context: Context) -> Result<()> {
        if let Some(leader) = &mut self.leader {
            leader.set_context(context)?;
        }
        if !self.followers.is_constant() {
            self.listed = None;
            self.followers.set_context(context)?;
            self.preferences.set(&self.followers);
        }
        Ok(())
    }

    fn check_strategy(&self, name: &str, strategy: &[f64]) -> Result<()> {
        let given = strategy.len();
        let actions = self.shape.strategy_len;
        ensure!(
            given == actions,
            "{name} must have {actions} entries, one per leader action, but has {given}"
        );
        check_distribution(name, strategy)
    }

    fn assess(&self, strategy: &[f64], outlook: &mut Outlook) {
        let preferences = &self.preferences;
        let types = self.shape.types;
        let rewards = rewards(&self.leader, self.leader_per_type);
        let scale = self.leader.as_ref().map_or(0.0, Table::half_range);
        let unit = if scale > 0.0 { per_scale(scale) } else { 0.0 };
        let known = if rewards.is_some() { types } else { 0 };
        outlook.scale = scale;
        outlook.responses.resize(types, 0);
        outlook.utilities.resize(known, 0.0);
        outlook.variances.resize(known, 0.0);
        with_size!(strategy.len(), |n| {
            let strategy = &strategy[..n.get()];
            match rewards {
                Some(rewards) if self.ties == Ties::Leader => {
                    for (kind, response) in outlook.responses.iter_mut().enumerate() {
                        *response = preferences.respond_kindly(n, kind, strategy, rewards) as u32;
                    }
                }
                _ => preferences.respond_all(n, strategy, &mut outlook.responses),
            }
            if let Some(rewards) = rewards {
                let answers = preferences.all_columns().zip(&outlook.responses);
                let moments = outlook.utilities.iter_mut().zip(&mut outlook.variances);
                for ((columns, &response), (utility, variance)) in answers.zip(moments) {
                    let payoffs = rewards.against(n, columns.start, response as usize);
                    let mean = dot(payoffs, strategy);
                    let square = |payoff: f64| ((payoff - mean) * unit).powi(2);
                    *utility = mean;
                    *variance = payoffs.iter().zip(strategy).map(|(&u, x)| x * square(u)).sum();
                }
            }
        })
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

    fn borrow_work(&mut self, other: &dyn Problem) {
        if let Some(other) = (other as &dyn Any).downcast_ref::<Self>()
            && (self.listed.is_none() && other.listed.is_some())
            && self.preferences.is_same(&other.preferences)
            && self.points.borrow(&other.points, &self.preferences, self.ties)
        {
            self.listed = Some(Profiles::Favourite);
        }
    }

    fn enumerator(&mut self) -> Option<&mut dyn Enumerate> {
        Some(self)
    }

    fn expect_draws(&mut self) {
        self.take_draws();
    }

    fn unknown_payoffs(&mut self) -> Option<&mut dyn UnknownPayoffs> {
        self.shape.unknowns.is_some().then_some(self)
    }
}

impl Rules for Game {
    fn random_strategy(&self, rng: &mut Rng, strategy: &mut [f64]) {
        rng.simplex(strategy);
    }

    fn draw_action(&self, decision: &mut Decision, rng: &mut Rng) {
        decision.action = Some(rng.choose(&decision.strategy));
    }

    fn play(
        &self,
        Play { decision, outlook, kind }: Play,
        rng: &mut Rng,
        response: &mut Vec<u32>,
    ) -> f64 {
        let strategy = &decision.strategy;
        let action = decision.action.unwrap_or_else(|| rng.choose(strategy));
        let answer = outlook.answer(kind, self.layout.width, rng);
        assign(response, &[answer]);
        let rewards = rewards(&self.leader, self.leader_per_type)
            .expect("a simulation's world knows its payoffs");
        rewards.against(strategy.len(), self.preferences.columns(kind).start, answer as usize)
            [action]
    }

    fn explain(&self, outlook: &Outlook, response: &[u32], event: &mut Event) -> Result<()> {
        event.set_actions(&outlook.responses, response, self.preferences.most_actions())?;
        event.is_complete = !outlook.chances.is_empty() && !self.leader_per_type;
        Ok(())
    }
}
