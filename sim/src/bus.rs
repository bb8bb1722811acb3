//! A simulated card behind the [`Bus`] trait, so that the real driver can run it.

use std::io;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use pricegate_abi::register::Register;
use pricegate_abi::{Bus, CYCLE_NS, Message, PortAccess};

use crate::shared_link::{ADDRESS, Buffer, BusProbe, LOG_ADDRESS, SharedLink};
use crate::{CardFault, CardSim, LinkTiming, RootComplex, SimPort};

/// Several times the longest that a healthy card is silent, which is a slow read followed by 64
/// parameters and sweeps.
const TIMEOUT_CYCLES: u64 = 3_000;

/// A simulated card, its link and its memory. The card runs only while the driver waits, or frames
/// are sent to its [port](SimBus::port).
pub struct SimBus {
    shared: Arc<SharedLink>,
    pub(crate) rings: Arc<[AtomicU64]>,
}

fn zeroed(bytes: usize) -> Arc<[AtomicU64]> {
    (0..bytes / 8).map(|_| AtomicU64::new(0)).collect()
}

impl SimBus {
    /// Connects `card` to new memory, with bus mastering on. The same seed gives the same delays.
    pub fn new(card: CardSim, timing: LinkTiming, seed: u64) -> SimBus {
        let rings = zeroed(SimBus::MEMORY_BYTES);
        let memory = Buffer { rings: rings.clone(), log: zeroed(0) };
        let mut link = RootComplex::new(card, memory, timing, seed);
        link.bus_master = true;
        let shared = Arc::new(SharedLink { link: Mutex::new(link), probe: Arc::default() });
        SimBus { shared, rings }
    }

    /// Schedules a fault for when `results_before` more results have been written. It replaces any
    /// fault that has yet to happen.
    pub fn schedule_fault(&mut self, fault: CardFault, results_before: u64) {
        self.shared.with(|link| link.schedule_fault(fault, results_before));
    }

    /// The bus's counters, which outlive it.
    pub fn probe(&self) -> Arc<BusProbe> {
        self.shared.probe.clone()
    }

    /// The wire into the card's Ethernet port.
    pub fn port(&self) -> SimPort {
        SimPort(self.shared.clone())
    }
}

impl Bus for SimBus {
    fn read(&mut self, register: Register) -> u32 {
        self.shared.probe.register_reads.fetch_add(1, Relaxed);
        self.shared.with(|link| link.read_register(register.offset()))
    }

    fn write(&mut self, register: Register, value: u32) {
        self.shared.with(|link| link.write_register(register.offset(), value));
    }

    fn push(&mut self, index: u16, message: Message) {
        self.shared.with(|link| link.push(index, message));
    }

    fn memory(&self) -> &[AtomicU64] {
        &self.rings
    }

    fn memory_address(&self) -> u64 {
        ADDRESS
    }

    fn pause(&mut self) {
        self.shared.with(RootComplex::tick);
    }

    fn now_ns(&self) -> u64 {
        self.shared.probe.cycles() * CYCLE_NS
    }

    fn patience_ns(&self) -> u64 {
        TIMEOUT_CYCLES * CYCLE_NS
    }

    fn open_port(&mut self, log_bytes: usize) -> io::Result<PortAccess> {
        let log = zeroed(log_bytes);
        self.shared.with(|link| link.memory.log = log.clone());
        let wire = Some(Arc::new(self.port()) as _);
        Ok(PortAccess { log: Box::new(log), log_address: LOG_ADDRESS, wire })
    }
}

// Released names, kept for the programs that use them.
#[doc(hidden)]
impl SimBus {
    pub fn plan(&mut self, fault: CardFault, results_before: u64) {
        self.schedule_fault(fault, results_before);
    }
}

#[doc(hidden)]
impl BusProbe {
    pub fn is_broken(&self) -> bool {
        self.fault_injected()
    }
}
