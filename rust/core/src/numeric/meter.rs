//! Limits on a solve: work, which a seed reproduces, and time, which it does not.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// The work between two looks at the clock.
const SLICE: usize = 1_000_000;

/// How far past its limit a method may run that needs to finish for any result to be good.
const GRACE: Duration = Duration::from_millis(300);

thread_local! {
    static GOVERNING: RefCell<Option<Arc<Clock>>> = const { RefCell::new(None) };
}

/// Whether the clock that governs this thread, if one does, is cancelled or well past its limit. Local
/// searches then stop with what they have. None governs a simulation, so a seed still fixes a run.
pub fn is_overdue() -> bool {
    GOVERNING.with_borrow(|clock| {
        clock.as_ref().is_some_and(|clock| {
            clock.is_cancelled.load(Ordering::Relaxed)
                || clock.deadline.is_some_and(|deadline| deadline.elapsed() > GRACE)
        })
    })
}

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

    /// Does some work on a thread of its own, for which it then answers [`is_overdue`].
    pub fn govern<T>(self: Arc<Self>, work: impl FnOnce(&Self) -> T) -> T {
        GOVERNING.set(Some(self.clone()));
        work(&self)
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
