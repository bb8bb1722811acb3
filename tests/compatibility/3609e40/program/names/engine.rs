//! Every public name of `pricegate-engine`.
//!
//! The import from `pricegate_engine` names all that it re-exports from `pricegate-rules`.

use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::path::PathBuf;
use std::time::Duration;

use pricegate_engine::wire::{Answer, CpuPath, Encoder, Message};
use pricegate_engine::{
    Backend, Band, BestQuotes, Calendar, CardInfo, Config, Decision, Disagreement, Eligibility,
    Engine, Error, Event, Failover, Fault, Finding, Flags, HostReport, Level, Lot, MarketEvent,
    Order, OrderType, ParseError, Policy, Price, Quote, Reason, Reference, Rehearsal, Rounding,
    Rulebook, RulebookError, Session, SessionRule, Shares, Side, Source, Status, Sweep, SymbolId,
    SymbolInfo, SymbolTable, Threshold, Tick, Tier, TimeInForce, Timestamp, Trade, Venue, Verdict,
    Verify, jiff, rust_decimal, wire,
};

use super::{Auto, Data, Value};

types! {
    wire::CpuPath: Auto, Clone, Debug, Default {
        fn new() -> This, fn portable() -> This, fn kernel_name(&This) -> &'static str,
        fn reserve_symbols(&mut This, usize), fn apply(&mut This, Message),
        fn check(&This, Message) -> Answer, fn run(&mut This, &[Message], &mut Vec<Answer>),
    }
    wire::Encoder: Auto, Clone, Debug {
        fn new(Rulebook, Policy) -> This, fn figures(&This) -> Vec<Message>,
        fn reserve_symbols(&mut This, usize),
        fn list(&mut This, SymbolId, &SymbolInfo, &mut Box<dyn FnMut(Message)>) -> Result<(), Error>,
        fn event(&mut This, Timestamp, SymbolId, &Event, &mut Box<dyn FnMut(Message)>) -> Result<(), Error>,
        fn query(&mut This, Timestamp, SymbolId, &mut Box<dyn FnMut(Message)>) -> Message,
    }
    CardInfo: Auto, Clone, Debug { address: String, path: PathBuf, findings: Vec<Finding> }
    Fault: Value, StdError, Display { Stalled, Corrupt, DmaFailed, Vanished, Reset, Disagreed }
    Finding: Data, Display { topic: &'static str, state: String, mend: Option<String> }
    HostReport: Auto, Clone, Debug { findings: Vec<Finding>, cards: Vec<CardInfo> }
    Backend: Value, Default, Display {
        Auto, Fpga, Cpu, Sim, Verilator, Model, fn is_card(This) -> bool,
    }
    Config: Auto, Clone, Debug, Default {
        backend: Backend, verify: Verify, policy: Policy, report_best: bool,
        waveform: Option<PathBuf>, typical_link: bool, fault: Option<(Rehearsal, u64)>,
        card: Option<String>, card_timeout: Option<Duration>,
    }
    Rehearsal: Value { Stall, Corrupt, Unplug }
    Verify: Value, Default { Auto, Off, Inline, Background }
    Engine: Send, Unpin, Debug {
        fn new(Rulebook) -> This, fn with_config(Rulebook, &Config) -> Result<This, Error>,
        fn with_bus(Rulebook, &Config, super::abi::OwnBus) -> Result<This, Error>,
        fn rulebook(&This) -> &Rulebook, fn set_rulebook(&mut This, Rulebook) -> Result<(), Error>,
        fn symbol(&mut This, &str) -> Result<SymbolId, Error>, fn symbols(&This) -> &SymbolTable,
        fn list(&mut This, SymbolId, &SymbolInfo) -> Result<(), Error>,
        fn apply(&mut This, Timestamp, SymbolId, Quote) -> Result<(), Error>,
        fn check(&mut This, Timestamp, SymbolId, &Order) -> Decision,
        fn run(&mut This, &[(Timestamp, SymbolId, Event)], &mut Vec<Decision>) -> Result<(), Error>,
        fn best_quotes(&mut This, Timestamp, SymbolId) -> BestQuotes,
        fn submit(&mut This, Timestamp, SymbolId, &Order),
        fn submit_query(&mut This, Timestamp, SymbolId), fn take(&mut This) -> Option<Decision>,
        fn poll(&mut This), fn flush(&mut This), fn finish_verifying(&mut This),
        fn next_change(&This, SymbolId) -> Option<Timestamp>, fn status(&This) -> Status,
    }
    Error: Auto, Debug, StdError, Display, From<ParseError> {
        Symbol(ParseError), TooManySymbols, TooManyVenues(Venue), QuoteDecimals(Price),
        SaleDecimals(Price), Unavailable { backend: Backend, cause: String, .. },
    }
    Failover: Value { from: Backend, fault: Fault }
    Status: Auto, Clone, Debug {
        backend: Backend, detail: String, failover: Option<Failover>, decided_by_card: u64,
        simulated_cycles: Option<u64>, waveform_failure: Option<String>, verified: u64,
        verify_lag: u64, delivered_wrong: u64, cpu_disagreements: u64,
        disagreement: Option<Box<Disagreement>>,
    }
    Disagreement: Data, Display {
        symbol: SymbolId, found: Decision, expected: Decision, events: Vec<(Timestamp, Event)>,
    }
}

modules! {
    pricegate_engine { fn inspect_host() -> HostReport }
}

const _: fn(pricegate_engine::wire::Answer) -> pricegate_abi::Answer = |same| same;
const _: fn(pricegate_engine::wire::Message) -> pricegate_abi::Message = |same| same;
const _: fn(pricegate_engine::wire::Outcome) -> pricegate_abi::Outcome = |same| same;

// `apply` takes anything that converts to a market event.
types! {
    Engine: Send { fn apply(&mut This, Timestamp, SymbolId, MarketEvent) -> Result<(), Error> }
}
