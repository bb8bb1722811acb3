//! Orders and replaces, and their price check.

use std::hash::Hash;

use pricegate_engine::{Decision, Order, Price, Shares};

use super::Matcher;
use crate::orders::{Slot, limit_price, reserve_display, whole_shares};
use crate::{Cause, Rejection, Report, ReportKind};

/// Each refill is a trade with two reports, so this bounds what one Reserve Order can cause.
const MOST_REFILLS: u64 = 250_000;
/// Any larger size is read as this one, so an order that has it may not be what was sent.
const SATURATED_SIZE: Shares = Shares::new(i64::MAX);

/// A price check needs neither a size nor a display size, but a book does.
fn has_usable_sizes(terms: &Order) -> bool {
    let size = terms.size.filter(|&size| size < SATURATED_SIZE);
    let Some(size) = size.and_then(Shares::whole) else { return false };
    reserve_display(terms)
        .is_none_or(|display| display.whole().is_some_and(|shown| size / shown <= MOST_REFILLS))
}

impl<Id: Clone + Eq + Hash> Matcher<'_, Id> {
    pub(crate) fn submit(&mut self, id: Id, terms: &Order) -> Result<Decision, Rejection> {
        let checked = match self.orders.find(&id) {
            Some(_) => Err(Rejection::DUPLICATE_ID),
            None => self.check(terms),
        };
        match checked {
            Ok(_) => {
                let slot = self.orders.add(id, self.symbol, *terms);
                self.arrive(slot, None, ReportKind::Rested);
            }
            Err(rejection) => self.reject(id, limit_price(terms), terms.size, rejection),
        }
        checked
    }

    /// The order with this id, unless it is cancelled and only waits for its routes.
    pub(crate) fn find_open(&self, id: &Id) -> Option<Slot> {
        self.orders.find(id).filter(|&slot| self.orders[slot].cancelled.is_none())
    }

    pub(crate) fn replace(
        &mut self,
        slot: Slot,
        price: Option<Price>,
        size: Option<Shares>,
    ) -> Result<Decision, Rejection> {
        let mut terms = self.orders[slot].terms;
        (terms.price, terms.size) = (price.or(terms.price), size.or(terms.size));
        let checked = self.check(&terms);
        match checked {
            Ok(_) => self.amend(slot, terms),
            Err(rejection) => {
                let id = self.orders[slot].id.clone();
                self.reject(id, limit_price(&terms), terms.size, rejection);
            }
        }
        checked
    }

    pub(crate) fn reject(
        &mut self,
        id: Id,
        price: Option<Price>,
        size: Option<Shares>,
        rejection: Rejection,
    ) {
        let report = Report::new(self.market.now, Some(self.symbol), id, ReportKind::Rejected);
        self.reports.push(Report { price, size, cause: Some(rejection.cause), ..report });
    }

    /// Lets a held order in. It has had no price check, so it gets one now.
    pub(super) fn release(&mut self, slot: Slot) {
        self.lift(slot);
        let flags = &mut self.orders[slot].terms.flags;
        // An ISO vouches for the away quotes of the moment when it was sent.
        flags.no_route |= std::mem::take(&mut flags.iso);
        let terms = self.orders[slot].terms;
        match self.check(&terms) {
            Ok(_) => self.arrive(slot, None, ReportKind::Rested),
            Err(rejection) => self.cancel(slot, rejection.cause),
        }
    }

    /// The venue's only call that waits for the back end.
    fn check(&mut self, terms: &Order) -> Result<Decision, Rejection> {
        // The engine knows where `bad_size` stands among the reasons.
        let terms = if has_usable_sizes(terms) { *terms } else { terms.with_size(Shares::ZERO) };
        let decision = self.engine.check(self.market.now, self.symbol, &terms);
        match decision.reason.filter(|_| decision.is_reject()) {
            Some(reason) => Err(Rejection { cause: Cause::Check(reason), band: decision.band }),
            None => Ok(decision),
        }
    }

    fn amend(&mut self, slot: Slot, terms: Order) {
        let order = &mut self.orders[slot];
        let same_limit = limit_price(&terms) == limit_price(&order.terms);
        order.terms = terms;
        // As in FIX, the new size includes what has traded.
        let left = terms.size.map_or(0, whole_shares) - order.filled - order.routed;
        if left <= 0 {
            order.cancelled = (left < 0).then_some(Cause::Requested);
            return self.cancel_left(slot, Cause::Requested);
        }
        let larger = left > std::mem::replace(&mut order.left, left);
        if same_limit && !larger {
            order.shown = order.shown.min(left);
            let (kind, cause) = match order.spot() {
                Some(_) => (ReportKind::Repriced, None),
                None => (ReportKind::Rested, self.market.closed_for(self.engine.rulebook())),
            };
            self.report_left(slot, kind).cause = cause.map(Cause::Check);
        } else {
            let was = self.lift(slot);
            let kind = if was.is_some() { ReportKind::Repriced } else { ReportKind::Rested };
            self.arrive(slot, was.filter(|_| !larger), kind);
        }
    }
}
