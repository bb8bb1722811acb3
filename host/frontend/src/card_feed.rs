//! `check --card-feed`: captures go in at the card's Ethernet port.

use std::net::Ipv4Addr;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use pricegate_engine::{Backend, Engine};
use pricegate_replay::InterfaceWire;

use crate::note;

#[derive(clap::Args)]
pub(crate) struct CardFeedArgs {
    /// Send captures in at the card's Ethernet port, and have the card decode their quotes
    #[arg(long)]
    pub card_feed: bool,
    /// For a real card: this host's address on an interface that is cabled to that port alone
    #[arg(long, value_name = "ADDRESS", requires = "card_feed")]
    card_feed_interface: Option<Ipv4Addr>,
}

/// A port that is open for a replay.
pub(crate) struct CardFeed {
    wire: Option<Arc<InterfaceWire>>,
}

impl CardFeedArgs {
    /// Opens the card's port, if the flags ask for it.
    pub(crate) fn open(&self, engine: &mut Engine) -> Result<Option<CardFeed>> {
        if !self.card_feed {
            return Ok(None);
        }
        let is_simulated = matches!(engine.status().backend, Backend::Sim | Backend::Verilator);
        if is_simulated && self.card_feed_interface.is_some() {
            bail!("--card-feed-interface is for a real card; a simulated one needs no cable");
        }
        let open = |address| {
            let what = || format!("cannot send from the interface with address {address}");
            InterfaceWire::open(address).map(Arc::new).with_context(what)
        };
        let wire = self.card_feed_interface.map(open).transpose()?;
        engine.open_port_for_replay(wire.clone().map(|wire| wire as _))?;
        Ok(Some(CardFeed { wire }))
    }
}

impl CardFeed {
    /// Warns if the port was of no use.
    pub(crate) fn warn(&self, engine: &Engine) {
        let status = engine.status();
        if let Some(cause) = self.wire.as_ref().and_then(|wire| wire.error()) {
            note!("warning: a packet could not be sent to the card's port: {cause}");
        } else if status.failover.is_none() && status.port.is_some_and(|port| port.packets == 0) {
            note!("warning: no capture was sent to the card's port, so --card-feed had no effect");
        }
    }
}
