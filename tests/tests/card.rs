//! The driver and the card, through DMA: on awkward links, under faults, and at speed.

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use pricegate_abi::register::Register;
use pricegate_abi::{Bus, Capacity};
use pricegate_engine::*;
use pricegate_sim::{BusProbe, CardFault, CardSim, LinkTiming, SimBus, Simulator};
use pricegate_tests::Scenario;

const SMALL: Capacity = Capacity { symbols: 4, lanes: 32 };

fn bus(simulator: Simulator, capacity: Capacity, timing: LinkTiming, seed: u64) -> SimBus {
    SimBus::new(CardSim::new(simulator, capacity, None), timing, seed)
}

fn engine_on(bus: SimBus, scenario: &Scenario, verify: Verify) -> (Engine, Arc<BusProbe>) {
    let (mut config, probe) = (scenario.config(Backend::Sim), bus.probe());
    config.verify = verify;
    (
        scenario.list_symbols(Engine::with_bus(scenario.rulebook.clone(), &config, bus).unwrap()),
        probe,
    )
}

/// In batches of any size, so that the card is sometimes full and sometimes has one order.
fn run(engine: &mut Engine, scenario: &Scenario, random: &mut Rng) -> Vec<Decision> {
    let (mut left, mut decisions) = (&scenario.events[..], Vec::new());
    while !left.is_empty() {
        let max = [3, 100, 100, 10_000][random.usize(..4)];
        engine
            .run(left.split_off(..random.usize(1..=max).min(left.len())).unwrap(), &mut decisions)
            .unwrap();
    }
    decisions
}

/// Waits for each order's decision before the next event, as a gateway does, so most are pushed.
fn run_one_by_one(engine: &mut Engine, scenario: &Scenario) -> Vec<Decision> {
    let mut decisions = Vec::new();
    scenario.events.chunks(1).for_each(|event| engine.run(event, &mut decisions).unwrap());
    decisions
}

/// What the driver may report when this fault is injected.
fn symptoms(injected: CardFault) -> &'static [Fault] {
    match injected {
        CardFault::Stall | CardFault::DroppedResult => &[Fault::Stalled],
        CardFault::FlippedResultBit => &[Fault::Corrupt, Fault::Stalled],
        CardFault::FlippedMessageBit => &[Fault::Corrupt, Fault::Stalled],
        CardFault::FlippedPositionBit | CardFault::RepeatedResult => &[Fault::Corrupt],
        CardFault::FailedCompletion => &[Fault::DmaFailed],
        CardFault::Unplug => &[Fault::Vanished],
        CardFault::Reset => &[Fault::Reset],
        CardFault::WrongAnswer => &[Fault::Disagreed, Fault::Corrupt],
        CardFault::TornResult | CardFault::DroppedPush => &[],
        CardFault::FlippedLogBit
        | CardFault::DroppedLogLine
        | CardFault::WrongQuote
        | CardFault::Congestion => unreachable!("only the port's tests inject {injected:?}"),
        other => panic!("no symptom is listed for {other:?}"),
    }
}

/// A damaged position does no harm if the card soon writes the next one over it.
fn is_survivable(injected: CardFault) -> bool {
    symptoms(injected).is_empty() || injected == CardFault::FlippedPositionBit
}

/// Returns how often each injected fault ended in a failover, or was survived if it can be.
fn break_cards(
    simulator: Simulator,
    seeds: std::ops::Range<u64>,
    length: usize,
) -> BTreeMap<String, usize> {
    let mut failovers = BTreeMap::new();
    for seed in seeds {
        let (scenario, mut random) = (Scenario::new(seed, length), Rng::with_seed(seed));
        let injected = CardFault::ALL[seed as usize % CardFault::ALL.len()];
        let timing = if simulator == Simulator::RustHdl {
            LinkTiming::FAST
        } else {
            LinkTiming::any(&mut random)
        };
        let mut bus = bus(simulator, SMALL, timing, seed);
        bus.schedule_fault(injected, random.u64(..scenario.expected.len() as u64 / 2));
        // Only the model can see a wrong answer. All else the driver must catch by itself.
        let (mut engine, probe) = engine_on(
            bus,
            &scenario,
            if injected == CardFault::WrongAnswer { Verify::Inline } else { Verify::Off },
        );

        let decisions = match injected == CardFault::DroppedPush || random.u8(..3) == 0 {
            true => run_one_by_one(&mut engine, &scenario),
            false => run(&mut engine, &scenario, &mut random),
        };
        scenario.assert_decided(&decisions, &format!("{injected:?}"));
        if let Some(Failover { fault, .. }) = engine.status().failover {
            assert!(
                probe.fault_injected() && symptoms(injected).contains(&fault),
                "seed {seed}: {injected:?} showed as {fault:?}"
            );
            *failovers.entry(format!("{injected:?}")).or_default() += 1;
        } else if probe.fault_injected() && is_survivable(injected) {
            *failovers.entry(format!("{injected:?}")).or_default() += 1;
        }
    }
    failovers
}

#[test]
fn no_fault_loses_a_verdict_in_the_rusthdl_simulation() {
    let failovers = break_cards(Simulator::RustHdl, 0..12, 300);
    assert!(failovers.len() >= 9, "{failovers:?}");
}

#[test]
fn symbols_and_venues_past_the_cards_capacity_run_on_the_cpu() {
    let (mut by_card, mut orders) = (0, 0);
    for scenario in (0..8).map(|seed| Scenario::new(seed, 400)) {
        let bus = bus(
            Simulator::RustHdl,
            Capacity { symbols: 2, lanes: 7 },
            LinkTiming::FAST,
            scenario.seed,
        );
        let (mut engine, _) = engine_on(bus, &scenario, Verify::Off);
        scenario
            .assert_decided(&run(&mut engine, &scenario, &mut Rng::with_seed(0)), "a small card");
        assert_eq!(engine.status().failover, None);
        (by_card, orders) =
            (by_card + engine.status().decided_by_card, orders + scenario.expected.len() as u64);
    }
    assert!(by_card > orders / 8 && by_card < orders / 2, "{by_card} of {orders}");
}

#[test]
fn a_disagreement_leaves_events_that_reproduce_it() {
    let scenario = Scenario::new(3, 300);
    let disagreement = (0..50).find_map(|seed| {
        let mut bus = bus(Simulator::RustHdl, SMALL, LinkTiming::FAST, seed);
        bus.schedule_fault(CardFault::WrongAnswer, 90);
        let (mut engine, _) = engine_on(bus, &scenario, Verify::Inline);
        scenario
            .assert_decided(&run(&mut engine, &scenario, &mut Rng::with_seed(0)), "a wrong answer");
        engine.status().disagreement
    });
    let Disagreement { symbol, found, expected, events, .. } = *disagreement.unwrap();
    assert!(expected == scenario.expected[90] && found != expected && events.len() < 80);

    let (mut fresh, mut decisions) = (scenario.engine(&scenario.config(Backend::Cpu)), Vec::new());
    fresh
        .run(
            &events.iter().map(|&(time, event)| (time, symbol, event)).collect::<Vec<_>>(),
            &mut decisions,
        )
        .unwrap();
    assert_eq!(decisions, [expected]);
}

#[test]
fn verification_in_the_background_shows_its_lag_and_drops_a_wrong_card() {
    let scenario = Scenario::new(3, 100_000);
    let mut config = scenario.config(Backend::Cpu);
    config.verify = Verify::Background;
    let (mut engine, mut decisions, mut max_lag) = (scenario.engine(&config), Vec::new(), 0);
    for batch in scenario.events.chunks(1_000) {
        engine.run(batch, &mut decisions).unwrap();
        max_lag = max_lag.max(engine.status().verify_lag);
    }
    engine.finish_verifying();
    let status = engine.status();
    assert!((1..=65_537).contains(&max_lag), "{max_lag}");
    assert_eq!(
        (status.verify_lag, status.verified, status.delivered_wrong),
        (0, decisions.len() as u64, 0)
    );

    // A wrong answer about a band would be caught before it is delivered.
    let scenario = Scenario::new(3, 300);
    let order = (20..).find(|&order| scenario.expected[order].band.is_none()).unwrap();
    let caught = (0..50).find_map(|seed| {
        let mut bus = bus(Simulator::RustHdl, SMALL, LinkTiming::FAST, seed);
        bus.schedule_fault(CardFault::WrongAnswer, order as u64);
        let (mut engine, _) = engine_on(bus, &scenario, Verify::Background);
        let decisions = run(&mut engine, &scenario, &mut Rng::with_seed(0));
        engine.finish_verifying();
        let wrong = decisions
            .iter()
            .zip(&scenario.expected)
            .filter(|(found, expected)| found != expected)
            .count();
        // An outcome that has no meaning is caught as corrupt before the model sees it.
        Some((engine.status(), wrong)).filter(|(status, _)| status.disagreement.is_some())
    });
    let (status, wrong) = caught.unwrap();
    assert_eq!(
        (status.failover.map(|failover| failover.fault), status.delivered_wrong, wrong),
        (Some(Fault::Disagreed), 1, 1)
    );
}

#[test]
fn a_verdict_that_contradicts_its_threshold_is_never_delivered_even_without_verification() {
    let scenario = Scenario::new(3, 300);
    let order = (20..).find(|&order| scenario.expected[order].band.is_some()).unwrap();
    let mut faults = Vec::new();
    for seed in 0..4 {
        let mut bus = bus(Simulator::RustHdl, SMALL, LinkTiming::FAST, seed);
        bus.schedule_fault(CardFault::WrongAnswer, order as u64);
        let (mut engine, _) = engine_on(bus, &scenario, Verify::Off);
        let decisions = run(&mut engine, &scenario, &mut Rng::with_seed(0));
        scenario.assert_decided(&decisions, "a wrong answer");
        faults.extend(engine.status().failover.map(|failover| failover.fault));
    }
    assert!(faults.contains(&Fault::Disagreed), "{faults:?}");
}

#[test]
fn another_bitstream_is_refused() {
    struct Misreading(SimBus, Register, u32);
    impl Bus for Misreading {
        fn read(&mut self, register: Register) -> u32 {
            if register == self.1 { self.2 } else { self.0.read(register) }
        }
        fn write(&mut self, register: Register, value: u32) {
            self.0.write(register, value);
        }
        fn memory(&self) -> &[std::sync::atomic::AtomicU64] {
            self.0.memory()
        }
        fn memory_address(&self) -> u64 {
            self.0.memory_address()
        }
        fn pause(&mut self) {
            self.0.pause();
        }
        fn now_ns(&self) -> u64 {
            self.0.now_ns()
        }
        fn patience_ns(&self) -> u64 {
            100
        }
    }
    for (register, value, cause) in [
        (Register::Version, 1, "interface version 1"),
        (Register::Identity, u32::MAX, "0xffffffff"),
        (Register::Lanes, 33, "33 venues"),
        (Register::Idle, 0, "does not stop"),
    ] {
        let bus = Misreading(
            bus(Simulator::RustHdl, Capacity { symbols: 2, lanes: 1 }, LinkTiming::FAST, 0),
            register,
            value,
        );
        let error = Engine::with_bus(Rulebook::default(), &Config::default(), bus).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        assert!(matches!(error, Error::Unavailable { kind: UnavailableKind::BadCard, .. }));
    }
}

#[test]
fn a_card_left_with_reads_in_flight_is_taken_over_cleanly() {
    let slow = LinkTiming { read_cycles: 100..=300, ..LinkTiming::FAST };
    let mut bus = bus(Simulator::RustHdl, SMALL, slow, 0);
    let address = bus.memory_address();
    let earlier_run = [
        (Register::MessageRingLow, address as u32),
        (Register::MessageRingHigh, (address >> 32) as u32),
        (Register::MessageRingMask, 4_095),
    ];
    earlier_run
        .into_iter()
        .chain([(Register::Run, 1), (Register::MessagesSent, 4_000)])
        .for_each(|(register, value)| bus.write(register, value));
    (0..80).for_each(|_| bus.pause());
    assert!(bus.read(Register::ReadsIssued) > 8 && bus.read(Register::Idle) == 0);

    let scenario = Scenario::new(1, 300);
    let (mut engine, _) = engine_on(bus, &scenario, Verify::Off);
    let mut decisions = Vec::new();
    engine.run(&scenario.events, &mut decisions).unwrap();
    scenario.assert_decided(&decisions, "a second run");
    assert_eq!(engine.status().decided_by_card, decisions.len() as u64);
}

#[test]
fn the_docs_list_every_register() {
    let docs = include_str!("../../docs/hardware.md");
    for &(register, access, description) in Register::ALL {
        let row = format!(
            "| `{:#04x}` | `{register:?}` | {access} |{description} |\n",
            register.offset()
        );
        assert!(docs.contains(&row), "docs/hardware.md lacks:\n{row}");
    }
}

#[cfg(feature = "verilator")]
mod verilog {
    use pricegate_tests::Workload;

    use super::*;

    fn many_faults(seeds: std::ops::Range<u64>) {
        let failovers = break_cards(Simulator::Verilator, seeds, 400);
        println!("{failovers:?}");
        assert!(
            failovers.len() == CardFault::ALL.len() && failovers.values().all(|&count| count >= 10),
            "{failovers:?}"
        );
        assert!(failovers.values().sum::<usize>() >= 500, "{failovers:?}");
    }

    #[test]
    fn no_fault_loses_a_verdict_in_the_first_600_runs() {
        many_faults(0..600);
    }

    #[test]
    fn no_fault_loses_a_verdict_in_the_next_600_runs() {
        many_faults(600..1_200);
    }

    #[test]
    fn any_link_gives_the_models_verdicts_with_no_register_read() {
        for seed in 0..40 {
            // The longest goes round both rings, and past the wrap of their 16-bit positions.
            let (scenario, mut random) = (
                Scenario::new(seed, if seed == 0 { 180_000 } else { 6_000 }),
                Rng::with_seed(seed),
            );
            let (mut engine, probe) = engine_on(
                bus(Simulator::Verilator, SMALL, LinkTiming::any(&mut random), seed),
                &scenario,
                Verify::Off,
            );
            let reads_at_start = probe.register_reads();
            scenario.assert_decided(&run(&mut engine, &scenario, &mut random), "through DMA");
            assert_eq!(
                (engine.status().decided_by_card, probe.register_reads()),
                (scenario.expected.len() as u64, reads_at_start),
                "seed {seed}"
            );
        }
    }

    /// Cycles are counted, not timed, so the figures are the same on any machine.
    #[test]
    fn a_typical_link_sustains_the_documented_rate_and_round_trip() {
        let workload = Workload::new(300_000, false);
        let bus = bus(Simulator::Verilator, Capacity::FULL, LinkTiming::TYPICAL, 0);
        let (probe, mut config, mut decisions) = (bus.probe(), Config::default(), Vec::new());
        (config.backend, config.verify) = (Backend::Verilator, Verify::Inline);
        let mut engine = Engine::with_bus(Rulebook::default(), &config, bus).unwrap();
        let (warm_up, measured) = workload.events.split_at(100_000);
        for symbol in 0..Workload::SYMBOLS {
            let symbol = engine.symbol(&format!("S{symbol}")).unwrap();
            engine.submit_query(warm_up[0].0, symbol);
        }
        engine.run(warm_up, &mut decisions).unwrap();

        let started = probe.cycles();
        engine.run(measured, &mut decisions).unwrap();
        let rate = measured.len() as f64 / (probe.cycles() - started) as f64;
        let (time, symbol, _) = measured[measured.len() - 1];
        (0..500).for_each(|_| engine.poll());
        let (started, reads) = (probe.cycles(), probe.dma_reads());
        engine.check(time, symbol, &Order::limit(Side::Buy, Price::ONE_DOLLAR));
        let round_trip = probe.cycles() - started;

        assert!(round_trip <= 190 && probe.dma_reads() == reads, "{round_trip} cycles");
        assert!(rate >= 0.8 && engine.status().failover.is_none(), "{rate}");
        for figure in [format!("{rate:.3} messages a cycle"), format!("{round_trip} cycles")] {
            assert!(
                include_str!("../../docs/performance.md").contains(&figure),
                "docs/performance.md lacks {figure:?} ({rate} {round_trip})"
            );
        }
    }
}
