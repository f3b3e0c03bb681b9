//! Decisions. Each keeps the ticket by which the ledgers of its version know it.

use serde::Deserialize;

use crate::error::check_numbers;
use crate::store::parts::Factors;
use crate::store::record::{Record, Restore};
use crate::store::ticket::Hash;
use crate::store::{Issued, Restored};
use crate::{Result, round};

/// The serial number, version 1's parts, and those that version 2 added.
#[derive(Deserialize)]
pub struct Decision(u64, First, #[serde(default)] Added);

#[derive(Deserialize)]
struct First {
    strategy: Vec<f64>,
    outlook: Outlook,
    action: Option<usize>,
    probability: Option<f64>,
    factors: Option<Factors>,
    memo: Vec<f64>,
}

#[derive(Deserialize)]
struct Outlook {
    utilities: Vec<f64>,
    variances: Vec<f64>,
    scale: f64,
    responses: Vec<u32>,
}

/// The context was in `context` under doubt, and in `features` where a model followed it.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Added {
    chances: Vec<f64>,
    context: Option<Vec<f64>>,
    ties: Vec<u64>,
    patrol: Vec<u32>,
    features: Vec<f64>,
    terms: Vec<f64>,
    number: Option<u64>,
}

impl Added {
    fn ticket(&self, mut hash: Hash) -> u64 {
        hash.add_numbers(&self.chances);
        self.ties.iter().for_each(|&bits| hash.add(bits));
        self.patrol.iter().for_each(|&target| hash.add(target.into()));
        if let Some(context) = &self.context {
            hash.add_numbers(context);
            hash.add(context.len() as u64);
        }
        hash.add_numbers(&self.features);
        hash.add_numbers(&self.terms);
        self.number.iter().for_each(|&number| hash.add(number));
        hash.0
    }
}

impl Restore for Decision {
    type Live = Issued;

    fn restore(self, live: &mut Issued) -> Result<Restored> {
        let Self(serial, First { strategy, outlook, action, probability, factors, memo }, added) =
            self;
        let Outlook { utilities, variances, scale, responses } = outlook;
        check_numbers("the saved strategy", &strategy)?;
        let mut decision = round::Decision {
            strategy,
            outlook: round::Outlook {
                utilities,
                variances,
                scale,
                responses,
                ..Default::default()
            },
            action,
            probability,
            factors: factors.live(),
            memo,
            ..Default::default()
        };
        let ticket = added.ticket(Hash::of_core(serial, &decision));
        let features = Some(added.features).filter(|features| !features.is_empty());
        let of_factors = decision.factors.as_ref().map(|factors| factors.context.clone());
        decision.context = added.context.or(features).or(of_factors);
        decision.outlook.chances = added.chances;
        decision.patrol = added.patrol;
        decision.terms = added.terms;
        decision.number = added.number;
        *live = Issued::new(serial, decision);
        live.keep_ticket(ticket);
        Ok(Restored::Whole)
    }
}
