//! A run's running totals, sampled evenly in bounded memory.

/// Past this many points the sample is thinned, to every 2nd round, every 10th, every 20th, …
const MAX_POINTS: usize = 10_000;

#[derive(Clone, Debug)]
pub struct Curves {
    /// Rounds `stride`, `2 stride`, … are recorded, and the last.
    pub(crate) stride: u64,
    pub rounds: Vec<u64>,
    pub utility: Vec<f64>,
    pub regret: Vec<f64>,
    /// Empty unless there is a budget.
    pub spend: Vec<f64>,
    /// The learner's estimate of the type mix, one row of `width` per point.
    pub mixes: Vec<f64>,
    pub(crate) width: usize,
}

impl Curves {
    /// Knowing the number of rounds saves thinning, and gives the same points.
    pub fn new(rounds: Option<u64>, width: usize) -> Self {
        let mut stride = 1;
        while rounds.is_some_and(|rounds| rounds / stride > MAX_POINTS as u64) {
            stride *= thinning(stride);
        }
        let points = rounds.map_or(0, |rounds| (rounds / stride) as usize + 1);
        let utility = Vec::with_capacity(points);
        let regret = Vec::with_capacity(points);
        let mixes = Vec::with_capacity(points * width);
        Self {
            stride,
            rounds: Vec::with_capacity(points),
            utility,
            regret,
            spend: Vec::new(),
            mixes,
            width,
        }
    }

    /// Whether the totals after `round` rounds belong in the sample.
    #[inline]
    pub fn is_due(&self, round: u64) -> bool {
        round == self.rounds.last().unwrap_or(&0).wrapping_add(self.stride)
    }

    pub fn push(&mut self, round: u64, utility: f64, regret: f64, spend: Option<f64>, mix: &[f64]) {
        self.rounds.push(round);
        self.utility.push(utility);
        self.regret.push(regret);
        self.spend.extend(spend);
        self.mixes.extend_from_slice(mix);
        if self.rounds.len() > MAX_POINTS && round.is_multiple_of(self.stride) {
            let factor = thinning(self.stride);
            self.stride *= factor;
            thin(&mut self.rounds, factor, 1);
            thin(&mut self.utility, factor, 1);
            thin(&mut self.regret, factor, 1);
            thin(&mut self.spend, factor, 1);
            thin(&mut self.mixes, factor, self.width);
        }
    }
}

fn thinning(stride: u64) -> u64 {
    if stride == 10u64.pow(stride.ilog10()) { 2 } else { 5 }
}

/// Keeps every `factor`-th row.
fn thin<T>(values: &mut Vec<T>, factor: u64, width: usize) {
    let mut position = 0;
    values.retain(|_| {
        position += 1;
        ((position - 1) / width + 1).is_multiple_of(factor as usize)
    });
}
