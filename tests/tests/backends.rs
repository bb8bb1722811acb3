//! Every back end against the reference model, on seeded scenarios that crowd the edges.

use std::ops::Range;

use pricegate_abi::Kind;
use pricegate_engine::wire::{CpuPath, Encoder, Outcome};
use pricegate_engine::*;
use pricegate_model::Model;
use pricegate_tests::{Coverage, Scenario};

fn compare_with_model(backend: Backend, seeds: Range<u64>, length: usize) -> Coverage {
    let mut coverage = Coverage::default();
    for seed in seeds {
        let scenario = Scenario::new(seed, length);
        let mut engine = scenario.engine(&scenario.config(backend));
        let mut decisions = Vec::new();
        engine.run(&scenario.events, &mut decisions).unwrap();
        scenario.assert_decided(&decisions, &backend.to_string());
        // A card that failed over would pass on the CPU's merits.
        let by_card = if backend.is_card() { decisions.len() as u64 } else { 0 };
        assert_eq!((engine.status().backend, engine.status().decided_by_card), (backend, by_card));
        coverage.add(&scenario);
    }
    coverage
}

#[test]
fn the_cpu_path_agrees() {
    compare_with_model(Backend::Cpu, 0..1_500, 2_000).assert_each_at_least(750);
}

#[test]
fn the_cpu_path_agrees_one_event_at_a_time() {
    for scenario in (8_000..8_500).map(|seed| Scenario::new(seed, 2_000)) {
        let (mut engine, mut decisions) =
            (scenario.engine(&scenario.config(Backend::Cpu)), Vec::new());
        for event in scenario.events.chunks(1) {
            engine.run(event, &mut decisions).unwrap();
        }
        scenario.assert_decided(&decisions, "one at a time");
    }
}

fn batch_of(events: &[(Timestamp, SymbolId, Event)]) -> Batch {
    let mut batch = Batch::new();
    events.iter().for_each(|(time, symbol, event)| batch.push(*time, *symbol, event));
    batch
}

#[test]
fn compact_batches_of_any_length_agree() {
    for scenario in (9_000..9_600).map(|seed| Scenario::new(seed, 2_000)) {
        let backend = if scenario.seed % 20 == 0 { Backend::Model } else { Backend::Cpu };
        let (mut engine, mut decisions) = (scenario.engine(&scenario.config(backend)), Vec::new());
        for events in
            scenario.events.chunks([1, 3, 17, 600, 2_000, 9, 40][scenario.seed as usize % 7])
        {
            engine.run_batch(&batch_of(events), &mut decisions).unwrap();
        }
        scenario.assert_decided(&decisions, "in compact batches");
    }
}

#[test]
fn the_model_as_a_back_end_agrees() {
    compare_with_model(Backend::Model, 0..100, 1_000).assert_each_at_least(20);
}

#[test]
fn the_rusthdl_simulation_agrees() {
    compare_with_model(Backend::Sim, 2_000..2_040, 600).assert_each_at_least(5);
}

#[test]
#[cfg(feature = "verilator")]
fn the_verilog_agrees() {
    compare_with_model(Backend::Verilator, 3_000..3_150, 2_000).assert_each_at_least(100);
}

#[test]
fn both_cpu_kernels_agree_in_batches_and_one_order_at_a_time() {
    for scenario in (4_000..4_300).map(|seed| Scenario::new(seed, 2_000)) {
        let messages = scenario.messages(|symbol| 70_000 - symbol.index() as u32 * 23_000);
        for mut path in
            [CpuPath::new(), CpuPath::portable()].into_iter().filter(|_| scenario.seed % 29 == 0)
        {
            path.reserve_symbols(70_001);
            let mut answers = Vec::new();
            path.run(&messages, &mut answers);
            scenario.assert_answered(&answers, "beyond 65,536 symbols");
        }
        let messages = scenario.messages(|symbol| symbol.index() as u32);
        for mut path in [CpuPath::new(), CpuPath::portable()] {
            path.reserve_symbols(4);
            let (mut in_batches, mut singly) = (Vec::new(), Vec::new());
            let mut batch_path = path.clone();
            messages.chunks(97).for_each(|batch| batch_path.run(batch, &mut in_batches));
            for &message in &messages {
                if message.is(Kind::Order) {
                    singly.push(path.check(message))
                } else {
                    path.apply(message)
                }
            }
            scenario.assert_answered(&in_batches, path.kernel_name());
            assert_eq!(singly, in_batches);
        }
    }
}

#[test]
fn references_cached_in_a_burst_of_orders_end_with_the_market_that_made_them() {
    for scenario in (7_000..7_200).map(|seed| Scenario::new(seed, 2_000)) {
        let mut random = fastrand::Rng::with_seed(scenario.seed);
        let (mut messages, mut expected, mut singly) = (Vec::new(), Vec::new(), CpuPath::new());
        singly.reserve_symbols(4);
        let mut path = singly.clone();
        for message in scenario.messages(|symbol| symbol.index() as u32) {
            if message.is(Kind::Order) {
                let copies = [1, 1, 2, 9, 70][random.usize(..5)];
                messages.extend(std::iter::repeat_n(message, copies));
                expected.extend(std::iter::repeat_n(singly.check(message), copies));
            } else {
                messages.push(message);
                singly.apply(message);
            }
        }
        let mut answers = Vec::new();
        for batch in messages.chunks([1, 50, 1_000][scenario.seed as usize % 3]) {
            path.run(batch, &mut answers);
        }
        assert!(answers == expected, "seed {}", scenario.seed);
    }
}

#[test]
fn a_quote_between_two_bursts_is_seen_wherever_it_falls_in_a_batch() {
    let (symbol, now) = (SymbolId::from_index(0), "2026-03-02 10:00".parse().unwrap());
    let order = Event::Order(Order::limit(Side::Buy, Price::from_cents(1_150)));
    for before in 1..200 {
        let mut encoder = Encoder::new(Rulebook::default(), Policy::default());
        encoder.reserve_symbols(1);
        let mut messages = encoder.parameters();
        for (offer_cents, orders) in [(1_000, before), (1_100, 200)] {
            let offer = Level::at(Price::from_cents(offer_cents));
            let quote =
                Event::Market(Quote::new("P".parse().unwrap(), Level::ABSENT, offer).into());
            for event in std::iter::once(quote).chain(std::iter::repeat_n(order, orders)) {
                encoder.event(now, symbol, &event, &mut |message| messages.push(message)).unwrap();
            }
        }
        let (mut path, mut answers) = (CpuPath::new(), Vec::new());
        path.reserve_symbols(1);
        path.run(&messages, &mut answers);
        answers.retain(|answer| answer.outcome() != Some(Outcome::Accept));
        assert_eq!(answers.len(), before);
    }
}

#[test]
fn a_rulebook_can_change_in_mid_stream() {
    let mut changed = 0;
    for (scenario, backend) in (6_000..6_300).map(|seed| {
        (Scenario::new(seed, 900), if seed % 99 == 0 { Backend::Sim } else { Backend::Cpu })
    }) {
        let [found, expected] = [backend, Backend::Model].map(|backend| {
            let (mut engine, mut decisions) =
                (scenario.engine(&scenario.config(backend)), Vec::new());
            for (part, events) in (1..).zip(scenario.events.chunks(150)) {
                // With 32 venues there may be no lane for another own venue, on either back end.
                let _ = engine.run(events, &mut decisions).and_then(|()| {
                    engine.set_rulebook(Scenario::new(scenario.seed * part, 0).rulebook)
                });
            }
            assert!(engine.status().failover.is_none(), "seed {}", scenario.seed);
            decisions
        });
        assert_eq!(found, expected, "seed {}", scenario.seed);
        changed += usize::from(found != scenario.expected);
    }
    assert!(changed > 250);
}

#[test]
fn a_snapshot_reproduces_every_decision() {
    for scenario in (5_000..5_050).map(|seed| Scenario::new(seed, 1_000)) {
        let mut policy = scenario.policy;
        policy.listed_only = false;
        let new_model = || Model::new(scenario.rulebook.clone(), policy);
        let mut model = new_model();
        scenario.listed.iter().for_each(|(symbol, info)| model.list(*symbol, info));
        for &(time, symbol, event) in &scenario.events {
            match event {
                Event::Market(event) => model.apply(time, symbol, &event),
                Event::Order(order) => {
                    let expected = model.check(time, symbol, &order);
                    let mut rebuilt = new_model();
                    model
                        .snapshot(symbol)
                        .iter()
                        .for_each(|(time, event)| rebuilt.apply(*time, symbol, event));
                    assert_eq!(
                        rebuilt.check(model.clock(symbol).unwrap(), symbol, &order),
                        expected,
                        "seed {}",
                        scenario.seed
                    );
                }
                other => unknown_variant!(other),
            }
        }
    }
}

#[test]
fn a_batch_runs_up_to_a_refused_event_and_no_further() {
    let now = "2026-03-02 10:00".parse().unwrap();
    let quote = |ask: &str| {
        let ask = Level::at(ask.parse().unwrap());
        Event::Market(Quote::new(Venue::NASDAQ, Level::ABSENT, ask).into())
    };
    let order = Event::Order(Order::limit(Side::Buy, Price::from_cents(1_000)));
    for (before, is_compact) in
        [0, 3, 20, 510, 511, 512, 1_500].into_iter().flat_map(|it| [(it, false), (it, true)])
    {
        let (mut engine, mut decisions) = (Engine::new(Rulebook::default()), Vec::new());
        let symbol = engine.symbol("A").unwrap();
        let events = [vec![order; before], vec![quote("10"), quote("9.00001"), quote("8"), order]];
        let events: Vec<_> =
            events.concat().into_iter().map(|event| (now, symbol, event)).collect();
        let outcome = match is_compact {
            true => engine.run_batch(&batch_of(&events), &mut decisions),
            false => engine.run(&events, &mut decisions),
        };
        assert!(matches!(outcome, Err(Error::QuoteDecimals(_))));
        assert_eq!(decisions.len(), before);
        assert_eq!(engine.best_quotes(now, symbol).nbo, Some(Price::from_cents(1_000)));
    }
}

#[test]
fn a_refused_event_changes_nothing() {
    let mut engine = Engine::new(Rulebook::default());
    let (symbol, now) =
        (engine.symbol("A").unwrap(), "2026-03-02 10:00".parse::<Timestamp>().unwrap());
    let quote = |venue: &str, ask: &str| {
        Quote::new(venue.parse().unwrap(), Level::ABSENT, Level::at(ask.parse().unwrap()))
    };
    (1..32)
        .for_each(|mic| engine.apply(now, symbol, quote(&format!("XA{mic:02}"), "10.00")).unwrap());
    engine.apply(now, symbol, quote("N", "9.00")).unwrap();

    let tomorrow = now.plus_nanos(86_400_000_000_000);
    assert!(matches!(
        engine.apply(tomorrow, symbol, quote("P", "1.00")),
        Err(Error::TooManyVenues(_))
    ));
    assert!(matches!(
        engine.apply(tomorrow, symbol, quote("N", "1.00001")),
        Err(Error::QuoteDecimals(_))
    ));
    assert!(matches!(
        engine.apply(tomorrow, symbol, Trade::new(Price::from_nanos(1), None)),
        Err(Error::SaleDecimals(_))
    ));
    assert_eq!(engine.best_quotes(now, symbol).nbo, Some(Price::from_cents(900)));
}
