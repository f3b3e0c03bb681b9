//! How each type would answer in each kept cell, as the errors move.

use std::ops::Range;

use super::evidence::{Evidence, Group};
use crate::models::tables::gaps::Gaps;
use crate::models::tables::kept::Cell;

/// An option that trails by more than this many deviations is never taken.
const OUT_OF_REACH: f64 = 5.0;

/// An option that is not the best one under the tables as they were given.
#[derive(Clone)]
struct Rival {
    option: usize,
    /// How far it trails under those tables, and how the errors move that.
    margin: f64,
    direction: Range<usize>,
    /// How far it trails under the present errors, and the slope of that along the present line.
    gap: f64,
    slope: f64,
}

/// One choice in one cell, put to one type.
#[derive(Clone)]
struct Question {
    cell: usize,
    /// Its place in [`Answers::answers`].
    place: usize,
    given: usize,
    rivals: Range<usize>,
}

/// The questions that one type might answer in more than one way.
#[derive(Clone, Default)]
struct OpenQuestions {
    questions: Vec<Question>,
    rivals: Vec<Rival>,
    directions: Vec<(usize, f64)>,
}

#[derive(Clone, Default)]
pub struct Answers {
    open: Vec<OpenQuestions>,
    /// For each cell, type and choice, the option taken.
    pub answers: Vec<usize>,
    /// Where each cell starts in `answers` and in `groups`.
    starts: Vec<(usize, usize)>,
    /// For each cell and response, the types that would give it.
    groups: Vec<Group>,
    pub evidence: Evidence,
}

impl Answers {
    /// It has no cells yet. `prior` is that of the mix.
    pub fn new(prior: Vec<f64>) -> Self {
        let open = vec![OpenQuestions::default(); prior.len()];
        Self { open, evidence: Evidence::new(prior), ..Self::default() }
    }

    pub fn types(&self) -> usize {
        self.open.len()
    }

    /// Takes in the next cell, where `gaps` compares each type's best options with the others.
    /// Directions are multiplied by `error`, so that the errors are standard normal.
    pub fn push(&mut self, cell: &Cell, gaps: &Gaps, error: f64) {
        let index = self.starts.len();
        self.starts.push((self.answers.len(), self.groups.len()));
        for (place, (comparison, &given)) in gaps.comparisons.iter().zip(&gaps.taken).enumerate() {
            let open = &mut self.open[place / cell.choices.len()];
            let first = open.rivals.len();
            for (rank, gap) in gaps.gaps[comparison.clone().unwrap_or_default()].iter().enumerate()
            {
                if gap.margin < OUT_OF_REACH * error * gap.length {
                    let start = open.directions.len();
                    open.directions
                        .extend(gaps.direction(gap).iter().map(|&(i, w)| (i, error * w)));
                    open.rivals.push(Rival {
                        option: rank + usize::from(rank >= given),
                        margin: gap.margin,
                        direction: start..open.directions.len(),
                        gap: gap.margin,
                        slope: 0.0,
                    });
                }
            }
            let rivals = first..open.rivals.len();
            if !rivals.is_empty() {
                let place = self.answers.len();
                open.questions.push(Question { cell: index, place, given, rivals });
            }
            self.answers.push(given);
        }
        for &count in &cell.counts {
            self.groups.push(0);
            self.evidence.add(0, count);
        }
        (0..self.open.len()).for_each(|kind| self.regroup(index, cell, kind));
    }

    /// Each type's answers in a cell.
    pub fn span(&self, cell: usize) -> Range<usize> {
        self.starts[cell].0..self.starts.get(cell + 1).map_or(self.answers.len(), |next| next.0)
    }

    /// The rivals that one type might take.
    pub fn rivals(&self, kind: usize) -> usize {
        self.open[kind].rivals.len()
    }

    pub fn direction(&self, kind: usize, rival: usize) -> &[(usize, f64)] {
        let open = &self.open[kind];
        &open.directions[open.rivals[rival].direction.clone()]
    }

    /// Moves all of the errors to a point.
    pub fn jump(&mut self, cells: &[Cell], errors: &[f64]) {
        for kind in 0..self.open.len() {
            self.open[kind].rivals.iter_mut().for_each(|rival| rival.gap = rival.margin);
            self.set_line(kind, errors);
            self.try_step(cells, kind, 1.0);
            self.take_step(kind, 1.0);
        }
    }

    /// Sets the line along which one type's errors are to move.
    pub fn set_line(&mut self, kind: usize, line: &[f64]) {
        let OpenQuestions { rivals, directions, .. } = &mut self.open[kind];
        for rival in rivals {
            let terms = directions[rival.direction.clone()].iter();
            rival.slope = terms.map(|&(i, weight)| weight * line[i]).sum();
        }
        self.evidence.work += directions.len();
    }

    /// Takes the answers at a step along that line. Returns whether any has changed.
    pub fn try_step(&mut self, cells: &[Cell], kind: usize, step: f64) -> bool {
        let open = std::mem::take(&mut self.open[kind]);
        let mut has_changed = false;
        for question in &open.questions {
            let mut answer = question.given;
            let mut least = 0.0;
            for rival in &open.rivals[question.rivals.clone()] {
                let gap = rival.gap + step * rival.slope;
                if gap < least {
                    least = gap;
                    answer = rival.option;
                }
            }
            if std::mem::replace(&mut self.answers[question.place], answer) != answer {
                self.regroup(question.cell, &cells[question.cell], kind);
                has_changed = true;
            }
        }
        self.evidence.work += 2 * open.rivals.len();
        self.open[kind] = open;
        has_changed
    }

    /// Moves the errors by the step last tried.
    pub fn take_step(&mut self, kind: usize, step: f64) {
        self.open[kind].rivals.iter_mut().for_each(|rival| rival.gap += step * rival.slope);
    }

    /// Puts a type in the groups of the responses that it now gives in a cell, and in no others.
    fn regroup(&mut self, index: usize, cell: &Cell, kind: usize) {
        let (first_answer, first_group) = self.starts[index];
        let picks = cell.choices.len();
        let answers = &self.answers[first_answer + kind * picks..][..picks];
        for (group, (options, count)) in self.groups[first_group..].iter_mut().zip(cell.responses())
        {
            let gives = options.iter().zip(answers).all(|(option, answer)| option == answer);
            let new = *group & !(1 << kind) | Group::from(gives) << kind;
            if new != *group {
                self.evidence.add(*group, -count);
                self.evidence.add(new, count);
                *group = new;
            }
        }
        self.evidence.work += 20 + cell.options.len();
    }
}
