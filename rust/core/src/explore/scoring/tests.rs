//! Skipping rows changes no choice.

use super::*;
use crate::numeric::Rng;

#[test]
fn the_choice_is_that_of_scoring_every_row() {
    let mut rng = Rng::new(0);
    let mut skipping = 0;
    for case in 0..120 {
        let count = 33 + rng.below(300);
        let n = 6 + rng.below(20);
        let framed = case % 2 == 0;
        let mut draw = |len| (0..len).map(|_| rng.uniform() - 0.5).collect::<Vec<_>>();
        let truth = draw(n + 1);
        let mut per_unit = draw(n);
        per_unit.iter_mut().for_each(|value| *value = libm::exp(6.0 * *value));
        per_unit[0] *= f64::from(case % 3 > 0);
        let origin: Vec<_> = draw(n).iter().map(|v| v * [0.0, 1.0, 1e6][case / 2 % 3]).collect();
        let axes = framed.then_some(Axes { origin: &origin, per_unit: &per_unit, usual: &truth });
        let mut gaussian =
            Gaussian::new(vec![0.0; n + usize::from(framed)], [1.0, 1e-4][case / 6 % 2]);
        let mut scorer = Scorer::default();
        let mut menu = Menu::default();
        let bonus = Bonus {
            radius: [0.0, 0.1, 3.0][case / 12 % 3],
            range: 0.2,
            neglect: 0.5,
            caution: 0.3,
        };
        let mut values = Vec::new();
        for _ in 0..40 {
            // In some cases most rows come back.
            values.drain(..values.len().min(n * if case % 7 < 3 { 5 } else { count }));
            // Few distinct values make for ties, and a shared part for correlated columns.
            for _ in values.len() / n..count {
                let shared = rng.uniform() * (case % 5) as f64;
                let mut entry =
                    || if case % 5 == 0 { (rng.below(9) / 8) as f64 } else { rng.uniform() };
                values.extend(origin.iter().map(|origin| origin + shared + entry()));
            }
            let rows = Rows { values: &values, dimension: n };
            let fit = Fit { gaussian: &gaussian, axes };
            menu.load("vectors", rows).unwrap();
            let expected = fit.best(bonus, &mut menu).unwrap();
            assert_eq!(scorer.best(fit, bonus, rows, |_| Ok(())).unwrap(), expected, "{case}");
            skipping += usize::from(!scorer.envelope.scale.is_empty());

            let mut row = rows.row(expected).to_vec();
            if framed {
                (0..n).for_each(|j| row[j] = (row[j] - origin[j]) * per_unit[j]);
                row.push(1.0);
            }
            let utility = dot(&row, &truth) + rng.uniform();
            gaussian.add(&mut row, utility, 1.0);
            scorer.note_observation();
        }
    }
    assert!(skipping > 3000, "{skipping}");
}
