//! Files read and written, replayed, explained and reported on.

use std::fs::{self, File};
use std::path::Path;

use pricegate_engine::{Engine, Policy, Rulebook};
use pricegate_feeds::{
    Action, EventWriter, Feed, FeedOptions, LiveFeed, LiveOptions, Step, SyntheticMarket,
    SyntheticOptions, read_reference,
};
use pricegate_replay::BboChanges;
use pricegate_report::{Changes, History};

use super::{Result, or_dash, show_best, show_decision};

pub(crate) fn run() -> Result {
    read_and_write_back()?;
    stored_event_file()?;
    live_feed()?;
    check_and_report()?;
    explain()?;
    best_quotes()
}

fn open(path: &str) -> Result<Feed> {
    Ok(Feed::open(&[path], FeedOptions::default())?)
}

/// Every step of a feed, as an event file.
fn write_back(feed: &mut Feed) -> Result<String> {
    let mut text = Vec::new();
    let mut writer = EventWriter::new(&mut text)?;
    while let Some(step) = feed.next_step()? {
        match step {
            Step::Market(time, symbol, event) => {
                writer.market(time, feed.symbols().name(symbol), &event)?
            }
            Step::Instruction(time, symbol, index) => {
                let instruction = &feed.instructions()[index];
                let (id, symbol) = (feed.ids().name(instruction.id), feed.symbols().name(symbol));
                match instruction.action {
                    Action::New(order) => writer.order(time, symbol, id, &order)?,
                    Action::Replace { price, size, .. } => writer.replace(time, id, price, size)?,
                    Action::Cancel => writer.cancel(time, id)?,
                    _ => unreachable!(),
                }
            }
            _ => unreachable!(),
        }
    }
    writer.flush()?;
    drop(writer);
    Ok(String::from_utf8(text)?)
}

fn read_and_write_back() -> Result {
    println!("\n# An event file, read and written back");
    print!("{}", write_back(&mut open("inputs/day.csv")?)?);
    println!("\n# Reference data");
    for (name, info) in read_reference(Path::new("inputs/symbols.csv"))? {
        let (listing, lot) = (or_dash(info.listing), or_dash(info.round_lot));
        println!("{name} {listing} {lot} {} {:?}", or_dash(info.prior_close), info.tick);
    }
    Ok(())
}

fn stored_event_file() -> Result {
    println!("\n# The stored event file");
    let (stored, mut feed) = (fs::read_to_string("stored/events.csv")?, open("stored/events.csv")?);
    let rewritten = write_back(&mut feed)?;
    let unchanged = stored.lines().filter(|row| rewritten.lines().any(|it| it == *row)).count();
    println!("{unchanged} of {} rows are written back unchanged", stored.lines().count());
    println!("{} market events, {} instructions", feed.market_events(), feed.instructions().len());
    println!("{} bad rows, {} warnings", feed.bad_rows(), feed.warnings().len());

    let mut generated = Vec::new();
    SyntheticMarket::new(SyntheticOptions::new(7, 400, 4)).write_to(&mut generated)?;
    println!("its seed gives it again: {}", generated == stored.as_bytes());
    Ok(())
}

fn live_feed() -> Result {
    println!("\n# A live feed");
    let mut options = LiveOptions::default();
    options.date = Some("2026-03-02".parse()?);
    let mut feed = LiveFeed::new(File::open("inputs/taq-quotes.psv")?, "quotes", options);
    let mut writer = EventWriter::new(std::io::stdout())?;
    while let Some(live) = feed.next_event()? {
        writer.market(live.time, live.symbol, &live.event)?;
    }
    Ok(writer.flush()?)
}

fn check_and_report() -> Result {
    println!("\n# A replay under two rulebooks");
    let other = Rulebook::built_in("nyse-pre2021").ok_or("no such rulebook")?;
    let (mut engine, mut second) = (Engine::new(Rulebook::default()), Engine::new(other.clone()));
    let (mut feed, mut history) = (open("inputs/day.csv")?, History::new(Rulebook::default())?);
    let (verdicts, compared) =
        pricegate_replay::check_with(&mut feed, &mut engine, Some(&mut second), &mut history)?;
    let (compared, mut changes) = (compared.ok_or("no second verdicts")?, Changes::default());
    for (order, other) in verdicts.iter().zip(compared.iter()) {
        let (symbol, price) =
            (or_dash(order.symbol), or_dash(order.price.map(|it| it.normalize())));
        println!("{} {} {symbol} {price} {}", order.id, order.time, show_decision(order.decision));
        changes.add(&order.decision, &other.decision);
    }
    for (from, to, count) in changes.iter() {
        println!("{} to {}: {count}", from.name(), to.name());
    }

    // The page's layout is free to change, but not what it tells.
    let page = pricegate_report::html(&verdicts, history, Some((&other, &compared)));
    for phrase in ["<svg", "nyse-pre2021", "price_protection", "next-day", "52.50"] {
        println!("the report has {phrase}: {}", page.contains(phrase));
    }
    Ok(())
}

fn explain() -> Result {
    let (mut feed, mut engine) = (open("inputs/day.csv")?, Engine::new(Rulebook::default()));
    for order in pricegate_replay::explain(&mut feed, &mut engine, Policy::default(), "inside")? {
        println!("\n# {}, line {}, replace {}", order.place.0, order.place.1, order.is_replace);
        for passage in pricegate_report::in_words(&order, &Rulebook::default()) {
            println!("{}: {}", passage.heading, passage.lines.join(" | "));
        }
    }
    Ok(())
}

fn best_quotes() -> Result {
    println!("\n# Changes of the best quotes");
    let (mut feed, mut engine) = (open("inputs/quotes.csv")?, Engine::new(Rulebook::default()));
    let mut changes = BboChanges::new(&mut feed, &mut engine)?;
    while let Some(change) = changes.next_change()? {
        println!("{} {} {}", change.time, change.symbol, show_best(change.best));
    }
    Ok(())
}
