//! The venue, driven by calls and from a file.

use pricegate_engine::{Engine, Level, Order, Price, Quote, Rulebook, Shares, Side, Timestamp};
use pricegate_feeds::{Feed, FeedOptions};
use pricegate_venue::{AwayAnswer, AwayMarkets, Cause, Exchange, Replay, Report, Route};

use super::{Result, or_dash, show_best};

pub(crate) fn run() -> Result {
    by_calls()?;
    println!("\n# The venue, from a file");
    let mut feed = Feed::open(&["inputs/venue.csv"], FeedOptions::default())?;
    let mut engine = Engine::new(Rulebook::default());
    let mut replay = Replay::new(&mut feed, &mut engine)?;
    while let Some(named) = replay.next_report()? {
        print_report(named.report.with_id(named.id));
    }
    println!("{} open", replay.open_orders());
    Ok(())
}

/// Away markets that keep each route, to answer it later.
struct SlowMarkets(Vec<Route>);

impl AwayMarkets for SlowMarkets {
    fn route(&mut self, route: &Route) -> Option<AwayAnswer> {
        self.0.push(*route);
        None
    }
}

fn by_calls() -> Result {
    println!("\n# The venue, by calls");
    let (cents, shares) = (Price::from_cents, Shares::new);
    let engine = &mut Engine::new(Rulebook::default());
    let mut exchange = Exchange::with_away_markets(SlowMarkets(Vec::new()));
    let (xyz, now): (_, Timestamp) = (engine.symbol("XYZ")?, "2026-03-02 10:00:00".parse()?);
    let [bid, ask] = [1_000, 1_010].map(|price| Level::new(cents(price), shares(500)));
    exchange.apply(engine, now, xyz, Quote::new("ARCX".parse()?, bid, ask))?;

    let order = |side, price, size| Order::limit(side, cents(price)).with_size(shares(size));
    exchange.submit(engine, now, xyz, "offer", &order(Side::Sell, 1_005, 300))?;
    exchange.submit(engine, now, xyz, "taker", &order(Side::Buy, 1_005, 100))?;
    exchange.replace(engine, now, &"offer", Some(cents(1_006)), None)?;
    let open = exchange.order(&"offer").ok_or("the offer is not open")?;
    println!("filled {}, left {}, at {}", open.filled, open.left, or_dash(open.working_price));
    exchange.cancel(engine, now, &"offer")?;
    println!("{}", exchange.cancel(engine, now, &"offer").unwrap_err());
    let far = exchange.submit(engine, now, xyz, "far", &order(Side::Buy, 1_111, 100));
    println!("{}", far.unwrap_err());

    exchange.submit(engine, now, xyz, "router", &order(Side::Buy, 1_010, 200))?;
    let route = exchange.away_markets_mut().0.pop().ok_or("nothing was routed")?;
    println!("route to {}: {} at {}", route.venue, route.size, route.price);
    assert!(exchange.answer(engine, now, route.id, AwayAnswer::new(route.size)));
    exchange.reports().for_each(print_report);
    println!("{} open", exchange.open_orders());
    Ok(())
}

fn print_report(report: Report<&str>) {
    println!(
        "{} {} {} at {}, venue {}, cause {}, leaves {}, best {}",
        report.id,
        report.kind.name(),
        or_dash(report.size),
        or_dash(report.price),
        or_dash(report.venue),
        or_dash(report.cause.map(Cause::name)),
        report.leaves,
        show_best(report.best),
    );
}
