//! Listing the menus of coming rounds on other cores.
//!
//! Contexts do not depend on the learner, so any thread can draw the next few and list their menus. The
//! thread that plays lists too whenever its own batch is not ready, and it never blocks: a round that
//! no one has listed in time is played as usual. So no result depends on the threads.

use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use super::menu_cache::is_same;
use super::world::as_context;
use super::{Contexts, World};
use crate::learner::Learner;
use crate::numeric::Rng;
use crate::problems::{ListOptions, Problem, Situation};
use crate::round::Menu;

/// A batch takes about this long to play, and has at most this many rounds.
const BATCH_TIME: Duration = Duration::from_micros(50);
const MAX_BATCH: u128 = 16;
const BATCHES_PER_THREAD: usize = 3;
/// How often a helper with nothing to do looks again before it sleeps, and for how long it does.
const SPINS: usize = 500;
const NAP: Duration = Duration::from_micros(50);

/// One round's problem, in its context and listed.
pub struct Listed {
    context: Vec<f64>,
    problem: Box<dyn Problem>,
    menu: Menu,
    is_ready: bool,
}

pub struct Batch {
    number: Option<u64>,
    rounds: Vec<Listed>,
}

/// Keeps what threads write to off each other's cache lines.
#[repr(align(128))]
struct Apart<T>(T);

pub struct Ahead {
    contexts: Contexts,
    options: ListOptions,
    /// Each thread lists into its own few, so that their scratch stays in its core's cache.
    batches: Vec<Apart<Mutex<Batch>>>,
    /// By a batch's number, modulo their count: where it was put.
    places: Vec<AtomicUsize>,
    size: u64,
    /// The round at which batch 0 starts.
    first: u64,
    /// The next batch that no one has taken, and the stream of its contexts.
    cursor: Apart<Mutex<(u64, Rng)>>,
    /// The batch being played.
    playing: Apart<AtomicU64>,
    is_over: Apart<AtomicBool>,
}

impl Ahead {
    /// `pace` is how long a round has taken so far.
    pub fn new(
        world: &World,
        learner: &Learner,
        options: ListOptions,
        threads: usize,
        pace: Duration,
    ) -> Self {
        let size = (BATCH_TIME.as_nanos() / pace.as_nanos().max(1)).clamp(1, MAX_BATCH) as u64;
        let listed = |_| {
            let problem = learner.problem.clone();
            let menu = Menu::new(learner.problem.shape().factors());
            Listed { context: Vec::new(), problem, menu, is_ready: false }
        };
        let batch =
            |_| Apart(Mutex::new(Batch { number: None, rounds: (0..size).map(listed).collect() }));
        Self {
            contexts: world.script.contexts.clone(),
            options,
            batches: (0..threads * BATCHES_PER_THREAD).map(batch).collect(),
            places: (0..threads * BATCHES_PER_THREAD).map(AtomicUsize::new).collect(),
            size,
            first: world.draws.round,
            cursor: Apart(Mutex::new((0, world.draws.contexts.clone()))),
            playing: Apart(AtomicU64::new(0)),
            is_over: Apart(AtomicBool::new(false)),
        }
    }

    /// Whether the world is at the start of the batch that is to be played next.
    pub fn follows(&self, world: &World) -> bool {
        world.draws.round == self.first + self.playing.0.load(Ordering::Relaxed) * self.size
    }

    /// Runs `play` while other threads list.
    pub fn beside<T>(&self, play: impl FnOnce() -> T) -> T {
        struct Ending<'a>(&'a AtomicBool);
        impl Drop for Ending<'_> {
            fn drop(&mut self) {
                self.0.store(true, Ordering::Relaxed);
            }
        }
        self.is_over.0.store(false, Ordering::Relaxed);
        std::thread::scope(|scope| {
            let _ending = Ending(&self.is_over.0);
            for thread in 1..self.batches.len() / BATCHES_PER_THREAD {
                // A thread that cannot start is not missed.
                _ = std::thread::Builder::new().spawn_scoped(scope, move || self.help(thread));
            }
            play()
        })
    }

    fn help(&self, thread: usize) {
        let mut idle = 0;
        while !self.is_over.0.load(Ordering::Relaxed) {
            idle = if self.list_next(thread) { 0 } else { idle + 1 };
            match idle {
                0 => {}
                1..SPINS => std::hint::spin_loop(),
                _ => std::thread::sleep(NAP),
            }
        }
    }

    fn place(&self, number: u64) -> &AtomicUsize {
        &self.places[(number % self.places.len() as u64) as usize]
    }

    fn lock(&self, place: usize) -> Option<MutexGuard<'_, Batch>> {
        self.batches[place].0.try_lock().ok()
    }

    /// Lists the first batch that no one has taken. Returns `false` if this thread has no room for it.
    fn list_next(&self, thread: usize) -> bool {
        let playing = self.playing.0.load(Ordering::Relaxed);
        let free = (thread * BATCHES_PER_THREAD..).take(BATCHES_PER_THREAD).find_map(|place| {
            Some(place).zip(self.lock(place).filter(|batch| batch.number < Some(playing)))
        });
        let Some((place, mut batch)) = free else { return false };
        let Ok(mut cursor) = self.cursor.0.try_lock() else { return false };
        let (number, rng) = &mut *cursor;
        self.place(*number).store(place, Ordering::Relaxed);
        for (round, listed) in (self.first + *number * self.size..).zip(&mut batch.rounds) {
            let is_drawn = self.contexts.draw(round, rng, &mut listed.context).unwrap_or(false);
            listed.is_ready = is_drawn && *number >= playing;
        }
        batch.number = Some(*number);
        *number += 1;
        drop(cursor);
        for Listed { context, problem, menu, is_ready } in
            batch.rounds.iter_mut().filter(|each| each.is_ready)
        {
            // The learner meets any error itself, when the round comes.
            let listing =
                Situation::new(&mut **problem, as_context(context)).and_then(|mut situation| {
                    situation.carry_over(menu);
                    situation.list(self.options, menu)
                });
            *is_ready = listing.is_ok();
        }
        true
    }

    /// Plays the next batch, round by round, for as long as `play` returns `Ok(true)`.
    pub fn play_batch<E>(
        &self,
        mut play: impl FnMut(Option<&mut Listed>) -> Result<bool, E>,
    ) -> Result<bool, E> {
        let number = self.playing.0.load(Ordering::Relaxed);
        let mut tries = 0;
        let mut batch = loop {
            let place = self.place(number).load(Ordering::Relaxed);
            let batch = self.lock(place).filter(|batch| batch.number == Some(number));
            if batch.is_some() || tries == SPINS {
                break batch;
            }
            if !self.list_next(0) {
                tries += 1;
                std::hint::spin_loop();
            }
        };
        for place in 0..self.size as usize {
            if !play(batch.as_mut().map(|batch| &mut batch.rounds[place]))? {
                return Ok(false);
            }
        }
        drop(batch);
        self.playing.0.store(number + 1, Ordering::Relaxed);
        Ok(true)
    }
}

impl Listed {
    /// The problem and its menu, if they are ready for this context.
    pub fn take(&mut self, context: &[f64]) -> Option<(&mut Box<dyn Problem>, &mut Menu)> {
        let is_ready = std::mem::take(&mut self.is_ready) && is_same(&self.context, context);
        is_ready.then_some((&mut self.problem, &mut self.menu))
    }
}
