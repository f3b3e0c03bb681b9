//! A game by coverage whose attackers have no tables.
//!
//! Each round it is given one logit attacker, who picks target `j` with a chance in proportion to
//! `exp(score[j] - deterrence × cover[j])`, and then solves as if that were known.

mod solve;

use solve::Newton;

use crate::numeric::{Rng, Table, assign, larger, per_scale, softmax};
use crate::problems::{Answers, Followers, Play, Problem, Rules, Shape, Solve, Teams, Varies};
use crate::regions::{Query, Solution, Status, WarmStart};
use crate::round::{Decision, Event, Outlook};
use crate::{Context, Result};

#[derive(Clone, Default)]
pub struct LogitAttacker {
    pub scores: Vec<f64>,
    pub deterrence: f64,
}

impl LogitAttacker {
    /// Writes each target's chance of being attacked.
    pub fn chances(&self, coverage: &[f64], out: &mut Vec<f64>) {
        out.clear();
        out.extend(self.scores.iter().zip(coverage).map(|(score, c)| score - self.deterrence * c));
        softmax(out);
    }
}

#[derive(Clone)]
pub struct Untabled {
    teams: Teams,
    /// For each target, the defender's payoff when it is covered, and when it is not.
    defender: Table,
    /// For each target, what may draw attackers to it. The defender's payoffs stand in for `None`.
    features: Option<Table>,
    feature_count: usize,
    pub attacker: LogitAttacker,
    /// The share of a solution that gives way to even cover.
    pub even_share: f64,
    even: Vec<f64>,
    newton: Newton,
}

impl Untabled {
    /// `features` comes with the number that each target has.
    pub fn new(teams: Teams, defender: Table, features: Option<(Table, usize)>) -> Self {
        let attacker = LogitAttacker { scores: vec![0.0; teams.targets()], deterrence: 0.0 };
        let (features, feature_count) = features.unzip();
        let feature_count = feature_count.unwrap_or(2);
        Self {
            teams,
            defender,
            features,
            feature_count,
            attacker,
            even_share: 0.0,
            even: Vec::new(),
            newton: Newton::default(),
        }
    }

    pub fn feature_count(&self) -> usize {
        self.feature_count
    }

    /// The targets' features in the current context, and the attacker to be written for them.
    pub fn features_and_attacker(&mut self) -> (&[f64], &mut LogitAttacker) {
        (self.features.as_ref().unwrap_or(&self.defender).values(), &mut self.attacker)
    }
}

impl Problem for Untabled {
    fn shape(&self) -> Shape {
        Shape {
            types: 1,
            strategy_len: self.teams.targets(),
            varies: Varies::Responses,
            answers: Answers::Blurred { noise: 1.0 },
            ..Shape::default()
        }
    }

    fn set_context(&mut self, context: Context) -> Result<()> {
        self.defender.set_context(context)?;
        self.features.iter_mut().try_for_each(|features| features.set_context(context))
    }

    fn check_strategy(&self, name: &str, strategy: &[f64]) -> Result<()> {
        self.teams.check(name, strategy)
    }

    fn assess(&self, strategy: &[f64], outlook: &mut Outlook) {
        let Outlook { utilities, variances, scale, responses, chances, .. } = outlook;
        self.attacker.chances(strategy, chances);
        *scale = self.defender.half_range();
        let unit = if *scale > 0.0 { per_scale(*scale) } else { 0.0 };
        let origin = self.defender.values()[0];
        let stakes = self.defender.values().as_chunks::<2>().0;
        let mut mean = 0.0;
        let mut square = 0.0;
        let mut likeliest = 0;
        for (target, (payoffs, &cover)) in stakes.iter().zip(strategy).enumerate() {
            let [covered, open] = payoffs.map(|payoff| (payoff - origin) * unit);
            mean += chances[target] * (cover * covered + (1.0 - cover) * open);
            square += chances[target] * (cover * covered * covered + (1.0 - cover) * open * open);
            if chances[target] > chances[likeliest] {
                likeliest = target;
            }
        }
        assign(utilities, &[origin + mean * *scale]);
        assign(variances, &[larger(square - mean * mean, 0.0)]);
        assign(responses, &[likeliest as u32]);
    }

    fn with_teams(&self, teams: &Teams) -> Option<Box<dyn Problem>> {
        Some(Box::new(Self { teams: teams.clone(), ..self.clone() }))
    }

    fn rules(&self) -> &dyn Rules {
        self
    }

    fn followers(&self) -> Option<&dyn Followers> {
        None
    }

    fn solver(&mut self) -> &mut dyn Solve {
        self
    }

    fn untabled(&mut self) -> Option<&mut Untabled> {
        Some(self)
    }
}

impl Solve for Untabled {
    fn solve(&mut self, _: Query, _: &mut WarmStart, out: &mut Solution) -> Result<Status> {
        self.newton.run(&self.attacker, &self.defender, &self.teams, &mut out.strategies);
        self.even.clear();
        self.even.resize(self.teams.targets(), 0.0);
        self.teams.use_spare(&mut self.even, |_| true);
        for (cover, even) in out.strategies.iter_mut().zip(&self.even) {
            *cover += self.even_share * (even - *cover);
        }
        Ok(Status::Optimal)
    }
}

impl Rules for Untabled {
    fn random_strategy(&self, rng: &mut Rng, strategy: &mut [f64]) {
        self.teams.random_coverage(rng, strategy);
    }

    fn draw_action(&self, decision: &mut Decision, rng: &mut Rng) {
        self.teams.draw_patrol(&decision.strategy, rng, &mut decision.patrol);
    }

    fn play(&self, play: Play, rng: &mut Rng, response: &mut Vec<u32>) -> f64 {
        let target = play.outlook.answer(0, self.teams.targets(), rng);
        assign(response, &[target]);
        let is_open = play.decision.patrol.binary_search(&target).is_err();
        self.defender.values()[2 * target as usize + usize::from(is_open)]
    }

    fn explain(&self, outlook: &Outlook, response: &[u32], event: &mut Event) -> Result<()> {
        event.set_actions(&outlook.responses, response, self.teams.targets())
    }
}
