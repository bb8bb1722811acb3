//! The engine, with a method for each kind of row in an event file.

#![allow(clippy::too_many_arguments, reason = "Python's callers give most by keyword")]

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard};

use pricegate_engine::{
    Backend, Config, Eligibility, Level, Lot, LuldBands, MarketEvent, Order, Price, Quote, Sweep,
    SymbolId, SymbolInfo, Tick, Timestamp, Trade, Venue,
};
use pricegate_feeds::cells::{self, Times};
use pricegate_frontend::files::load_rulebook;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::arguments::Text;
use crate::decision::{BestQuotes, Decision};
use crate::errors::{exception, of_engine};

struct State {
    engine: pricegate_engine::Engine,
    times: Times,
}

/// Checks orders one at a time. Give it market data as it arrives, and ask it about each order.
///
/// `rules` is a built-in rulebook's name, or a TOML file. The keywords are the flags of `check`.
#[pyclass(frozen, module = "pricegate")]
pub(crate) struct Engine(Mutex<State>);

impl Engine {
    /// No caller lets go of the interpreter while it holds the lock, so this cannot deadlock.
    fn lock(&self) -> PyResult<MutexGuard<'_, State>> {
        self.0.lock().map_err(|_| PyRuntimeError::new_err("the engine failed at an earlier call"))
    }

    fn with<T>(
        &self,
        time: &Text,
        symbol: &str,
        call: impl FnOnce(&mut pricegate_engine::Engine, Timestamp, SymbolId) -> T,
    ) -> PyResult<T> {
        let State { engine, times } = &mut *self.lock()?;
        let time = time.read("time", |text| times.read(text))?;
        let symbol = Text(symbol.into())
            .read("symbol", |name| engine.symbol(name).map_err(|cause| cause.to_string()))?;
        Ok(call(engine, time, symbol))
    }

    fn apply(&self, time: &Text, symbol: &str, event: impl Into<MarketEvent>) -> PyResult<()> {
        self.with(time, symbol, |engine, time, id| engine.apply(time, id, event))?
            .map_err(of_engine)
    }
}

#[pymethods]
impl Engine {
    #[new]
    #[pyo3(signature = (rules = "nyse".into(), *, backend = "cpu", fail_closed = false, luld = false, short_sale_test = false))]
    fn new(
        py: Python,
        rules: PathBuf,
        backend: &str,
        fail_closed: bool,
        luld: bool,
        short_sale_test: bool,
    ) -> PyResult<Engine> {
        let mut config = Config::default();
        let backends = [Backend::Auto, Backend::Fpga, Backend::Cpu, Backend::Sim, Backend::Model];
        config.backend = (backends.into_iter().find(|known| known.to_string() == backend))
            .ok_or_else(|| PyValueError::new_err("a back end is auto, fpga, cpu, sim or model"))?;
        let policy = &mut config.policy;
        (policy.fail_closed, policy.luld, policy.short_sale_test) =
            (fail_closed, luld, short_sale_test);
        let rulebook = load_rulebook(&rules).map_err(|error| exception(error, str::to_owned))?;
        let engine = py.detach(|| pricegate_engine::Engine::with_config(rulebook, &config));
        Ok(Engine(Mutex::new(State {
            engine: engine.map_err(of_engine)?,
            times: Times::default(),
        })))
    }

    /// Gives a symbol's reference data. What is left out stays as it was.
    #[pyo3(signature = (time, symbol, *, listing = Text::default(), round_lot = Text::default(), prior_close = Text::default(), tick = Text::default()))]
    fn symbol(
        &self,
        time: Text,
        symbol: &str,
        listing: Text,
        round_lot: Text,
        prior_close: Text,
        tick: Text,
    ) -> PyResult<()> {
        let mut info = SymbolInfo::default();
        info.listing = listing.read("listing", cells::venue)?;
        info.round_lot = round_lot.read("round_lot", cells::round_lot)?;
        info.prior_close = prior_close.read("prior_close", cells::market_price::<6>)?;
        info.tick = tick.read("tick", |text| {
            let known = |step| Tick::of_step(step).ok_or_else(|| "a tick is 0.01 or 0.005".into());
            cells::market_price::<6>(text)?.map(known).transpose()
        })?;
        self.apply(&time, symbol, info)
    }

    /// Replaces both sides of one venue's quote. A side with no price, or a size of 0, is absent.
    ///
    /// With no venue, it is a consolidated feed's. The flags are "manual", "manual_bid" and "manual_ask".
    #[pyo3(signature = (time, symbol, venue = Text::default(), bid = Text::default(), ask = Text::default(), *, bid_size = Text::default(), ask_size = Text::default(), flags = Text::default()))]
    fn quote(
        &self,
        time: Text,
        symbol: &str,
        venue: Text,
        bid: Text,
        ask: Text,
        bid_size: Text,
        ask_size: Text,
        flags: Text,
    ) -> PyResult<()> {
        let [manual, manual_bid, manual_ask] =
            flags.read("flags", |it| cells::flags(it, ["manual", "manual_bid", "manual_ask"]))?;
        let level = |[name, size_name]: [&str; 2], price: Text, size: Text, is_manual| {
            let mut level =
                Level::at(price.read(name, cells::market_price::<4>)?.unwrap_or(Price::ZERO));
            (level.size, level.manual) =
                (size.read(size_name, cells::market_size)?, manual || is_manual);
            PyResult::Ok(level)
        };
        let bid = level(["bid", "bid_size"], bid, bid_size, manual_bid)?;
        let ask = level(["ask", "ask_size"], ask, ask_size, manual_ask)?;
        let venue = venue.read("venue", cells::venue)?.unwrap_or(Venue::CONSOLIDATED);
        self.apply(&time, symbol, Quote::new(venue, bid, ask))
    }

    /// Reports a trade. The flags are "ineligible", "until_round_lot", "odd_lot" and "round_lot".
    #[pyo3(signature = (time, symbol, price, size = Text::default(), *, flags = Text::default()))]
    fn trade(
        &self,
        time: Text,
        symbol: &str,
        price: Text,
        size: Text,
        flags: Text,
    ) -> PyResult<()> {
        let price = price.needed("price", cells::market_price::<6>)?;
        let mut trade = Trade::new(price, size.read("size", cells::market_size)?);
        (trade.eligibility, trade.lot) = flags.read("flags", |text| {
            let [ineligible, until_round_lot, odd_lot, round_lot] =
                cells::flags(text, ["ineligible", "until_round_lot", "odd_lot", "round_lot"])?;
            Ok((
                Eligibility::of_flags(ineligible, until_round_lot),
                Lot::of_flags(odd_lot, round_lot)?,
            ))
        })?;
        self.apply(&time, symbol, trade)
    }

    /// Gives this day's official close, which is the next day's prior close.
    fn close(&self, time: Text, symbol: &str, price: Text) -> PyResult<()> {
        self.apply(
            &time,
            symbol,
            MarketEvent::Close(price.needed("price", cells::market_price::<6>)?),
        )
    }

    /// Halts the symbol until it is resumed.
    fn halt(&self, time: Text, symbol: &str) -> PyResult<()> {
        self.apply(&time, symbol, MarketEvent::Halt)
    }

    /// Ends a halt.
    fn resume(&self, time: Text, symbol: &str) -> PyResult<()> {
        self.apply(&time, symbol, MarketEvent::Resume)
    }

    /// Gives the Limit Up-Limit Down bands.
    #[pyo3(signature = (time, symbol, lower = Text::default(), upper = Text::default()))]
    fn luld(&self, time: Text, symbol: &str, lower: Text, upper: Text) -> PyResult<()> {
        let band = cells::market_price::<6>;
        self.apply(
            &time,
            symbol,
            LuldBands::new(lower.read("lower", band)?, upper.read("upper", band)?),
        )
    }

    /// Starts the short sale restriction.
    fn ssr_on(&self, time: Text, symbol: &str) -> PyResult<()> {
        self.apply(&time, symbol, MarketEvent::ShortSaleRestriction(true))
    }

    /// Ends the short sale restriction.
    fn ssr_off(&self, time: Text, symbol: &str) -> PyResult<()> {
        self.apply(&time, symbol, MarketEvent::ShortSaleRestriction(false))
    }

    /// Reports a Day ISO or a route, of one venue or of all.
    #[pyo3(signature = (time, symbol, side, price, venue = Text::default()))]
    fn sweep(
        &self,
        time: Text,
        symbol: &str,
        side: Text,
        price: Text,
        venue: Text,
    ) -> PyResult<()> {
        let (side, _) = side.read("side", cells::side)?;
        let limit = price.needed("price", cells::market_price::<6>)?;
        self.apply(&time, symbol, Sweep::new(side, limit, venue.read("venue", cells::venue)?))
    }

    /// Checks one order. The flags are "iso", "alo", "no_route", "dmm" and "exempt".
    #[pyo3(signature = (time, symbol, side, price = Text::default(), size = Text::default(), *, r#type = Text::default(), tif = Text::default(), flags = Text::default()))]
    fn check(
        &self,
        time: Text,
        symbol: &str,
        side: Text,
        price: Text,
        size: Text,
        r#type: Text,
        tif: Text,
        flags: Text,
    ) -> PyResult<Decision> {
        let (side, is_exempt) = side.read("side", cells::side)?;
        let mut order = Order::market(side);
        order.price = price.read("price", cells::order_price)?;
        order.size = size.read("size", cells::order_size)?;
        order.order_type = r#type.read("type", cells::order_type)?;
        order.tif = tif.read("tif", cells::time_in_force)?;
        let it = &mut order.flags;
        [it.iso, it.alo, it.no_route, it.dmm, it.short_exempt] = flags.read("flags", |text| {
            cells::flags(text, ["iso", "alo", "no_route", "dmm", "exempt"])
        })?;
        it.short_exempt |= is_exempt;
        self.with(&time, symbol, |engine, time, id| Decision(engine.check(time, id, &order)))
    }

    /// The symbol's best quotes at some time.
    fn best_quotes(&self, time: Text, symbol: &str) -> PyResult<BestQuotes> {
        self.with(&time, symbol, |engine, time, id| BestQuotes(engine.best_quotes(time, id)))
    }

    /// Whether the card has failed, so that the CPU now gives the verdicts.
    #[getter]
    fn failed_over(&self) -> PyResult<bool> {
        Ok(self.lock()?.engine.status().failover.is_some())
    }

    fn __repr__(&self) -> PyResult<String> {
        let engine = &self.lock()?.engine;
        Ok(format!("<Engine {} on {}>", engine.rulebook().name(), engine.status().backend))
    }
}
