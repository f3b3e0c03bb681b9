//! A Markov chain on the errors: slice sampling along random lines (Neal, 2003), one type at a time.

use std::ops::Range;

use super::Answers;
use crate::models::tables::{Cell, Errors};
use crate::numeric::{Rng, add_scaled, dot, per_scale};

/// The length of the interval that a step is first sought in, in deviations of the prior.
const BRACKET: f64 = 6.0;
const MOST_SHRINKS: usize = 24;

#[derive(Clone, Copy)]
pub struct Start<'a> {
    pub cells: &'a [Cell],
    pub belief: &'a Errors,
    /// The deviation of the errors' prior.
    pub error: f64,
}

pub struct Chain<'a> {
    start: Start<'a>,
    pub answers: &'a mut Answers,
    /// The errors over their prior deviation, and the logarithm of their evidence.
    pub errors: Vec<f64>,
    evidence: f64,
    /// A unit vector, of which only the moving type's part is read.
    line: Vec<f64>,
}

impl<'a> Chain<'a> {
    /// Starts from the tables as given, or else from the belief's mean.
    pub fn new(start: Start<'a>, answers: &'a mut Answers, is_from_given: bool) -> Self {
        let factor = if is_from_given { 0.0 } else { 1.0 / start.error };
        let errors: Vec<_> = start.belief.mean.iter().map(|error| factor * error).collect();
        answers.jump(start.cells, &errors);
        let evidence = answers.evidence.logarithm();
        Self { start, answers, line: vec![0.0; errors.len()], errors, evidence }
    }

    /// One step for each type, where the evidence counts to the power `beta`. Returns the work done.
    pub fn sweep(&mut self, beta: f64, rng: &mut Rng) -> usize {
        let per_type = self.errors.len() / self.answers.types();
        self.answers.evidence.work = self.errors.len() * (20 + self.start.belief.block());
        for kind in 0..self.answers.types() {
            let own = kind * per_type..(kind + 1) * per_type;
            self.draw_line(kind, own.clone(), rng);
            self.step(kind, own, beta, rng);
        }
        self.answers.evidence.work
    }

    /// A line that moves a single gap can flip an answer. One that is drawn from the present belief runs
    /// along the ties that are known well.
    fn draw_line(&mut self, kind: usize, own: Range<usize>, rng: &mut Rng) {
        let rivals = self.answers.rivals(kind);
        if rivals > 0 && rng.below(2) == 0 {
            self.line[own.clone()].fill(0.0);
            for &(i, weight) in self.answers.direction(kind, rng.below(rivals)) {
                self.line[i] = weight;
            }
        } else {
            let line = &mut self.line[own.clone()];
            rng.normals(1.0, line);
            self.start.belief.perturb(own.start, line);
            add_scaled(line, -1.0, &self.start.belief.mean[own.clone()]);
        }
        let line = &mut self.line[own];
        let per_length = per_scale(dot(line, line).sqrt());
        line.iter_mut().for_each(|entry| *entry *= per_length);
        self.answers.set_line(kind, &self.line);
    }

    fn step(&mut self, kind: usize, own: Range<usize>, beta: f64, rng: &mut Rng) {
        let errors = &mut self.errors[own.clone()];
        let line = &self.line[own];
        // Along the line, the prior is a standard normal about `centre`.
        let centre = -dot(errors, line);
        let height = |evidence: f64, step: f64| beta * evidence - 0.5 * (step - centre).powi(2);
        let level = height(self.evidence, 0.0) + libm::log(1.0 - rng.uniform());
        let mut low = -BRACKET * rng.uniform();
        let mut high = low + BRACKET;
        let mut evidence = self.evidence;
        for _ in 0..MOST_SHRINKS {
            let step = low + (high - low) * rng.uniform();
            if self.answers.try_step(self.start.cells, kind, step) {
                evidence = self.answers.evidence.logarithm();
            }
            if height(evidence, step) >= level {
                self.answers.take_step(kind, step);
                add_scaled(errors, step, line);
                self.evidence = evidence;
                return;
            }
            *(if step < 0.0 { &mut low } else { &mut high }) = step;
        }
        self.answers.try_step(self.start.cells, kind, 0.0);
    }
}
