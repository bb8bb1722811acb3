//! The checks of a request, in their order. The first that fails gives the reason.
//!
//! The gateway's own checks come first. An order or a replace that passes them goes to the library,
//! which applies the exchange's rule and then the client's chain of limits.

use pricegate_engine::{Reason, SymbolId, Timestamp};

use super::RiskEngine;
use super::ledger::OpenOrder;
use crate::order::{Action, Blocker, GatewayDecision, GatewayReason, Request};

/// Keeps one client's mistyped symbols from filling the table that all share.
const MAX_SYMBOLS_ADDED: u32 = 4_096;
/// Bounds the memory and the time that one order can take.
const MAX_PENDING_REPLACES: usize = 256;

/// One of the gateway's own checks failed: the reason, and a few words for the client.
struct Failure(GatewayReason, String);

fn reject<T>(reason: impl Into<GatewayReason>, detail: impl Into<String>) -> Result<T, Failure> {
    Err(Failure(reason.into(), detail.into()))
}

fn reject_blocked<T>(blocker: Blocker) -> Result<T, Failure> {
    reject(blocker.reason(), blocker.detail())
}

fn reject_unknown_order<T>(request: &Request) -> Result<T, Failure> {
    reject(Reason::UnknownOrder, format!("{} is not open", request.body.original_id))
}

impl RiskEngine {
    /// Decides a request. This advances the clock and may add a symbol, but the request takes
    /// effect only when its entry is applied.
    pub(crate) fn check(&mut self, request: &Request) -> GatewayDecision {
        self.advance_clock(Timestamp::from_nanos(request.time_ns));
        let result = match request.body.action {
            Action::New | Action::Replace => self.check_order(request),
            Action::Cancel => self.check_cancel(request),
        };
        let mut decision = result
            .unwrap_or_else(|Failure(reason, detail)| GatewayDecision::reject(reason, detail));
        if decision.passes() {
            decision.new_wire_id = self.ledger.new_wire_id(request.client, &request.body.id);
        }
        decision
    }

    /// No limit applies to a cancel. The upstream may know an order that the journal does not, so a
    /// cancel of an unknown id is passed on too, unless the id is another client's there.
    fn check_cancel(&self, request: &Request) -> Result<GatewayDecision, Failure> {
        let can_reach_upstream = match request.blocker {
            Some(blocker @ Blocker::CancelWaiting) => return reject_blocked(blocker),
            Some(Blocker::UpstreamDown) => false,
            Some(
                Blocker::UpstreamStalled
                | Blocker::JournalFull
                | Blocker::StaleFeed
                | Blocker::Stopping,
            )
            | None => self.venue.is_none(),
        };
        let original_id = &request.body.original_id;
        let is_another_clients = || {
            self.ledger.by_client_id(request.client, original_id).is_none()
                && self.ledger.by_wire_id(original_id).is_some()
        };
        if self.target(request).is_some() || can_reach_upstream && !is_another_clients() {
            Ok(GatewayDecision::accept())
        } else {
            reject_unknown_order(request)
        }
    }

    /// Checks a new order or a replace.
    fn check_order(&mut self, request: &Request) -> Result<GatewayDecision, Failure> {
        let (client, body, id) = (request.client, &request.body, &request.body.id);
        // This comes first. With any other reason, the client would conclude that its first copy
        // had not passed.
        if body.is_resent && self.ledger.by_client_id(client, id).is_some() {
            let detail = format!("{id} was passed on when it was first sent");
            return reject(GatewayReason::DuplicateId, detail);
        }
        if self.is_killed || self.account(client).is_killed {
            return reject(GatewayReason::KillSwitch, "trading has been stopped by the operator");
        }
        request.blocker.map_or(Ok(()), reject_blocked)?;
        if let Some(field) = &body.unsupported {
            return reject(GatewayReason::Unsupported, field.as_str());
        }
        let is_replace = body.action.names_an_order();
        if let Some(kind) = self.unsupported_by_venue(&body.terms).filter(|_| !is_replace) {
            let detail = format!("the built-in venue takes no {kind} orders");
            return reject(GatewayReason::Unsupported, detail);
        }
        let replaced_symbol =
            if is_replace { Some(self.check_replace(request)?.symbol) } else { None };
        if self.ledger.find_open(client, id).is_some() {
            return reject(GatewayReason::DuplicateId, format!("{id} is the id of an open order"));
        }
        let symbol = replaced_symbol.map_or_else(|| self.find_or_add_symbol(request), Ok)?;
        if self.reference_data.is_some() && self.is_listed.get(symbol.index()) != Some(&true) {
            return reject(Reason::UnknownSymbol, "");
        }
        let order = self.order_request(request, symbol, &self.terms_of(request));
        Ok(self.engine.check_with(&self.accounts[client.index()].chain, &order).into())
    }

    /// Finds the order that a replace changes. A replace is checked with that order's other terms,
    /// but is forwarded as written, so the two must agree.
    fn check_replace(&self, request: &Request) -> Result<&OpenOrder, Failure> {
        let target = self.target(request).map(|(_, order)| order);
        let Some(order) =
            target.filter(|order| !order.current.terms.time_in_force().is_immediate())
        else {
            return reject_unknown_order(request);
        };
        if order.is_carried_over {
            let id = &request.body.original_id;
            let detail = format!("the trade date of {id} has ended, so it can only be cancelled");
            return reject(Reason::UnknownOrder, detail);
        }
        let (old, new) = (&order.current.terms, &request.body.terms);
        let keeps_symbol = new.symbol.is_empty() && new.suffix.is_empty()
            || self.engine.symbols().get(&new.full_symbol()) == Some(order.symbol);
        if let Some(term) = (!keeps_symbol).then_some("symbol").or(old.forbidden_change(new)) {
            return reject(
                GatewayReason::BadReplace,
                format!("a replace cannot change the {term}"),
            );
        }
        if self.venue.is_some() && new.display.is_some() && new.display != old.display {
            let detail = "the built-in venue cannot change a display size";
            return reject(GatewayReason::BadReplace, detail);
        }
        if order.pending.len() >= MAX_PENDING_REPLACES {
            let detail = "too many replaces of this order are unanswered";
            return reject(GatewayReason::PendingReplace, detail);
        }
        Ok(order)
    }

    fn find_or_add_symbol(&mut self, request: &Request) -> Result<SymbolId, Failure> {
        let (name, reason) = (request.body.terms.full_symbol(), Reason::UnknownSymbol);
        if let Some(symbol) = self.engine.symbols().get(&name) {
            return Ok(symbol);
        }
        let added = &mut self.accounts[request.client.index()].symbols_added;
        if self.reference_data.is_some() {
            return reject(reason, "");
        } else if *added >= MAX_SYMBOLS_ADDED {
            return reject(reason, "this client has named too many symbols that the feed lacks");
        }
        let symbol =
            self.engine.symbol(&name).or_else(|cause| reject(reason, cause.to_string()))?;
        *added += 1;
        Ok(symbol)
    }
}
