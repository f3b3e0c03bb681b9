//! Whether the followers' tables are taken at their word.

/// Fewer responses past the stated error may be slips of the pen.
const LEAST_MISFITS: u64 = 3;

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
    /// The responses seen, up to the one that refuted the tables or their stated error.
    pub(crate) responses: u64,
    pub(crate) is_refuted: bool,
    /// The responses that no error within the stated one explains.
    pub(crate) misfits: u64,
}

impl Trust {
    pub fn new(stance: Stance) -> Self {
        Self { stance, responses: 0, is_refuted: false, misfits: 0 }
    }

    pub fn refuted_at(&self) -> Option<u64> {
        self.is_refuted.then_some(self.responses)
    }

    /// Whether a response that fits no type would refute the tables.
    #[inline]
    pub fn is_at_stake(&self) -> bool {
        self.stance == Stance::Wary && !self.is_refuted
    }

    pub fn note_rough_response(&mut self, fits: bool) {
        self.misfits = self.misfits.saturating_add(u64::from(!fits));
        if !self.is_refuted {
            self.responses = self.responses.saturating_add(1);
            self.is_refuted = self.misfits >= LEAST_MISFITS;
        }
    }

    #[inline]
    pub fn note_response(&mut self, is_explained: bool) {
        if self.is_at_stake() {
            self.responses = self.responses.saturating_add(1);
            self.is_refuted = !is_explained;
        }
    }
}
