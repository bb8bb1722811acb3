//! The tests that `pricegate card` runs on a card. Each result is compared with the reference
//! model's.

use anyhow::{Context, Result, bail, ensure};
use pricegate_abi::{Capacity, MAX_PRICE_UNITS, MICROS_PER_UNIT};
use pricegate_engine::{
    Config, Engine, Level, MarketEvent, Order, Price, Quote, Rulebook, Shares, Side, Sweep,
    SymbolId, SymbolInfo, Timestamp, Trade, Venue, Verify,
};
use pricegate_feeds::{Feed, FeedOptions, SyntheticMarket, SyntheticOptions};
use pricegate_frontend::summary::count;

const MARKET_EVENTS: u64 = 5_000;

/// Its list of references lets an order read each of the stored prices in turn.
const RULEBOOK: &str = r#"
format = 1
name = "self-test"
description = "Reads every table of a card"
own_venue = "N"
floor = "0.15"

[[tiers]]
percent = "10"

[sessions.core]
from = "09:30"
until = "16:00"
reference = ["nbbo", "round_lot_sale", "any_lot_sale", "prior_close"]
"#;

/// How much of a card's memory to test.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    max_symbols: usize,
    min_results: u64,
}

impl Extent {
    /// Every row, and enough results for the 16-bit positions of both rings to wrap.
    pub(crate) const FULL: Extent = Extent { max_symbols: usize::MAX, min_results: 70_000 };
    /// What RustHDL's simulator does in a moment.
    pub(crate) const BRIEF: Extent = Extent { max_symbols: 8, min_results: 1 };
}

/// Runs both tests on the card that `config` names, and says what passed.
pub(crate) fn run(mut config: Config, extent: Extent) -> Result<String> {
    (config.verify, config.report_best) = (Verify::Inline, true);
    let of_market = test_market(Engine::with_config(Rulebook::default(), &config)?)?;
    let engine = Engine::with_config(Rulebook::from_toml(RULEBOOK)?, &config)?;
    let (tested, of_memory) = test_memory(engine, extent)?;
    Ok(format!(
        "{} equal to the reference model's, from {} by {}",
        count(of_market + of_memory, "result"),
        count(tested.symbols as u64, "symbol"),
        count(tested.lanes as u64, "venue")
    ))
}

/// How many results the card has given, unless it has failed.
fn results(engine: &Engine) -> Result<u64> {
    let status = engine.status();
    let Some(failover) = status.failover else { return Ok(status.decided_by_card) };
    let cause = status.fault_cause.or(status
        .disagreement
        .map(|disagreement| format!("in row {}, {disagreement}", disagreement.symbol.index())));
    let cause = cause.map(|cause| format!(": {cause}")).unwrap_or_default();
    bail!("{} after {}{cause}", failover.fault, count(status.decided_by_card, "result"))
}

/// Checks every kind of order, in a made-up market.
fn test_market(mut engine: Engine) -> Result<u64> {
    let market = tempfile::NamedTempFile::new()?;
    SyntheticMarket::new(SyntheticOptions::new(1, MARKET_EVENTS, 50)).write_to(market.as_file())?;
    let mut feed = Feed::open(&[market.path()], FeedOptions::default())?;
    pricegate_replay::check(&mut feed, &mut engine)?;
    let results = results(&engine)?;
    ensure!(results > 0, "the card is too small for any symbol of the test");
    Ok(results)
}

/// Writes each row of each table, and reads it back. Returns what it covered, and how many results
/// that took.
fn test_memory(mut engine: Engine, extent: Extent) -> Result<(Capacity, u64)> {
    let mut tested = engine.status().card_capacity.context("no card is in use")?;
    tested.symbols = tested.symbols.min(extent.max_symbols);
    ensure!(tested.symbols > 0 && tested.lanes > 0, "the card has no memory to test");
    // Symbols get rows, and venues get lanes, in the order in which they first appear.
    let symbols = (0..tested.symbols).map(|row| engine.symbol(&format!("S{row}")));
    let symbols = symbols.collect::<Result<_, _>>()?;
    let away = (1..tested.lanes).map(|lane| format!("ZZ{lane:02}").parse());
    let venues = [Ok(engine.rulebook().own_venue())].into_iter().chain(away);
    let mut test = MemoryTest {
        symbols,
        venues: venues.collect::<Result<_, _>>()?,
        time: "2026-03-02 10:00:00".parse()?,
        random: fastrand::Rng::with_seed(1),
        engine,
    };
    while results(&test.engine)? < extent.min_results {
        test.check_sales()?;
        test.check_lanes()?;
        test.engine.flush();
    }
    Ok((tested, results(&test.engine)?))
}

/// Each step writes all of its rows before it reads any, so that two rows which share an address
/// are found. Prices are random over their whole range, so that every bit is used.
struct MemoryTest {
    engine: Engine,
    symbols: Vec<SymbolId>,
    venues: Vec<Venue>,
    time: Timestamp,
    random: fastrand::Rng,
}

impl MemoryTest {
    /// A price in one of the equal parts of the range, of which there is one for each venue.
    fn price(&mut self, part: usize) -> Price {
        let width = MAX_PRICE_UNITS / self.venues.len() as u64;
        let units = part as u64 * width + self.random.u64(1..=width);
        Price::from_micros((units * MICROS_PER_UNIT) as i64)
    }

    fn read(&mut self, symbol: SymbolId) {
        self.engine.submit(self.time, symbol, &Order::limit(Side::Buy, Price::ONE_DOLLAR));
        while self.engine.take().is_some() {}
    }

    /// Sets the prior close, an odd-lot sale and a round-lot sale. Each in turn becomes the reference.
    fn check_sales(&mut self) -> Result<()> {
        let symbols = self.symbols.clone();
        for size in [None, Some(Shares::new(1)), Some(Shares::new(100))] {
            for (row, &symbol) in symbols.iter().enumerate() {
                let price = self.price(row % self.venues.len());
                let event = match size {
                    None => {
                        let mut info = SymbolInfo::default();
                        info.prior_close = Some(price);
                        MarketEvent::Symbol(info)
                    }
                    Some(_) => Trade::new(price, size).into(),
                };
                self.engine.apply(self.time, symbol, event)?;
            }
            symbols.iter().for_each(|&symbol| self.read(symbol));
        }
        Ok(())
    }

    /// Fills every lane. Only the best quote can be seen, so it then withdraws one after another.
    fn check_lanes(&mut self) -> Result<()> {
        let (symbols, lanes) = (self.symbols.clone(), self.venues.len());
        for (row, &symbol) in symbols.iter().enumerate() {
            for rank in 0..lanes {
                let [bid, ask] = [lanes - 1 - rank, rank].map(|part| {
                    let mut level = Level::at(self.price(part));
                    level.manual = self.random.u8(..4) == 0;
                    level
                });
                let quote = Quote::new(self.venues[(row + rank) % lanes], bid, ask);
                self.engine.apply(self.time, symbol, quote)?;
            }
            let side = if self.random.bool() { Side::Buy } else { Side::Sell };
            let sweep = Sweep::new(side, self.price(lanes / 2), None);
            self.engine.apply(self.time, symbol, sweep)?;
        }
        for (row, &symbol) in symbols.iter().enumerate() {
            for rank in 0..lanes {
                self.read(symbol);
                let venue = self.venues[(row + rank) % lanes];
                self.engine.apply(
                    self.time,
                    symbol,
                    Quote::new(venue, Level::ABSENT, Level::ABSENT),
                )?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicU64;

    use pricegate_abi::Bus;
    use pricegate_abi::register::Register;
    use pricegate_sim::{CardSim, LinkTiming, SimBus, Simulator};

    use super::*;

    /// A card that claims a capacity, whatever it has.
    struct Claiming(SimBus, Capacity);

    impl Bus for Claiming {
        fn read(&mut self, register: Register) -> u32 {
            let claims = [(Register::Symbols, self.1.symbols), (Register::Lanes, self.1.lanes)];
            let claim = claims.into_iter().find(|&(claimed, _)| claimed == register);
            claim.map_or_else(|| self.0.read(register), |(_, value)| value as u32)
        }
        fn write(&mut self, register: Register, value: u32) {
            self.0.write(register, value);
        }
        fn memory(&self) -> &[AtomicU64] {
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
            self.0.patience_ns()
        }
    }

    fn test_card(card: CardSim, claimed: Capacity, extent: Extent) -> Result<(Capacity, u64)> {
        let mut config = Config::default();
        (config.verify, config.report_best) = (Verify::Inline, true);
        let bus = Claiming(SimBus::new(card, LinkTiming::FAST, 0), claimed);
        test_memory(Engine::with_bus(Rulebook::from_toml(RULEBOOK)?, &config, bus)?, extent)
    }

    #[test]
    fn a_lost_address_bit_or_a_dead_lane_fails_the_test() {
        let claimed = Capacity { symbols: 4, lanes: 5 };
        let test = |symbols, lanes| {
            let card = CardSim::new(Simulator::RustHdl, Capacity { symbols, lanes }, None);
            test_card(card, claimed, Extent::BRIEF).map_err(|error| error.to_string())
        };
        assert_eq!(test(4, 5), Ok((claimed, 4 * (3 + 5))));
        for error in [test(2, 5).unwrap_err(), test(4, 4).unwrap_err()] {
            assert!(error.contains("disagreed") && error.contains("in row "), "{error}");
        }
    }

    #[cfg(feature = "verilator")]
    #[test]
    fn the_full_test_reads_every_lane_of_every_row_and_wraps_both_rings() {
        let test = |claimed| {
            let card = CardSim::new(Simulator::Verilator, Capacity::FULL, None);
            test_card(card, claimed, Extent::FULL).unwrap()
        };
        assert_eq!(test(Capacity::FULL), (Capacity::FULL, 16_384 * (3 + 32)));
        assert!(test(Capacity { symbols: 64, lanes: 2 }).1 > 65_536);
    }
}
