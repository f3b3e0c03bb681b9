//! The number by which a ledger knows a decision.

use crate::numeric::scramble;
use crate::round::Decision;

/// A decision that has left its learner.
#[derive(Clone, Default)]
pub struct Issued {
    pub serial: u64,
    pub decision: Decision,
    /// Zero, unless the decision came from an older format and keeps the ticket that it had there.
    pub(super) salt: u64,
}

impl Issued {
    pub fn new(serial: u64, decision: Decision) -> Self {
        Self { serial, decision, salt: 0 }
    }

    /// A hash of the serial number and of what the decision says, so that one which another learner
    /// made, or which was changed, is not in the ledger.
    ///
    /// Ledgers are stored, so this recipe is part of the format.
    pub fn ticket(&self) -> u64 {
        let Decision { outlook, patrol, context, terms, number, .. } = &self.decision;
        let mut hash = Hash::of_core(self.serial, &self.decision);
        hash.add_numbers(&outlook.chances);
        patrol.iter().for_each(|&target| hash.add(target.into()));
        if let Some(context) = context {
            hash.add_numbers(context);
            hash.add(context.len() as u64);
        }
        hash.add_numbers(terms);
        hash.add_numbers(self.decision.expected_payment.as_slice());
        number.iter().for_each(|&number| hash.add(number));
        hash.0 ^ self.salt
    }

    /// Gives a context to a decision whose format kept none, and leaves it its ticket.
    pub fn supply_context(&mut self, context: Vec<f64>) {
        let ticket = self.ticket();
        self.decision.context = Some(context);
        self.keep_ticket(ticket);
    }

    pub(super) fn keep_ticket(&mut self, ticket: u64) {
        self.salt ^= self.ticket() ^ ticket;
    }
}

pub(super) struct Hash(pub u64);

impl Hash {
    /// The parts that a decision has had in every format.
    pub fn of_core(serial: u64, decision: &Decision) -> Self {
        let mut hash = Self(serial);
        let outlook = &decision.outlook;
        for numbers in [&decision.strategy, &outlook.utilities, &outlook.variances, &decision.memo]
        {
            hash.add_numbers(numbers);
            hash.add(numbers.len() as u64);
        }
        outlook.responses.iter().for_each(|&response| hash.add(response.into()));
        decision.action.into_iter().for_each(|action| hash.add(action as u64));
        if let Some(h) = &decision.factors {
            let sizes = [h.types, h.actions, h.responses, h.context.len()];
            sizes.into_iter().for_each(|size| hash.add(size as u64));
            hash.add_numbers(&h.context);
            hash.add_numbers(&h.strategies);
            h.profiles.iter().for_each(|&response| hash.add(response.into()));
        }
        hash.add(outlook.scale.to_bits());
        hash
    }

    pub fn add(&mut self, word: u64) {
        self.0 = scramble(self.0 ^ word);
    }

    pub fn add_numbers(&mut self, numbers: &[f64]) {
        numbers.iter().for_each(|number| self.add(number.to_bits()));
    }
}
