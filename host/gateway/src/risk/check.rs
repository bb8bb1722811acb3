//! The checks of a request, in their order. The first that fails gives the reason.
//!
//! The gateway's own checks come first. An order or a replace that passes them goes to the library,
//! which applies the exchange's rule and then the client's chain of limits.

use pricegate_engine::risk::Notional;
use pricegate_engine::{Reason, SymbolId, Timestamp, Verdict};
use smol_str::{SmolStr, format_smolstr};

use super::RiskEngine;
use super::ledger::{OWN_ID_PREFIX, OpenOrder};
use crate::order::{
    Action, Blocker, GatewayDecision, GatewayReason, Request, SessionId, fits_pillar,
};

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
        self.advance_to(request);
        let result = match request.body.action {
            Action::New | Action::Replace => self.check_order(request),
            Action::Cancel => self.check_cancel(request),
        };
        let mut decision = result
            .unwrap_or_else(|Failure(reason, detail)| GatewayDecision::reject(reason, detail));
        if !decision.passes() {
            decision = self.pass_reduction(request).unwrap_or(decision);
        }
        if decision.passes() {
            decision.new_wire_id = self.new_wire_id(request.client, &request.body.id);
        }
        decision
    }

    /// Does to the state what [`RiskEngine::check`] does, and decides only if that takes a decision.
    pub(crate) fn skip_check(&mut self, request: &Request) {
        if self.advance_to(request).is_none() {
            self.check(request);
        }
    }

    /// Moves the clocks on to the request's time, and returns its symbol if that is known.
    fn advance_to(&mut self, request: &Request) -> Option<SymbolId> {
        self.advance_clock(Timestamp::from_nanos(request.time_ns));
        self.symbol_of(request).inspect(|&symbol| self.advance_market(symbol))
    }

    /// Another id to send a request under, if its own will not do.
    fn new_wire_id(&self, client: SessionId, id: &str) -> Option<SmolStr> {
        let is_refused = self.options.is_pillar && !fits_pillar(id.as_bytes(), 20);
        if !is_refused && !self.ledger.is_in_use(client, id) {
            return None;
        }
        let derived =
            self.derived_wire_id(client, id).filter(|it| self.ledger.by_wire_id(it).is_none());
        Some(derived.unwrap_or_else(|| self.ledger.unused_id()))
    }

    /// The id that a request goes to Pillar under if its own will not do. It follows from the
    /// client's id, so that the two can be matched even if the journal has lost the request.
    pub(crate) fn derived_wire_id(&self, client: SessionId, id: &str) -> Option<SmolStr> {
        self.options.is_pillar.then(|| {
            let text = format!("{} {} {id}", self.trade_date, self.account(client).name);
            // This is the FNV-1a hash.
            let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
            format_smolstr!("{OWN_ID_PREFIX}{:016X}", text.bytes().fold(0xcbf2_9ce4_8422_2325, mix))
        })
    }

    /// No limit applies to a cancel of an open order.
    ///
    /// The upstream may know an order that the journal does not, so a cancel of any other id is
    /// passed on too. That is not so if the id is another client's there, or if it would let a
    /// client get around a kill switch or a limit on messages.
    fn check_cancel(&self, request: &Request) -> Result<GatewayDecision, Failure> {
        let (client, original_id) = (request.client, &request.body.original_id);
        let can_reach_upstream = match request.blocker {
            Some(blocker @ (Blocker::CancelWaiting | Blocker::ForeignMpid)) => {
                return reject_blocked(blocker);
            }
            Some(Blocker::UpstreamDown | Blocker::NotSent) => false,
            Some(
                Blocker::UpstreamStalled
                | Blocker::JournalFull
                | Blocker::StaleFeed
                | Blocker::Stopping,
            )
            | None => self.venue.is_none(),
        };
        let is_restrained = self.venue.is_none()
            && !self.is_in_format_1()
            && (self.options.is_pillar
                || self.is_stopped(client)
                || self.account(client).has_rate_limit());
        let is_another_clients = || {
            self.ledger.by_client_id(client, original_id).is_none()
                && self.ledger.by_wire_id(original_id).is_some()
        };
        let passes = match self.target(request) {
            Some((_, order)) => !is_restrained || order.revisions().any(|it| it.id == *original_id),
            None => !is_restrained && can_reach_upstream && !is_another_clients(),
        };
        if passes { Ok(GatewayDecision::accept()) } else { reject_unknown_order(request) }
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
        if self.is_stopped(client) {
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
        self.check_id(request)?;
        let symbol = replaced_symbol.map_or_else(|| self.find_or_add_symbol(request), Ok)?;
        if self.reference_data.is_some() && self.is_listed.get(symbol.index()) != Some(&true) {
            return reject(Reason::UnknownSymbol, "");
        }
        let terms = self.terms_of(request);
        let by_card = self.check_at_card(client, symbol, &terms);
        let mut order = self.order_request(request, symbol, &terms);
        if !self.is_in_format_1() {
            order.market_price = self.market_price(symbol, order.order.side.is_buy());
        }
        let chain = &self.accounts[client.index()].chain;
        let checked = match by_card {
            Some(decision) => self.engine.apply_chain(chain, &order, decision),
            None => self.engine.check_with(chain, &order),
        };
        let mut decision = GatewayDecision::from(checked);
        if decision.passes()
            && let Some(detail) =
                self.check_total_credit(request, terms.shares(), decision.share_value)
        {
            (decision.verdict, decision.reason) =
                (Verdict::Reject, Some(Reason::GrossCredit.into()));
            decision.detail = detail;
        }
        Ok(decision)
    }

    fn check_id(&self, request: &Request) -> Result<(), Failure> {
        let id = &request.body.id;
        let earlier = self.ledger.by_client_id(request.client, id);
        let Some(earlier) = earlier.filter(|it| it.action.has_terms()) else { return Ok(()) };
        if earlier.order.is_some_and(|serial| self.ledger.order(serial).is_some()) {
            reject(GatewayReason::DuplicateId, format!("{id} is the id of an open order"))
        } else if self.ledger.is_todays(&earlier) && !self.is_in_format_1() {
            reject(GatewayReason::DuplicateId, format!("{id} has been used today"))
        } else {
            Ok(())
        }
    }

    /// Why the order is over the credit of all clients together, if it is.
    fn check_total_credit(
        &self,
        request: &Request,
        shares: u64,
        share_value: u64,
    ) -> Option<String> {
        let max = self.options.total_gross_credit?;
        if share_value == 0 {
            return Some("there is no quote to value a market order by".into());
        }
        let (filled, counted) = self
            .target(request)
            .map_or((0, 0), |(_, old)| (old.filled_shares, self.counted_value(request, old)));
        let value = u128::from(shares.saturating_sub(filled)) * u128::from(share_value);
        let added = value.saturating_sub(counted);
        let gross = self.ledger.totals_of_all().gross().saturating_add(added);
        (added > 0 && gross > max.0).then(|| {
            format!("{} for all clients is over the limit of {max}", Notional::from_nanos(gross))
        })
    }

    /// Passes a replace that only lowers the size, since it is a cancel of some of the shares.
    fn pass_reduction(&self, request: &Request) -> Option<GatewayDecision> {
        let body = &request.body;
        let can_be_sent = !matches!(
            request.blocker,
            Some(Blocker::UpstreamDown | Blocker::ForeignMpid | Blocker::NotSent)
        );
        if body.action != Action::Replace
            || !can_be_sent
            || body.unsupported.is_some()
            || self.is_in_format_1()
        {
            return None;
        }
        let order = self.check_id(request).and_then(|()| self.check_replace(request)).ok()?;
        let is_copy =
            body.is_resent && self.ledger.by_client_id(request.client, &body.id).is_some();
        let latest = order.latest();
        // After a self-trade or a bust, a lower size can still mean more open shares.
        let leaves =
            if order.pending.is_empty() { order.leaves } else { order.leaves_after(&latest.terms) };
        let reduces = latest.id == body.original_id
            && latest.terms.is_only_reduced_by(&body.terms)
            && order.leaves_after(&body.terms) <= leaves;
        (reduces && !is_copy).then(|| GatewayDecision {
            verdict: Verdict::Unchecked,
            reason: Some(GatewayReason::ReducesSize),
            share_value: latest.share_value,
            ..GatewayDecision::accept()
        })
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
