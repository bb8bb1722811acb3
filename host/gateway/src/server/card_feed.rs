//! Has a card take the SIP feeds from its own port, and goes on without it if it fails.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use pricegate_engine::Timestamp;
use pricegate_engine::port::{PortChannel, PortConfig};

use super::Gateway;
use crate::config::Clock;
use crate::error::{Error, ErrorKind, Result};
use crate::metrics::CardFeedStatus;
use crate::order::{Blocker, GatewayDecision, Request};
use crate::sip::FollowerSetup;

/// How long the first order after a failure waits for the sockets to take over.
const SWITCH_TIMEOUT: Duration = Duration::from_secs(1);
const SWITCH_POLL: Duration = Duration::from_micros(50);

/// Where the feeds come from if the card fails.
pub(super) struct Standby {
    has_sockets: bool,
    is_on_sockets: Arc<AtomicBool>,
    has_waited: bool,
}

impl Standby {
    fn is_ready(&self) -> bool {
        self.is_on_sockets.load(Ordering::Acquire)
    }

    /// Whether the sockets have taken over. Only the first call waits for that.
    fn wait(&mut self) -> bool {
        if self.has_sockets && !std::mem::replace(&mut self.has_waited, true) {
            let began = Instant::now();
            while !self.is_ready() && began.elapsed() < SWITCH_TIMEOUT {
                thread::sleep(SWITCH_POLL);
            }
        }
        self.is_ready()
    }
}

impl Gateway {
    /// Opens the card's port, and gives what the feed's thread needs to follow it.
    pub(super) fn open_card_feed(&mut self) -> Result<FollowerSetup> {
        // Dropped any later, the journal's old quotes would take the card's new ones with them.
        self.close_gap();
        let channels = self.config.sip.iter().map(|it| PortChannel::new(it.feed, it.lines.clone()));
        let mut port = PortConfig::new(channels.collect());
        port.log_bytes = self.config.card_log_bytes.unwrap_or(port.log_bytes);
        let follower = self.risk.open_port(&port)?;
        let has_sockets = self.config.sip_interface.is_some();
        if follower.wire().is_some() && !has_sockets {
            let cause = "a simulated card is sent what the host receives; give --sip-interface";
            return Err(Error::new(ErrorKind::Config, cause));
        }
        let is_on_sockets = Arc::<AtomicBool>::default();
        self.standby =
            Some(Standby { has_sockets, is_on_sockets: is_on_sockets.clone(), has_waited: false });
        let follows_wall_clock = self.config.clock == Clock::Wall;
        Ok(FollowerSetup { follower, follows_wall_clock, is_on_sockets })
    }

    /// Moves the clock on to the time of the card's latest quote, and sends its corrections.
    pub(super) fn follow_card_quotes(&mut self, latest: Timestamp) -> Result<()> {
        if latest > self.risk.now {
            let time = self.feed_time(latest);
            self.advance_to(time)?;
            self.risk.advance_clock(time);
            self.send_venue_reports();
        }
        self.risk.engine.poll();
        Ok(())
    }

    /// Decides an order or a replace, and records the quotes that it met.
    pub(super) fn decide_with_card_feed(&mut self, request: &mut Request) -> GatewayDecision {
        let by_card = self.risk.engine.has_card_feed().then(|| self.risk.check(request));
        // A card that failed meanwhile may have been missing quotes for some time.
        let decision = by_card.filter(|_| self.risk.engine.has_card_feed()).unwrap_or_else(|| {
            if !self.standby.as_mut().is_some_and(Standby::wait) {
                request.blocker = request.blocker.or(Some(Blocker::StaleFeed));
            }
            self.risk.check(request)
        });
        if let Some(symbol) = self.risk.symbol_of(request) {
            self.record_market(symbol);
        }
        decision
    }

    /// Whether the card has failed, and there are no sockets to go on from.
    #[inline]
    pub(super) fn has_lost_card_feed(&self) -> bool {
        self.standby.as_ref().is_some_and(|it| !it.has_sockets) && !self.risk.engine.has_card_feed()
    }

    pub(super) fn card_feed_status(&self) -> Option<CardFeedStatus> {
        let (standby, counts) = (self.standby.as_ref()?, self.risk.engine.status().port?);
        Some(CardFeedStatus {
            source: match (self.risk.engine.has_card_feed(), standby.is_ready()) {
                (true, _) => "card",
                (false, true) => "sockets",
                (false, false) => "none",
            },
            decoded_quotes: counts.decoded_quotes,
            corrections: counts.corrections,
            damaged_frames: counts.damaged_frames,
            other_frames: counts.other_frames,
        })
    }
}
