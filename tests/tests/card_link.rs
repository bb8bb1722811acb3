//! The card's end of the link, case by case: pushes, stopping, and what a failure costs an order.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use pricegate_abi::register::{PUSH_SLOTS, Register, errors, push_offset};
use pricegate_abi::{Capacity, Kind, Message, Outcome, message, ring};
use pricegate_engine::{Backend, Config, Engine, Fault, Order, Price, Rulebook, Side, Verify};
use pricegate_sim::{CardFault, CardSim, HostMemory, LinkTiming, RootComplex, SimBus, Simulator};
use pricegate_tests::Scenario;

const SIMULATORS: &[Simulator] = &[
    Simulator::RustHdl,
    #[cfg(feature = "verilator")]
    Simulator::Verilator,
];
const TINY: Capacity = Capacity { symbols: 2, lanes: 1 };
const ENTRIES: usize = 1_024;
/// Where each part of the memory starts, in words. The result ring is at zero.
const MESSAGES_AT: usize = 4 * ENTRIES;
const POSITION_AT: usize = MESSAGES_AT + 2 * ENTRIES;

struct Memory(Vec<AtomicU64>);

impl HostMemory for Memory {
    fn words(&self, address: u64, count: usize) -> Option<&[AtomicU64]> {
        self.0.get(address as usize / 8..)?.get(..count)
    }
}

/// A host that writes to the BAR whatever a test says, which the driver would not.
struct Host {
    link: RootComplex<Memory>,
    sent: Vec<Message>,
}

impl Host {
    fn start(simulator: Simulator, timing: LinkTiming, seed: u64) -> Host {
        let memory = Memory((0..=POSITION_AT).map(|_| AtomicU64::new(0)).collect());
        let mut link = RootComplex::new(CardSim::new(simulator, TINY, None), memory, timing, seed);
        link.bus_master = true;
        let mut host = Host { link, sent: Vec::new() };
        host.write(Register::MessageRingLow, 8 * MESSAGES_AT);
        host.write(Register::PositionLow, 8 * POSITION_AT);
        host.write(Register::MessageRingMask, ENTRIES - 1);
        host.write(Register::ResultRingMask, ENTRIES - 1);
        host.write(Register::Run, 1);
        host
    }

    fn write(&mut self, register: Register, value: usize) {
        self.link.write_register(register.offset(), value as u32);
    }

    fn read(&mut self, register: Register) -> u32 {
        self.link.read_register(register.offset())
    }

    fn wait(&mut self, cycles: usize) {
        (0..cycles).for_each(|_| self.link.tick());
    }

    /// Writes an order to the ring, unlike any other in both halves. Returns its slot and its words.
    fn store_order(&mut self) -> (usize, [u64; 2]) {
        let index = self.sent.len();
        let order = Message::new(Kind::Order, 0)
            .with(message::PRICE, index as u64 + 1)
            .with(message::LANE, index as u64 % 31 + 1)
            .with(message::order::PRESET, Outcome::BadSize as u64);
        for (stored, word) in self.link.memory.0[MESSAGES_AT + 2 * index..].iter().zip(order.0) {
            stored.store(word, Relaxed);
        }
        self.sent.push(order);
        (push_offset(index as u16), order.0)
    }

    fn ring_doorbell(&mut self) {
        self.write(Register::MessagesSent, self.sent.len());
    }

    /// Rings the doorbell, and checks that the card took each order once, whole and in its turn.
    /// Returns how many DMA reads it has made.
    fn finish(&mut self) -> u32 {
        self.ring_doorbell();
        assert_eq!(self.read(Register::MessagesSent) as usize, self.sent.len());
        self.wait(150 + 3 * self.sent.len());
        assert_eq!(self.read(Register::ResultsWritten) as usize, self.sent.len());
        let mut digest = 0;
        for (index, &order) in self.sent.iter().enumerate() {
            digest = ring::digest(digest, order);
            let word = |word: usize| self.link.memory.0[4 * index + word].load(Relaxed);
            let result = ring::Result(std::array::from_fn(word));
            assert_eq!(result, ring::Result::new(result.answer(), index as u32, digest));
        }
        self.read(Register::ReadsIssued)
    }
}

fn on_each_simulator(test: impl Fn(&mut Host)) {
    SIMULATORS.iter().for_each(|&simulator| test(&mut Host::start(simulator, LinkTiming::FAST, 1)));
}

#[test]
fn pushes_need_no_read_whole_or_in_halves_all_round_the_window() {
    on_each_simulator(|host| {
        for index in 0..PUSH_SLOTS + 9 {
            let (slot, words) = host.store_order();
            match index % 3 {
                0 => host.link.write_words(slot, &words),
                way => [way - 1, 2 - way]
                    .into_iter()
                    .for_each(|half| host.link.write_words(slot + 8 * half, &[words[half]])),
            }
            if index % 4 == 0 {
                host.ring_doorbell();
            }
        }
        assert_eq!((host.finish(), host.read(Register::Errors)), (0, 0));
    });
}

#[test]
fn a_push_that_is_not_next_or_not_whole_is_read_from_the_ring() {
    const JUNK: u64 = u64::MAX;
    let cases: [fn(&mut Host, usize, [u64; 2]); 6] = [
        |host, slot, _| host.link.write_words(slot + 16, &[JUNK; 2]),
        |host, slot, _| host.link.write_words(slot + 16 * PUSH_SLOTS / 2, &[JUNK; 2]),
        |host, slot, words| host.link.write_words(slot, &words[..1]),
        |host, slot, _| [8, 8].iter().for_each(|at| host.link.write_words(slot + at, &[JUNK])),
        |host, slot, _| [16, 8].iter().for_each(|at| host.link.write_words(slot + at, &[JUNK])),
        |host, slot, words| {
            host.link.write_words(slot, &[JUNK]);
            host.write(Register::Scratch, 0);
            host.link.write_words(slot + 8, &words[1..]);
        },
    ];
    on_each_simulator(|host| {
        for (reads, case) in (1..).zip(cases) {
            let (slot, words) = host.store_order();
            case(host, slot, words);
            assert_eq!((host.finish(), host.read(Register::Errors)), (reads, 0));
        }
        let (slot, _) = host.store_order();
        host.link.write_words(slot + 8, &[JUNK; 2]);
        assert_eq!((host.finish(), host.read(Register::Errors)), (7, errors::UNSUPPORTED_REQUEST));
    });
}

#[test]
fn a_push_never_passes_a_read_whenever_it_arrives() {
    for &simulator in SIMULATORS {
        let timing = LinkTiming { read_cycles: 8..=8, write_cycles: 1..=1, ..LinkTiming::TYPICAL };
        let mut host = Host::start(simulator, timing, 0);
        for gap in 0..30 {
            host.store_order();
            host.ring_doorbell();
            host.wait(gap);
            let (slot, words) = host.store_order();
            host.link.write_words(slot, &words);
            host.ring_doorbell();
            host.wait(50);
        }
        // The early pushes fall back to a read, and the late ones are taken.
        assert!((35..55).contains(&host.finish()));
    }
}

#[test]
fn a_push_never_overwrites_a_full_buffer() {
    on_each_simulator(|host| {
        // With its results held back, the core soon takes nothing more.
        host.write(Register::ResultsTaken, 0x8000);
        for _ in 0..600 {
            let (slot, words) = host.store_order();
            host.link.write_words(slot, &words);
        }
        host.write(Register::ResultsTaken, 0);
        host.wait(1_800);
        assert!(host.finish() > 0);
    });
}

#[test]
fn no_write_lands_after_the_card_says_that_it_is_idle() {
    let timing = LinkTiming { write_cycles: 1..=120, ..LinkTiming::FAST };
    for (&simulator, seed) in SIMULATORS.iter().cycle().zip(0..6) {
        let mut host = Host::start(simulator, timing.clone(), seed);
        (0..200).for_each(|_| _ = host.store_order());
        host.ring_doorbell();
        assert!((0..100_000).any(|_| host.read(Register::ResultsWritten) != 0), "seed {seed}");
        host.write(Register::Run, 0);
        assert!((0..100_000).any(|_| host.read(Register::Idle) != 0), "seed {seed}");
        assert!(host.link.is_quiet(), "seed {seed}");
    }
}

#[test]
fn the_cpu_answers_before_a_failed_cards_registers_are_read() {
    let scenario = Scenario::new(3, 200);
    for (injected, fault, cause) in [
        (CardFault::Unplug, Fault::Vanished, None),
        (CardFault::Reset, Fault::Reset, None),
        (CardFault::FailedCompletion, Fault::DmaFailed, Some("Unsupported Request")),
    ] {
        let card = CardSim::new(Simulator::RustHdl, Capacity { symbols: 4, lanes: 32 }, None);
        let mut bus = SimBus::new(card, LinkTiming::FAST, 0);
        bus.schedule_fault(injected, 0);
        let (probe, mut config) = (bus.probe(), scenario.config(Backend::Sim));
        config.verify = Verify::Off;
        let engine = Engine::with_bus(scenario.rulebook.clone(), &config, bus).unwrap();
        let (mut engine, mut decisions) = (scenario.list_symbols(engine), Vec::new());
        let reads = probe.register_reads();
        engine.run(&scenario.events, &mut decisions).unwrap();
        scenario.assert_decided(&decisions, "a failed card");
        assert_eq!(probe.register_reads(), reads, "{injected:?}");

        let status = engine.status();
        assert_eq!(status.failover.map(|failover| failover.fault), Some(fault));
        assert_eq!(status.fault_cause.is_some(), cause.is_some());
        assert!(status.fault_cause.unwrap_or_default().contains(cause.unwrap_or_default()));
    }
}

#[test]
fn a_position_that_stays_damaged_is_a_fault() {
    let mut bus = SimBus::new(CardSim::new(Simulator::RustHdl, TINY, None), LinkTiming::FAST, 0);
    bus.schedule_fault(CardFault::FlippedPositionBit, 1);
    let mut engine = Engine::with_bus(Rulebook::default(), &Config::default(), bus).unwrap();
    let (time, symbol) = (Scenario::new(0, 10).events[0].0, engine.symbol("A").unwrap());
    for expected in [None, Some(Fault::Corrupt)] {
        engine.check(time, symbol, &Order::limit(Side::Buy, Price::ONE_DOLLAR));
        (0..600).for_each(|_| engine.poll());
        assert_eq!(engine.status().failover.map(|failover| failover.fault), expected);
    }
}
