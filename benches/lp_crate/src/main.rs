//! What the crate `microlp` takes for one best-response region of a security game with 5 types and
//! 20 targets. Each region has its own objective, so each is built and solved afresh.
//!
//!     cargo run --release --manifest-path benches/lp_crate/Cargo.toml

use std::time::Instant;

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Dxsm;

const TYPES: usize = 5;
const TARGETS: usize = 20;
const REGIONS: u32 = 50;

/// A payoff when the target is uncovered, and how much covering it changes that.
#[derive(Clone, Copy)]
struct Stake {
    uncovered: f64,
    change: f64,
}

fn stake(sign: f64, rng: &mut impl Rng) -> Stake {
    let uncovered = sign * rng.random::<f64>();
    Stake { uncovered, change: -sign * rng.random::<f64>() - uncovered }
}

/// Solves the region around an even cover in a random game. Its constraints are sparse.
fn solve_region(rng: &mut impl Rng) {
    let mut objective = [0.0; TARGETS];
    let attackers: [_; TYPES] = std::array::from_fn(|_| {
        let stakes: [Stake; TARGETS] = std::array::from_fn(|_| stake(1.0, rng));
        let gain = |t: usize| stakes[t].uncovered + stakes[t].change / TARGETS as f64;
        let attacked = (0..TARGETS).max_by(|&s, &t| gain(s).total_cmp(&gain(t))).unwrap();
        objective[attacked] += stake(-1.0, rng).change;
        (stakes, attacked)
    });
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let cover = objective.map(|gain| problem.add_var(gain, (0.0, 1.0)));
    problem.add_constraint(cover.map(|share| (share, 1.0)), ComparisonOp::Eq, 1.0);
    for (stakes, attacked) in attackers {
        for other in (0..TARGETS).filter(|&other| other != attacked) {
            let (best, rival) = (stakes[attacked], stakes[other]);
            let terms = [(cover[attacked], best.change), (cover[other], -rival.change)];
            problem.add_constraint(terms, ComparisonOp::Ge, rival.uncovered - best.uncovered);
        }
    }
    problem.solve().expect("the region holds the even cover");
}

fn main() {
    let pass = |_| {
        let (mut rng, start) = (Pcg64Dxsm::seed_from_u64(0), Instant::now());
        (0..REGIONS).for_each(|_| solve_region(&mut rng));
        start.elapsed() / REGIONS
    };
    println!("microlp, one region: {:?}", (0..100).map(pass).min().unwrap());
}
