//! The card breaks while it has the quotes, and every order still gets one right verdict.

use fastrand::Rng;
use pricegate_engine::port::Wire;
use pricegate_engine::*;
use pricegate_sim::{CardFault, LinkTiming, Simulator};
use pricegate_sip::Feed;
use pricegate_tests::port::{Lines, Traffic};

use crate::frames::Bench;
use crate::markets::play;
use crate::rig::{FASTEST, Rig, bus, small_port};

/// Each fault that is injected, and what the driver may report.
const SYMPTOMS: [(CardFault, &[Fault]); 8] = [
    (CardFault::Stall, &[Fault::Stalled]),
    (CardFault::DroppedResult, &[Fault::Stalled]),
    (CardFault::FlippedResultBit, &[Fault::Corrupt, Fault::Stalled]),
    (CardFault::FlippedLogBit, &[Fault::Corrupt, Fault::Stalled]),
    (CardFault::DroppedLogLine, &[Fault::Corrupt, Fault::Stalled]),
    (CardFault::Unplug, &[Fault::Vanished]),
    (CardFault::Reset, &[Fault::Reset]),
    (CardFault::WrongQuote, &[Fault::Misdecoded]),
];

fn symptoms(injected: CardFault) -> &'static [Fault] {
    SYMPTOMS.iter().find(|(fault, _)| *fault == injected).unwrap().1
}

/// The host has sockets too, and reads them once the card has failed.
fn break_card(simulator: Simulator, injected: CardFault, seed: u64) {
    let (mut bus, mut random) = (bus(simulator, LinkTiming::FAST, seed), Rng::with_seed(seed));
    bus.schedule_fault(injected, random.u64(12..24));
    let mut rig = Rig::new(bus, &small_port());
    let (mut traffic, mut lines) = (Traffic::new(seed, 4, true), Lines::new(seed, 5));
    let mut sockets = Vec::new();
    for _ in 0..if simulator == Simulator::RustHdl { 8 } else { 40 } {
        (0..4).for_each(|_| lines.send(traffic.packet()));
        for arrival in lines.arrivals() {
            rig.send(&arrival);
            sockets.extend(arrival.datagram.map(|datagram| (arrival.channel, datagram)));
        }
        rig.settle();
        // Until a damaged log is noticed, the host lacks packets, as it does behind any slow feed.
        let mut queries = 0..1_000;
        while rig.probe.fault_injected() && rig.fault().is_none() {
            assert!(queries.next().is_some(), "{injected:?} was never noticed, with seed {seed}");
            let symbol = rig.engine.symbol("S0").unwrap();
            rig.engine.best_quotes(Timestamp::MIN, symbol);
            rig.settle();
        }
        if rig.fault().is_some() {
            sockets.drain(..).for_each(|(channel, it)| rig.host.receive(channel, &it));
        }
        sockets.clear();
        rig.give_up_gaps();
        rig.settle();
        for _ in 0..4 {
            let (symbol, order) = traffic.order();
            rig.check(traffic.now, &traffic.symbols[symbol], &order);
        }
    }
    let status = rig.engine.status();
    let is_expected = rig.fault().is_some_and(|fault| symptoms(injected).contains(&fault));
    assert!(is_expected && status.decided_by_card >= 12, "seed {seed}: {injected:?}: {status:?}");
    rig.engine.finish_verifying();
    assert_eq!(rig.engine.status().cpu_disagreements, 0, "seed {seed}: {injected:?}");
}

#[test]
fn a_card_that_fails_at_an_order_is_replaced_in_rusthdl() {
    break_card(Simulator::RustHdl, CardFault::FlippedResultBit, 1);
}

#[cfg(feature = "verilator")]
#[test]
fn a_card_that_fails_in_any_way_is_replaced_in_verilator() {
    use CardFault::*;
    for (seed, injected) in (0..48).zip(
        [
            Stall,
            DroppedResult,
            FlippedResultBit,
            Unplug,
            Reset,
            FlippedLogBit,
            DroppedLogLine,
            WrongQuote,
        ]
        .into_iter()
        .cycle(),
    ) {
        break_card(Simulator::Verilator, injected, seed);
    }
}

#[test]
fn a_wrong_verdict_is_found_by_the_second_thread() {
    let outcome = |seed| {
        let mut bus = bus(FASTEST.0, LinkTiming::FAST, seed);
        bus.schedule_fault(CardFault::WrongAnswer, 4);
        let mut rig = Rig::new(bus, &small_port());
        let (mut traffic, mut lines) = (Traffic::new(1, 2, false), Lines::new(1, 0));
        play(&mut rig, &mut traffic, &mut lines, 1, 1);
        // With no reference, the verdict has no threshold to contradict.
        let symbol = rig.engine.symbol("NEW").unwrap();
        rig.engine.check(traffic.now, symbol, &traffic.order().1);
        rig.settle();
        let outcome = (rig.fault(), rig.engine.status().delivered_wrong);
        rig.check(traffic.now, "S0", &traffic.order().1);
        outcome
    };
    // Some of the wrong codes are no verdict at all, which the driver sees by itself.
    let found = (1..20).map(outcome).find(|&it| it != (Some(Fault::Corrupt), 0));
    assert_eq!(found, Some((Some(Fault::Disagreed), 1)));
}

#[test]
fn a_follower_that_falls_a_lap_behind_is_a_fault() {
    let mut config = small_port();
    config.log_bytes = 4_096;
    let mut rig = Rig::new(bus(FASTEST.0, LinkTiming::FAST, 1), &config);
    let (mut traffic, mut lines) = (Traffic::new(1, 2, false), Lines::new(1, 0));
    (0..20).for_each(|_| lines.send(traffic.packet()));
    lines.arrivals().iter().for_each(|arrival| rig.send(arrival));
    rig.settle();
    assert_eq!(rig.fault(), Some(Fault::FellBehind));
}

#[test]
fn a_follower_that_has_ended_is_a_fault() {
    let mut bench = Bench::new(FASTEST.0, LinkTiming::FAST, Feed::Cqs);
    let (offer, datagram) = (bench.offer(), bench.datagram(1, 0));
    bench.send(&datagram);
    bench.rig.settle();
    bench.rig.host.follower = None;
    assert_eq!((bench.offer(), bench.rig.fault()), (offer + 1, Some(Fault::FellBehind)));
}

#[cfg(feature = "verilator")]
#[test]
fn a_link_that_stalls_for_longer_than_the_cards_queues_last_is_a_fault() {
    let mut bus = bus(Simulator::Verilator, LinkTiming::FAST, 1);
    bus.schedule_fault(CardFault::Congestion, 0);
    let mut rig = Rig::new(bus, &small_port());
    let (mut traffic, mut lines) = (Traffic::new(1, 2, false), Lines::new(1, 0));
    (0..200).for_each(|_| lines.send(traffic.packet()));
    lines.arrivals().iter().for_each(|arrival| rig.send(arrival));
    rig.port.drain();
    rig.port.run(10_000);
    rig.settle();
    assert_eq!(rig.fault(), Some(Fault::Overflowed));
}

#[test]
fn an_idle_card_that_dies_is_found_with_no_order() {
    let mut bus = bus(FASTEST.0, LinkTiming::FAST, 1);
    bus.schedule_fault(CardFault::DroppedLogLine, 0);
    let mut rig = Rig::new(bus, &small_port());
    rig.port.drain();
    // The line that was lost is the answer to the first sign of life, and no other follows it.
    while rig.fault().is_none() {
        assert!(rig.probe.cycles() < 100_000);
        rig.host.follow();
        rig.engine.poll();
        rig.port.run(100);
    }
    assert!(matches!(rig.fault(), Some(Fault::Stalled | Fault::Corrupt)), "{:?}", rig.fault());
}
