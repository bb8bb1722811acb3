//! Messages and answers to store, for test benches that cannot run the model.

use pricegate_abi::{Answer, Capacity, Message};
use pricegate_engine::wire::CpuPath;

use crate::Scenario;

/// A scenario on the wire, with answers that have been checked against the model's decisions.
#[derive(Debug)]
pub struct Vectors {
    /// What to send.
    pub messages: Vec<Message>,
    /// What must come back.
    pub answers: Vec<Answer>,
}

impl Vectors {
    /// The first scenario that uses every lane and every bit of a symbol's address, and applies
    /// the band to a third of its orders.
    pub fn new(capacity: Capacity, events: usize) -> Vectors {
        let fitting = |scenario: Scenario| {
            let messages = scenario
                .messages(|symbol| 0x5555_5555 * symbol.index() as u32 % capacity.symbols as u32);
            let banded =
                scenario.expected.iter().filter(|decision| decision.band.is_some()).count();
            let last_lane = messages.iter().map(|message| message.lane()).max();
            (last_lane == Some(capacity.lanes - 1) && 3 * banded > scenario.expected.len())
                .then_some((scenario, messages))
        };
        let (scenario, messages) = (0..1_000)
            .map(|seed| Scenario::with_best_quotes(seed, events))
            .find_map(fitting)
            .expect("no scenario has that many lanes");
        let (mut path, mut answers) = (CpuPath::new(), Vec::new());
        path.reserve_symbols(capacity.symbols);
        path.run(&messages, &mut answers);
        scenario.assert_answered(&answers, "the vectors");
        Vectors { messages, answers }
    }
}
