//! The simplex method and the enumerator against brute force, on seeded problems full of ties.

use nalgebra::{DMatrix, DVector};
use stackel_core::numeric::simplex::Tableau;
use stackel_core::numeric::{Rng, Table, dot};
use stackel_core::regions::{Budget, ExtremePoints, Preferences, Profiles, Ties};

/// Small integers in every other case, and numbers in general position in the rest.
fn numbers(rng: &mut Rng, case: usize, len: usize) -> Vec<f64> {
    let mut draw =
        || if case.is_multiple_of(2) { rng.below(4) as f64 } else { 3.0 * rng.uniform() };
    (0..len).map(|_| draw() - 1.0).collect()
}

/// Every point where `n` independent rows hold as equations, among them the first `forced`. A row
/// is `n` coefficients and its right-hand side.
fn crossings(rows: &[Vec<f64>], n: usize, forced: usize) -> Vec<DVector<f64>> {
    let sets = (0..1u32 << rows.len()).filter(|set| set.trailing_ones() as usize >= forced);
    let solve = |set: u32| {
        let chosen: Vec<_> = (0..rows.len()).filter(|row| set >> row & 1 == 1).collect();
        let system = DMatrix::from_fn(n, n + 1, |i, j| rows[chosen[i]][j]);
        let factors = system.columns(0, n).lu();
        factors.solve(&system.column(n)).filter(|_| factors.determinant().abs() > 1e-9)
    };
    sets.filter(|set| set.count_ones() as usize == n).filter_map(solve).collect()
}

/// The rows `-x[a] <= 0`.
fn signs(n: usize) -> impl Iterator<Item = Vec<f64>> {
    (0..n).map(move |a| (0..=n).map(|j| -f64::from(a == j)).collect())
}

#[test]
fn the_simplex_method_reaches_the_best_vertex_from_any_earlier_one() {
    let mut rng = Rng::new(0);
    for case in 0..400 {
        let n = 1 + rng.below(4);
        let m = 1 + rng.below(6);
        let mut rows: Vec<_> = (0..m).map(|_| numbers(&mut rng, case, n + 1)).collect();
        rows[0].fill(1.0);
        let mut tableau = Tableau::default();
        tableau.reset(n + m, |variable| variable >= n);
        for (i, row) in rows.iter_mut().enumerate() {
            row[n] = row[n].abs();
            (0..=n).for_each(|j| tableau.column_mut(j)[i] = if j < n { -row[j] } else { row[j] });
        }
        rows.extend(signs(n));
        let holds = |x: &[f64]| rows.iter().all(|row| dot(&row[..n], x) <= row[n] + 1e-9);
        let vertices: Vec<_> =
            crossings(&rows, n, 0).into_iter().filter(|x| holds(x.as_slice())).collect();
        for _ in 0..4 {
            let gains = numbers(&mut rng, case, n);
            let best = vertices.iter().map(|x| dot(&gains, x.as_slice())).fold(f64::MIN, f64::max);
            tableau.set_objective(gains.iter().copied().enumerate());
            assert!((tableau.maximise(f64::INFINITY) - best).abs() < 1e-8, "case {case}");
            let point: Vec<_> = (0..n).map(|variable| tableau.value(variable)).collect();
            assert!(holds(&point) && (dot(&gains, &point) - best).abs() < 1e-8, "case {case}");
        }
    }
}

#[test]
fn the_enumerator_lists_each_vertex_of_the_regions_once() {
    let mut rng = Rng::new(1);
    for case in 0..400 {
        let n = 2 + rng.below(3);
        let types = 1 + rng.below(3);
        let actions = 2 + rng.below(2);
        let payoffs = numbers(&mut rng, case, n * types * actions);
        let columns: Vec<_> = payoffs.chunks(n).collect();
        // In `(x, level)`: the shares sum to 1 and are not negative, and no action beats its level.
        let width = n + types;
        let mut rows =
            vec![(0..=width).map(|j| f64::from(j < n || j == width)).collect::<Vec<_>>()];
        rows.extend(signs(width).take(n));
        for (column, own) in columns.iter().enumerate() {
            let levels = (0..=types).map(|kind| -f64::from(kind == column / actions));
            rows.push(own.iter().copied().chain(levels).collect());
        }
        let mut expected = crossings(&rows, width, 1);
        expected.retain(|x| rows.iter().all(|row| dot(x.as_slice(), row) <= row[width] + 1e-9));

        let mut preferences = Preferences::new(n, &vec![actions; types]);
        preferences.set(&Table::constant("followers", payoffs.clone()));
        let mut points = ExtremePoints::default();
        points.enumerate(&preferences, Ties::Leader, Profiles::All, Budget::Full).unwrap();
        let same =
            |i, x: &DVector<f64>| points.vertex(i).iter().zip(x).all(|(a, b)| (a - b).abs() < 1e-8);
        let copies = |x| (0..points.len()).filter(|&i| same(i, x)).count();
        assert!(expected.iter().all(|x| copies(x) == 1), "case {case}");
        assert!((0..points.len()).all(|i| expected.iter().any(|x| same(i, x))), "case {case}");
    }
}
