//! `ResponseUCB` and `Thompson` for a leader that does not know its payoffs.
//!
//! With the response seen, the problem factors. Responses teach the type mix, and a [`PayoffModel`]
//! the payoffs. The strategy played is the best under optimism on both, or under a draw of both.
//!
//! Rounds without a response go to OFUL on the vectors `h`, which chooses while they are the vast
//! majority.

use super::backlog::Backlog;
use super::kronecker_oful::KroneckerOful;
use super::mix_ucb::Sweep;
use super::payoff_model::PayoffModel;
use super::{Bandit, Choice, Draw, MAX_DIMENSION, PayoffGuide, Sampler, Width, mix_thompson};
use crate::beliefs::{self, Belief, Prior};
use crate::numeric::{LANES, Rng, Size, dot, one_at_a_time};
use crate::round::{Factors, Feedback, Menu};
use crate::{Result, ensure, with_size};

/// A round with its response teaches about as much as this many without.
const RESPONSE_WORTH: f64 = 20.0;
const UNKNOWN: &str = "built only where payoffs are unknown";

/// What both learn.
#[derive(Clone)]
pub struct Factored {
    pub(crate) belief: Box<dyn Belief>,
    pub(crate) model: PayoffModel,
    pub(crate) fallback: KroneckerOful,
    pub(crate) fallback_rounds: f64,
    pub(crate) mix: Vec<f64>,
}

impl Factored {
    /// A discount applies to the mix alone: it is the population that drifts, not the payoffs.
    pub fn new(shape: &Factors, prior: &Prior) -> Result<Self> {
        let fallback = KroneckerOful::new(
            Width::Practical,
            &Prior { discount: prior.discount, ..Prior::NONE },
        )?;
        let belief = beliefs::initial(shape.types, prior);
        Ok(Self {
            belief,
            model: PayoffModel::default(),
            fallback,
            fallback_rounds: 0.0,
            mix: Vec::new(),
        })
    }

    fn lacks_responses(&self) -> bool {
        self.fallback_rounds > RESPONSE_WORTH * self.model.count()
    }

    fn draw(&mut self, factors: &Factors, rng: &mut Rng) -> Result<Draw<'_>> {
        let payoffs = self.model.draw(factors, rng)?;
        mix_thompson::draw_mix(&mut *self.belief, rng, &mut self.mix);
        Ok(Draw { mix: &self.mix, payoffs })
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        let decision = feedback.decision;
        let factors = decision.factors.as_ref().expect(UNKNOWN);
        ensure!(
            feedback.response.is_some() || factors.dimension() <= MAX_DIMENSION,
            "response is needed: with unknown payoffs, learning without it needs types × actions × responses × features of at most {MAX_DIMENSION}, not {}",
            factors.dimension()
        );
        let factor = self.model.admit(factors)?;
        let Some((response, _)) = feedback.response else {
            self.fallback.centre_on(factors);
            self.fallback.observe(feedback)?;
            self.fallback_rounds += 1.0;
            return Ok(());
        };
        self.belief.observe(feedback);
        self.fallback.backlog.note_feedback();
        self.model.learn(decision, factors, factor, response[0], feedback.utility);
        Ok(())
    }
}

impl PayoffGuide for Factored {
    fn optimistic_payoffs(&mut self, factors: &Factors) -> Result<&[f64]> {
        self.model.bound(factors)
    }
}

/// A menu's utility vectors under a guess of the payoffs.
#[derive(Clone, Default)]
pub struct Guess {
    menu: Menu,
}

impl Guess {
    fn choose(&mut self, factors: &Factors, Draw { mix, payoffs }: Draw) -> Result<Choice> {
        mix_thompson::choose(mix, self.under(factors, payoffs))
    }

    fn under(&mut self, factors: &Factors, table: &[f64]) -> &mut Menu {
        let (menu, types) = (&mut self.menu, factors.types);
        menu.vectors.resize(factors.len(), types);
        with_size!(factors.actions, |n| {
            let (n, columns) = (n.get(), menu.vectors.columns_mut());
            let entries =
                factors.strategies.chunks(LANES * n).zip(factors.profiles.chunks(LANES * types));
            for ((strategies, profiles), block) in entries.zip(columns.chunks_exact_mut(types)) {
                let entries = strategies.chunks_exact(n).zip(profiles.chunks_exact(types));
                for (lane, (strategy, profile)) in (0..LANES).zip(entries) {
                    for (column, &response) in block.iter_mut().zip(profile) {
                        one_at_a_time();
                        let start = response as usize * n;
                        column.0[lane] = dot(strategy, &table[start..start + n]);
                    }
                }
            }
        });
        menu.vectors.seal();
        menu.refresh(true);
        menu
    }
}

#[derive(Clone)]
pub struct FactoredUcb {
    pub(crate) learned: Factored,
    pub(crate) sweep: Sweep,
    pub(crate) backlog: Backlog,
    pub(crate) guess: Guess,
}

impl FactoredUcb {
    pub fn new(learned: Factored) -> Self {
        Self {
            learned,
            sweep: Sweep::default(),
            backlog: Backlog::default(),
            guess: Guess::default(),
        }
    }
}

impl Bandit for FactoredUcb {
    fn recommend(&mut self, menu: &mut Menu, memo: &mut Vec<f64>) -> Result<Choice> {
        if self.learned.lacks_responses() {
            return self.learned.fallback.recommend(menu, memo);
        }
        let factors = menu.factors.as_ref().expect(UNKNOWN);
        let unknowns = (factors.types + factors.actions * factors.responses) as f64;
        let choice = match self.backlog.scatter(|| unknowns / (self.learned.model.count() + 1.0)) {
            Some(mut rng) => self.guess.choose(factors, self.learned.draw(factors, &mut rng)?)?,
            None => {
                let optimistic = self.guess.under(factors, self.learned.model.bound(factors)?);
                self.sweep.choose(&*self.learned.belief, optimistic)?
            }
        };
        self.backlog.note_decision();
        Ok(Choice::certain(choice.index))
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        self.learned.observe(feedback)?;
        self.backlog.note_feedback();
        Ok(())
    }

    fn belief(&self) -> Option<&dyn Belief> {
        Some(&*self.learned.belief)
    }

    fn belief_mut(&mut self) -> Option<&mut dyn Belief> {
        Some(&mut *self.learned.belief)
    }

    fn payoff_guide(&mut self) -> Option<&mut dyn PayoffGuide> {
        Some(&mut self.learned)
    }
}

#[derive(Clone)]
pub struct FactoredThompson {
    pub(crate) learned: Factored,
    pub(crate) rng: Rng,
    pub(crate) guess: Guess,
}

impl FactoredThompson {
    pub fn new(learned: Factored, rng: Rng) -> Self {
        Self { learned, rng, guess: Guess::default() }
    }
}

impl Sampler for FactoredThompson {
    fn draw(&mut self, factors: Option<&Factors>) -> Result<Draw<'_>> {
        self.learned.draw(factors.expect(UNKNOWN), &mut self.rng)
    }
}

impl Bandit for FactoredThompson {
    fn recommend(&mut self, menu: &mut Menu, memo: &mut Vec<f64>) -> Result<Choice> {
        if self.learned.lacks_responses() {
            return self.learned.fallback.recommend(menu, memo);
        }
        let factors = menu.factors.as_ref().expect(UNKNOWN);
        self.guess.choose(factors, self.learned.draw(factors, &mut self.rng)?)
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        self.learned.observe(feedback)
    }

    fn stream(&mut self) -> Option<&mut Rng> {
        Some(&mut self.rng)
    }

    fn belief(&self) -> Option<&dyn Belief> {
        Some(&*self.learned.belief)
    }

    fn belief_mut(&mut self) -> Option<&mut dyn Belief> {
        Some(&mut *self.learned.belief)
    }

    fn payoff_guide(&mut self) -> Option<&mut dyn PayoffGuide> {
        Some(&mut self.learned)
    }

    fn sampler(&mut self) -> Option<&mut dyn Sampler> {
        Some(self)
    }
}
