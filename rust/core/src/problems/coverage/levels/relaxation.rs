//! The inequalities on the types' levels `x` and the defender's earnings `y` against them.
//!
//! A level runs from 0, where all teams work against that type, to 1 at its highest payoff. Earnings
//! run from -1 to 0. So the terms of an inequality are about 1, whatever the tables' units and origins.

use std::ops::Range;

use crate::numeric::{LANES, Lanes, Size, larger, one_at_a_time, per_scale, smaller, vectorised};
use crate::problems::coverage::attackers::Attacker;
use crate::problems::coverage::{Attackers, Stakes, Teams, expected};

/// Levels that fail an inequality by less than this may do so by rounding, or by the tolerance of ties.
const NEAR: f64 = 1e-9;
/// Earnings may be too high by this much.
const SURPLUS: f64 = 1e-13;
/// Where cover changes a payoff by less than this share of its terms, that tolerance may decide the cover.
const FAINT: f64 = 1e-6;

/// A corner of the earnings over a level, and their slope from there on.
#[derive(Clone, Copy, Default)]
pub struct Corner {
    pub level: f64,
    pub earned: f64,
    slope: f64,
}

impl Corner {
    #[inline(always)]
    fn worth(self, share: f64, price: f64) -> f64 {
        share * self.earned + price * self.level
    }
}

/// The two ends of what the defender earns while a type attacks one target.
#[derive(Clone, Copy)]
pub struct Segment<'a>(&'a [Corner; 2]);

impl Segment<'_> {
    /// The most of `share * y + price * x` on it.
    #[inline(always)]
    pub fn most(self, share: f64, price: f64) -> f64 {
        larger(self.0[0].worth(share, price), self.0[1].worth(share, price))
    }
}

/// `x[other] >= least + rate * x[kind]`: the cover that one type's level gives a target must leave
/// that target within another's level.
#[derive(Clone, Copy)]
struct Link {
    kind: usize,
    other: usize,
    least: f64,
    rate: f64,
}

/// What was found wrong with a point.
#[derive(Clone, Copy)]
pub enum Violation {
    /// Of one type's own earnings: `on_level * x + on_earned * y` falls short.
    Own { kind: usize, on_level: f64, on_earned: f64, shortfall: f64 },
    /// Of a row `<row, x> >= row[types]`, which has been written.
    Shared { shortfall: f64 },
}

#[derive(Clone, Default)]
pub struct Relaxation {
    /// Whether its bounds hold under the tolerance of ties too.
    pub is_safe: bool,
    targets: usize,
    teams: f64,
    /// The defender's payoffs at earnings of 0, and their fall to earnings of -1.
    top: f64,
    range: f64,
    /// By type and target, in levels: the payoff without cover, and how far full cover lowers it.
    open: Vec<f64>,
    falls: Vec<f64>,
    /// Block after block of targets and type after type: a target needs `[0] - [1] * x` of cover.
    needs: Vec<[Lanes; 2]>,
    /// The ends of all segments, and then the corners of each type's envelope.
    corners: Vec<Corner>,
    /// Each segment's target. Type `k` has the segments `starts[k]..starts[k + 1]`.
    attacked: Vec<usize>,
    starts: Vec<usize>,
    /// The corners that hold for each type: its envelope's, or if it is fixed, one segment's.
    shapes: Vec<Range<usize>>,
    links: Vec<Link>,
}

/// What [`Relaxation::fix`] replaced.
pub struct Unfixed {
    shape: Range<usize>,
    links: usize,
}

impl Relaxation {
    pub(in crate::problems::coverage) fn set(
        &mut self,
        attackers: &Attackers,
        stakes: Stakes,
        teams: &Teams,
    ) {
        let types = attackers.types();
        self.is_safe = true;
        self.targets = teams.targets();
        self.teams = teams.count as f64;
        self.open.clear();
        self.falls.clear();
        self.needs.resize(self.targets.div_ceil(LANES) * types, [Lanes::ZERO; 2]);
        self.corners.clear();
        self.attacked.clear();
        self.starts.clear();
        self.starts.push(0);
        for kind in 0..types {
            let faint = vectorised(
                #[inline(always)]
                || self.add_type(kind, types, attackers.of(kind), teams),
            );
            self.add_segments(kind, stakes.against(kind), &teams.limits, faint);
        }
        self.scale_earnings();
        self.shapes.clear();
        (0..types).for_each(|kind| self.add_envelope(kind));
        self.links.clear();
        // Cover that one type needs may draw another.
        for other in 0..types {
            for &target in attackers.of(other).undeterred {
                for kind in (0..types).filter(|&kind| attackers.of(kind).per_fall[target] > 0.0) {
                    self.link(kind, other, target, 0.0);
                }
            }
        }
    }

    /// Finds a type's lowest level, and states its payoffs and needs in levels. Returns the fall, in
    /// levels, below which one is faint.
    #[inline(always)]
    fn add_type(&mut self, kind: usize, types: usize, attacker: Attacker, teams: &Teams) -> f64 {
        let blocks = self.targets.div_ceil(LANES);
        let (mut highest, mut lowest) = (Lanes::LOWEST, Lanes::LOWEST);
        let origin = attacker.open.iter().fold(f64::MIN, |top, &open| larger(open, top));
        for block in 0..blocks {
            one_at_a_time();
            let open = lanes(attacker.open, block, -1e300) - origin;
            let covered =
                open - lanes(attacker.falls, block, 0.0) * lanes(&teams.limits, block, 0.0);
            highest = highest.max(open.max(covered));
            lowest = lowest.max(open.min(covered));
            self.needs[block * types + kind] = [open, lanes(attacker.per_fall, block, 0.0)];
        }
        // The needs are convex in the level, so Newton's method never passes the lowest one.
        let mut floor = lowest.greatest();
        for _ in 0..8 {
            let (mut total, mut slope) = (Lanes::ZERO, Lanes::ZERO);
            for &[open, per_fall] in self.needs[kind..].iter().step_by(types) {
                one_at_a_time();
                total = total + (open - floor).max(Lanes::ZERO) * per_fall;
                slope =
                    slope + Lanes::from_fn(|i| if open.0[i] > floor { per_fall.0[i] } else { 0.0 });
            }
            let excess = total.total() - self.teams;
            if excess <= 1e-2 * self.teams {
                break;
            }
            floor += (1.0 - 1e-9) * excess / slope.total();
        }
        let span = highest.greatest() - floor;
        let span = if span > 0.0 { span } else { 1.0 };
        let unit = per_scale(span);
        for [open, per_fall] in self.needs[kind..].iter_mut().step_by(types) {
            one_at_a_time();
            *open = (*open - floor).max(Lanes::ZERO) * *per_fall;
            *per_fall = *per_fall * span;
        }
        self.open.extend(attacker.open.iter().map(|open| (open - origin - floor) * unit));
        self.falls.extend(attacker.falls.iter().map(|fall| fall * unit));
        FAINT * (1.0 + origin.abs() * unit)
    }

    /// Adds a segment for each target that a type can be brought to attack.
    fn add_segments(&mut self, kind: usize, stakes: &[[f64; 2]], limits: &[f64], faint: f64) {
        let payoffs =
            self.open[kind * self.targets..].iter().zip(&self.falls[kind * self.targets..]);
        for (target, ((&open, &fall), &limit)) in payoffs.zip(limits).enumerate() {
            let full = open - fall * limit;
            if larger(open, full) < -NEAR {
                continue;
            }
            self.is_safe &= fall == 0.0 || fall.abs() > faint;
            let corner = |level: f64, cover: f64| Corner {
                level: larger(level, 0.0),
                earned: expected(stakes[target], cover),
                slope: 0.0,
            };
            let at_floor = smaller(larger(open / fall, 0.0), limit);
            self.corners.extend(if fall > 0.0 {
                [corner(0.0, at_floor), corner(open, 0.0)]
            } else if fall < 0.0 {
                [corner(open, at_floor), corner(full, limit)]
            } else {
                // The level says nothing of the cover, so that counts as free.
                [corner(open, if stakes[target][0] > stakes[target][1] { limit } else { 0.0 }); 2]
            });
            self.attacked.push(target);
        }
        self.starts.push(self.attacked.len());
    }

    fn scale_earnings(&mut self) {
        let ends = (f64::MAX, f64::MIN);
        let (low, top) = self.corners.iter().fold(ends, |(low, top), corner| {
            (smaller(corner.earned, low), larger(corner.earned, top))
        });
        self.top = top;
        self.range = top - low;
        let unit = per_scale(self.range);
        for [left, right] in self.corners.as_chunks_mut().0 {
            left.earned = (left.earned - top) * unit;
            right.earned = (right.earned - top) * unit;
            if right.level > left.level {
                left.slope = (right.earned - left.earned) / (right.level - left.level);
            } else {
                left.earned = larger(left.earned, right.earned);
            }
        }
    }

    /// Wraps a type's segments from above, from left to right.
    fn add_envelope(&mut self, kind: usize) {
        let ends = 2 * self.starts[kind]..2 * self.starts[kind + 1];
        let start = self.corners.len();
        let is_before = |a: &Corner, b: &Corner| (a.level, -a.earned) < (b.level, -b.earned);
        let leftmost = self.corners[ends.clone()].iter();
        let mut next =
            leftmost.reduce(|best, end| if is_before(end, best) { end } else { best }).copied();
        while let Some(from) = next.take() {
            let (mut rise, mut run) = (-1.0, 0.0);
            for end in &self.corners[ends.clone()] {
                let (up, along) = (end.earned - from.earned, end.level - from.level);
                if (along > 0.0) & (up * run > rise * along) {
                    (rise, run) = (up, along);
                    next = Some(*end);
                }
            }
            self.corners.push(Corner { slope: if run > 0.0 { rise / run } else { 0.0 }, ..from });
        }
        self.shapes.push(start..self.corners.len());
    }

    /// Adds the link at a target whose cover follows from a type's level, unless it holds at all levels
    /// from 0 to `highest`.
    #[inline]
    fn link(&mut self, kind: usize, other: usize, target: usize, highest: f64) {
        let [own, others] = [kind, other].map(|kind| kind * self.targets + target);
        let rate = self.falls[others] / self.falls[own];
        let least = self.open[others] - rate * self.open[own];
        if larger(least, least + rate * highest) > 0.0 {
            self.links.push(Link { kind, other, least, rate });
        }
    }

    pub fn segments(&self, kind: usize) -> impl Iterator<Item = (usize, Segment<'_>)> {
        let places = self.starts[kind]..self.starts[kind + 1];
        places.clone().zip(self.corners.as_chunks().0[places].iter().map(Segment))
    }

    /// A segment's target, numbered across all types.
    pub fn option(&self, kind: usize, place: usize) -> u32 {
        (kind * self.targets + self.attacked[place]) as u32
    }

    /// Confines a type to one of its segments.
    pub fn fix(&mut self, kind: usize, place: usize) -> Unfixed {
        let shape = std::mem::replace(&mut self.shapes[kind], 2 * place..2 * place + 2);
        let before = Unfixed { shape, links: self.links.len() };
        let target = self.attacked[place];
        let own = kind * self.targets + target;
        if self.falls[own] != 0.0 {
            for other in (0..self.shapes.len()).filter(|&other| other != kind) {
                self.link(kind, other, target, self.corners[2 * place + 1].level);
            }
        }
        if self.falls[own] < 0.0 {
            self.set_need(kind, target, [self.open[own], 1.0].map(|term| term / self.falls[own]));
        }
        before
    }

    pub fn release(&mut self, kind: usize, place: usize, Unfixed { shape, links }: Unfixed) {
        self.shapes[kind] = shape;
        self.links.truncate(links);
        let target = self.attacked[place];
        if self.falls[kind * self.targets + target] < 0.0 {
            self.set_need(kind, target, [0.0; 2]);
        }
    }

    fn set_need(&mut self, kind: usize, target: usize, terms: [f64; 2]) {
        let need = &mut self.needs[target / LANES * self.shapes.len() + kind];
        need.iter_mut().zip(terms).for_each(|(lanes, term)| lanes.0[target % LANES] = term);
    }

    #[inline(always)]
    pub fn shape(&self, kind: usize) -> &[Corner] {
        &self.corners[self.shapes[kind].clone()]
    }

    /// The most of `share * y + price * x` for a type.
    #[inline(always)]
    pub fn most(&self, kind: usize, share: f64, price: f64) -> f64 {
        let corners = self.shape(kind).iter();
        corners.fold(f64::MIN, |most, corner| larger(corner.worth(share, price), most))
    }

    /// What a total of earnings is in the defender's payoffs, for shares that sum to `total`.
    pub fn in_payoffs(&self, earned: f64, total: f64) -> f64 {
        if earned.is_finite() { total * self.top + self.range * earned } else { f64::INFINITY }
    }

    /// The work of one [`Relaxation::separate`].
    pub fn work(&self) -> usize {
        2 * self.needs.len() + self.links.len()
    }

    /// Finds an inequality that a point violates. The teams may be overdrawn by a share `overdraft`.
    #[inline(always)]
    pub fn separate(
        &self,
        types: impl Size,
        [levels, earnings]: [&[f64]; 2],
        overdraft: f64,
        row: &mut [f64],
    ) -> Option<Violation> {
        let mut worst = SURPLUS;
        let mut violation = None;
        for kind in 0..types.get() {
            let (level, shape) = (levels[kind], self.shape(kind));
            let last = shape.len() - 1;
            let passed = shape[..last].iter().skip(1).filter(|corner| corner.level < level).count();
            let corner = shape[passed];
            let (on_level, on_earned, shortfall) = if level < corner.level - NEAR {
                (1.0, 0.0, corner.level - level)
            } else if level > shape[last].level + NEAR {
                (-1.0, 0.0, level - shape[last].level)
            } else {
                let allowed = corner.earned + corner.slope * (level - corner.level);
                (corner.slope, -1.0, earnings[kind] - allowed)
            };
            if shortfall > worst {
                worst = shortfall;
                violation = Some(Violation::Own { kind, on_level, on_earned, shortfall });
            }
        }
        let mut broken = None;
        worst = larger(worst, NEAR);
        for link in &self.links {
            let shortfall = link.least + link.rate * levels[link.kind] - levels[link.other];
            if shortfall > worst {
                worst = shortfall;
                broken = Some(link);
            }
        }
        if let Some(link) = broken {
            row.fill(0.0);
            row[link.other] = 1.0;
            row[link.kind] = -link.rate;
            row[types.get()] = link.least;
            return Some(Violation::Shared { shortfall: worst });
        }
        if violation.is_some() {
            return violation;
        }
        self.overdraw(types, levels, overdraft, row)
    }

    /// If the needs are more than the teams, writes the piece of their sum that holds at these levels.
    #[inline(always)]
    fn overdraw(
        &self,
        types: impl Size,
        levels: &[f64],
        overdraft: f64,
        row: &mut [f64],
    ) -> Option<Violation> {
        let k = types.get();
        let mut total = Lanes::ZERO;
        let mut slopes = [Lanes::ZERO; super::MAX_TYPES];
        for needs in self.needs.chunks_exact(k) {
            one_at_a_time();
            let mut most = Lanes::ZERO;
            for kind in 0..k {
                most = most.max(needs[kind][0] - needs[kind][1] * levels[kind]);
            }
            total = total + most;
            // A need counts for the first type that sets it.
            most = Lanes::from_fn(|i| if most.0[i] > 0.0 { most.0[i] } else { f64::MAX });
            for kind in 0..k {
                let [full, rate] = needs[kind];
                let need = full - rate * levels[kind];
                let sets = |i: usize| need.0[i] == most.0[i];
                slopes[kind] =
                    slopes[kind] + Lanes::from_fn(|i| if sets(i) { rate.0[i] } else { 0.0 });
                most = Lanes::from_fn(|i| if sets(i) { f64::MAX } else { most.0[i] });
            }
        }
        let shortfall = total.total() - self.teams;
        if shortfall <= NEAR + overdraft * self.teams {
            return None;
        }
        row[k] = shortfall;
        for kind in 0..k {
            row[kind] = slopes[kind].total();
            row[k] += row[kind] * levels[kind];
        }
        Some(Violation::Shared { shortfall })
    }
}

/// One block of a slice, with `filler` past its end.
#[inline(always)]
fn lanes(values: &[f64], block: usize, filler: f64) -> Lanes {
    let rest = &values[block * LANES..];
    match rest.first_chunk() {
        Some(&whole) => Lanes(whole),
        None => Lanes::from_fn(|lane| rest.get(lane).copied().unwrap_or(filler)),
    }
}
