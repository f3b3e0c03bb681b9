//! FTRL's estimate is unbiased: each test sums it over every draw that a design can make.

use super::features::{Dense, Frame, Kronecker};
use crate::explore::design::Design;
use crate::models::importance::ImportanceEstimator;
use crate::numeric::{Lanes, Rng, Vectors, dot};
use crate::round::Factors;

/// So many rounds that a leverage is nothing beside them.
const ROUNDS: f64 = 1e10;

/// The worst error of `E[y]` in any vector's utility. `rounds` holds each vector's anchor and `φ`.
fn bias(
    estimator: &ImportanceEstimator,
    design: &Design,
    rounds: &[Vec<f64>],
    utilities: &[f64],
) -> f64 {
    let mut expected = estimator.mean().to_vec();
    for ((probability, round), utility) in design.probabilities().zip(rounds).zip(utilities) {
        let mut after = estimator.clone();
        let mut memo = round[1..].to_vec();
        after.complete(&mut memo);
        after.learn(&memo, utility - round[0], crate::round::Age::NEXT).unwrap();
        for ((total, new), old) in expected.iter_mut().zip(after.mean()).zip(estimator.mean()) {
            *total += probability * (new - old) * after.weight();
        }
    }
    expected.iter_mut().zip(estimator.per_unit()).for_each(|(value, per_unit)| *value *= per_unit);
    let errors = rounds.iter().zip(utilities).map(|(r, u)| r[0] + dot(&r[1..], &expected) - u);
    errors.fold(0.0, |worst, error| error.abs().max(worst))
}

fn assert_vanishes_with_the_ridge(bias_at: impl Fn(f64) -> f64) {
    let biases = [1e-1, 1e-4, 1e-9].map(bias_at);
    assert!(biases[0] > 1e-2 && biases[1] < 0.1 * biases[0] && biases[2] < 1e-4, "{biases:?}");
}

/// A design that leans toward some vectors, as it does once something is learned.
fn leaning(len: usize, rng: &mut Rng) -> Design {
    let scores: Vec<_> = (0..len).map(|_| Lanes::from_fn(|_| rng.uniform())).collect();
    let mut design = Design::default();
    design.pose(&scores, len, 30.0);
    design
}

#[test]
fn on_plain_vectors() {
    let frames = [Frame::Types(vec![0.4, 0.3, 0.2, 0.1]), Frame::Alone(vec![0.5; 4])];
    for (frame, len) in frames.iter().flat_map(|frame| [(frame, 2), (frame, 12)]) {
        assert_vanishes_with_the_ridge(|ridge| {
            let mut rng = Rng::new(1);
            let rows: Vec<f64> = (0..4 * len).map(|_| 2.0 * rng.uniform() - 1.0).collect();
            let mut vectors = Vectors::default();
            let mut dense = Dense::default();
            vectors.set_rows(&rows, 4);
            let mut estimator = ImportanceEstimator::new(ROUNDS, ridge, 1.0);
            dense.score(frame, &vectors, &mut estimator, &mut Vec::new());
            let mut design = leaning(len, &mut rng);
            design.approach(dense.hull(&design), &[], 0.5);
            dense.report(&design, &mut estimator);

            let mut rounds = vec![Vec::new(); len];
            (0..len).for_each(|index| frame.append(vectors.row(index), &mut rounds[index]));
            // A wrong control variate must do no harm.
            let mut memo = rounds[0][1..].to_vec();
            estimator.complete(&mut memo);
            estimator.learn(&memo, 0.01 * ROUNDS, crate::round::Age::NEXT).unwrap();
            let against_one_type: Vec<f64> = rows.chunks_exact(4).map(|row| row[2]).collect();
            bias(&estimator, &design, &rounds, &against_one_type)
        });
    }
}

#[test]
fn on_the_vectors_of_unknown_payoffs() {
    assert_vanishes_with_the_ridge(|ridge| {
        let mut rng = Rng::new(2);
        let len = 30;
        let mut factors = Factors::new(2, 3, 2);
        let mut strategy = [0.0; 3];
        factors.set_context(Some(&[0.5, -20.0]));
        for _ in 0..len {
            rng.simplex(&mut strategy);
            factors.push(&strategy, (0..2).map(|_| rng.below(2) as u32));
        }
        let mut kronecker = Kronecker::default();
        let mut estimator = ImportanceEstimator::new(ROUNDS, ridge, 1.0);
        kronecker.score(&factors, &mut estimator, &mut Vec::new());
        let mut design = leaning(len, &mut rng);
        design.approach(&mut kronecker.cells, &[], 0.5);
        kronecker.report(&factors, &mut estimator);

        let truth: Vec<f64> = (0..factors.dimension()).map(|_| 0.1 * rng.uniform()).collect();
        let mut rounds = vec![Vec::new(); len];
        let mut utilities = Vec::new();
        for (index, round) in rounds.iter_mut().enumerate() {
            Kronecker::append(&factors, index, round);
            let mut vector = Vec::new();
            factors.append_dense(index, &mut vector);
            utilities.push(dot(&vector, &truth));
        }
        bias(&estimator, &design, &rounds, &utilities)
    });
}
