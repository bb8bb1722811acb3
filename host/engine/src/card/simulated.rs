//! A simulated core behind the link.

use std::collections::VecDeque;

use pricegate_abi::{Answer, Capacity, Message};
use pricegate_sim::{CoreInputs, CoreSim, Simulator};

use super::{Fault, Link};
use crate::Config;

const QUEUE_MESSAGES: usize = 256;
const STALL_CYCLES: u32 = 1_000;

struct SimulatedCore {
    core: CoreSim,
    waiting: VecDeque<Message>,
    idle_cycles: u32,
}

pub(super) fn open(simulator: Simulator, config: &Config) -> Result<Box<dyn Link>, String> {
    let core = CoreSim::new(simulator, Capacity::FULL, config.waveform.as_deref())
        .map_err(|cause| format!("cannot write the waveform: {cause}"))?;
    Ok(Box::new(SimulatedCore { core, waiting: VecDeque::new(), idle_cycles: 0 }))
}

impl Link for SimulatedCore {
    fn capacity(&self) -> Capacity {
        Capacity::FULL
    }

    fn room(&self) -> usize {
        QUEUE_MESSAGES - self.waiting.len()
    }

    fn send(&mut self, message: Message) {
        self.waiting.push_back(message);
    }

    fn receive(&mut self) -> Result<Option<Answer>, Fault> {
        let next = self.waiting.front().copied();
        let inputs = CoreInputs {
            message_valid: next.is_some(),
            message: next.unwrap_or_default(),
            answer_ready: true,
            reset: false,
        };
        let outputs = self.core.cycle(inputs);
        let accepted = self.waiting.pop_front_if(|_| outputs.message_ready).is_some();
        self.idle_cycles =
            if accepted || outputs.answer.is_some() { 0 } else { self.idle_cycles + 1 };
        if self.idle_cycles > STALL_CYCLES { Err(Fault::Stalled) } else { Ok(outputs.answer) }
    }
}
