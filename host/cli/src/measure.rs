//! Times one back end on a seeded market, through the library's public calls.

use std::time::Instant;

use anyhow::{Result, ensure};
use pricegate_engine::{Backend, Config, Decision, Engine, Event, Rulebook, Verify};
use pricegate_feeds::{SyntheticMarket, SyntheticOptions};

/// The stream has three parts: a warm-up, a batch, and events sent one at a time.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub symbols: u32,
    pub warm_up: usize,
    pub in_batch: usize,
    pub singly: usize,
}

/// Times are in nanoseconds, or in cycles where they are simulated.
pub(crate) struct Measured {
    pub backend: Backend,
    pub detail: String,
    pub is_simulated: bool,
    pub plan: Plan,
    pub batch_time: u64,
    /// Sorted.
    pub order_times: Vec<u64>,
    pub decisions: Vec<Decision>,
}

impl Measured {
    pub(crate) fn order_time_at(&self, per_mille: usize) -> u64 {
        self.order_times[(self.order_times.len() * per_mille).div_ceil(1_000) - 1]
    }
}

pub(crate) fn open(backend: Backend) -> Result<Engine, pricegate_engine::Error> {
    let mut config = Config::default();
    (config.backend, config.verify, config.typical_link) = (backend, Verify::Off, true);
    Engine::with_config(Rulebook::default(), &config)
}

/// The least time between two readings of the clock, which is part of every order's time.
pub(crate) fn clock_cost_ns() -> u64 {
    (0..1_000).map(|_| Instant::now().elapsed().as_nanos() as u64).min().unwrap_or(0)
}

pub(crate) fn measure(mut engine: Engine, plan: Plan) -> Result<Measured> {
    let length = plan.warm_up + plan.in_batch + plan.singly;
    let mut options = SyntheticOptions::new(1, length as u64, plan.symbols);
    options.quotes_and_orders_only = true;
    let events: Vec<_> = SyntheticMarket::new(options).for_engine().collect();
    let (warm_up, rest) = events.split_at(plan.warm_up);
    let (batch, singly) = rest.split_at(plan.in_batch);
    for symbol in 0..plan.symbols {
        let symbol = engine.symbol(&SyntheticMarket::symbol_name(symbol))?;
        engine.submit_query(warm_up[0].0, symbol);
    }
    let mut decisions = Vec::with_capacity(length);
    engine.run(warm_up, &mut decisions)?;

    let (is_simulated, began) = (engine.status().simulated_cycles.is_some(), Instant::now());
    let now = |engine: &Engine| match is_simulated {
        true => engine.status().simulated_cycles.unwrap_or(u64::MAX),
        false => began.elapsed().as_nanos() as u64,
    };
    let before = now(&engine);
    engine.run(batch, &mut decisions)?;
    let batch_time = now(&engine) - before;

    let mut order_times = Vec::with_capacity(singly.len());
    for &(time, symbol, event) in singly {
        if let Event::Order(order) = event {
            let before = now(&engine);
            let decision = engine.check(time, symbol, &order);
            order_times.push(now(&engine) - before);
            decisions.push(decision);
        } else {
            engine.run(&[(time, symbol, event)], &mut decisions)?;
        }
    }
    order_times.sort_unstable();

    let status = engine.status();
    ensure!(status.failover.is_none(), "the card failed while it was timed: {}", status.detail);
    let (backend, detail) = (status.backend, status.detail);
    Ok(Measured { backend, detail, is_simulated, plan, batch_time, order_times, decisions })
}
