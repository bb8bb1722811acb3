//! Every public name of `pricegate-sim`.
//!
//! The simulators are not `Sync` with the feature `verilator`, so that trait is left out for them.

use std::fmt::Debug;
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use fastrand::Rng;
use pricegate_abi::{Answer, Bus, Capacity, Message};
use pricegate_sim::{
    Breakage, BusProbe, CardSim, CoreInputs, CoreOutputs, CoreSim, HostMemory, LinkTiming,
    RootComplex, SimBus, Simulator, Waveform,
};

use super::{Auto, Value, any};

types! {
    BusProbe: Auto, Debug, Default {
        fn cycles(&This) -> u64, fn register_reads(&This) -> u64, fn is_broken(&This) -> bool,
    }
    SimBus: Send, Unpin, Bus {
        fn new(CardSim, LinkTiming, u64) -> This, fn plan(&mut This, Breakage, u64),
        fn probe(&This) -> Arc<BusProbe>,
    }
    CardSim: Send, Unpin { fn new(Simulator, Capacity, Option<Waveform>) -> This }
    CoreInputs: Auto, Clone, Copy, Debug, Default {
        reset: bool, message_valid: bool, message: Message, answer_ready: bool,
    }
    CoreOutputs: Value { message_ready: bool, answer: Option<Answer> }
    CoreSim: Send, Unpin {
        fn new(Simulator, Capacity) -> This, fn cycle(&mut This, CoreInputs) -> CoreOutputs,
    }
    Breakage: Value {
        Stall, FlippedResultBit, FlippedMessageBit, FlippedPositionBit, DroppedResult,
        RepeatedResult, FailedCompletion, Unplug, Reset, WrongAnswer, const ALL: [Breakage; _],
    }
    LinkTiming: Auto, Clone, Debug {
        read_cycles: RangeInclusive<u64>, write_cycles: RangeInclusive<u64>,
        completion_size: RangeInclusive<u8>, max_read_request: u8, pauses: u8, const TYPICAL: This,
        const BRISK: This, fn any(&mut Rng) -> This,
    }
    RootComplex<OwnMemory>: Send, Unpin {
        memory: OwnMemory, bus_master: bool,
        fn new(CardSim, OwnMemory, LinkTiming, u64) -> RootComplex<OwnMemory>,
        fn plan(&mut This, Breakage, u64), fn is_broken(&This) -> bool, fn cycles(&This) -> u64,
        fn is_quiet(&This) -> bool, fn write_register(&mut This, usize, u32),
        fn read_register(&mut This, usize) -> u32, fn reset(&mut This), fn tick(&mut This),
    }
    Waveform: Send, Sync, Unpin, Clone, Debug, Write {
        fn create(&Path) -> io::Result<This>, fn failure(&This) -> Option<&io::Error>,
    }
    Simulator: Value { RustHdl }
}

#[cfg(feature = "verilator")]
const _: Simulator = Simulator::Verilator;

/// It has only the method that was required, so a new one without a default fails the build.
struct OwnMemory;

impl HostMemory for OwnMemory {
    fn words(&self, _: u64, _: usize) -> Option<&[AtomicU64]> {
        None
    }
}

const _: &dyn HostMemory = &OwnMemory;
