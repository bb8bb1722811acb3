//! A simulated card as the driver sees it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use pricegate_abi::register::Register;
use pricegate_abi::{Bus, CYCLE_NS};

use crate::{Breakage, CardSim, HostMemory, LinkTiming, RootComplex};

/// Above 4 GiB, so that both halves of an address matter.
const ADDRESS: u64 = 0x12_3440_0000;
/// Several times the longest that a healthy card is silent: 64 messages of rulebook and sweeps,
/// and a slow read.
const PATIENCE_CYCLES: u64 = 3_000;

struct Buffer(Box<[AtomicU64]>);

impl HostMemory for Buffer {
    fn words(&self, address: u64, count: usize) -> Option<&[AtomicU64]> {
        self.0.get(address.checked_sub(ADDRESS)? as usize / 8..)?.get(..count)
    }
}

/// What can be seen of a [`SimBus`] once a driver owns it.
#[derive(Debug, Default)]
pub struct BusProbe {
    cycles: AtomicU64,
    register_reads: AtomicU64,
    is_broken: AtomicBool,
}

impl BusProbe {
    /// Cycles run so far.
    pub fn cycles(&self) -> u64 {
        self.cycles.load(Relaxed)
    }

    /// Registers read so far.
    pub fn register_reads(&self) -> u64 {
        self.register_reads.load(Relaxed)
    }

    /// Whether the planned breakage has happened.
    pub fn is_broken(&self) -> bool {
        self.is_broken.load(Relaxed)
    }
}

/// A simulated card, its link and its memory. The card runs only while the driver waits.
pub struct SimBus {
    link: RootComplex<Buffer>,
    probe: Arc<BusProbe>,
}

impl SimBus {
    /// The same seed gives the same delays.
    pub fn new(card: CardSim, timing: LinkTiming, seed: u64) -> SimBus {
        let memory = Buffer((0..SimBus::MEMORY_BYTES / 8).map(|_| AtomicU64::new(0)).collect());
        let mut link = RootComplex::new(card, memory, timing, seed);
        link.bus_master = true;
        SimBus { link, probe: Arc::default() }
    }

    /// Breaks the card once `results_before` more results have passed.
    pub fn plan(&mut self, breakage: Breakage, results_before: u64) {
        self.link.plan(breakage, results_before);
    }

    /// A view that outlives the bus.
    pub fn probe(&self) -> Arc<BusProbe> {
        self.probe.clone()
    }

    fn publish(&self) {
        self.probe.cycles.store(self.link.cycles(), Relaxed);
        self.probe.is_broken.store(self.link.is_broken(), Relaxed);
    }
}

impl Bus for SimBus {
    fn read(&mut self, register: Register) -> u32 {
        let value = self.link.read_register(register.offset());
        self.probe.register_reads.fetch_add(1, Relaxed);
        self.publish();
        value
    }

    fn write(&mut self, register: Register, value: u32) {
        self.link.write_register(register.offset(), value);
    }

    fn memory(&self) -> &[AtomicU64] {
        &self.link.memory.0
    }

    fn memory_address(&self) -> u64 {
        ADDRESS
    }

    fn pause(&mut self) {
        self.link.tick();
        self.publish();
    }

    fn now_ns(&self) -> u64 {
        self.link.cycles() * CYCLE_NS
    }

    fn patience_ns(&self) -> u64 {
        PATIENCE_CYCLES * CYCLE_NS
    }
}
