//! The turn of the trade date, and when a change of rulebook leaves it alone.

use std::cmp::Ordering;

use jiff::civil::Date;
use pricegate_engine::{Rulebook, Timestamp};

use super::RiskEngine;

impl RiskEngine {
    /// Lets the venue do what has come due. A new trade date ends the day's orders, and frees the
    /// credit.
    pub(crate) fn advance_clock(&mut self, time: Timestamp) {
        self.now = self.now.max(time);
        self.engine.set_port_time(self.now);
        if let Some(venue) = &mut self.venue {
            venue.advance(&mut self.engine, self.now);
            self.collect_venue_reports(None);
        }
        if self.now >= self.next_date_check {
            let calendar = self.engine.rulebook().calendar();
            self.next_date_check = calendar.next_boundary(self.now);
            let date = calendar.trade_date(self.now);
            let old = std::mem::replace(&mut self.trade_date, date);
            if old != date {
                self.ended_date = Some(old).filter(|&old| old != Date::MIN);
                self.ledger.start_day();
            }
        }
    }

    /// Whether no order has passed in this trade date.
    pub(crate) fn is_day_untouched(&self) -> bool {
        self.latest_order == Timestamp::MIN
            || self.engine.rulebook().calendar().trade_date(self.latest_order) != self.trade_date
    }

    /// Whether `rulebook` can come into force now, without ending a trade date that is under way.
    ///
    /// Two rulebooks that turn the date at different hours disagree about it for part of the
    /// evening, and any change of date drops the orders, the quotes and the credit used.
    pub(crate) fn can_change_rulebook(&self, rulebook: &Rulebook) -> bool {
        if self.now == Timestamp::MIN {
            return true;
        }
        let (old, new) = (self.engine.rulebook().calendar(), rulebook.calendar());
        let date = new.trade_date(self.now);
        match date.cmp(&old.trade_date(self.now)) {
            Ordering::Equal => true,
            // Such a turn is only overdue, and ends no order that it would have spared on time.
            Ordering::Greater => {
                old.session_at(self.now).is_none() && new.trade_date(self.latest_order) < date
            }
            Ordering::Less => false,
        }
    }
}
