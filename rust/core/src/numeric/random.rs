//! Random streams that are portable and can be saved.

use rand_core::Rng as _;
use rand_pcg::Pcg64Dxsm;

#[derive(Clone, Debug, PartialEq)]
pub struct Rng(pub(crate) Pcg64Dxsm);

impl Rng {
    pub fn new(seed: u64) -> Self {
        let wide =
            |salt| u128::from(scramble(seed ^ salt)) << 64 | u128::from(scramble(!seed ^ salt));
        Self(Pcg64Dxsm::new(wide(0), wide(1 << 32)))
    }

    /// An independent stream.
    pub fn split(&mut self) -> Self {
        Self::new(self.bits())
    }

    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on [0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Uniform on `0..count`, with a bias below `count / 2^64`.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.bits()) * count as u128) >> 64) as usize
    }

    /// An index drawn in proportion to `weights`. A zero weight is never drawn.
    #[inline]
    pub fn choose(&mut self, weights: &[f64]) -> usize {
        let target = self.uniform() * weights.iter().sum::<f64>();
        let mut total = 0.0;
        let mut index = 0;
        for weight in &weights[..weights.len() - 1] {
            total += weight;
            index += usize::from(total <= target);
        }
        index
    }

    /// Fills `out` with independent normal draws, by Marsaglia's polar method.
    pub fn normals(&mut self, deviation: f64, out: &mut [f64]) {
        for pair in out.chunks_mut(2) {
            let (point, square) = loop {
                let point = [2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0];
                let square = point[0] * point[0] + point[1] * point[1];
                if square > 0.0 && square < 1.0 {
                    break (point, square);
                }
            };
            let stretch = deviation * (-2.0 * libm::log(square) / square).sqrt();
            pair.iter_mut().zip(point).for_each(|(value, part)| *value = stretch * part);
        }
    }

    /// A Poisson count, by inversion. A large mean is split, so that the chance of zero stays in range.
    pub fn poisson(&mut self, mean: f64) -> u64 {
        const PART: f64 = 100.0;
        let parts = (mean / PART).ceil();
        let mean = mean / parts;
        let mut total = 0;
        for _ in 0..parts as u64 {
            let mut chance = libm::exp(-mean);
            let mut left = self.uniform() - chance;
            let mut count = 0;
            while left >= 0.0 && chance > 0.0 {
                count += 1;
                chance *= mean / count as f64;
                left -= chance;
            }
            total += count;
        }
        total
    }

    /// Fills `out` with a point drawn uniformly from the simplex.
    pub fn simplex(&mut self, out: &mut [f64]) {
        out.fill_with(|| f64::EPSILON - libm::log(1.0 - self.uniform()));
        let total: f64 = out.iter().sum();
        out.iter_mut().for_each(|share| *share /= total);
    }
}

/// SplitMix64's step: a bijection whose outputs look independent.
#[inline]
pub fn scramble(value: u64) -> u64 {
    let value = value.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let value = (value ^ value >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let value = (value ^ value >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    value ^ value >> 31
}

/// Adds a word to a quick hash, which is no match for chosen input.
#[inline]
pub fn stir(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(23) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
