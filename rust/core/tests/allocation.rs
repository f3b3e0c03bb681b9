//! Once its scratch has grown, a simulated round allocates nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Arc;
use std::time::Duration;

use stackel_core::bandit::{Spec, Width};
use stackel_core::beliefs::Prior;
use stackel_core::candidates::{Automatic, Candidates, Exact, Grid, Sampled};
use stackel_core::learner::Learner;
use stackel_core::numeric::{Rng, Table};
use stackel_core::policy::{MenuPolicy, Optimal, Policy};
use stackel_core::problem::{Budget, ListOptions, Problem};
use stackel_core::problems::{Auction, Game, Persuasion};
use stackel_core::regions::Ties;
use stackel_core::simulation::{Contexts, Plan, Pooling, Script, Simulation, Tables, Types};
use stackel_core::trust::Stance;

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

/// Counts the allocations in the first rounds of a run, and in as many after them.
fn check_policy(problem: Box<dyn Problem>, policy: impl Policy, stance: Stance, types: Types) {
    let truth = problem.shape().factors().map(|_| game(true, UNKNOWN));
    check_in(truth, problem, policy, stance, types);
}

fn check_in(
    truth: Option<Box<dyn Problem>>,
    problem: Box<dyn Problem>,
    policy: impl Policy,
    stance: Stance,
    types: Types,
) {
    let mut learner = Learner::new(problem, Box::new(policy), stance, Rng::new(1)).unwrap();
    // Scratch follows the largest menu so far, so the contexts repeat.
    let rows = Arc::new(numbers(10 * FEATURES, 2));
    let contexts = Contexts::Resample { rows, features: FEATURES };
    let script = Script { contexts, types, rounds: Some(3 * ROUNDS), seed: 3 };
    let plan =
        Plan { script, truth, pooling: Pooling::WholeRun, journal: None, tables: Tables::InOrder };
    let mut simulation = Simulation::new(plan, &learner).unwrap();
    let [first, later] = [ROUNDS, 2 * ROUNDS].map(|until| {
        let before = ALLOCATIONS.get();
        while simulation.record().rounds.last() < Some(&until) {
            simulation.advance(&mut learner, Duration::ZERO).unwrap();
        }
        ALLOCATIONS.get() - before
    });
    assert!(first > 0, "the counter missed the growth of the scratch");
    assert_eq!(later, 0);
}

fn check(problem: Box<dyn Problem>, candidates: impl Candidates + Clone, types: Types) {
    let (shape, ftrl) = (problem.shape(), Spec::Ftrl { horizon: None, seed: None });
    let fixed = Spec::Oful(Width::Fixed { width: 1.0, regularization: 1.0 });
    let thompson = Spec::Thompson { seed: None };
    for spec in [Spec::ResponseUcb, thompson, Spec::Oful(Width::Practical), fixed, ftrl] {
        let bandit = spec.build(&shape.into(), &Prior::NONE, Rng::new(0)).unwrap();
        let policy =
            MenuPolicy::new(shape, Some(Box::new(candidates.clone())), bandit, &Prior::NONE);
        check_policy(problem.clone(), policy, Stance::Watchful, types.clone());
    }
    if shape.unknown_columns.is_none() {
        check_policy(problem, Optimal::new(vec![0.2, 0.3, 0.5]), Stance::Certain, types);
    }
}

fn drawn() -> Types {
    Types::Categorical(vec![0.5, 0.3, 0.2])
}

#[test]
fn games() {
    check(game(true, UNKNOWN), Automatic::default(), drawn());
    check(
        game(true, Ties::Leader),
        Exact(ListOptions { prune: false, ..ListOptions::pruned(Budget::Full) }),
        drawn(),
    );
}

#[test]
fn unknown_payoffs() {
    check(game(false, UNKNOWN), Automatic::default(), drawn());
}

#[test]
fn searched_menus() {
    check(game(true, UNKNOWN), Sampled::new(Some(4)), drawn());
    check(game(true, UNKNOWN), Grid::new(3), drawn());
}

#[test]
fn an_adversary() {
    check(game(true, UNKNOWN), Automatic::default(), Types::WorstCase { retention: 0.5 });
}

#[test]
fn auctions() {
    for (values, by_bundle) in [(2, false), (4, true)] {
        let auction =
            || Auction::new(TYPES, 2, table(TYPES * 2), table(values), by_bundle).unwrap();
        check(Box::new(auction()), Automatic::default(), drawn());
    }
}

#[test]
fn persuasion() {
    let persuasion = || {
        let prior = Table::constant("prior", vec![0.5, 0.3, 0.2]);
        let tables = [prior, table(3 * ACTIONS), table(TYPES * 3 * ACTIONS)];
        Persuasion::new([3, ACTIONS, TYPES, 3], tables, UNKNOWN).unwrap()
    };
    check(Box::new(persuasion()), Automatic::default(), drawn());
}

#[test]
fn doubted_tables() {
    let problem = game(true, UNKNOWN);
    let shape = problem.shape();
    let bandit = Spec::ResponseUcb.build(&shape.into(), &Prior::NONE, Rng::new(0)).unwrap();
    let policy = MenuPolicy::new(shape, None, bandit, &Prior::NONE);
    check_policy(problem, policy, Stance::Rough(0.05), drawn());
}

fn default_policy(problem: &dyn Problem, prior: &Prior) -> MenuPolicy {
    let bandit = Spec::ResponseUcb.build(&problem.shape().into(), prior, Rng::new(0)).unwrap();
    MenuPolicy::new(problem.shape(), None, bandit, prior)
}

#[test]
fn types_that_follow_the_context() {
    let problem = game(true, UNKNOWN);
    let policy = default_policy(&*problem, &Prior { is_contextual: true, ..Prior::NONE });
    let types = Types::Softmax { logits: table(TYPES), mix: Vec::new() };
    check_policy(problem, policy, Stance::Wary, types);
}

#[test]
fn guessed_payoffs() {
    let truth = Auction::new(TYPES, 2, table(TYPES * 2), table(2), false).unwrap();
    let problem = Auction::unvalued(TYPES, 2, table(TYPES * 2)).unwrap();
    let policy = default_policy(&problem, &Prior::NONE);
    check_in(Some(Box::new(truth)), Box::new(problem), policy, Stance::Wary, drawn());
}
