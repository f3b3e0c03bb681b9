//! A problem whose followers answer by chance: they err, or their tables are in doubt.

mod list;
mod solve;

use solve::ClimbScratch;

use crate::problems::{
    Answers, Bidding, Enumerate, Followers, Problem, Rules, Shape, Solve, Teams, UnknownPayoffs,
    Varies,
};
use crate::regions::Spread;
use crate::round::{Menu, Outlook};
use crate::{Context, Result};

#[derive(Clone)]
pub struct Blurred {
    shape: Shape,
    /// The same problem with followers who always give their likeliest response.
    sharp: Box<dyn Followers>,
    spread: Spread,
    /// The sharp problem's listing.
    listing: Menu,
    /// The strategies of this problem's own listing.
    strategies: Vec<f64>,
    outlook: Outlook,
    search: ClimbScratch,
}

impl Blurred {
    /// Logit followers, where `noise` is one over their rationality.
    pub fn new(followers: &dyn Followers, noise: f64) -> Self {
        let shape = Shape { answers: Answers::Blurred { noise }, ..followers.shape() };
        let sharp = followers.detach();
        let listing = Menu::new(shape.factors());
        let spread = Spread { noise, ..Spread::default() };
        Self {
            shape,
            sharp,
            spread,
            listing,
            strategies: Default::default(),
            outlook: Default::default(),
            search: Default::default(),
        }
    }

    /// [`Problem::followers`], which a blurred problem always has.
    pub fn followers(&self) -> &dyn Followers {
        &*self.sharp
    }

    /// [`Problem::with_teams`], as a blurred problem.
    pub fn restaffed(&self, teams: &Teams) -> Option<Self> {
        let sharp = self.sharp.with_teams(teams)?;
        Some(Self::new(sharp.followers()?, self.spread.noise))
    }

    /// Takes the followers' likeliest payoffs in the next context. Their spread is the caller's to fill.
    pub fn believe(&mut self, payoffs: &[f64]) -> &mut Spread {
        self.shape.varies = Varies::Responses;
        self.sharp.table_mut().supply(payoffs);
        &mut self.spread
    }
}

fn assess(sharp: &dyn Followers, spread: &Spread, strategy: &[f64], outlook: &mut Outlook) {
    sharp.assess(strategy, outlook);
    sharp.choices(strategy, &mut outlook.choices);
    spread.chances(
        sharp.layout(),
        sharp.table().values(),
        &mut outlook.choices,
        &mut outlook.chances,
    );
    sharp.average(strategy, outlook);
}

impl Problem for Blurred {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn set_context(&mut self, context: Context) -> Result<()> {
        self.listing.factors.iter_mut().for_each(|factors| factors.set_context(context));
        self.sharp.set_context(context)
    }

    fn check_strategy(&self, name: &str, strategy: &[f64]) -> Result<()> {
        self.sharp.check_strategy(name, strategy)
    }

    fn assess(&self, strategy: &[f64], outlook: &mut Outlook) {
        assess(&*self.sharp, &self.spread, strategy, outlook);
    }

    fn with_teams(&self, teams: &Teams) -> Option<Box<dyn Problem>> {
        Some(Box::new(self.restaffed(teams)?))
    }

    fn rules(&self) -> &dyn Rules {
        self.sharp.rules()
    }

    fn followers(&self) -> Option<&dyn Followers> {
        Some(&*self.sharp)
    }

    fn solver(&mut self) -> &mut dyn Solve {
        self
    }

    fn enumerator(&mut self) -> Option<&mut dyn Enumerate> {
        Some(self)
    }

    fn expect_draws(&mut self) {
        self.sharp.expect_draws();
        self.shape = Shape { answers: self.shape.answers, ..self.sharp.shape() };
        self.listing = Menu::default();
    }

    fn bidding(&mut self) -> Option<&mut dyn Bidding> {
        self.sharp.bidding()
    }

    fn unknown_payoffs(&mut self) -> Option<&mut dyn UnknownPayoffs> {
        self.sharp.unknown_payoffs()
    }
}
