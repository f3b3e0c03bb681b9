//! `Thompson` in a learner: it draws a type mix from its belief, and plays what is best against it.
//! Like `ResponseUCB`, it learns from responses.

use super::{Bandit, Choice, Draw, Sampler};
use crate::beliefs::{self, Belief, Prior};
use crate::numeric::{Lanes, Rng};
use crate::round::{Factors, Feedback, Menu};
use crate::{Result, with_size};

/// The draws' share of the posterior's deviation. A smaller one gains a little where contexts vary,
/// and is slow to leave a bad strategy where they do not.
const SPREAD: f64 = 0.85;

/// Writes a round's mix.
pub(super) fn draw_mix(belief: &mut dyn Belief, rng: &mut Rng, mix: &mut Vec<f64>) {
    mix.resize(belief.mix().len(), 0.0);
    belief.draw(SPREAD, rng, mix);
}

/// The best vector against a mix, among those that none dominates.
pub(super) fn choose(mix: &[f64], menu: &mut Menu) -> Result<Choice> {
    let index = with_size!(mix.len(), |types| {
        menu.best(
            types,
            #[inline(always)]
            |block, _| Lanes::combine(block, mix),
        )
    })?;
    Ok(Choice { index, probability: None })
}

#[derive(Clone)]
pub struct MixThompson {
    pub(crate) belief: Box<dyn Belief>,
    pub(crate) rng: Rng,
    pub(crate) mix: Vec<f64>,
}

impl MixThompson {
    pub fn new(types: usize, prior: &Prior, rng: Rng) -> Self {
        Self { belief: beliefs::initial(types, prior), rng, mix: Vec::new() }
    }
}

impl Sampler for MixThompson {
    fn draw(&mut self, _factors: Option<&Factors>) -> Result<Draw<'_>> {
        draw_mix(&mut *self.belief, &mut self.rng, &mut self.mix);
        Ok(Draw { mix: &self.mix, payoffs: &[] })
    }
}

impl Bandit for MixThompson {
    fn recommend(&mut self, menu: &mut Menu, _memo: &mut Vec<f64>) -> Result<Choice> {
        choose(self.draw(None)?.mix, menu)
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        self.belief.observe(feedback);
        Ok(())
    }

    fn stream(&mut self) -> Option<&mut Rng> {
        Some(&mut self.rng)
    }

    fn belief(&self) -> Option<&dyn Belief> {
        Some(&*self.belief)
    }

    fn belief_mut(&mut self) -> Option<&mut dyn Belief> {
        Some(&mut *self.belief)
    }

    fn sampler(&mut self) -> Option<&mut dyn Sampler> {
        Some(self)
    }
}
