//! The benchmarks' stream: 12,000 symbols, 20 venues, nine quotes to one order.

use pricegate_abi::Kind;
use pricegate_engine::wire::{Encoder, Message};
use pricegate_engine::{Event, Policy, Rulebook, SymbolId, Timestamp};
use pricegate_feeds::{SyntheticEvent, SyntheticMarket, SyntheticOptions};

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
    pub fn new(events: u64, uniform: bool) -> Workload {
        let mut options = SyntheticOptions::new(1, events, Workload::SYMBOLS);
        (options.uniform, options.quotes_and_orders_only) = (uniform, true);
        let events: Vec<_> = SyntheticMarket::new(options)
            .map(|(time, event)| match event {
                SyntheticEvent::Market(symbol, event) => {
                    (time, SymbolId::from_index(symbol), Event::Market(event))
                }
                SyntheticEvent::Order(symbol, _, order) => {
                    (time, SymbolId::from_index(symbol), Event::Order(order))
                }
                _ => unreachable!(),
            })
            .collect();

        let mut encoder = Encoder::new(Rulebook::default(), Policy::default());
        encoder.reserve_symbols(Workload::SYMBOLS as usize);
        let mut preamble = encoder.figures();
        for symbol in (0..Workload::SYMBOLS).map(SymbolId::from_index) {
            encoder.query(events[0].0, symbol, &mut |message| preamble.push(message));
        }
        let mut messages = Vec::with_capacity(events.len());
        for (time, symbol, event) in &events {
            let mut send = |message: Message| {
                if message.is(Kind::Figure) {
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
