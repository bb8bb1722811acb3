//! Every public name of `pricegate-gateway`.

use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::net::SocketAddr;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use pricegate_engine::{Config as EngineConfig, Engine};
use pricegate_gateway::{
    Clock, Command, Config, Error, Fsync, Gateway, Handle, JournalReplay, ReplayedOrder, Version,
};
use pricegate_rules::jiff::civil::Date;
use pricegate_rules::{BestQuotes, Price, Rulebook, Side, Threshold, Timestamp, Verdict};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Auto, Data, Value};

types! {
    Clock: Value, Default, DeserializeOwned { Wall, Feed }
    Config: Data, DeserializeOwned, Default {
        listen: String, client: Vec<String>, feed: Option<PathBuf>, clock: Clock,
        date: Option<Date>, stale_after_ms: NonZeroU32, journal: Option<PathBuf>, fsync: Fsync,
        rules: PathBuf, symbols: Option<PathBuf>, fail_closed: bool, upstream: Option<String>,
        upstream_comp_id: String, upstream_fix: Version, metrics: Option<String>,
        control: Option<PathBuf>, fn from_file(&Path) -> Result<This, Error>,
    }
    Fsync: Value, Default, DeserializeOwned { Always, Interval, Never }
    Command: Data, Serialize, DeserializeOwned {
        Status, Reload, Kill(Option<String>), KillAndCancel(Option<String>), Resume(Option<String>),
    }
    Handle: Send, Sync, Unpin, Clone, Debug {
        fn command(&This, Command) -> Result<String, Error>, fn stop(&This),
    }
    Error: Auto, Debug, StdError, Display {}
    Version: Value, Default, Serialize, DeserializeOwned, FromStr<Err = Error> { Fix42, Fix44 }
    JournalReplay: Send, Unpin {
        fn open(&Path, &EngineConfig) -> Result<This, Error>, fn engine(&This) -> &Engine,
        fn run(&mut This, &mut dyn FnMut(&ReplayedOrder) -> Result<(), AnyError>) -> Result<(), AnyError>,
        fn torn_bytes(&This) -> u64,
    }
    ReplayedOrder<'static>: Data {
        client: &str, id: &str, time: Timestamp, symbol: Option<&str>, side: Option<Side>,
        price: Option<String>, verdict: Verdict, reason: Option<&str>, reference: Option<Price>,
        source: Option<&str>, threshold: Option<Threshold>, best: BestQuotes, is_as_recorded: bool,
    }
    Gateway: Send, Unpin {
        fn start(Config, Rulebook, &EngineConfig) -> Result<This, Error>,
        fn address(&This) -> SocketAddr, fn metrics_address(&This) -> Option<SocketAddr>,
        fn handle(&This) -> Handle,
        fn reload_with(&mut This, Box<dyn Fn() -> Result<(Config, Rulebook), AnyError> + Send + Sync>),
        fn engine(&This) -> &Engine, fn run(&mut This) -> Result<(), Error>,
    }
}

modules! {
    pricegate_gateway { fn send_command(&Path, &Command) -> Result<String, Error> }
}

type AnyError = Box<dyn StdError>;
