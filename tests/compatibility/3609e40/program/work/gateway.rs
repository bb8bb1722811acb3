//! The stored journals and configuration, and a gateway inside this process.

use std::path::Path;

use pricegate_engine::{Rulebook, Side};
use pricegate_gateway::{Command, Config, Error, Gateway, JournalReplay, send_command};

use super::{Result, or_dash};

pub(crate) fn run() -> Result {
    for folder in ["stored/venue-journal", "stored/upstream-journal"] {
        println!("\n# {folder}");
        let mut replay = JournalReplay::open(Path::new(folder), &Default::default())?;
        replay.run(|order| {
            assert!(order.is_as_recorded, "{} has another verdict than was recorded", order.id);
            let terms = [or_dash(order.side.map(Side::name)), or_dash(order.price.as_ref())];
            let band = [or_dash(order.reference), or_dash(order.source), or_dash(order.threshold)];
            print!("{} {} {} {} ", order.client, order.id, or_dash(order.symbol), terms.join(" "));
            println!("{} {} {}", order.verdict.name(), or_dash(order.reason), band.join(" "));
            Ok::<_, Error>(())
        })?;
        println!("{} torn bytes, under {}", replay.torn_bytes(), replay.engine().rulebook().name());
    }
    configuration()?;
    embedded()
}

fn configuration() -> Result {
    println!("\n# The configuration with every key");
    let config = Config::from_file(Path::new("stored/every-key.toml"))?;
    println!("{} {:?} {:?} {:?}", config.listen, config.client, config.metrics, config.control);
    println!("{:?} {:?} {:?} {}", config.feed, config.clock, config.date, config.stale_after_ms);
    println!("{:?} {:?}", config.journal, config.fsync);
    println!("{:?} {:?} {}", config.rules, config.symbols, config.fail_closed);
    println!("{:?} {} {:?}", config.upstream, config.upstream_comp_id, config.upstream_fix);
    Ok(())
}

fn embedded() -> Result {
    println!("\n# A gateway in this process, on the stored journal");
    let mut config = Config::from_file(Path::new("stored/venue.toml"))?;
    config.control = Some("control.sock".into());
    let mut gateway = Gateway::start(config.clone(), Rulebook::default(), &Default::default())?;
    gateway.reload_with(move || Ok((config.clone(), Rulebook::default())));
    assert!(gateway.address().ip().is_loopback() && gateway.metrics_address().is_some());
    let handle = gateway.handle();
    let operator = std::thread::spawn(move || {
        let replies = [
            handle.command(Command::Reload),
            handle.command(Command::Resume(Some("B".into()))),
            handle.command(Command::Kill(Some("NOBODY".into()))),
            send_command(Path::new("control.sock"), &Command::KillAndCancel(None)),
        ];
        handle.stop();
        replies
    });
    gateway.run()?;
    for reply in operator.join().expect("the operator's thread does not panic") {
        println!("{}", reply.unwrap_or_else(|error| format!("error: {error}")));
    }
    Ok(())
}
