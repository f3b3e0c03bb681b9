use nalgebra::DMatrix;

use super::exact::TIGHT;
use super::newton::Newton;
use super::*;
use crate::numeric::{Rng, Vectors};
use crate::round::Factors;

fn pose(rows: &[f64], scores: &[f64]) -> (Design, Hull) {
    let mut vectors = Vectors::default();
    let mut design = Design::default();
    let mut hull = Hull::default();
    vectors.set_rows(rows, rows.len() / scores.len());
    let mut blocks = vec![Lanes::splat(7.0); vectors.block_count()];
    scores.iter().enumerate().for_each(|(index, &score)| *entry_mut(&mut blocks, index) = score);
    design.pose(&blocks, scores.len(), 1.0);
    hull.span(&vectors, &design);
    (design, hull)
}

fn assert_distribution(design: &Design) {
    assert!(design.probabilities().all(|p| p >= 0.0));
    assert!((design.probabilities().sum::<f64>() - 1.0).abs() < 1e-12);
}

/// `max g - <g, p>` with `g = d + s`, with a tiny ridge in place of the hull.
fn plain_gap(rows: &[f64], scores: &[f64], design: &Design) -> f64 {
    let lifted = DMatrix::from_row_slice(scores.len(), rows.len() / scores.len(), rows)
        .insert_column(0, 1.0);
    let weights: Vec<f64> = design.probabilities().collect();
    let weighted =
        DMatrix::from_fn(lifted.nrows(), lifted.ncols(), |i, j| weights[i] * lifted[(i, j)]);
    let ridge = DMatrix::identity(lifted.ncols(), lifted.ncols()) * 1e-14;
    let solved = (lifted.transpose() * weighted + ridge).lu().solve(&lifted.transpose()).unwrap();
    let variance = |i: usize| lifted.row(i).tr_dot(&solved.column(i));
    let slopes: Vec<f64> =
        scores.iter().enumerate().map(|(i, score)| variance(i) + score).collect();
    slopes.iter().copied().fold(f64::MIN, f64::max) - crate::numeric::dot(&slopes, &weights)
}

/// General, on a grid with repeats, flat, on a sphere or all equal.
fn random_set(rng: &mut Rng, len: usize, n: usize) -> Vec<f64> {
    let kind = rng.below(5);
    let mut rows: Vec<f64> = (0..len * n).map(|_| 2.0 * rng.uniform() - 1.0).collect();
    for row in rows.chunks_exact_mut(n) {
        let first = row[0];
        let norm = crate::numeric::dot(row, row).sqrt();
        match kind {
            1 => row.iter_mut().for_each(|value| *value = value.round()),
            2 => row[n / 2..].fill(0.3 * first + 0.1),
            3 => row.iter_mut().for_each(|value| *value /= norm),
            4 => row.fill(0.7),
            _ => {}
        }
    }
    rows
}

fn random_problem(rng: &mut Rng, case: usize, size: f64) -> (Vec<f64>, Vec<f64>) {
    let len = 1 + rng.below(if case.is_multiple_of(50) { 3000 } else { 60 });
    let n = 1 + rng.below(8);
    let rows = random_set(rng, len, n);
    let slope: Vec<f64> = (0..n).map(|_| rng.uniform() - 0.5).collect();
    let noise = rng.below(2) as f64;
    let scores = rows
        .chunks_exact(n)
        .map(|row| size * (crate::numeric::dot(row, &slope) + noise * rng.uniform()));
    let scores = scores.collect();
    (rows, scores)
}

#[test]
fn newton_meets_the_plain_certificate() {
    let mut rng = Rng::new(1);
    for case in 0..2000 {
        let size = [0.0, 1.0, 30.0, 1e3][rng.below(4)];
        let (rows, scores) = random_problem(&mut rng, case, size);
        let (mut design, mut hull) = pose(&rows, &scores);
        design.approach(&mut hull, &[], 0.25);
        let gap = Newton::default().finish(&mut design, &mut hull, TIGHT);
        assert_distribution(&design);
        assert!(gap <= TIGHT, "case {case}: {gap}");
        let gap = plain_gap(&rows, &scores, &design);
        assert!(gap < 1e-7 * (1.0 + size), "case {case}: {gap}");
    }
}

#[test]
fn any_scale_of_scores_and_vectors_is_certified() {
    let mut rng = Rng::new(2);
    for case in 0..2000 {
        let size = [1e-200, 1e6, 1e12, 1e30, 1e200][rng.below(5)];
        let (mut rows, scores) = random_problem(&mut rng, case, size);
        let scale = [1e-150, 1.0, 1e150][rng.below(3)];
        rows.iter_mut().for_each(|value| *value *= scale);
        let (mut design, mut hull) = pose(&rows, &scores);
        design.approach(&mut hull, &[], 0.25);
        assert_distribution(&design);
        assert!(design.certify(&mut hull) <= 0.25, "case {case}");
        let gap = Newton::default().finish(&mut design, &mut hull, TIGHT);
        assert_distribution(&design);
        assert!(gap <= TIGHT, "case {case}: {gap}");
    }
}

#[test]
fn the_certificate_bounds_the_true_gap() {
    let mut rng = Rng::new(3);
    let value = |design: &Design, rows: &[f64], scores: &[f64]| {
        let weights: Vec<f64> = design.probabilities().collect();
        let lifted = DMatrix::from_row_slice(20, 3, rows).insert_column(0, 1.0);
        let moments = lifted.transpose() * DMatrix::from_diagonal(&weights.clone().into()) * lifted;
        moments.determinant().ln() + crate::numeric::dot(&weights, scores)
    };
    for case in 0..200 {
        let rows: Vec<f64> = (0..60).map(|_| rng.uniform()).collect();
        let scores: Vec<f64> = (0..20).map(|_| rng.uniform() * f64::from(case)).collect();
        let (mut design, mut hull) = pose(&rows, &scores);
        design.approach(&mut hull, &[], 0.5);
        let rough = value(&design, &rows, &scores);
        let bound = 4.0 * design.certify(&mut hull);
        Newton::default().finish(&mut design, &mut hull, TIGHT);
        assert!((0.0..=bound).contains(&(value(&design, &rows, &scores) - rough)));
    }
}

#[test]
fn sparse_cells_give_the_variances_of_the_dense_vectors() {
    let mut rng = Rng::new(4);
    for len in [1, 5, 40, 200] {
        let mut factors = Factors::new(3, 3, 4);
        factors.set_context(Some(&[0.5, -2.0]));
        let mut rows = Vec::new();
        let mut strategy = [0.0; 3];
        for index in 0..len {
            strategy.fill(0.0);
            rng.simplex(&mut strategy[index % 3..]);
            factors.push(&strategy, (0..3).map(|_| rng.below(4) as u32));
            factors.append_dense(index, &mut rows);
        }
        let scores: Vec<f64> = (0..len).map(|_| 100.0 * rng.uniform()).collect();
        let (mut design, mut hull) = pose(&rows, &scores);
        design.approach(&mut hull, &[], 0.25);
        let mut cells = Cells::default();
        let mut variances = design.variances.clone();
        cells.read(&factors);
        cells.variances(&design.weights, &mut variances);
        for (sparse, dense) in entries(&variances, len).zip(entries(&design.variances, len)) {
            assert!((sparse / dense - 1.0).abs() < 1e-3, "{sparse} against {dense}");
        }
    }
}
