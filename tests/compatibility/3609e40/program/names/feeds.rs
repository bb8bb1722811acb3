//! Every public name of `pricegate-feeds`.

use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pricegate_feeds::{
    Action, EventWriter, Feed, FeedOptions, InputError, Instruction, LiveEvent, LiveFeed,
    LiveOptions, OrderId, OrderIds, Progress, Step, SyntheticEvent, SyntheticMarket,
    SyntheticOptions, Warning,
};
use pricegate_rules::jiff::civil::Date;
use pricegate_rules::rust_decimal::Decimal;
use pricegate_rules::{
    Event, MarketEvent, Order, Price, Shares, SymbolId, SymbolInfo, SymbolTable, Timestamp,
};

use super::{Auto, Data, Value};

types! {
    InputError: Data, Display, StdError {
        fn file(&This) -> &str, fn line(&This) -> Option<u64>, fn is_one_row(&This) -> bool,
    }
    Warning: Data, Display { what: &'static str, count: u64, file: String, line: Option<u64> }
    Action: Value { New(Order), Replace { price: Option<Price>, size: Option<Shares>, .. }, Cancel }
    Instruction: Data {
        time: Timestamp, counts_at: Timestamp, id: OrderId, symbol: Option<SymbolId>,
        action: Action, unusual_price: Option<Box<Decimal>>,
    }
    OrderId: Value, Hash { fn index(This) -> usize }
    OrderIds: Auto, Debug, Default {
        fn find(&This, &str) -> Option<OrderId>, fn name(&This, OrderId) -> &str,
        fn count(&This) -> usize,
    }
    LiveEvent<'static>: Value { time: Timestamp, symbol: &str, event: MarketEvent }
    LiveFeed: Send, Unpin {
        fn new(Box<dyn Read + Send>, &str, LiveOptions) -> This,
        fn next_event(&mut This) -> Result<Option<LiveEvent>, InputError>,
        fn warnings(&This) -> &[Warning],
    }
    LiveOptions: Auto, Clone, Debug, Default {
        date: Option<Date>, listed: Vec<(String, SymbolInfo)>, needs_line_ends: bool,
    }
    Feed: Send, Unpin {
        fn open(&[&str], FeedOptions) -> Result<This, InputError>,
        fn next_step(&mut This) -> Result<Option<Step>, InputError>,
        fn refuse(&mut This, &dyn Display) -> Result<(), InputError>,
        fn warn(&mut This, &'static str, usize), fn place_of(&This, usize) -> (&str, u64),
        fn listed(&This) -> &[(SymbolId, SymbolInfo)], fn symbols(&This) -> &SymbolTable,
        fn ids(&This) -> &OrderIds, fn instructions(&This) -> &[Instruction],
        fn has_all_instructions(&This) -> bool, fn instructions_in_order(&This) -> Vec<u32>,
        fn market_events(&This) -> u64, fn warnings(&This) -> &[Warning], fn bad_rows(&This) -> u64,
    }
    FeedOptions: Send, Unpin, Default {
        date: Option<Date>, symbols: Option<PathBuf>,
        on_bad_row: Option<Box<dyn FnMut(&InputError) + Send>>, market_only: bool,
        progress: Arc<Progress>,
    }
    Step: Value {
        Market(Timestamp, SymbolId, MarketEvent), Instruction(Timestamp, SymbolId, usize),
    }
    Progress: Auto, Debug, Default {
        fn read_bytes(&This) -> u64, fn total_bytes(&This) -> Option<u64>,
    }
    SyntheticEvent: Value {
        Market(u32, MarketEvent), Order(u32, u64, Order), Replace(u64, Price), Cancel(u64),
    }
    SyntheticMarket: Auto, Clone, Debug, Iterator<Item = (Timestamp, SyntheticEvent)> {
        fn new(SyntheticOptions) -> This, fn symbol_name(u32) -> String,
        fn for_engine(This) -> impl Iterator<Item = (Timestamp, SymbolId, Event)>,
        fn write_to(This, &mut dyn Write) -> io::Result<()>,
    }
    SyntheticOptions: Auto, Clone, Copy, Debug {
        seed: u64, events: u64, symbols: u32, uniform: bool, quotes_and_orders_only: bool,
        fn new(u64, u64, u32) -> This,
    }
    EventWriter<Vec<u8>>: Auto {
        fn new(Vec<u8>) -> io::Result<EventWriter<Vec<u8>>>,
        fn market(&mut This, Timestamp, &str, &MarketEvent) -> io::Result<()>,
        fn order(&mut This, Timestamp, &str, &dyn Display, &Order) -> io::Result<()>,
        fn replace(&mut This, Timestamp, &dyn Display, Option<Price>, Option<Shares>) -> io::Result<()>,
        fn cancel(&mut This, Timestamp, &dyn Display) -> io::Result<()>,
        fn flush(&mut This) -> io::Result<()>,
    }
}

modules! {
    pricegate_feeds {
        fn read_reference(&Path) -> Result<Vec<(String, SymbolInfo)>, InputError>,
        fn read_text(&Path) -> Result<String, InputError>,
    }
}
