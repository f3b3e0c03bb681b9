//! The Stackelberg game of §2: the leader commits to a mixed strategy, and a follower answers.

use super::undominated::Undominated;
use super::{Evidence, Outlook, Play, Problem};
use crate::candidates::Search;
use crate::error::check_distribution;
use crate::geometry::{ExtremePoints, Listing, Preferences, Rewards, Ties};
use crate::linalg::{Size, assign, dot, per_scale};
use crate::menu::{Factors, Menu};
use crate::random::Rng;
use crate::search::{Landscape, Walk};
use crate::table::Table;
use crate::{Context, Error, Result, ensure, with_size};

/// Tables hold one column of `A` payoffs per follower action, type after type.
#[derive(Clone)]
pub struct Game {
    /// `None` where the leader does not know its payoffs.
    leader: Option<Table>,
    leader_per_type: bool,
    followers: Table,
    ties: Ties,
    preferences: Preferences,
    points: ExtremePoints,
    /// What `points` holds for the current follower payoffs, if anything.
    listed: Option<Listing>,
    /// Present if the last listing left out dominated actions.
    undominated: Option<Box<Undominated>>,
    walk: Walk,
    /// Stands in for unknown payoffs in a search.
    guess: Vec<f64>,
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
        let (points, undominated, walk, guess) = Default::default();
        Self {
            leader,
            leader_per_type,
            followers,
            ties,
            preferences,
            points,
            listed: None,
            undominated,
            walk,
            guess,
        }
    }
}

#[inline(always)]
fn rewards(leader: &Option<Table>, per_type: bool) -> Option<Rewards<'_>> {
    leader.as_ref().map(|table| Rewards { values: table.values(), per_type })
}

impl Problem for Game {
    fn boxed_clone(&self) -> Box<dyn Problem> {
        Box::new(self.clone())
    }

    fn types(&self) -> usize {
        self.preferences.types()
    }

    fn strategy_len(&self) -> usize {
        self.preferences.dimension()
    }

    fn is_constant(&self) -> bool {
        self.followers.is_constant() && self.leader.iter().all(Table::is_constant)
    }

    fn has_constant_responses(&self) -> bool {
        self.followers.is_constant() && (self.ties != Ties::Leader || self.is_constant())
    }

    fn factors(&self) -> Option<Factors> {
        let factors =
            || Factors::new(self.types(), self.strategy_len(), self.preferences.most_actions());
        self.leader.is_none().then(factors)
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

    fn list(&mut self, prune: bool, menu: &mut Menu) -> Result<()> {
        let listing =
            if prune && self.leader.is_some() { Listing::Favourite } else { Listing::All };
        self.undominated = None;
        if self.listed != Some(listing) {
            self.listed = None;
            // An enumeration that was given up holds much memory, and a search follows it.
            self.points
                .enumerate(&self.preferences, self.ties, listing)
                .inspect_err(|_| self.points = ExtremePoints::default())?;
            self.listed = Some(listing);
        }
        if let Some(rewards) = rewards(&self.leader, self.leader_per_type) {
            self.points.utilities(&self.preferences, rewards, &mut menu.vectors);
        } else if let Some(factors) = &mut menu.factors {
            factors.clear();
            for index in 0..self.points.len() {
                let response = |kind| self.points.response(&self.preferences, index, kind) as u32;
                factors.push(self.points.vertex(index), (0..self.types()).map(response));
            }
        }
        Ok(())
    }

    fn be_thrifty(&mut self) {
        self.points.be_thrifty();
    }

    fn list_undominated(&mut self, prune: bool, menu: &mut Menu) -> Result<()> {
        let Some(rewards) = rewards(&self.leader, self.leader_per_type) else {
            return Err(Error::Invalid(
                "drop_dominated=True needs the leader's payoffs, but leader is None".into(),
            ));
        };
        let listing = if prune { Listing::Favourite } else { Listing::All };
        let smaller =
            self.undominated.get_or_insert_with(|| Box::new(Undominated::new(&self.preferences)));
        smaller.list(&self.preferences, rewards, self.ties, listing, &mut menu.vectors)
    }

    fn realise(&mut self, index: usize, strategy: &mut [f64]) {
        if let Some(smaller) = &mut self.undominated {
            return smaller.realise(self.ties, index, strategy);
        }
        let rewards = rewards(&self.leader, self.leader_per_type);
        self.points.realise(&self.preferences, self.ties, rewards, index, strategy);
    }

    fn search(
        &mut self,
        mixes: &[f64],
        search: &mut Search,
        strategies: &mut Vec<f64>,
    ) -> Result<()> {
        let Self { preferences, walk, guess, ties, .. } = self;
        let rewards = rewards(&self.leader, self.leader_per_type).unwrap_or_else(|| {
            // With no estimate to go by, random payoffs give a spread of extreme points.
            assign(guess, &search.payoffs);
            guess.resize_with(preferences.dimension() * preferences.most_actions(), || {
                search.rng.uniform()
            });
            Rewards { values: guess, per_type: false }
        });
        walk.search(Landscape { preferences, rewards, ties: *ties }, mixes, search, strategies)
    }

    fn check_strategy(&self, name: &str, strategy: &[f64]) -> Result<()> {
        let (given, actions) = (strategy.len(), self.strategy_len());
        ensure!(
            given == actions,
            "{name} must have {actions} entries, one per leader action, but has {given}"
        );
        check_distribution(name, strategy)
    }

    fn random_strategy(&self, rng: &mut Rng, strategy: &mut [f64]) {
        rng.simplex(strategy);
    }

    fn assess(&self, strategy: &[f64], outlook: &mut Outlook) {
        let (preferences, types) = (&self.preferences, self.types());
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

    fn draw_action(&self, strategy: &[f64], rng: &mut Rng) -> Option<usize> {
        Some(rng.choose(strategy))
    }

    fn play(
        &self,
        Play { strategy, action, outlook, kind }: Play,
        rng: &mut Rng,
        response: &mut Vec<u32>,
    ) -> f64 {
        let (answer, action) =
            (outlook.responses[kind], action.unwrap_or_else(|| rng.choose(strategy)));
        assign(response, &[answer]);
        let rewards = rewards(&self.leader, self.leader_per_type)
            .expect("a simulation's world knows its payoffs");
        rewards.against(strategy.len(), self.preferences.columns(kind).start, answer as usize)
            [action]
    }

    fn explain(&self, outlook: &Outlook, response: &[u32], evidence: &mut Evidence) -> Result<()> {
        let count = self.preferences.most_actions();
        ensure!(
            matches!(response, [action] if (*action as usize) < count),
            "response must be a follower action from 0 to {}, but is {}",
            count - 1,
            response.first().unwrap_or(&0)
        );
        evidence.set_actions(&outlook.responses, response[0], count);
        Ok(())
    }
}
