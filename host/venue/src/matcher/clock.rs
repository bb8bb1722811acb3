//! What the passing of time does: sweeps lapse, sessions start and end, and open orders are
//! cancelled at the end of the trade date.

use std::hash::Hash;

use pricegate_engine::Timestamp;

use super::Matcher;
use crate::Cause;
use crate::direction::{ByDirection, Direction};
use crate::orders::OrderKey;
use crate::share_counts::whole_shares;

impl<Id: Clone + Eq + Hash> Matcher<'_, Id> {
    /// Moves the symbol's clock to `time`. Whatever is due happens at its own instant, so the
    /// outcome does not depend on how often this is called.
    pub(crate) fn pass_time(&mut self, time: Timestamp) {
        let time = time.max(self.state.now);
        while let due = self.state.due(self.engine.rulebook())
            && due <= time
        {
            // With no orders, nothing on the way can cause a report, so the clock jumps ahead.
            self.state.now = if self.state.has_orders() { due.max(self.state.now) } else { time };
            self.update_session();
            for side in Direction::BOTH {
                let away = &mut self.state.away[side];
                if away.lapse_time(self.engine.rulebook()).is_some_and(|at| at <= self.state.now) {
                    away.clear_sweeps(self.engine.rulebook());
                }
            }
            if self.state.now == time {
                // These reports share their best quotes with the event at this instant.
                return self.update_book();
            }
            self.finish();
        }
        self.state.now = time;
    }

    fn update_session(&mut self) {
        let (calendar, now) = (self.engine.rulebook().calendar(), self.state.now);
        if now < self.state.calendar_due {
            return;
        }
        self.state.session = calendar.session_at(now);
        self.state.calendar_due = calendar.next_boundary(now);
        let today = calendar.trade_date(now);
        let before = self.state.trade_date.replace(today).unwrap_or(today);
        if before != today {
            self.end_day();
        }
        // A new rulebook can turn the date back. The engine needs an event to see that, since by
        // its next one the date may have turned forward again.
        if today < before {
            self.publish_own_quote();
        }
    }

    /// Counts unanswered routes as returned, cancels every open order, and forgets the quotes.
    fn end_day(&mut self) {
        for (route, key) in std::mem::take(&mut self.state.routes).into_values() {
            self.return_shares(key, &route, whole_shares(route.size));
            if self.orders[key].shares.routed() == 0 {
                self.cancel(key, Cause::EndOfDay);
            }
        }
        let resting = |side| self.state.book[side].all().keys();
        let mut open: Vec<OrderKey> = Direction::BOTH.into_iter().flat_map(resting).collect();
        open.sort_by_key(|&key| self.orders[key].position().map(|position| position.sequence));
        open.extend(self.state.queued.values());
        open.into_iter().for_each(|key| self.cancel(key, Cause::EndOfDay));
        // The engine drops its quotes by itself, the own venue's among them.
        (self.state.away, self.state.published_quote) = (ByDirection::default(), [None; 2]);
    }
}
