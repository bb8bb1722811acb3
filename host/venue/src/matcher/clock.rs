//! What time alone does: marks lapse, sessions start and end, and the trade date turns.

use std::hash::Hash;

use pricegate_engine::Timestamp;

use super::Matcher;
use crate::Cause;
use crate::orders::{Slot, whole_shares};
use crate::side::{Direction, Pair};

impl<Id: Clone + Eq + Hash> Matcher<'_, Id> {
    /// Moves the symbol's clock to `time`. Whatever is due happens at its own instant, so the
    /// outcome does not depend on how often this is called.
    pub(crate) fn pass_time(&mut self, time: Timestamp) {
        let time = time.max(self.market.now);
        while let due = self.market.due(self.engine.rulebook())
            && due <= time
        {
            // With no orders there is nothing to see on the way.
            self.market.now =
                if self.market.has_orders() { due.max(self.market.now) } else { time };
            self.read_calendar();
            for side in Direction::BOTH {
                let away = &mut self.market.away[side];
                if away.lapse_time(self.engine.rulebook()).is_some_and(|at| at <= self.market.now) {
                    away.end_marks();
                }
            }
            if self.market.now == time {
                // These reports share their best quotes with the event at this instant.
                return self.settle();
            }
            self.finish();
        }
        self.market.now = time;
    }

    fn read_calendar(&mut self) {
        let (calendar, now) = (self.engine.rulebook().calendar(), self.market.now);
        if now < self.market.calendar_due {
            return;
        }
        self.market.session = calendar.session_at(now);
        self.market.calendar_due = calendar.next_boundary(now);
        let today = calendar.trade_date(now);
        if self.market.trade_date.replace(today).is_some_and(|before| before != today) {
            self.end_day();
        }
    }

    fn end_day(&mut self) {
        for (route, slot) in std::mem::take(&mut self.market.routes).into_values() {
            self.take_back(slot, &route, whole_shares(route.size));
            if self.orders[slot].routed == 0 {
                self.cancel(slot, Cause::EndOfDay);
            }
        }
        let resting = |side| self.market.book[side].all().slots();
        let mut open: Vec<Slot> = Direction::BOTH.into_iter().flat_map(resting).collect();
        open.sort_by_key(|&slot| self.orders[slot].spot().map(|spot| spot.time));
        open.extend(self.market.held.values());
        open.into_iter().for_each(|slot| self.cancel(slot, Cause::EndOfDay));
        // The engine drops its quotes by itself, the own venue's among them.
        (self.market.away, self.market.published) = (Pair::default(), [None; 2]);
    }
}
