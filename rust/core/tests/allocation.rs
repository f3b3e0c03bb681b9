//! Once its scratch has grown, a simulated round allocates nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Arc;
use std::time::Duration;

use stackel_core::bandit::{Spec, Width};
use stackel_core::candidates::Source;
use stackel_core::geometry::Ties;
use stackel_core::learner::{Learner, setting};
use stackel_core::mix::Prior;
use stackel_core::policy::Policy;
use stackel_core::problem::{Auction, Game, Persuasion, Problem};
use stackel_core::random::Rng;
use stackel_core::simulation::{Contexts, Plan, Simulation, Types};
use stackel_core::table::Table;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call is passed on to the system's allocator. Growing goes through `alloc`.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const TYPES: usize = 3;
const ACTIONS: usize = 3;
const FEATURES: usize = 2;
const ROUNDS: u64 = 1000;
const UNKNOWN: Ties = Ties::Unknown { delta: 1e-6 };

fn numbers(len: usize, seed: u64) -> Vec<f64> {
    let mut rng = Rng::new(seed);
    (0..len).map(|_| rng.uniform()).collect()
}

fn table(len: usize) -> Table {
    Table::linear("table", numbers(len * FEATURES, len as u64), numbers(len, 0))
}

fn game(is_known: bool, ties: Ties) -> Box<dyn Problem> {
    let (leader, followers) = (table(ACTIONS * ACTIONS), table(TYPES * ACTIONS * ACTIONS));
    Box::new(Game::new(
        ACTIONS,
        &[ACTIONS; TYPES],
        is_known.then_some(leader),
        false,
        followers,
        ties,
    ))
}

/// The allocations in the first rounds of a run, and in as many after them.
fn count(problem: Box<dyn Problem>, spec: &Spec, source: Source, types: Types) -> [usize; 2] {
    let world = problem.factors().map(|_| game(true, UNKNOWN));
    let bandit = spec.build(&setting(&*problem), &Prior::NONE, Rng::new(0)).unwrap();
    let mut learner =
        Learner::new(problem, source, Policy::Bandit(bandit), &Prior::NONE, Rng::new(1));
    // Scratch follows the largest menu so far, so the contexts repeat.
    let rows = Arc::new(numbers(10 * FEATURES, 2));
    let contexts = Contexts::Resample { rows, features: FEATURES };
    let rounds = Some(3 * ROUNDS);
    let plan = Plan { contexts, types, rounds, world, per_context: false, journal: None, seed: 3 };
    let mut simulation = Simulation::new(plan, &learner).unwrap();
    [ROUNDS, 2 * ROUNDS].map(|until| {
        let before = ALLOCATIONS.get();
        while simulation.record().rounds.last() < Some(&until) {
            simulation.advance(&mut learner, Duration::ZERO).unwrap();
        }
        ALLOCATIONS.get() - before
    })
}

fn check(problem: impl Fn() -> Box<dyn Problem>, source: &Source, types: &Types) {
    let ftrl = Spec::Ftrl { horizon: None, seed: None };
    let fixed = Spec::Oful(Width::Fixed { width: 1.0, regularization: 1.0 });
    for spec in [Spec::ResponseUcb, Spec::Oful(Width::Practical), fixed, ftrl] {
        let [first, later] = count(problem(), &spec, source.clone(), types.clone());
        assert!(first > 0, "the counter missed the growth of the scratch");
        assert_eq!(later, 0, "{spec:?}");
    }
}

fn drawn() -> Types {
    Types::Categorical(vec![0.5, 0.3, 0.2])
}

#[test]
fn games() {
    check(|| game(true, UNKNOWN), &Source::Automatic, &drawn());
    check(|| game(true, Ties::Leader), &Source::Exact { prune: false }, &drawn());
}

#[test]
fn unknown_payoffs() {
    check(|| game(false, UNKNOWN), &Source::Automatic, &drawn());
}

#[test]
fn searched_menus() {
    check(|| game(true, UNKNOWN), &Source::Search { budget: Some(4) }, &drawn());
}

#[test]
fn an_adversary() {
    check(|| game(true, UNKNOWN), &Source::Automatic, &Types::WorstCase { retention: 0.5 });
}

#[test]
fn auctions() {
    for (values, by_bundle) in [(2, false), (4, true)] {
        let auction =
            || Auction::new(TYPES, 2, table(TYPES * 2), table(values), by_bundle).unwrap();
        check(|| Box::new(auction()), &Source::Automatic, &drawn());
    }
}

#[test]
fn persuasion() {
    let persuasion = || {
        let prior = Table::constant("prior", vec![0.5, 0.3, 0.2]);
        let tables = [prior, table(3 * ACTIONS), table(TYPES * 3 * ACTIONS)];
        Persuasion::new([3, ACTIONS, TYPES, 3], tables, UNKNOWN).unwrap()
    };
    check(|| Box::new(persuasion()), &Source::Automatic, &drawn());
}
