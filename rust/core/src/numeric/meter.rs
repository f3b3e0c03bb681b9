//! Limits on a solve: work, which a seed reproduces, and time, which it does not.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// The work between two looks at the clock.
const SLICE: usize = 1_000_000;

/// A user's time limit, which another thread can cut short.
pub struct Clock {
    deadline: Option<Instant>,
    is_cancelled: AtomicBool,
}

impl Clock {
    pub fn new(seconds: f64) -> Self {
        let span = Duration::try_from_secs_f64(seconds).ok();
        let deadline = span.and_then(|span| Instant::now().checked_add(span));
        Self { deadline, is_cancelled: AtomicBool::new(false) }
    }

    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether more than `seconds` are left.
    pub fn has(&self, seconds: f64) -> bool {
        let left = |deadline: Instant| deadline.saturating_duration_since(Instant::now());
        !self.is_cancelled.load(Ordering::Relaxed)
            && self.deadline.is_none_or(|deadline| left(deadline).as_secs_f64() > seconds)
    }
}

/// Counts work, in units of a nanosecond or two. Once `work` is used up, it goes on only while a
/// clock, if there is one, has time left.
pub struct Meter<'a> {
    left: usize,
    clock: Option<&'a Clock>,
}

impl<'a> Meter<'a> {
    pub fn new(work: usize, clock: Option<&'a Clock>) -> Self {
        Self { left: work.max(1), clock }
    }

    #[inline(always)]
    pub fn spend(&mut self, work: usize) {
        if work < self.left {
            self.left -= work;
        } else {
            self.clock = self.clock.filter(|clock| clock.has(0.0));
            self.left = if self.clock.is_some() { SLICE } else { 0 };
        }
    }

    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.left == 0
    }
}
