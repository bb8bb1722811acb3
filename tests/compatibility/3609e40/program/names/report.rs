//! Every public name of `pricegate-report`.

use std::fmt::Debug;

use pricegate_replay::{Explained, Observer, Verdicts};
use pricegate_report::{Changes, History, Passage};
use pricegate_rules::{Decision, Rulebook, Verdict};

use super::{Auto, Data};

types! {
    Changes: Auto, Clone, Debug, Default {
        fn add(&mut This, &Decision, &Decision) -> bool,
        fn iter(&This) -> impl Iterator<Item = (Verdict, Verdict, u64)>,
    }
    History: Send, Unpin, Observer { fn new(Rulebook) -> Result<This, pricegate_engine::Error> }
    Passage: Data { heading: &'static str, lines: Vec<String> }
}

modules! {
    pricegate_report {
        fn html(&Verdicts, History, Option<(&Rulebook, &Verdicts)>) -> String,
        fn in_words(&Explained, &Rulebook) -> Vec<Passage>,
    }
}
