//! The text of each crate's errors, which programs print with `Display` alone.

use std::fmt::Display;
use std::path::Path;

use pricegate_engine::{
    Engine, Error, Level, Price, Quote, Rulebook, Shares, Timestamp, Trade, Venue,
};
use pricegate_feeds::{Feed, FeedOptions, read_text};
use pricegate_gateway::{Command, Config, JournalReplay, Version, send_command};

use super::Result;

/// Prints the error of a call that must fail, and returns it.
fn fails<T, E: Display>(result: std::result::Result<T, E>) -> E {
    let error = result.err().expect("the call should have failed");
    println!("{error}");
    error
}

pub(crate) fn run() -> Result {
    println!("\n# Errors");
    fails("fifty".parse::<Price>());
    fails("many".parse::<Shares>());
    fails("noon".parse::<Timestamp>());
    fails("not a venue".parse::<Venue>());
    let rulebook = read_text(Path::new("stored/rulebooks/nyse.toml"))?;
    let error = fails(Rulebook::from_toml(&rulebook.replace("\"0.15\"", "\"-1\"")));
    println!("line {}, cause {}", error.line, error.cause);

    let mut engine = Engine::new(Rulebook::default());
    assert!(matches!(fails(engine.symbol("")), Error::Symbol(_)));
    let (symbol, now) = (engine.symbol("ACME")?, "2026-03-02 10:00:00".parse()?);
    let too_fine = Price::from_nanos(1_000_000_001);
    let quote = Quote::new("ARCX".parse()?, Level::at(too_fine), Level::ABSENT);
    assert!(matches!(fails(engine.apply(now, symbol, quote)), Error::QuoteDecimals(_)));
    let sale = Trade::new(too_fine, None);
    assert!(matches!(fails(engine.apply(now, symbol, sale)), Error::SaleDecimals(_)));

    for file in ["absent.csv", "inputs/bad-row.csv", "inputs/taq-quotes.psv"] {
        let checked = Feed::open(&[file], FeedOptions::default())
            .and_then(|mut feed| pricegate_replay::check(&mut feed, &mut engine).map(drop));
        let error = fails(checked);
        println!("{} {:?} {}", error.file(), error.line(), error.is_one_row());
    }

    fails("5.0".parse::<Version>());
    fails(Config::from_file(Path::new("absent.toml")));
    std::fs::write("bad.toml", "[limits]\nband_percent = 101\n")?;
    fails(Config::from_file(Path::new("bad.toml")));
    fails(JournalReplay::open(Path::new("absent"), &Default::default()));
    fails(send_command(Path::new("absent.sock"), &Command::Status));
    Ok(())
}
