//! Released decisions keep their tickets, and no state that could not be loaded is saved.

use super::*;
use crate::bandit::{Algorithm, Kind, Spec};

/// The core's text within a released file: the string at `place`.
fn released(name: &str, place: &str) -> String {
    let path = format!("{}/../../tests/saved/{name}.json", env!("CARGO_MANIFEST_DIR"));
    let file = std::fs::read_to_string(path).unwrap();
    let body: serde_json::Value = serde_json::from_str(file.lines().nth(1).unwrap()).unwrap();
    body.pointer(place).unwrap().as_str().unwrap().into()
}

#[test]
fn a_migrated_decision_keeps_its_ticket_unless_it_is_changed() {
    for (number, version) in [(1, Version::V1), (2, Version::V2)] {
        for name in ["default", "logdetftrl", "unknown-ftrl"] {
            let mut ledger = Ledger::default();
            let tickets = released(&format!("{number}-learner-{name}"), "/state/fields/ledger");
            ledger.restore(version, &tickets).unwrap();
            let mut issued = Issued::default();
            let text = released(&format!("{number}-decision-{name}"), "/arguments/fields/native");
            issued.restore(version, &text).unwrap();

            let text = issued.save().unwrap();
            issued.restore(Version::LATEST, &text).unwrap();
            assert!(ledger.check(issued.ticket()).is_ok());
            issued.decision.strategy.push(0.0);
            assert!(ledger.check(issued.ticket()).is_err());
        }
    }
}

#[test]
fn a_state_that_could_not_be_restored_is_not_saved() {
    for pivot in [f64::NAN, f64::INFINITY, -1.0] {
        let mut bandit = Alone::new(Spec::new(Kind::Oful), 0).unwrap();
        bandit.observe(&[1.0, 2.0], 3.0).unwrap();
        assert!(bandit.save().is_ok());
        let Algorithm::Modelled(crate::bandit::OnVectors { bandit: own, .. }) =
            &mut bandit.algorithm
        else {
            unreachable!()
        };
        own.regression.known.fits[0].pivots[0] = pivot;
        assert!(bandit.save().unwrap_err().to_string().starts_with("cannot save"));
    }
}
