//! The benchmarks' stream: 12,000 symbols, 20 venues, nine quotes to one order.

use pricegate_abi::Kind;
use pricegate_engine::wire::{Encoder, Message};
use pricegate_engine::{Engine, Event, Policy, Rulebook, SymbolId, Timestamp};
use pricegate_feeds::{SyntheticMarket, SyntheticOptions};

/// The same market as events and as messages, under the `nyse` rulebook.
#[derive(Debug)]
pub struct Workload {
    /// What the model and the engine take.
    pub events: Vec<(Timestamp, SymbolId, Event)>,
    /// What loads the rulebook and starts each symbol's day.
    pub preamble: Vec<Message>,
    /// One for each event.
    pub messages: Vec<Message>,
}

impl Workload {
    /// How many symbols it has.
    pub const SYMBOLS: u32 = 12_000;

    /// With symbols equally busy if `uniform`, else by Zipf's law.
    pub fn events(count: u64, symbols: u32, uniform: bool) -> Vec<(Timestamp, SymbolId, Event)> {
        let mut options = SyntheticOptions::new(1, count, symbols);
        (options.uniform, options.quotes_and_orders_only) = (uniform, true);
        SyntheticMarket::new(options).for_engine().collect()
    }

    /// An engine on the CPU path that knows this many symbols.
    pub fn engine(symbols: u32) -> Engine {
        let mut engine = Engine::new(Rulebook::default());
        (0..symbols).for_each(|symbol| _ = engine.symbol(&format!("S{symbol}")).unwrap());
        engine
    }

    /// This many of [`Workload::events`], and their messages.
    pub fn new(count: u64, uniform: bool) -> Workload {
        let events = Workload::events(count, Workload::SYMBOLS, uniform);
        let mut encoder = Encoder::new(Rulebook::default(), Policy::default());
        encoder.reserve_symbols(Workload::SYMBOLS as usize);
        let mut preamble = encoder.parameters();
        for symbol in (0..Workload::SYMBOLS).map(SymbolId::from_index) {
            encoder.query(events[0].0, symbol, &mut |message| preamble.push(message));
        }
        let mut messages = Vec::with_capacity(events.len());
        for (time, symbol, event) in &events {
            let mut send = |message: Message| {
                if message.is(Kind::Parameter) {
                    preamble.push(message)
                } else {
                    messages.push(message)
                }
            };
            encoder.event(*time, *symbol, event, &mut send).unwrap();
        }
        assert_eq!(messages.len(), events.len());
        Workload { events, preamble, messages }
    }
}
