//! A Gaussian's factor in single precision and in tiles of 8 × 8, for one vector's variance.
//!
//! With a model for each arm, a round reads every factor once, so its time is that of the reading. A
//! width only says how much to explore, and needs no more digits than these.

use crate::models::Gaussian;
use crate::numeric::{LANES, one_at_a_time};

/// Smaller entries are lost beside the diagonal, and would turn subnormal.
const NEGLIGIBLE: f64 = 1e-15;

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Singles(pub [f32; LANES]);

impl Singles {
    #[inline(always)]
    fn from_fn(mut value: impl FnMut(usize) -> f32) -> Self {
        let mut out = Self::default();
        for lane in 0..LANES {
            out.0[lane] = value(lane);
        }
        out
    }

    /// The first eight of some values, times a factor, with zeros for any that are missing.
    #[inline(always)]
    pub fn narrow(values: &[f64], factor: f64) -> Self {
        let narrow = |value: f64| if value.abs() > NEGLIGIBLE { value as f32 } else { 0.0 };
        match values.first_chunk::<LANES>() {
            Some(values) => Self::from_fn(|lane| narrow(values[lane] * factor)),
            None => Self::from_fn(|lane| values.get(lane).map_or(0.0, |own| narrow(own * factor))),
        }
    }

    /// `Σ_i self[i] rows[i]`
    #[inline(always)]
    fn times(self, rows: &Tile) -> Self {
        let pair = |i: usize| {
            Self::from_fn(|lane| self.0[i] * rows[i].0[lane] + self.0[i + 1] * rows[i + 1].0[lane])
        };
        let [a, b, c, d] = [pair(0), pair(2), pair(4), pair(6)];
        Self::from_fn(|lane| (a.0[lane] + b.0[lane]) + (c.0[lane] + d.0[lane]))
    }
}

type Tile = [Singles; LANES];

#[derive(Clone, Default)]
pub struct TiledFactor {
    /// The tiles of `U`, row after row from the diagonal on. Those on it are inverted.
    tiles: Vec<Tile>,
    /// `D⁻¹`
    inverses: Vec<Singles>,
}

impl TiledFactor {
    #[inline(always)]
    pub fn set(&mut self, gaussian: &Gaussian) {
        let n = gaussian.dimension();
        let side = n.div_ceil(LANES);
        let count = side * (side + 1) / 2;
        if self.tiles.len() != count {
            self.tiles = vec![Tile::default(); count];
        }
        self.set_pivots(gaussian);
        let mut tiles = &mut self.tiles[..];
        for band in 0..side {
            let own;
            (own, tiles) = tiles.split_at_mut(side - band);
            let first = band * LANES;
            for i in 0..LANES.min(n - first) {
                // A last tile reads on into the next row. Those lanes have no pivot, and count for nothing.
                let mut line = &gaussian.upper[(first + i) * n + first..];
                for tile in &mut *own {
                    one_at_a_time();
                    tile[i] = Singles::narrow(line, 1.0);
                    line = line.get(LANES..).unwrap_or_default();
                }
            }
            invert(&mut own[0]);
        }
    }

    /// All that a discount changes.
    #[inline(always)]
    pub fn set_pivots(&mut self, gaussian: &Gaussian) {
        let n = gaussian.dimension();
        self.inverses.clear();
        self.inverses.resize(n.div_ceil(LANES), Singles::default());
        for (i, &inverse) in gaussian.upper.iter().step_by(n + 1).enumerate() {
            self.inverses[i / LANES].0[i % LANES] = inverse as f32;
        }
    }

    /// `vᵀ V⁻¹ v`, using `rest` as scratch. It is not finite if the factor is out of range.
    #[inline(always)]
    pub fn variance(&self, vector: &[Singles], rest: &mut [Singles]) -> f32 {
        let side = self.inverses.len();
        let rest = &mut rest[..side];
        for (rest, &own) in rest.iter_mut().zip(vector) {
            one_at_a_time();
            *rest = own;
        }
        let mut sums = Singles::default();
        let mut tiles = &self.tiles[..];
        for (band, inverses) in self.inverses.iter().enumerate() {
            let own;
            (own, tiles) = tiles.split_at(side - band);
            let solved = std::hint::black_box(rest[band].times(&own[0]));
            for (rest, tile) in rest[band + 1..].iter_mut().zip(&own[1..]) {
                one_at_a_time();
                let part = solved.times(tile);
                *rest = Singles::from_fn(|lane| rest.0[lane] - part.0[lane]);
            }
            sums = Singles::from_fn(|i| sums.0[i] + solved.0[i] * solved.0[i] * inverses.0[i]);
        }
        let [a, b, c, d, e, f, g, h] = std::hint::black_box(sums).0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }
}

/// Inverts the unit triangle whose entries above the diagonal a tile holds.
#[inline(always)]
fn invert(tile: &mut Tile) {
    let mut rows: Tile =
        std::array::from_fn(|i| Singles::from_fn(|lane| f32::from(u8::from(lane == i))));
    // In this order, the rows above one do not wait for each other.
    for j in (1..LANES).rev() {
        let done = rows[j];
        for (row, own) in rows[..j].iter_mut().zip(&*tile) {
            one_at_a_time();
            *row = Singles::from_fn(|lane| row.0[lane] - own.0[j] * done.0[lane]);
        }
    }
    *tile = rows;
}
