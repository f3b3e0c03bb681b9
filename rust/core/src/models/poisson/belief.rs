//! A Gaussian belief about coefficients that all sites share, and about each site's own.
//!
//! ```text
//! η = <shared row, g> + <own row, b_j>          b_j | g ~ N(a_j + A_j g, C_j)
//! ```
//!
//! The prior is standard normal. A row touches one site, so the sites stay independent given `g`, and
//! the belief's size is linear in their number.

use crate::models::Gaussian;
use crate::numeric::{add_scaled, assign, dot};

/// The precision from which a belief is rebuilt.
const BLANK: f64 = 1e-7;

#[derive(Clone, Debug, Default)]
pub struct Site {
    /// `N(a, C)`
    pub(crate) own: Gaussian,
    /// `A`, row-major.
    pub(crate) links: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Belief {
    pub(crate) shared: Gaussian,
    pub(crate) sites: Vec<Site>,
    pub(crate) scratch: Scratch,
}

/// A row, and its parts once [`Belief::predict`] has read it.
#[derive(Clone, Debug, Default)]
pub struct Scratch {
    /// `shared row + Aᵀ own row`
    linked: Vec<f64>,
    white_linked: Vec<f64>,
    white_own: Vec<f64>,
    /// The mean and the variance of `<own row, b>` at `g = 0`.
    own_mean: f64,
    own_variance: f64,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub shared: &'a [f64],
    pub own: Option<(usize, &'a [f64])>,
}

impl Belief {
    pub fn new(shared: usize, sites: usize, own: usize) -> Self {
        Self::with_precision([shared, sites, own], 1.0)
    }

    fn with_precision([shared, sites, own]: [usize; 3], precision: f64) -> Self {
        let site =
            Site { own: Gaussian::new(vec![0.0; own], precision), links: vec![0.0; own * shared] };
        let shared = Gaussian::new(vec![0.0; shared], precision);
        Self { shared, sites: vec![site; sites], scratch: Scratch::default() }
    }

    fn own_len(&self) -> usize {
        self.sites.first().map_or(0, |site| site.own.dimension())
    }

    /// The mean and the variance of a row's `η`.
    pub fn predict(&mut self, row: Row) -> (f64, f64) {
        let Scratch { linked, white_linked, white_own, own_mean, own_variance } = &mut self.scratch;
        assign(linked, row.shared);
        *own_mean = 0.0;
        *own_variance = 0.0;
        if let Some((site, own)) = row.own {
            let site = &self.sites[site];
            for (links, &entry) in site.links.chunks_exact(linked.len()).zip(own) {
                add_scaled(linked, entry, links);
            }
            assign(white_own, own);
            *own_mean = site.own.whiten(0, white_own);
            *own_variance = dot(white_own, white_own);
        }
        assign(white_linked, linked);
        let mean = self.shared.whiten(0, white_linked);
        (*own_mean + mean, *own_variance + dot(white_linked, white_linked))
    }

    /// Moves the estimate of the row last predicted by `step` times its variance, and all else with it.
    pub fn shift(&mut self, row: Row, step: f64) {
        self.shared.shift(&mut self.scratch.white_linked, step);
        if let Some((site, _)) = row.own {
            self.sites[site].own.shift(&mut self.scratch.white_own, step);
        }
    }

    /// Adds the observation `η = target`.
    pub fn add(&mut self, row: Row, target: f64, weight: f64) {
        self.predict(row);
        let Scratch { linked, white_own, own_mean, own_variance, .. } = &mut self.scratch;
        // The site's own uncertainty is noise to the shared coefficients.
        let passed = weight / (1.0 + weight * *own_variance);
        if let Some((site, own)) = row.own {
            let site = &mut self.sites[site];
            site.own.colour(white_own);
            for (links, gain) in site.links.chunks_exact_mut(linked.len()).zip(&*white_own) {
                add_scaled(links, -passed * gain, linked);
            }
            assign(white_own, own);
            site.own.add(white_own, target, weight);
        }
        self.shared.add(linked, target - *own_mean, passed);
    }

    /// Writes `g` and each site's `<own row, b>`. `noise` fills a slice with zeros for the estimate, or
    /// with independent noise for a draw.
    pub fn evaluate(
        &mut self,
        own_row: &[f64],
        mut noise: impl FnMut(&mut [f64]),
        shared: &mut Vec<f64>,
        own: &mut Vec<f64>,
    ) {
        shared.resize(self.shared.dimension(), 0.0);
        noise(shared);
        self.shared.perturb(shared);
        own.resize(self.sites.len(), 0.0);
        noise(own);
        let white = &mut self.scratch.white_own;
        for (site, value) in self.sites.iter().zip(own) {
            let (mean, deviation) = site.own.moments(own_row, white);
            let links = site.links.chunks_exact(shared.len()).zip(own_row);
            let linked: f64 = links.map(|(links, entry)| entry * dot(links, shared)).sum();
            *value = mean + linked + *value * deviation;
        }
    }

    /// Keeps a share of what the observations said, and all of the prior.
    pub fn forget(&mut self, retention: f64) {
        self.shared.fade(retention);
        for coordinate in 0..self.shared.dimension() {
            self.shared.regularize(coordinate, 0.0, 1.0 - retention, &mut self.scratch.linked);
        }
        (0..self.sites.len()).for_each(|site| self.forget_site(site, retention));
    }

    /// The same for what was known of one site.
    pub fn forget_site(&mut self, site: usize, retention: f64) {
        self.sites[site].own.fade(retention);
        self.add_prior(site, |_| 1.0 - retention);
    }

    fn add_prior(&mut self, site: usize, weight: impl Fn(usize) -> f64) {
        let shared = vec![0.0; self.shared.dimension()];
        let mut own = vec![0.0; self.own_len()];
        for coordinate in 0..own.len() {
            own[coordinate] = 1.0;
            self.add(Row { shared: &shared, own: Some((site, &own)) }, 0.0, weight(coordinate));
            own[coordinate] = 0.0;
        }
    }

    /// Becomes the belief that it would be if every row had gone through these linear maps. Where one
    /// shrinks a coordinate, the prior is made whole again.
    pub fn rebase(&mut self, map_shared: impl Fn(&mut [f64]), map_own: impl Fn(&mut [f64])) {
        let sizes = [self.shared.dimension(), self.sites.len(), self.own_len()];
        let old = std::mem::replace(self, Self::with_precision(sizes, BLANK));
        for (mut shared, target, weight) in old.shared.rows() {
            map_shared(&mut shared);
            self.add(Row { shared: &shared, own: None }, target, weight);
        }
        for (coordinate, weight) in lost_prior(sizes[0], &map_shared).into_iter().enumerate() {
            self.shared.regularize(coordinate, 0.0, weight, &mut self.scratch.linked);
        }
        let lost = lost_prior(sizes[2], &map_own);
        for (index, site) in old.sites.iter().enumerate() {
            for (mut own, target, weight) in site.own.rows() {
                let mut shared = vec![0.0; sizes[0]];
                for (links, entry) in site.links.chunks_exact(sizes[0]).zip(&own) {
                    add_scaled(&mut shared, -entry, links);
                }
                map_shared(&mut shared);
                map_own(&mut own);
                self.add(Row { shared: &shared, own: Some((index, &own)) }, target, weight);
            }
            self.add_prior(index, |coordinate| lost[coordinate]);
        }
    }
}

/// The precision that each coordinate's prior loses under a map.
fn lost_prior(len: usize, map: impl Fn(&mut [f64])) -> Vec<f64> {
    let lost = |coordinate: usize| {
        let mut unit = vec![0.0; len];
        unit[coordinate] = 1.0;
        map(&mut unit);
        1.0 - unit[coordinate].powi(2)
    };
    (0..len).map(lost).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Rng;

    const SHARED: usize = 3;
    const SITES: usize = 4;
    const OWN: usize = 2;

    fn random_row(rng: &mut Rng) -> (Vec<f64>, usize, Vec<f64>) {
        let mut draw = |len| (0..len).map(|_| rng.uniform() - 0.3).collect::<Vec<_>>();
        let (shared, own) = (draw(SHARED), draw(OWN));
        (shared, rng.below(SITES), own)
    }

    fn dense((shared, site, own): &(Vec<f64>, usize, Vec<f64>)) -> Vec<f64> {
        let mut row = shared.clone();
        row.resize(SHARED + SITES * OWN, 0.0);
        row[SHARED + site * OWN..][..OWN].copy_from_slice(own);
        row
    }

    #[test]
    fn agrees_with_one_dense_gaussian_through_shifts_forgetting_and_a_change_of_origin() {
        let mut rng = Rng::new(0);
        let mut belief = Belief::new(SHARED, SITES, OWN);
        let mut whole = Gaussian::new(vec![0.0; SHARED + SITES * OWN], 1.0);
        for step in 0..60 {
            let parts = random_row(&mut rng);
            let row = Row { shared: &parts.0, own: Some((parts.1, &parts.2)) };
            belief.add(row, step as f64, 3.0);
            whole.add(&mut dense(&parts), step as f64, 3.0);
            belief.predict(row);
            belief.shift(row, 0.7);
            let mut white = dense(&parts);
            whole.whiten(0, &mut white);
            whole.shift(&mut white, 0.7);
        }
        belief.forget(0.4);
        whole.fade(0.4);
        (0..whole.dimension()).for_each(|i| whole.regularize(i, 0.0, 0.6, &mut Vec::new()));
        let map = |row: &mut [f64]| row[0] += 2.0 * row[1];
        belief.rebase(map, map);
        for _ in 0..20 {
            let mut parts = random_row(&mut rng);
            let mut white = dense(&parts);
            let expected = whole.whiten(0, &mut white);
            map(&mut parts.0);
            map(&mut parts.2);
            let (mean, variance) =
                belief.predict(Row { shared: &parts.0, own: Some((parts.1, &parts.2)) });
            assert!(
                (mean - expected).abs() < 1e-3 && (variance - dot(&white, &white)).abs() < 1e-5
            );
            let (mut shared, mut own) = (Vec::new(), Vec::new());
            belief.evaluate(&parts.2, |noise| noise.fill(0.0), &mut shared, &mut own);
            assert!((dot(&shared, &parts.0) + own[parts.1] - mean).abs() < 1e-9);
        }
    }
}
