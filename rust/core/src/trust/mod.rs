//! Whether the followers' tables are taken at their word, and what is played in if they are not.

mod doubt;
mod watch;

pub use doubt::Doubt;
pub use watch::Watch;

use crate::Result;
use crate::problem::Problem;
use crate::round::Evidence;

/// What the user says of the tables.
#[derive(Clone, Copy, PartialEq)]
pub enum Stance {
    /// They are right, whatever is seen.
    Certain,
    /// They are right until a response fits no type.
    Wary,
    /// The same, or until the responses at near ties are too odd for a steady mix of types.
    Watchful,
    /// They are off by about this share.
    Rough(f64),
}

#[derive(Clone)]
pub struct Trust {
    pub(crate) stance: Stance,
    /// Present while the first responses are being watched.
    pub(crate) watch: Option<Watch>,
    pub(crate) doubt: Option<Box<Doubt>>,
    pub(crate) standing: Standing,
    /// The responses seen until the tables were refuted.
    pub(crate) responses: u64,
}

/// What the responses have said of tables that were trusted.
#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    Unchallenged,
    /// The watch has spoken. That proves nothing, since types may come in any order.
    Suspect,
    /// A response fit no type.
    Refuted,
}

impl Trust {
    pub fn new(problem: &dyn Problem, stance: Stance) -> Result<Self> {
        let watches = stance == Stance::Watchful && !problem.shape().is_blurred();
        let doubt = match stance {
            Stance::Rough(error) => Some(Box::new(Doubt::new(problem, Some(error))?)),
            _ => None,
        };
        let (watch, standing) = (watches.then(Watch::default), Standing::Unchallenged);
        Ok(Self { stance, watch, doubt, standing, responses: 0 })
    }

    /// The number of the response that refuted the tables, if one has.
    pub fn refuted_at(&self) -> Option<u64> {
        (self.standing == Standing::Refuted).then_some(self.responses)
    }

    /// Whether a part of the saved belief was not finite, and has started again.
    pub fn was_mended(&self) -> bool {
        self.doubt.as_ref().is_some_and(|doubt| doubt.belief.was_mended)
    }

    pub fn is_doubting(&self) -> bool {
        self.doubt.is_some()
    }

    /// Weighs a response, which some type would give under the tables if it is `explained`.
    #[inline]
    pub(crate) fn weigh(
        &mut self,
        problem: &dyn Problem,
        ties: &[u64],
        evidence: &Evidence,
        explained: bool,
    ) {
        if !matches!(self.stance, Stance::Wary | Stance::Watchful)
            || self.standing == Standing::Refuted
        {
            return;
        }
        self.responses += 1;
        if !explained {
            self.challenge(problem, Standing::Refuted);
        } else if let Some(watch) = self.watch.as_mut().filter(|_| !ties.is_empty()) {
            match watch.observe(problem.followers().layout(), ties, evidence) {
                Some(true) => self.challenge(problem, Standing::Suspect),
                Some(false) => self.watch = None,
                None => {}
            }
        }
    }

    /// Tables that are too large to doubt go on being played by.
    #[cold]
    pub(crate) fn challenge(&mut self, problem: &dyn Problem, standing: Standing) {
        (self.watch, self.standing) = (None, standing);
        if self.doubt.is_none() {
            self.doubt = Doubt::new(problem, None).ok().map(Box::new);
        }
    }
}
