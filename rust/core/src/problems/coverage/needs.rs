//! The inequalities that keep some types at chosen targets, in a variable for each type.
//!
//! A type's variable is the cover of its own target. That fixes its payoff, and so the cover that every
//! other target *needs* in order to pay no more. The needs are convex in the variables. They must stay
//! within the targets' limits and the teams, and must not draw a type that cover attracts. So the size
//! of the program does not depend on the number of targets.
//!
//! A point of the simplex is a slack, the variables over [`CoverBounds::span`], and perhaps a margin.

use super::{Attackers, Teams};
use crate::numeric::program::{FEASIBLE, Real, Separate};
use crate::numeric::{LANES, Lanes, Meter, larger, magnitude, one_at_a_time, per_scale, smaller};

/// In place of a type, at a target that needs nothing.
const UNSET: f64 = -1.0;

pub struct CoverBounds<'a> {
    pub attackers: &'a Attackers,
    pub teams: &'a Teams,
    pub state: &'a mut State,
}

#[derive(Clone, Default)]
pub struct State {
    /// The types that are fixed, with their targets.
    pub fixed: Vec<(usize, usize)>,
    /// The point at hand: its weight apart from the margin, and the margin and variables times that.
    weight: f64,
    margin: f64,
    variables: Vec<f64>,
    /// Each target's need, and if it is positive, the place in `fixed` of the type that sets it.
    needs: Vec<f64>,
    setters: Vec<f64>,
}

/// `constant + Σ rates[k] variable[k] + width * margin`, with its value at the point and its terms' size.
struct Form<'a> {
    rates: &'a mut [f64],
    constant: f64,
    width: f64,
    value: f64,
    size: f64,
}

impl Form<'_> {
    #[inline(always)]
    fn clear(&mut self) {
        self.rates.fill(0.0);
        self.constant = 0.0;
        self.width = 0.0;
        self.value = 0.0;
        self.size = 0.0;
    }

    #[inline(always)]
    fn note(&mut self, term: f64) {
        self.value += term;
        self.size += term.abs();
    }

    #[inline(always)]
    fn add_constant(&mut self, at: &State, constant: f64) {
        self.constant = self.constant.plus(constant);
        self.note(constant * at.weight);
    }

    #[inline(always)]
    fn add_variable(&mut self, at: &State, kind: usize, rate: f64) {
        self.rates[kind] = self.rates[kind].plus(rate);
        self.note(rate * at.variables[kind]);
    }

    #[inline(always)]
    fn add_width(&mut self, at: &State, width: f64) {
        self.width += width;
        self.note(width * at.margin);
    }

    #[inline(always)]
    fn is_violated(&self) -> bool {
        self.value < -FEASIBLE * self.size
    }
}

impl CoverBounds<'_> {
    /// No variable is over 1, so they fit the simplex when divided by this.
    pub fn span(&self) -> f64 {
        self.attackers.types().next_power_of_two() as f64
    }

    /// Moves to a point, which has a margin if it has the coordinate for one.
    #[inline(always)]
    pub fn move_to(&mut self, point: impl Iterator<Item = (usize, f64)>) {
        let types = self.attackers.types();
        let span = self.span();
        let state = &mut *self.state;
        state.weight = 0.0;
        state.margin = 0.0;
        state.variables.clear();
        state.variables.resize(types, 0.0);
        for (coordinate, share) in point {
            *(if coordinate > types { &mut state.margin } else { &mut state.weight }) += share;
            if (1..=types).contains(&coordinate) {
                state.variables[coordinate - 1] = span * share;
            }
        }
    }

    /// Finds the needs, each less a share `slack` of its terms. A chosen target has none.
    #[inline(always)]
    fn find_needs(&mut self, slack: f64) {
        let State { fixed, weight, margin, variables, needs, setters } = &mut *self.state;
        let targets = self.teams.targets();
        needs.clear();
        needs.resize(targets, 0.0);
        setters.clear();
        setters.resize(targets, UNSET);
        for (place, &(kind, own)) in fixed.iter().enumerate() {
            let attacker = self.attackers.of(kind);
            let open = attacker.open[own];
            let fall = attacker.falls[own];
            let lost = fall * variables[kind] + fall.abs() * (*margin - slack * variables[kind]);
            let rivals = attacker.open.iter().zip(attacker.per_fall);
            let weight = *weight;
            let margin = *margin;
            for ((need, setter), (&rival, &per_fall)) in
                needs.iter_mut().zip(&mut *setters).zip(rivals)
            {
                let gap = (rival - open) * weight;
                let wanted = (gap - slack * gap.abs() + lost) * per_fall
                    + if per_fall > 0.0 { margin } else { 0.0 };
                *setter = larger(if wanted > *need { place as f64 } else { UNSET }, *setter);
                *need = larger(wanted, *need);
            }
        }
        fixed.iter().for_each(|&(_, own)| (needs[own], setters[own]) = (0.0, UNSET));
    }

    /// Writes the least coverage that keeps each fixed type at its target.
    pub fn write_coverage(&mut self, out: &mut Vec<f64>) {
        self.find_needs(0.0);
        let State { fixed, weight, variables, needs, .. } = &mut *self.state;
        fixed.iter().for_each(|&(kind, own)| needs[own] = variables[kind]);
        out.clear();
        out.extend(
            needs
                .iter()
                .zip(&*self.teams.limits)
                .map(|(need, &limit)| smaller(need / *weight, limit)),
        );
        let share = self.teams.count as f64 / out.iter().sum::<f64>();
        if share < 1.0 {
            out.iter_mut().for_each(|cover| *cover *= share);
        }
    }

    /// Adds a multiple of what a fixed type would gain at an open rival, plus the margin.
    #[inline(always)]
    fn add_excess(&self, form: &mut Form, factor: f64, (kind, own): (usize, usize), rival: usize) {
        let attacker = self.attackers.of(kind);
        form.add_constant(self.state, factor * (attacker.open[rival] - attacker.open[own]));
        form.add_variable(self.state, kind, factor * attacker.falls[own]);
        let width = factor * (attacker.falls[own].abs() + attacker.falls[rival].abs());
        form.add_width(self.state, width);
    }

    /// Adds a multiple of a target's need, by the piece of it that holds at the point.
    #[inline(always)]
    fn add_need(&self, form: &mut Form, factor: f64, target: usize) {
        if self.state.needs[target] > 0.0 {
            let setter = self.state.fixed[self.state.setters[target] as usize];
            self.add_excess(
                form,
                factor * self.attackers.of(setter.0).per_fall[target],
                setter,
                target,
            );
        }
    }

    /// Takes away all the needs that one fixed type sets. They have one form, so their sums suffice.
    #[inline(always)]
    fn take_needs(&self, form: &mut Form, place: usize) {
        let state = &*self.state;
        let (kind, own) = self.state.fixed[place];
        let attacker = self.attackers.of(kind);
        let open = attacker.open[own];
        let fall = attacker.falls[own];
        let mut sums = [Lanes::ZERO; 4];
        let blocks = state.setters.as_chunks::<LANES>().0.iter();
        let rivals = attacker.open.as_chunks().0.iter().zip(attacker.per_fall.as_chunks().0);
        for (&setters, (&rivals, &per_fall)) in blocks.zip(rivals) {
            one_at_a_time();
            add_set(&mut sums, place, [Lanes(setters), Lanes(rivals) - open, Lanes(per_fall)]);
        }
        let start = state.setters.len() / LANES * LANES;
        let rest = |values: &[f64]| {
            Lanes::from_fn(|lane| values.get(start + lane).copied().unwrap_or(UNSET))
        };
        add_set(
            &mut sums,
            place,
            [rest(&state.setters), rest(attacker.open) - open, rest(attacker.per_fall)],
        );
        let [count, per_fall, gap, size] = sums.map(|sum| sum.0.iter().sum::<f64>());
        form.add_constant(state, -gap);
        form.add_variable(state, kind, -fall * per_fall);
        form.add_width(state, -(fall.abs() * per_fall + count));
        form.size += size * state.weight;
    }

    /// Looks for a violation among the chosen targets themselves.
    #[inline(always)]
    fn check_chosen(&self, form: &mut Form) -> bool {
        let state = &*self.state;
        // The newest type is the likeliest to be at fault.
        for &(kind, own) in state.fixed.iter().rev() {
            form.clear();
            form.add_constant(state, self.teams.limits[own]);
            form.add_variable(state, kind, -1.0);
            if form.is_violated() {
                return true;
            }
            for &(other, rival) in state.fixed.iter().filter(|&&(other, _)| other != kind) {
                let attacker = self.attackers.of(kind);
                form.clear();
                if rival == own {
                    form.add_variable(state, other, 1.0);
                    form.add_variable(state, kind, -1.0);
                } else if !attacker.are_fixed(own, rival) {
                    form.add_variable(state, other, attacker.falls[rival]);
                    self.add_excess(form, -1.0, (kind, own), rival);
                }
                if form.is_violated() {
                    return true;
                }
            }
        }
        false
    }

    /// Looks for one in the needs of the others.
    #[inline(always)]
    fn check_needs(&self, form: &mut Form) -> bool {
        let state = &*self.state;
        let limits = &*self.teams.limits;
        form.clear();
        form.add_constant(state, self.teams.count as f64);
        for (place, &(kind, own)) in state.fixed.iter().enumerate() {
            if state.fixed[..place].iter().all(|earlier| earlier.1 != own) {
                form.add_variable(state, kind, -1.0);
            }
        }
        for place in 0..state.fixed.len() {
            self.take_needs(form, place);
        }
        if form.is_violated() {
            return true;
        }
        let mut worst = None;
        let mut most = 0.0;
        for (target, (need, limit)) in state.needs.iter().zip(limits).enumerate() {
            let over = need - (1.0 + FEASIBLE) * limit * state.weight;
            if over > most {
                worst = Some(target);
                most = over;
            }
        }
        if let Some(target) = worst {
            form.clear();
            form.add_constant(state, limits[target]);
            self.add_need(form, -1.0, target);
            return true;
        }
        let write = |form: &mut Form, (kind, own), rival: usize| {
            form.clear();
            self.add_need(form, self.attackers.of(kind).falls[rival], rival);
            self.add_excess(form, -1.0, (kind, own), rival);
        };
        let mut worst = None;
        let mut least = 0.0;
        for &(kind, own) in &state.fixed {
            let attacker = self.attackers.of(kind);
            for &rival in attacker.undeterred {
                if !attacker.are_fixed(own, rival)
                    && state.fixed.iter().all(|chosen| chosen.1 != rival)
                {
                    write(form, (kind, own), rival);
                    if form.is_violated() && form.value < least {
                        worst = Some(((kind, own), rival));
                        least = form.value;
                    }
                }
            }
        }
        worst.inspect(|&(chosen, rival)| write(form, chosen, rival)).is_some()
    }
}

impl Separate for CoverBounds<'_> {
    #[inline(always)]
    fn separate(
        &mut self,
        point: &[(usize, f64)],
        below: f64,
        row: &mut [f64],
        meter: &mut Meter,
    ) -> bool {
        if below < 0.0 {
            return false;
        }
        self.move_to(point.iter().copied());
        let types = self.attackers.types();
        let span = self.span();
        let fixed = self.state.fixed.len();
        let mut form =
            Form { rates: &mut row[1..=types], constant: 0.0, width: 0.0, value: 0.0, size: 0.0 };
        meter.spend(fixed * fixed * (4 + types / 4));
        if !self.check_chosen(&mut form) {
            meter.spend(self.teams.targets() * (1 + fixed) / 2);
            self.find_needs(FEASIBLE);
            if !self.check_needs(&mut form) {
                return false;
            }
        }
        let Form { constant, width, .. } = form;
        row[0] = constant;
        row[1..=types].iter_mut().for_each(|entry| *entry = constant.plus(span * *entry));
        row[types + 1..].fill(width);
        let unit = per_scale(magnitude(row));
        row.iter_mut().for_each(|entry| *entry *= unit);
        true
    }
}

/// Over the lanes that the type at `place` sets, adds up 1, `per_fall`, the gap times that, and its size.
#[inline(always)]
fn add_set(sums: &mut [Lanes; 4], place: usize, [setters, gaps, per_fall]: [Lanes; 3]) {
    let is_set = Lanes::from_fn(|lane| if setters.0[lane] == place as f64 { 1.0 } else { 0.0 });
    let rate = is_set * per_fall;
    let sums_before = *sums;
    let size = Lanes::from_fn(|lane| (gaps.0[lane] * rate.0[lane]).abs());
    *sums = [
        sums_before[0] + is_set,
        sums_before[1] + rate,
        sums_before[2] + gaps * rate,
        sums_before[3] + size,
    ];
}
