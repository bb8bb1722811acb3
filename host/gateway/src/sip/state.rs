//! The event loop's view of the channels: which of them, and which symbols, are stale.

use std::time::{Duration, Instant};

use pricegate_engine::{Engine, MarketEvent, SymbolId, SymbolTable, Timestamp, Venue};
use pricegate_sip::{Feed, Standing};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use serde::Serialize;

use super::batch::{Batch, Update};
use super::metrics::{self, ChannelCounters, LineCounters};
use crate::config::{Clock, Config, OnGap};

/// CTA sends a heartbeat at least every 10 seconds, and MoldUDP64 about every second.
const MAX_SILENCE_CTA: Duration = Duration::from_secs(11);
const MAX_SILENCE_UTP: Duration = Duration::from_secs(3);

/// How a channel stands. The last three make all of its symbols stale.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Condition {
    /// It has brought nothing yet.
    Waiting,
    Ok,
    /// It has lost messages, and some of its symbols are trusted again.
    Recovering,
    /// It has lost messages, and none is.
    Gap,
    /// It is silent, or far behind the wall clock.
    Silent,
    UnknownQuoteType,
}

/// One channel in `/health`.
#[derive(Serialize)]
pub(crate) struct ChannelStatus {
    channel: String,
    state: Condition,
    symbols: usize,
    stale_symbols: usize,
    gaps: u64,
    lost_messages: u64,
    broken_packets: u64,
    kernel_drops: u64,
    nbbo_differences: u64,
    unknown_quote_type: Option<String>,
}

struct ChannelState {
    feed: Feed,
    counters: ChannelCounters,
    /// When it was last heard, and the SIP's time then.
    heard: Option<(Instant, Timestamp)>,
    has_lost: bool,
    unknown_quote_type: Option<[u8; 2]>,
    symbols: usize,
    stale_symbols: usize,
}

/// The moment at which staleness is judged, and the settings for it.
#[derive(Clone, Copy)]
pub(crate) struct Moment<'a> {
    pub instant: Instant,
    pub wall: Timestamp,
    pub config: &'a Config,
}

pub(crate) struct SipState {
    began: Instant,
    channels: Vec<ChannelState>,
    /// Numbered as the receiving thread numbers them.
    symbols: SymbolTable,
    /// The engine's id for each, once it has had an event.
    engine_ids: Vec<Option<SymbolId>>,
    standings: Vec<Standing>,
}

impl SipState {
    pub(super) fn new(feeds: &[Feed], counters: &[ChannelCounters]) -> SipState {
        let channel = |(&feed, counters): (&Feed, &ChannelCounters)| ChannelState {
            feed,
            counters: counters.clone(),
            heard: None,
            has_lost: false,
            unknown_quote_type: None,
            symbols: 0,
            stale_symbols: 0,
        };
        SipState {
            began: Instant::now(),
            channels: feeds.iter().zip(counters).map(channel).collect(),
            symbols: SymbolTable::default(),
            engine_ids: Vec::new(),
            standings: Vec::new(),
        }
    }

    pub(crate) fn add_symbol(&mut self, name: &str) {
        self.symbols.add(name).expect("the receiving thread's table took it");
        self.engine_ids.push(None);
        self.standings.push(Standing::default());
    }

    pub(crate) fn name(&self, symbol: SymbolId) -> &str {
        self.symbols.name(symbol)
    }

    pub(crate) fn engine_id(
        &mut self,
        symbol: SymbolId,
        engine: &mut Engine,
    ) -> Result<SymbolId, pricegate_engine::Error> {
        match &mut self.engine_ids[symbol.index()] {
            Some(id) => Ok(*id),
            unknown => Ok(*unknown.insert(engine.symbol(self.symbols.name(symbol))?)),
        }
    }

    /// The venue of each quote in a batch, with its symbol as the engine numbers it.
    pub(crate) fn quotes_in(
        &self,
        batch: &Batch,
    ) -> impl Iterator<Item = (SymbolId, Venue)> + Clone {
        batch.updates.iter().filter_map(|update| {
            let Update::Event(_, symbol, MarketEvent::Quote(quote)) = update else { return None };
            Some(((*self.engine_ids.get(symbol.index())?)?, quote.venue))
        })
    }

    pub(crate) fn set_standing(&mut self, symbol: SymbolId, new: Standing) {
        let old = std::mem::replace(&mut self.standings[symbol.index()], new);
        for role in 0..2 {
            if let Some(channel) = old.channels[role].map(|at| &mut self.channels[at]) {
                channel.symbols -= 1;
                channel.stale_symbols -= usize::from(old.is_stale[role]);
            }
            if let Some(channel) = new.channels[role].map(|at| &mut self.channels[at]) {
                channel.symbols += 1;
                channel.stale_symbols += usize::from(new.is_stale[role]);
            }
        }
    }

    pub(crate) fn set_heard(&mut self, channel: usize, arrived: Instant, time: Timestamp) {
        self.channels[channel].heard = Some((arrived, time));
    }

    pub(crate) fn set_loss(&mut self, channel: usize, has_lost: bool, unknown: Option<[u8; 2]>) {
        let channel = &mut self.channels[channel];
        (channel.has_lost, channel.unknown_quote_type) = (has_lost, unknown);
    }

    /// Whether orders in this symbol are to be rejected.
    pub(crate) fn is_stale(&self, name: &str, now: Moment<'_>) -> bool {
        let standing = self.symbols.get(name).map(|symbol| self.standings[symbol.index()]);
        let Standing { channels: [quotes, trades], is_stale, .. } = standing.unwrap_or_default();
        let [quotes, trades] = [quotes, trades].map(|at| at.map(|at| &self.channels[at]));
        let rejects_gaps = now.config.sip_on_gap == OnGap::Reject;
        let is_down = |channel: &ChannelState| {
            matches!(self.condition(channel, now), Condition::Silent | Condition::UnknownQuoteType)
        };
        // A symbol with no quote so far could be on any quote channel of its tape.
        let may_hide_it = |channel: &ChannelState| {
            channel.feed.has_quotes()
                && trades.is_none_or(|trades| trades.feed.is_utp() == channel.feed.is_utp())
                && (channel.heard.is_none() || is_down(channel) || channel.has_lost && rejects_gaps)
        };
        is_stale.contains(&true) && rejects_gaps
            || trades.is_some_and(is_down)
            || quotes.map_or_else(|| self.channels.iter().any(may_hide_it), is_down)
    }

    /// Whether orders are being rejected in all the symbols of some channel.
    pub(crate) fn has_stale_channel(&self, now: Moment<'_>) -> bool {
        self.channels.iter().any(|channel| match self.condition(channel, now) {
            Condition::Waiting | Condition::Ok | Condition::Recovering => false,
            Condition::Gap => now.config.sip_on_gap == OnGap::Reject,
            Condition::Silent | Condition::UnknownQuoteType => true,
        })
    }

    fn condition(&self, channel: &ChannelState, now: Moment<'_>) -> Condition {
        let heartbeats = if channel.feed.is_utp() { MAX_SILENCE_UTP } else { MAX_SILENCE_CTA };
        let max_age = heartbeats.max(Duration::from_millis(now.config.stale_after_ms.get().into()));
        let (arrived, time) = channel.heard.unwrap_or((self.began, now.wall));
        let is_behind = now.config.clock == Clock::Wall
            && now.wall > time.plus_nanos(max_age.as_nanos() as i64);
        match channel.stale_symbols {
            _ if channel.unknown_quote_type.is_some() => Condition::UnknownQuoteType,
            _ if is_behind || now.instant.saturating_duration_since(arrived) > max_age => {
                Condition::Silent
            }
            stale if channel.has_lost && stale == channel.symbols => Condition::Gap,
            1.. => Condition::Recovering,
            0 if channel.heard.is_none() => Condition::Waiting,
            0 => Condition::Ok,
        }
    }

    pub(crate) fn status(&self, now: Moment<'_>) -> Vec<ChannelStatus> {
        let status = |channel: &ChannelState| {
            let counters = &channel.counters;
            let sum = |of: fn(&LineCounters) -> u64| counters.lines.iter().flatten().map(of).sum();
            ChannelStatus {
                channel: counters.name.clone(),
                state: self.condition(channel, now),
                symbols: channel.symbols,
                stale_symbols: channel.stale_symbols,
                gaps: counters.gaps.get(),
                lost_messages: counters.lost_messages.get(),
                broken_packets: sum(|line| line.broken.get()),
                kernel_drops: sum(|line| line.kernel_drops.get()),
                nbbo_differences: counters.differences.get(),
                unknown_quote_type: channel
                    .unknown_quote_type
                    .map(|it| it.escape_ascii().to_string()),
            }
        };
        self.channels.iter().map(status).collect()
    }

    /// Adds the metrics whose names start with `sip`.
    pub(crate) fn register(&self, registry: &mut Registry) {
        let registry = registry.sub_registry_with_prefix("sip");
        metrics::register(self.channels.iter().map(|channel| &channel.counters), registry);
        let stale = Family::<[(&str, String); 1], Gauge>::default();
        for channel in &self.channels {
            let labels = [("channel", channel.counters.name.clone())];
            stale.get_or_create(&labels).set(channel.stale_symbols as i64);
        }
        registry.register("stale_symbols", "Symbols not yet trusted again after a loss", stale);
    }
}
