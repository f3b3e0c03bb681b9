//! Once its scratch has grown, a simulated round allocates nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Arc;
use std::time::Duration;

use stackel_core::bandit::{Kind, Spec};
use stackel_core::candidates::{Candidates, Exact, Grid, Sampled};
use stackel_core::learner::{BanditArgument, Baseline, Learner, Options, Stance};
use stackel_core::models::MixPrior;
use stackel_core::numeric::{Rng, Table};
use stackel_core::paper::Width;
use stackel_core::problems::{
    Auction, Coverage, Game, ListOptions, MenuProblem, Persuasion, Problem, Responses, Sale, Teams,
};
use stackel_core::regions::{Budget, Ties};
use stackel_core::simulation::{Contexts, Lockstep, Plan, Pooling, Script, Tables, Types};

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
    Table::linear("table", &numbers(len * FEATURES, len as u64), numbers(len, 0))
}

fn game(is_known: bool, ties: Ties) -> Box<dyn Problem> {
    let leader = table(ACTIONS * ACTIONS);
    let followers = table(TYPES * ACTIONS * ACTIONS);
    Box::new(Game::new(
        ACTIONS,
        &[ACTIONS; TYPES],
        is_known.then_some(leader),
        false,
        followers,
        ties,
    ))
}

fn learner(problem: Box<dyn Problem>, kind: Kind, options: Options) -> Learner {
    Learner::new(problem, BanditArgument::New(Spec::new(kind)), options, 1).unwrap()
}

fn usual() -> Options {
    Options { candidates: None, prior: MixPrior::NONE, stance: Stance::Wary, allowance: None }
}

/// Counts the allocations in the first rounds of a run, and in its last.
fn check_run(mut learner: Learner, truth: Option<Box<dyn Problem>>, types: Types) {
    // Scratch follows the largest menu so far, so the contexts repeat.
    let rows = Arc::new(numbers(10 * FEATURES, 2));
    let contexts = Contexts::Resample { rows, features: FEATURES };
    let script = Script { contexts, types, rounds: Some(5 * ROUNDS), seed: 3 };
    let plan = Plan {
        script,
        truth,
        pooling: Pooling::WholeRun,
        candidates: None,
        player: None,
        journal: None,
        tables: Tables::InOrder,
        identity: Default::default(),
    };
    let mut simulation = Lockstep::default();
    simulation.add(plan, &learner).unwrap();
    let [first, later] = [3 * ROUNDS, 4 * ROUNDS].map(|until| {
        let before = ALLOCATIONS.get();
        while simulation.runs[0].record().rounds.last() < Some(&until) {
            simulation.advance(&mut [&mut learner], Duration::ZERO).unwrap();
        }
        ALLOCATIONS.get() - before
    });
    assert!(first > 0, "the counter missed the growth of the scratch");
    assert_eq!(later, 0);
}

fn check(problem: Box<dyn Problem>, candidates: Option<Box<dyn Candidates>>, types: Types) {
    let truth = problem.shape().factors().map(|_| game(true, UNKNOWN));
    let fixed = Kind::PaperOful(Width::PLAIN);
    for kind in [Kind::ResponseUcb, Kind::Thompson, Kind::Oful, fixed, Kind::Ftrl] {
        let options = Options { candidates: candidates.clone(), ..usual() };
        check_run(learner(problem.clone(), kind, options), truth.clone(), types.clone());
    }
    if truth.is_none() {
        let optimal = Learner::baseline(problem, Baseline::Optimal(vec![0.2, 0.3, 0.5]), 1);
        check_run(optimal.unwrap(), None, types);
    }
}

fn drawn() -> Types {
    Types::Categorical(vec![0.5, 0.3, 0.2])
}

#[test]
fn games() {
    check(game(true, UNKNOWN), None, drawn());
    check(
        game(true, Ties::Leader),
        Some(Box::new(Exact(ListOptions { prune: false, ..ListOptions::pruned(Budget::Full) }))),
        drawn(),
    );
}

#[test]
fn menus() {
    let rows = 11;
    let chances = numbers(rows * TYPES, 4).into_iter().flat_map(|chance| [chance, 1.0 - chance]);
    let chances = Table::constant("responses", chances.collect());
    let certain = Table::constant("responses", (0..rows * TYPES).map(|i| (i % 2) as f64).collect());
    let by_chance = Responses::Chances { table: chances, outcomes: 2 };
    for responses in [Responses::Unseen, Responses::Certain(certain), by_chance] {
        let problem = MenuProblem::new(rows, TYPES, table(rows * TYPES), responses);
        check(Box::new(problem.unwrap()), None, drawn());
    }
}

#[test]
fn unknown_payoffs() {
    check(game(false, UNKNOWN), None, drawn());
}

#[test]
fn searched_menus() {
    check(game(true, UNKNOWN), Some(Box::new(Sampled::new(Some(4)))), drawn());
    check(game(true, UNKNOWN), Some(Box::new(Grid::new(3))), drawn());
}

#[test]
fn games_by_coverage() {
    let teams = Teams::new(2, &[1.0; 6]);
    let problem = Coverage::new(TYPES, teams, table(12), table(TYPES * 12), UNKNOWN);
    check_run(learner(Box::new(problem), Kind::ResponseUcb, usual()), None, drawn());
}

#[test]
fn an_adversary() {
    check(game(true, UNKNOWN), None, Types::WorstCase { retention: 0.5 });
}

#[test]
fn auctions() {
    for (values, by_bundle) in [(2, false), (4, true)] {
        let auction = || {
            Auction::new(TYPES, 2, table(TYPES * 2), table(values), by_bundle, Sale::default())
                .unwrap()
        };
        check(Box::new(auction()), None, drawn());
    }
}

#[test]
fn persuasion() {
    let persuasion = || {
        let prior = Table::constant("prior", vec![0.5, 0.3, 0.2]);
        let tables = [prior, table(3 * ACTIONS), table(TYPES * 3 * ACTIONS)];
        Persuasion::new([3, ACTIONS, TYPES, 3], tables, UNKNOWN).unwrap()
    };
    check(Box::new(persuasion()), None, drawn());
}

#[test]
fn doubted_tables() {
    let options = Options { stance: Stance::Rough(0.05), ..usual() };
    check_run(learner(game(true, UNKNOWN), Kind::ResponseUcb, options), None, drawn());
}

#[test]
fn types_that_follow_the_context() {
    for discount in [1.0, 0.99] {
        let prior = MixPrior { is_contextual: true, discount, mix: None };
        let learner = learner(game(true, UNKNOWN), Kind::ResponseUcb, Options { prior, ..usual() });
        check_run(learner, None, Types::Softmax { logits: table(TYPES), mix: Vec::new() });
    }
}

#[test]
fn unknown_values() {
    let truth = Auction::new(TYPES, 2, table(TYPES * 2), table(2), false, Sale::default()).unwrap();
    let problem = Auction::unvalued(TYPES, 2, table(TYPES * 2), Sale::default()).unwrap();
    check_run(
        learner(Box::new(problem), Kind::ResponseUcb, usual()),
        Some(Box::new(truth)),
        drawn(),
    );
}
