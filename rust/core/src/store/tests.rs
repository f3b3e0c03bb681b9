//! Released text outlives a change to the structs.

use super::record::{Record, record};
use super::*;

/// The core's text within a released file: the string at `place`.
fn released(name: &str, place: &str) -> String {
    let path = format!("{}/../../tests/saved/{name}.json", env!("CARGO_MANIFEST_DIR"));
    let file = std::fs::read_to_string(path).unwrap();
    let body: serde_json::Value = serde_json::from_str(file.lines().nth(1).unwrap()).unwrap();
    body.pointer(place).unwrap().as_str().unwrap().into()
}

/// A decision as a later release might have it: its fields reordered, one renamed and one added.
mod later {
    pub struct Decision {
        pub context: Option<Vec<f64>>,
        pub notes: Vec<f64>,
        pub factors: Option<crate::round::Factors>,
        pub probability: Option<f64>,
        pub action: Option<usize>,
        pub outlook: crate::round::Outlook,
        pub strategy: Vec<f64>,
    }
}

record!(Grown for later::Decision {
    strategy: Vec<f64>, outlook: v1::Outlook, action: Option<usize>, probability: Option<f64>,
    factors: Option<v1::Factors>, memo as notes: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    context: Option<Vec<f64>>,
});

#[test]
fn a_decision_that_gains_a_field_keeps_its_text_and_its_ticket() {
    for name in ["default", "logdetftrl", "unknown-ftrl"] {
        let text = released(&format!("1-decision-{name}"), "/arguments/fields/native");
        let (serial, grown): (u64, Grown) = read(&text).unwrap();
        let again = write(&(serial, Grown::of(&grown.live()))).unwrap();
        assert_eq!(again, text);

        let (mut loaded, mut ledger) = ((0, Decision::default()), Ledger::default());
        loaded.restore(Version::V2, &again).unwrap();
        let tickets = released(&format!("1-learner-{name}"), "/state/fields/ledger");
        ledger.restore(Version::V1, &tickets).unwrap();
        assert!(ledger.check(ticket(serial, &loaded.1)).is_ok());
        loaded.1.strategy.push(0.0);
        assert!(ledger.check(ticket(serial, &loaded.1)).is_err());
    }
}
