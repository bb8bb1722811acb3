//! The engine on each back end, the reference model, the wire layer and the rulebooks.

use pricegate_engine::wire::{CpuPath, Encoder};
use pricegate_engine::{
    Backend, Config, Engine, Event, Level, MarketEvent, Order, Policy, Price, Quote, Rehearsal,
    Rulebook, Session, Shares, Side, Sweep, SymbolId, Timestamp, Trade, Verify,
};
use pricegate_model::Model;

use super::{Result, or_dash, show_best, show_decision};

type Events = Vec<(Timestamp, SymbolId, Event)>;

const SYMBOL: SymbolId = SymbolId::from_index(0);

pub(crate) fn run() -> Result {
    let events = one_morning()?;
    for backend in [Backend::Cpu, Backend::Model, Backend::Sim] {
        for fail_closed in [false, true] {
            println!("\n# Engine on {backend}, fail_closed {fail_closed}");
            let mut config = Config::default();
            (config.backend, config.policy.fail_closed) = (backend, fail_closed);
            (config.verify, config.report_best) = (Verify::Inline, true);
            in_a_batch(&config, &events)?;
        }
    }
    println!("\n# A card that fails");
    let mut config = Config::default();
    (config.backend, config.fault) = (Backend::Sim, Some((Rehearsal::Unplug, 3)));
    in_a_batch(&config, &events)?;

    one_at_a_time(&events)?;
    model(&events);
    wire(&events)?;
    rulebooks()
}

/// One symbol, from before the open until a halt.
fn one_morning() -> Result<Events> {
    let cents = Price::from_cents;
    let level = |price| Level::new(cents(price), Shares::new(100));
    let buy = |price| Event::Order(Order::limit(Side::Buy, cents(price)));
    let events = [
        ("03:00:00", buy(5_000)),
        ("09:30:00", buy(5_000)),
        ("09:30:01", Event::Market(Trade::new(cents(2_400), Some(Shares::new(100))).into())),
        ("09:30:02", buy(2_640)),
        ("09:30:03", Event::Market(Quote::new("ARCX".parse()?, level(4_998), level(5_000)).into())),
        ("09:30:04", buy(5_249)),
        ("09:30:05", buy(5_250)),
        ("09:30:06", Event::Market(Sweep::new(Side::Buy, cents(5_000), None).into())),
        ("09:30:06", Event::Order(Order::limit(Side::Short, cents(4_748)))),
        ("09:30:08", Event::Order(Order::market(Side::Sell).with_size(Shares::new(200)))),
        ("09:30:09", Event::Market(MarketEvent::Halt)),
        ("09:30:10", buy(5_000)),
    ];
    let timed = |(time, event)| Ok((format!("2026-03-02 {time}").parse()?, SYMBOL, event));
    events.into_iter().map(timed).collect()
}

fn in_a_batch(config: &Config, events: &Events) -> Result {
    let (mut engine, mut decisions) = (Engine::with_config(Rulebook::default(), config)?, vec![]);
    assert_eq!(engine.symbol("ACME")?, SYMBOL);
    engine.run(events, &mut decisions)?;
    for decision in decisions {
        println!("{}, best {}", show_decision(decision), show_best(decision.best));
    }
    let status = engine.status();
    let failover = status.failover.map(|failover| format!("{}: {}", failover.from, failover.fault));
    println!("on {}, failover {}", status.backend, or_dash(failover));
    assert!(status.disagreement.is_none() && status.delivered_wrong == 0);
    Ok(())
}

fn one_at_a_time(events: &Events) -> Result {
    println!("\n# One order at a time, under a changed rulebook");
    let mut engine = Engine::new(Rulebook::default());
    engine.symbol("ACME")?;
    engine.set_rulebook(Rulebook::built_in("nyse-pre2021").ok_or("no such rulebook")?)?;
    for &(time, symbol, event) in events {
        match event {
            Event::Market(event) => engine.apply(time, symbol, event)?,
            Event::Order(order) => {
                let decision = engine.check(time, symbol, &order);
                engine.submit(time, symbol, &order);
                engine.flush();
                assert_eq!(engine.take(), Some(decision));
                let best = show_best(engine.best_quotes(time, symbol));
                println!("{time} {}, best {best}", show_decision(decision));
            }
            _ => unreachable!(),
        }
    }
    Ok(())
}

fn model(events: &Events) {
    println!("\n# The reference model");
    let mut model = Model::new(Rulebook::default(), Policy::default());
    for &(time, symbol, event) in events {
        match event {
            Event::Market(event) => model.apply(time, symbol, &event),
            Event::Order(order) => {
                let explained = model.explain(time, symbol, &order);
                println!(
                    "{}, session {}, band {}, last passing {}, {} offers",
                    show_decision(explained.decision),
                    or_dash(explained.session.map(Session::name)),
                    or_dash(explained.working.map(|working| working.band.normalize())),
                    or_dash(explained.last_passing),
                    explained.offers.len(),
                );
            }
            _ => unreachable!(),
        }
    }
}

/// The messages' bits follow the card, so only the answers are printed.
fn wire(events: &Events) -> Result {
    println!("\n# The wire layer");
    let mut encoder = Encoder::new(Rulebook::default(), Policy::default());
    encoder.reserve_symbols(1);
    let (mut messages, mut answers) = (encoder.figures(), Vec::new());
    for (time, symbol, event) in events {
        encoder.event(*time, *symbol, event, &mut |message| messages.push(message))?;
    }
    let mut path = CpuPath::new();
    path.reserve_symbols(1);
    path.run(&messages, &mut answers);
    for answer in answers {
        println!("{:?} {:?} {:?}", answer.outcome(), answer.pick(), answer.reference_micros());
    }
    Ok(())
}

/// Prints every setting of each stored rulebook.
fn rulebooks() -> Result {
    let mut paths = Vec::new();
    for entry in std::fs::read_dir("stored/rulebooks")? {
        paths.push(entry?.path());
    }
    paths.sort();
    for path in paths {
        let book = Rulebook::from_toml(&std::fs::read_to_string(path)?)?;
        println!("\n# Rulebook {}: {}", book.name(), book.description());
        assert!(Rulebook::built_in_names().any(|name| name == book.name()));
        println!(
            "venue {}, floor {}, {:?}, feedback {:?}, DMM Inside Limit {}",
            book.own_venue(),
            book.floor(),
            book.rounding(),
            book.feedback_lifetime(),
            book.dmm_may_enter_inside_limit(),
        );
        for tier in book.tiers() {
            println!("{}% up to {}", tier.percent, or_dash(tier.up_to));
        }
        for session in [Session::Early, Session::Core, Session::Late, Session::Overnight] {
            let Some(rule) = book.session_rule(session) else { continue };
            let references: Vec<_> = rule.references.iter().map(|it| it.name()).collect();
            let (name, times, own) = (session.name(), rule.band_multiplier, rule.own_listings);
            println!("{name}: {references:?}, band times {times}, own listings {own}");
        }
        // An ordinary Monday, and the day after Thanksgiving, which closes early.
        for day in ["2026-03-02", "2025-11-28"] {
            let mut time: Timestamp = format!("{day} 01:00:00").parse()?;
            let end: Timestamp = format!("{day} 23:00:00").parse()?;
            let mut last = None;
            print!("{day}:");
            while time < end {
                let session = book.calendar().session_at(time);
                if session != last {
                    print!(" {} {}", time.new_york().time(), or_dash(session.map(Session::name)));
                }
                (last, time) = (session, book.calendar().next_boundary(time));
            }
            println!();
        }
    }
    Ok(())
}
