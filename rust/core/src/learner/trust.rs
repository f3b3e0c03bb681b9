//! Whether the followers' tables are taken at their word.

/// What the user says of the tables.
#[derive(Clone, Copy, PartialEq)]
pub enum Stance {
    /// They are right, whatever is seen.
    Certain,
    /// They are right until a response fits no type.
    Wary,
    /// They are off by about this share.
    Rough(f64),
}

impl Stance {
    /// From the argument `follower_error`.
    pub fn new(error: Option<f64>) -> Self {
        match error {
            None => Self::Wary,
            Some(0.0) => Self::Certain,
            Some(error) => Self::Rough(error),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Trust {
    pub(crate) stance: Stance,
    /// The responses that a wary learner has seen, up to the one that refuted its tables.
    pub(crate) responses: u64,
    pub(crate) is_refuted: bool,
}

impl Trust {
    pub fn new(stance: Stance) -> Self {
        Self { stance, responses: 0, is_refuted: false }
    }

    pub fn refuted_at(&self) -> Option<u64> {
        self.is_refuted.then_some(self.responses)
    }

    /// Whether a response that fits no type would refute the tables.
    #[inline]
    pub fn is_at_stake(&self) -> bool {
        self.stance == Stance::Wary && !self.is_refuted
    }

    #[inline]
    pub fn note_response(&mut self, is_explained: bool) {
        if self.is_at_stake() {
            self.responses = self.responses.saturating_add(1);
            self.is_refuted = !is_explained;
        }
    }
}
