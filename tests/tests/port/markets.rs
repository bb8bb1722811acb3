//! Seeded markets through the port give the model's verdicts.

use std::thread;

use fastrand::Rng;
use pricegate_engine::port::{PortConfig, PortCounts};
use pricegate_engine::*;
use pricegate_sim::{LinkTiming, Simulator};
use pricegate_tests::port::{FeedHost, Lines, Traffic};

use crate::rig::{FASTEST, Rig, bus, small_port};

/// Plays bursts of packets, with orders in between.
pub(crate) fn play(
    rig: &mut Rig,
    traffic: &mut Traffic,
    lines: &mut Lines,
    bursts: u64,
    seed: u64,
) {
    let mut random = Rng::with_seed(seed);
    for _ in 0..bursts {
        (0..random.usize(1..10)).for_each(|_| lines.send(traffic.packet()));
        lines.arrivals().iter().for_each(|arrival| rig.send(arrival));
        if random.bool() {
            rig.give_up_gaps();
        }
        rig.settle();
        for _ in 0..4 {
            let (symbol, order) = traffic.order();
            rig.check(traffic.now, &traffic.symbols[symbol], &order);
        }
    }
}

/// Returns the port's counts, and how many quotes a plain market had.
fn run(
    simulator: Simulator,
    seed: u64,
    bursts: u64,
    is_hard: bool,
    trouble: u8,
) -> (PortCounts, u64) {
    let mut rig = Rig::new(bus(simulator, LinkTiming::FAST, seed), &small_port());
    let (mut traffic, mut lines) = (Traffic::new(seed, 6, is_hard), Lines::new(seed, trouble));
    play(&mut rig, &mut traffic, &mut lines, bursts, seed);
    rig.assert_sound();
    assert_eq!(rig.engine.status().decided_by_card, 4 * bursts);
    (rig.counts(), traffic.quotes)
}

#[test]
fn on_clean_lines_the_card_decodes_every_quote_once_it_knows_the_symbols() {
    let mut rig = Rig::new(bus(FASTEST.0, LinkTiming::FAST, 1), &small_port());
    let (mut traffic, mut lines) = (Traffic::new(1, 6, false), Lines::new(1, 0));
    play(&mut rig, &mut traffic, &mut lines, 14, 1);
    let (before, quotes_before) = (rig.counts(), traffic.quotes);
    assert!(before.corrections > 0, "a symbol's first quote falls to the host");

    play(&mut rig, &mut traffic, &mut lines, 10 * FASTEST.1, 2);
    rig.assert_sound();
    let (after, quotes) = (rig.counts(), traffic.quotes - quotes_before);
    assert_eq!(after.decoded_quotes - before.decoded_quotes, quotes);
    assert_eq!((after.corrections, after.damaged_frames), (before.corrections, 0));
}

#[test]
fn hard_markets_on_bad_lines_give_the_models_verdicts_in_rusthdl() {
    let (counts, _) = run(Simulator::RustHdl, 1, 10, true, 25);
    assert!(counts.decoded_quotes > 10 && counts.damaged_frames > 2, "{counts:?}");
}

#[cfg(feature = "verilator")]
#[test]
fn hard_markets_on_bad_lines_give_the_models_verdicts_in_verilator() {
    for seed in 0..24 {
        let (counts, _) =
            run(Simulator::Verilator, seed, 100, true, [0, 10, 50][seed as usize % 3]);
        assert!(counts.decoded_quotes > 50 && counts.corrections > 0, "seed {seed}: {counts:?}");
    }
}

#[test]
fn the_card_goes_on_after_a_gap() {
    let (counts, quotes) = run(FASTEST.0, 3, 20 * FASTEST.1, false, 8);
    assert!(
        counts.damaged_frames > 0 && counts.decoded_quotes > quotes * 2 / 3,
        "{counts:?} of {quotes}"
    );
}

#[test]
fn symbols_that_the_table_has_no_room_for_fall_to_the_host() {
    let mut config = small_port();
    config.symbols = 1;
    let mut rig = Rig::new(bus(FASTEST.0, LinkTiming::FAST, 1), &config);
    // The table has 16 slots, and in RustHDL's simulator the card has 32 rows.
    let (mut traffic, mut lines) = (Traffic::new(1, 40, false), Lines::new(1, 0));
    play(&mut rig, &mut traffic, &mut lines, 20 * FASTEST.1, 1);
    rig.assert_sound();
    let counts = rig.counts();
    assert!((1..traffic.quotes / 2).contains(&counts.decoded_quotes), "{counts:?}");
}

#[test]
fn a_sweep_takes_its_symbol_back() {
    let mut rig = Rig::new(bus(FASTEST.0, LinkTiming::FAST, 1), &small_port());
    let (mut traffic, mut lines) = (Traffic::new(1, 1, false), Lines::new(1, 0));
    play(&mut rig, &mut traffic, &mut lines, 3, 1);
    let decoded = rig.counts().decoded_quotes;
    for round in 0..4 {
        let sweep = Sweep::new(Side::Buy, Price::from_cents(5_100), None);
        rig.apply(traffic.now, "S0", sweep.into());
        let best = rig.check(traffic.now, "S0", &Order::market(Side::Buy)).best;
        assert_ne!(best.nbo, best.pbo);
        play(&mut rig, &mut traffic, &mut lines, 1, round);
    }
    rig.assert_sound();
    assert!(decoded > 0 && rig.counts().decoded_quotes == decoded);
}

/// Here the card alone decides which quotes an order meets. The model agrees only if the log gives the
/// place of each exactly.
#[test]
fn orders_that_race_the_frames_are_verified_in_the_cards_order() {
    for seed in 0..FASTEST.1 {
        let mut rig = Rig::new(bus(FASTEST.0, LinkTiming::FAST, seed), &small_port());
        let (mut traffic, mut lines) = (Traffic::new(seed, 2, true), Lines::new(seed, 5));
        for round in 0..60 {
            (0..4).for_each(|_| lines.send(traffic.packet()));
            lines.arrivals().iter().for_each(|arrival| rig.send(arrival));
            while rig.port.backlog() > 0 {
                let (symbol, order) = traffic.order();
                let symbol = rig.engine.symbol(&traffic.symbols[symbol]).unwrap();
                // The model beside the card has no such orders, so they must not move a clock on.
                rig.engine.check(Timestamp::MIN, symbol, &order);
                rig.host.follow();
                for (time, name, event) in rig.host.take_events() {
                    let symbol = rig.engine.symbol(name).unwrap();
                    rig.engine.apply(time, symbol, event).unwrap();
                }
            }
            if round % 10 == 9 {
                rig.give_up_gaps();
            }
        }
        rig.assert_sound();
        assert!(rig.counts().decoded_quotes > 50, "{:?}", rig.counts());
        // However the corrections crossed the quotes, the lanes end up right.
        for name in &traffic.symbols {
            rig.check(traffic.now, name, &Order::market(Side::Buy));
        }
    }
}

#[test]
fn an_order_waits_for_a_real_second_thread_to_verify_it() {
    let mut rig = Rig::verified(bus(FASTEST.0, LinkTiming::FAST, 1), &small_port(), Verify::Inline);
    let mut host = std::mem::replace(&mut rig.host, FeedHost::new(None));
    let second = thread::spawn(move || {
        while !host.follower.as_ref().unwrap().is_abandoned() {
            host.follow();
            host.take_events().for_each(drop);
            thread::yield_now();
        }
    });
    let (mut traffic, mut lines) = (Traffic::new(1, 4, false), Lines::new(1, 0));
    for orders in 1..=30 * FASTEST.1 {
        lines.send(traffic.packet());
        lines.arrivals().iter().for_each(|arrival| rig.port.queue(&arrival.frame));
        let (symbol, order) = traffic.order();
        let symbol = rig.engine.symbol(&traffic.symbols[symbol]).unwrap();
        rig.engine.check(traffic.now, symbol, &order);
        assert_eq!(rig.engine.status().verified, orders);
    }
    let status = rig.engine.status();
    assert!(status.failover.is_none() && rig.counts().decoded_quotes > 0, "{status:?}");
    drop(rig);
    second.join().unwrap();
}

#[test]
fn a_port_that_cannot_be_opened_says_why() {
    let cause = |engine: &mut Engine, config: &PortConfig| {
        engine.open_port(config).err().unwrap().to_string()
    };
    assert!(cause(&mut Engine::new(Rulebook::default()), &small_port()).contains("only a card"));
    let mut rig = Rig::new(bus(FASTEST.0, LinkTiming::FAST, 1), &small_port());
    assert!(cause(&mut rig.engine, &small_port()).contains("open already"));

    let card = bus(FASTEST.0, LinkTiming::FAST, 1);
    let mut engine = Engine::with_bus(Rulebook::default(), &Config::default(), card).unwrap();
    type Change = fn(&mut PortConfig);
    let changes: [(Change, &str); 3] = [
        (|config| config.channels = vec![config.channels[0].clone(); 65], "at most 64 channels"),
        (|config| config.channels.push(config.channels[0].clone()), "named twice"),
        (|config| config.log_bytes = 5_000, "power of two"),
    ];
    for (change, phrase) in changes {
        let mut config = small_port();
        change(&mut config);
        assert!(cause(&mut engine, &config).contains(phrase), "{phrase}");
    }
}
