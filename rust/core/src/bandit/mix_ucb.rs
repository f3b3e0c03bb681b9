//! Optimism over the type mix: the practical OFUL inside a learner, and `ResponseUCB`.
//!
//! Both play the utility vector with the highest upper confidence bound. `ResponseUCB` also learns
//! from the follower's action, which the paper's leader sees and Algorithm 1 ignores.

use super::backlog::Backlog;
use super::{Bandit, Choice, mix_thompson};
use crate::Result;
use crate::beliefs::{self, Belief, Prior};
use crate::numeric::root_log;
use crate::round::{Feedback, Menu};

/// OFUL's width, in units of `√log t`. A narrower one gains a little where contexts vary, and now
/// and then locks onto a bad strategy where they do not.
const OFUL_WIDTH: f64 = 1.0;
/// The mean square of `ResponseUCB`'s radius, in standard errors.
const MEAN_SQUARE: f64 = 2.0;

/// `ResponseUCB`'s radius: narrow in most rounds, and in a few very wide.
///
/// Its square is spread exponentially over the rounds, so a strategy that looks `z` standard errors
/// worse gets a share `exp(-z² / MEAN_SQUARE)` of them. One radius for all rounds either gives up on
/// a strategy that was unlucky at first, or spends long on near ties. Multiples of the golden ratio
/// stand in for random numbers: they are as even on every seventh round as on all.
#[derive(Clone, Debug, Default)]
pub struct Sweep(pub(crate) u64);

impl Sweep {
    const STEP: u64 = 0x9E37_79B9_7F4A_7C15;

    /// The vector with the highest bound under this round's radius.
    pub fn choose(&mut self, belief: &dyn Belief, menu: &mut Menu) -> Result<Choice> {
        let phase = self.0.wrapping_add(Self::STEP);
        let tail = ((phase >> 11) + 1) as f64 / (1u64 << 53) as f64;
        let radius = (MEAN_SQUARE * -libm::log(tail)).sqrt();
        let index = belief.most_promising(menu, radius)?;
        self.0 = phase;
        Ok(Choice::certain(index))
    }
}

#[derive(Clone)]
pub struct MixUcb {
    pub(crate) belief: Box<dyn Belief>,
    /// Present in `ResponseUCB` alone.
    pub(crate) sweep: Option<Sweep>,
    pub(crate) backlog: Backlog,
    pub(crate) mix: Vec<f64>,
}

impl MixUcb {
    pub fn on_utilities(types: usize, prior: &Prior) -> Self {
        let (belief, backlog) = (beliefs::initial(types, prior), Backlog::default());
        Self { belief, sweep: None, backlog, mix: Vec::new() }
    }

    pub fn on_responses(types: usize, prior: &Prior) -> Self {
        Self { sweep: Some(Sweep::default()), ..Self::on_utilities(types, prior) }
    }
}

impl Bandit for MixUcb {
    fn recommend(&mut self, menu: &mut Menu, _memo: &mut Vec<f64>) -> Result<Choice> {
        let belief = &mut *self.belief;
        let variance = || belief.mix().len() as f64 / (belief.count() + 1.0);
        let index = if let Some(mut rng) = self.backlog.scatter(variance) {
            mix_thompson::draw_mix(belief, &mut rng, &mut self.mix);
            mix_thompson::choose(&self.mix, menu)?.index
        } else if let Some(sweep) = &mut self.sweep {
            sweep.choose(belief, menu)?.index
        } else {
            belief.most_promising(menu, OFUL_WIDTH * root_log(belief.count()))?
        };
        self.backlog.note_decision();
        Ok(Choice::certain(index))
    }

    fn observe(&mut self, feedback: &Feedback) -> Result<()> {
        let response = feedback.response.filter(|_| self.sweep.is_some());
        self.belief.observe(&Feedback { response, ..*feedback });
        self.backlog.note_feedback();
        Ok(())
    }

    fn belief(&self) -> Option<&dyn Belief> {
        Some(&*self.belief)
    }

    fn belief_mut(&mut self) -> Option<&mut dyn Belief> {
        Some(&mut *self.belief)
    }
}
