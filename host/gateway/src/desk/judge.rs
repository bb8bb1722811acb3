//! The order in which a request is tested. The first test that fails gives the reason.

use pricegate_engine::{Price, Reason, SymbolId, Timestamp, Verdict};

use super::account::Candidate;
use super::{Action, Ask, Desk, Hold, Ruling, Terms};

/// Keeps one client's mistyped symbols from filling the table that all share.
const MOST_SYMBOLS_ADDED: u32 = 4_096;
const MOST_PENDING_REPLACES: usize = 256;

/// A reason, and a few words on it.
struct Refusal(&'static str, String);

fn reject<T>(reason: &'static str, detail: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal(reason, detail.into()))
}

fn held<T>(hold: Hold) -> Result<T, Refusal> {
    let (reason, detail) = hold.describe();
    reject(reason, detail)
}

fn unknown_order<T>(ask: &Ask) -> Result<T, Refusal> {
    reject(Reason::UnknownOrder.name(), format!("{} is not open", ask.request.original))
}

impl Desk {
    /// Lets time pass and may add a symbol, but does nothing for the request itself.
    pub(crate) fn judge(&mut self, ask: &Ask) -> Ruling {
        self.pass_time(Timestamp::from_nanos(ask.time));
        let outcome = match ask.request.action {
            Action::Cancel => self.judge_cancel(ask),
            _ => self.judge_order(ask),
        };
        let mut ruling = outcome
            .unwrap_or_else(|Refusal(reason, detail)| Ruling::accept().overruled(reason, detail));
        if ruling.passes() {
            ruling.renamed = self.ledger.rename(ask.client, &ask.request.id);
        }
        ruling
    }

    /// No limit applies. The upstream may know an order that the journal does not, so a cancel of
    /// an unknown id is passed on too, unless that id is another client's there.
    fn judge_cancel(&self, ask: &Ask) -> Result<Ruling, Refusal> {
        let original = &ask.request.original;
        let may_ask_upstream = || {
            let is_anothers = self.ledger.request(ask.client, original).is_none()
                && self.ledger.alias(original).is_some();
            self.venue.is_none() && ask.hold != Some(Hold::UpstreamDown) && !is_anothers
        };
        match ask.hold {
            Some(hold @ Hold::CancelWaiting) => held(hold),
            _ if self.target(ask).is_some() || may_ask_upstream() => Ok(Ruling::accept()),
            _ => unknown_order(ask),
        }
    }

    fn judge_order(&mut self, ask: &Ask) -> Result<Ruling, Refusal> {
        // Told any other reason, the client would take it that the first one had not passed.
        let id = &ask.request.id;
        if ask.request.is_resent && self.ledger.request(ask.client, id).is_some() {
            return reject("duplicate_id", format!("{id} was passed on when it was first sent"));
        }
        if self.is_killed || self.account(ask.client).is_killed {
            return reject("kill_switch", "trading has been stopped by the operator");
        }
        ask.hold.map_or(Ok(()), held)?;
        if let Some(field) = &ask.request.unsupported {
            return reject("unsupported", field.as_str());
        }
        let terms = self.terms_of(ask);
        let replaced_symbol = self.replaced_symbol(ask)?;
        if self.ledger.find(ask.client, id).is_some() {
            return reject("duplicate_id", format!("{id} is the id of an open order"));
        }
        let symbol = replaced_symbol.map_or_else(|| self.add_symbol(ask), Ok)?;
        if self.reference.is_some() && self.is_listed.get(symbol.index()) != Some(&true) {
            return reject(Reason::UnknownSymbol.name(), "");
        }
        let mut ruling = self.check_price(ask, symbol, &terms);
        if !ruling.passes() {
            return Ok(ruling);
        }
        ruling.share_value = self.share_value(symbol, &terms).map_or(0, |it| it.nanos() as u64);
        let order = Candidate {
            wall: ask.wall,
            symbol,
            terms: &terms,
            share_value: ruling.share_value,
            replaces: self.target(ask).map(|(_, order)| order),
        };
        let (name, stake) = (self.engine.symbols().name(symbol), self.ledger.stake(ask.client));
        Ok(self.account(ask.client).judge(&order, name, stake, ruling))
    }

    /// A replace is checked as the open order but forwarded as written, so the two must agree.
    fn replaced_symbol(&self, ask: &Ask) -> Result<Option<SymbolId>, Refusal> {
        if ask.request.action == Action::New {
            return Ok(None);
        }
        let Some((_, order)) = self.target(ask).filter(|(_, it)| !it.current.terms.is_ioc()) else {
            return unknown_order(ask);
        };
        let (old, new) = (&order.current.terms, &ask.request.terms);
        let keeps_symbol = new.symbol.is_empty() && new.suffix.is_empty()
            || self.engine.symbols().get(&new.full_symbol()) == Some(order.symbol);
        if let Some(what) = (!keeps_symbol).then_some("symbol").or(old.forbidden_change(new)) {
            return reject("bad_replace", format!("a replace cannot change the {what}"));
        }
        if self.venue.is_some() && new.display.is_some() && new.display != old.display {
            return reject("bad_replace", "the built-in venue cannot change a display size");
        }
        if order.pending.len() >= MOST_PENDING_REPLACES {
            return reject("pending_replace", "too many replaces of this order are unanswered");
        }
        Ok(Some(order.symbol))
    }

    fn add_symbol(&mut self, ask: &Ask) -> Result<SymbolId, Refusal> {
        let (name, reason) = (ask.request.terms.full_symbol(), Reason::UnknownSymbol.name());
        if let Some(symbol) = self.engine.symbols().get(&name) {
            return Ok(symbol);
        }
        let added = &mut self.accounts[ask.client.index()].symbols_added;
        if self.reference.is_some() {
            return reject(reason, "");
        } else if *added >= MOST_SYMBOLS_ADDED {
            return reject(reason, "this client has named too many symbols that the feed lacks");
        }
        let symbol =
            self.engine.symbol(&name).or_else(|cause| reject(reason, cause.to_string()))?;
        *added += 1;
        Ok(symbol)
    }

    fn check_price(&mut self, ask: &Ask, symbol: SymbolId, terms: &Terms) -> Ruling {
        let order = terms.order(self.account(ask.client).is_dmm());
        let mut decision = self.engine.check(self.now, symbol, &order);
        let could_not_check = matches!(
            decision.reason,
            Some(Reason::NotTrading | Reason::Halted | Reason::NoReference)
        );
        if self.settings.fail_closed && could_not_check {
            decision.verdict = Verdict::Reject;
        }
        decision.into()
    }

    /// The limit price or, of a market order, the best quote on the other side.
    fn share_value(&mut self, symbol: SymbolId, terms: &Terms) -> Option<Price> {
        terms.limit().or_else(|| {
            let best = self.engine.best_quotes(self.now, symbol);
            if terms.side()?.is_buy() { best.nbo } else { best.nbb }
        })
    }
}
