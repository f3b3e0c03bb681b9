//! The leader's expected payoff where the borders between regions are blurred.
//!
//! A game is the case of one signal, whose weights are the strategy. In persuasion a signal's
//! weights are its column of the scheme, times the prior.

use super::ascent::{Ascent, MAX_TRIALS, Pace, Slope, Surface};
use super::{Layout, Rewards, Spread};
use crate::numeric::{add_scaled, assign, dot, half_range, larger, per_scale, softmax};
use crate::round::{Choice, Contrast, Outlook};

/// Holding the responses pays 1, less this times the squared distance moved.
const PULL: f64 = 10.0;
const HOLD_TOLERANCE: f64 = 1e-4;
/// The narrowest cliff, as a share of the gaps' size. A narrower one is lost to rounding.
const NARROWEST: f64 = 1e-11;
/// A signal that is rarer than this stays as it is.
const RAREST: f64 = 1e-9;

/// The most signals times table entries times steps in a climb on doubted tables.
const WORK_IN_DOUBT: usize = 40_000_000;

/// What a climb is for.
#[derive(Clone, Copy)]
pub enum Aim<'a> {
    /// To earn most against a mix, up to a share `tolerance` of the payoffs' scale.
    Earn { mix: &'a [f64], tolerance: f64 },
    /// To make every type's likeliest response sure, with little movement.
    Hold,
}

#[derive(Clone, Copy)]
pub struct SmoothPayoff<'a> {
    pub layout: &'a Layout,
    pub table: &'a [f64],
    pub rewards: Rewards<'a>,
    /// Empty in a game.
    pub prior: &'a [f64],
}

impl<'a> SmoothPayoff<'a> {
    /// Writes the chance of each state and signal, signal after signal.
    pub fn joint(prior: &[f64], len: usize, strategy: &[f64], out: &mut Vec<f64>) {
        let signals = strategy.len() / len;
        out.clear();
        for signal in 0..signals {
            let share = |state| larger(strategy[state * signals + signal], 0.0);
            out.extend((0..len).map(|state| share(state) * prior.get(state).unwrap_or(&1.0)));
        }
    }

    #[inline]
    pub fn payoffs(&self, kind: usize, option: usize) -> &'a [f64] {
        self.rewards.against(self.layout.len, self.layout.starts[kind] / self.layout.len, option)
    }

    /// See [`crate::problems::Followers::average`].
    pub fn average(&self, strategy: &[f64], outlook: &mut Outlook) {
        let Outlook { utilities, variances, chances, choices, scale, .. } = outlook;
        let &Layout { len, width, .. } = self.layout;
        let joint = &mut choices.scores;
        let types = utilities.len();
        let unit = if *scale > 0.0 { per_scale(*scale) } else { 0.0 };
        Self::joint(self.prior, len, strategy, joint);
        for (kind, (utility, variance)) in utilities.iter_mut().zip(variances).enumerate() {
            // Moments about the likeliest responses' utility lose nothing to an offset.
            let (mut mean, mut square) = (0.0, 0.0);
            for (signal, weights) in joint.chunks_exact(len).enumerate() {
                let chances = chances[(signal * types + kind) * width..][..width].iter();
                for (option, chance) in chances.enumerate().filter(|(_, chance)| **chance > 0.0) {
                    for (payoff, weight) in self.payoffs(kind, option).iter().zip(weights) {
                        mean += chance * weight * (payoff - *utility);
                        square += chance * weight * ((payoff - *utility) * unit).powi(2);
                    }
                }
            }
            *utility += mean;
            *variance = larger(square - (mean * unit).powi(2), 0.0);
        }
    }
}

/// Scratch for climbing a smooth payoff.
#[derive(Clone, Default)]
pub struct Hedger {
    ascent: Ascent,
    state: State,
}

#[derive(Clone, Default)]
struct State {
    start: Vec<f64>,
    joint: Vec<f64>,
    /// For each signal and type: the best option at the start, and one over the scale of each gap
    /// to it. The scales stay fixed in a climb.
    pivots: Vec<usize>,
    rates: Vec<f64>,
    /// For each signal, type and option, at the last point.
    logits: Vec<f64>,
    chances: Vec<f64>,
    earned: Vec<f64>,
    point: Vec<f64>,
    scores: Vec<f64>,
    mean: Vec<f64>,
    contrast: Contrast,
}

struct Climb<'a> {
    smooth: SmoothPayoff<'a>,
    aim: Aim<'a>,
    unit: f64,
    state: &'a mut State,
}

impl Hedger {
    /// See [`crate::problems::Followers::hedge`].
    pub fn run(&mut self, smooth: SmoothPayoff, aim: Aim, spread: &Spread, strategy: &mut [f64]) {
        let layout = smooth.layout;
        let State { start, joint, pivots, rates, scores, contrast, .. } = &mut self.state;
        assign(start, strategy);
        SmoothPayoff::joint(smooth.prior, layout.len, strategy, joint);
        pivots.clear();
        rates.clear();
        for weights in joint.chunks_exact_mut(layout.len) {
            let per_mass = per_scale(weights.iter().sum());
            weights.iter_mut().for_each(|weight| *weight *= per_mass);
            let choice = Choice { weights, start: 0, outside: None };
            for kind in 0..layout.types() {
                let entries = layout.entries(smooth.table, kind);
                let best = layout.score(entries, choice, scores);
                let least = NARROWEST * half_range(entries);
                pivots.push(best);
                rates.extend((0..layout.width).map(|option| {
                    if option == best || option >= scores.len() {
                        return 0.0;
                    }
                    per_scale(larger(
                        spread.scale(layout, (kind, choice), [best, option], contrast),
                        least,
                    ))
                }));
            }
        }
        let (unit, tolerance) = match aim {
            Aim::Earn { tolerance, .. } => {
                (per_scale(half_range(smooth.rewards.values)), tolerance)
            }
            Aim::Hold => (1.0, HOLD_TOLERANCE),
        };
        let len = if smooth.prior.is_empty() { layout.len } else { strategy.len() / layout.len };
        let work = strategy.len() / layout.len * smooth.table.len();
        let affordable =
            if spread.covariance.is_empty() { usize::MAX } else { WORK_IN_DOUBT / work };
        let trials = affordable.clamp(1, MAX_TRIALS);
        let starts_on_edge = !spread.covariance.is_empty() && matches!(aim, Aim::Earn { .. });
        let mut climb = Climb { smooth, aim, unit, state: &mut self.state };
        self.ascent.run(&mut climb, len, Pace { tolerance, trials, starts_on_edge }, strategy);
    }
}

impl Aim<'_> {
    #[inline]
    fn share(self, kind: usize, types: usize) -> f64 {
        if let Aim::Earn { mix, .. } = self { mix[kind] } else { 1.0 / types as f64 }
    }
}

impl Surface for Climb<'_> {
    fn height(&mut self, point: &[f64]) -> f64 {
        let smooth = self.smooth;
        let state = &mut *self.state;
        let &Layout { len, width, .. } = smooth.layout;
        let types = smooth.layout.types();
        assign(&mut state.point, point);
        SmoothPayoff::joint(smooth.prior, len, point, &mut state.joint);
        for values in [&mut state.logits, &mut state.chances, &mut state.earned] {
            values.resize(state.rates.len(), 0.0);
        }
        let mut height = 0.0;
        for (signal, weights) in state.joint.chunks_exact(len).enumerate() {
            let mass: f64 = weights.iter().sum();
            for kind in (0..types).filter(|&kind| self.aim.share(kind, types) > 0.0) {
                let entries = smooth.layout.entries(smooth.table, kind);
                let place = signal * types + kind;
                let pivot = state.pivots[place];
                let options = place * width..place * width + entries.len() / len;
                let base = dot(&entries[pivot * len..], weights);
                let per_mass = per_scale(mass);
                for (at, column) in options.clone().zip(entries.chunks_exact(len)) {
                    state.logits[at] = (dot(column, weights) - base) * per_mass * state.rates[at];
                    state.chances[at] = state.logits[at];
                }
                softmax(&mut state.chances[options.clone()]);
                for (option, at) in options.enumerate().filter(|&(_, at)| state.chances[at] > 0.0) {
                    state.earned[at] = match self.aim {
                        Aim::Earn { .. } => {
                            let terms = smooth.payoffs(kind, option).iter().zip(weights);
                            let origin = smooth.rewards.values[0];
                            self.unit * terms.map(|(payoff, w)| (payoff - origin) * w).sum::<f64>()
                        }
                        Aim::Hold => mass * f64::from(u8::from(option == pivot)),
                    };
                    height += self.aim.share(kind, types) * state.chances[at] * state.earned[at];
                }
            }
        }
        if let Aim::Hold = self.aim {
            height -=
                PULL * point.iter().zip(&state.start).map(|(x, y)| (x - y).powi(2)).sum::<f64>();
        }
        height
    }

    /// With `c` an option's gradient of its logit, less the mean of these, its chance `π` has the
    /// gradient `π c`. The curvature is that of `π` alone, with every sign taken as downward.
    fn slope(&mut self, Slope { gradient, rows, offsets, stride, bend }: &mut Slope) {
        let smooth = self.smooth;
        let state = &mut *self.state;
        let &Layout { len, width, .. } = smooth.layout;
        let types = smooth.layout.types();
        let size = state.point.len();
        let signals = state.point.len() / len;
        let prior = |row: usize| smooth.prior.get(row).copied().unwrap_or(1.0);
        gradient.clear();
        gradient.resize(size, 0.0);
        rows.clear();
        offsets.clear();
        *stride = signals;
        *bend = 0.0;
        for (signal, weights) in state.joint.chunks_exact(len).enumerate() {
            let mass: f64 = weights.iter().sum();
            if mass < RAREST {
                // Lower than any other, so that nothing moves here.
                gradient[signal..].iter_mut().step_by(signals).for_each(|slope| *slope = -1e6);
                continue;
            }
            for kind in (0..types).filter(|&kind| self.aim.share(kind, types) > 0.0) {
                let entries = smooth.layout.entries(smooth.table, kind);
                let place = signal * types + kind;
                let pivot = state.pivots[place];
                let share = self.aim.share(kind, types);
                let options = || {
                    (0..entries.len() / len)
                        .map(|option| (option, place * width + option))
                        .filter(|&(_, at)| state.chances[at] > 0.0)
                };
                let rise = |option: usize, at: usize, row: usize| {
                    let gap = entries[option * len + row] - entries[pivot * len + row];
                    (gap * state.rates[at] - state.logits[at]) / mass
                };
                let mut expected = 0.0;
                state.mean.clear();
                state.mean.resize(len, 0.0);
                for (option, at) in options() {
                    expected += state.chances[at] * state.earned[at];
                    for row in 0..len {
                        let payoff = match self.aim {
                            Aim::Earn { .. } => {
                                self.unit
                                    * (smooth.payoffs(kind, option)[row] - smooth.rewards.values[0])
                            }
                            Aim::Hold => f64::from(u8::from(option == pivot)),
                        };
                        gradient[row * signals + signal] +=
                            share * state.chances[at] * payoff * prior(row);
                        state.mean[row] += state.chances[at] * rise(option, at, row);
                    }
                }
                for (option, at) in options() {
                    let stake = share * state.chances[at] * (state.earned[at] - expected);
                    if stake != 0.0 {
                        let start = rows.len();
                        let root = stake.abs().sqrt();
                        rows.resize(start + len, 0.0);
                        offsets.push(signal);
                        for row in 0..len {
                            let centred = (rise(option, at, row) - state.mean[row]) * prior(row);
                            gradient[row * signals + signal] += stake * centred;
                            rows[start + row] = root * centred;
                        }
                    }
                }
            }
        }
        if let Aim::Hold = self.aim {
            add_scaled(gradient, -2.0 * PULL, &state.point);
            add_scaled(gradient, 2.0 * PULL, &state.start);
            *bend = 2.0 * PULL;
        }
    }
}
