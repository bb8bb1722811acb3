//! Applies what the SIP feeds bring, and stops orders in the symbols that they have left stale.

use super::Gateway;
use crate::error::Result;
use crate::order::{Blocker, Request};
use crate::sip::{Batch, ChannelStatus, Moment, Update};

impl Gateway {
    pub(super) fn apply_sip_batch(&mut self, batch: &Batch) -> Result<()> {
        // The audit vouches only for the quotes of this run, so those that the journal restored go.
        self.close_gap();
        self.sessions.now.update();
        let (arrived, mut applied) = (batch.arrived, 0);
        if let Some(sip) = &self.sip {
            self.risk.prefetch_quotes(sip.quotes_in(batch));
        }
        for update in &batch.updates {
            let Some(sip) = &mut self.sip else { break };
            match *update {
                Update::Event(time, symbol, event) => {
                    let (id, time) =
                        (sip.engine_id(symbol, &mut self.risk.engine), self.feed_time(time));
                    self.advance_to(time)?;
                    match id.and_then(|id| self.apply_market_event(time, id, event.into(), None)) {
                        Ok(()) => {
                            applied += 1;
                            self.feed.note_flowing(arrived, time);
                        }
                        Err(cause) => {
                            let name = self.sip.as_ref().map_or("", |sip| sip.name(symbol));
                            self.skip_feed_event(name, time, &cause);
                        }
                    }
                    self.send_venue_reports();
                }
                Update::CardQuotes(count, latest) => {
                    applied += count;
                    self.follow_card_quotes(latest)?;
                }
                Update::NewSymbol(ref name) => sip.add_symbol(name),
                Update::Standing(symbol, standing) => sip.set_standing(symbol, standing),
                Update::Heard(channel, time) => {
                    let wall = self.sessions.now.wall;
                    let time = time.map_or(wall, |time| time.min(wall));
                    sip.set_heard(channel, arrived, time);
                    self.feed.note_flowing(arrived, time);
                }
                Update::Channel { channel, has_lost, unknown_quote_type } => {
                    sip.set_loss(channel, has_lost, unknown_quote_type)
                }
            }
        }
        self.metrics.feed_events.inc_by(applied);
        Ok(())
    }

    fn moment(&self) -> Moment<'_> {
        let now = &self.sessions.now;
        Moment { instant: now.instant, wall: now.wall, config: &self.config }
    }

    /// What stops this request, if its symbol is stale.
    pub(super) fn sip_blocker(&self, request: &Request) -> Option<Blocker> {
        let sip = self.sip.as_ref().filter(|_| request.body.action.has_terms())?;
        let is_stale = match self.risk.symbol_of(request) {
            Some(symbol) => sip.is_stale(self.risk.engine.symbols().name(symbol), self.moment()),
            None => sip.is_stale(&request.body.terms.full_symbol(), self.moment()),
        };
        is_stale.then_some(Blocker::StaleFeed)
    }

    pub(super) fn has_stale_channel(&self) -> bool {
        self.sip.as_ref().is_some_and(|sip| sip.has_stale_channel(self.moment()))
    }

    pub(super) fn sip_status(&self) -> Option<Vec<ChannelStatus>> {
        self.sip.as_ref().map(|sip| sip.status(self.moment()))
    }
}
