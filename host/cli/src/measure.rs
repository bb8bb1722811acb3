//! Times one back end on a seeded market, through the library's public calls.

use std::time::Instant;

use anyhow::{Result, ensure};
use pricegate_engine::{Backend, Batch, Config, Decision, Engine, Event, Rulebook, Verify};
use pricegate_feeds::{SyntheticMarket, SyntheticOptions};

/// Other work on the machine only ever slows a run down, so the best of this many counts.
pub(crate) const RUNS: usize = 5;

/// The size of the market. Its events come in three parts: a warm-up, a batch that measures
/// throughput, and events sent one at a time that measure latency.
#[derive(Clone, Copy)]
pub(crate) struct Workload {
    pub symbols: u32,
    pub warm_up: usize,
    pub in_batch: usize,
    pub one_at_a_time: usize,
}

/// The results on one back end. Times are in nanoseconds, or in cycles if the card is simulated.
pub(crate) struct Measurement {
    pub backend: Backend,
    pub detail: String,
    pub is_simulated: bool,
    pub workload: Workload,
    pub batch_time: u64,
    /// The latency of each order that was sent alone, in ascending order.
    pub order_times: Vec<u64>,
    pub decisions: Vec<Decision>,
}

impl Measurement {
    /// A percentile of the latency, given in thousandths: 999 is p99.9.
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

/// Measures on a fresh engine each time, and keeps the best throughput and the best median latency.
/// A simulated card's cycles are the same each time, so it runs once.
pub(crate) fn measure_best(first: Engine, workload: Workload) -> Result<Measurement> {
    let mut best = measure(first, workload)?;
    for _ in 1..if best.is_simulated { 1 } else { RUNS } {
        let run = measure(open(best.backend)?, workload)?;
        ensure!(run.decisions == best.decisions, "two runs on {} differ", best.backend);
        best.batch_time = best.batch_time.min(run.batch_time);
        if run.order_time_at(500) < best.order_time_at(500) {
            best.order_times = run.order_times;
        }
    }
    Ok(best)
}

pub(crate) fn measure(mut engine: Engine, workload: Workload) -> Result<Measurement> {
    let length = workload.warm_up + workload.in_batch + workload.one_at_a_time;
    let mut options = SyntheticOptions::new(1, length as u64, workload.symbols);
    options.quotes_and_orders_only = true;
    let events: Vec<_> = SyntheticMarket::new(options).for_engine().collect();
    let (warm_up, rest) = events.split_at(workload.warm_up);
    let (batch, one_at_a_time) = rest.split_at(workload.in_batch);
    for symbol in 0..workload.symbols {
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
    let mut packed = Batch::new();
    batch.iter().for_each(|(time, symbol, event)| packed.push(*time, *symbol, event));
    // The room for the decisions is touched first, so that its page faults are not timed.
    let decided = decisions.len();
    decisions.resize(decided + batch.len() / 8, decisions[0]);
    decisions.truncate(decided);
    let before = now(&engine);
    engine.run_batch(&packed, &mut decisions)?;
    let batch_time = now(&engine) - before;

    let mut order_times = Vec::with_capacity(one_at_a_time.len());
    for &(time, symbol, event) in one_at_a_time {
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
    Ok(Measurement { backend, detail, is_simulated, workload, batch_time, order_times, decisions })
}
