//! What the desk is asked and told, and what it rules. The journal stores all of these.

use pricegate_engine::{Decision, Order, OrderType, Price, Shares, Side, TimeInForce, Verdict};
use serde::{Deserialize, Serialize};
use smol_str::{SmolStr, format_smolstr};

/// The other end of a session. Clients count from 1, in the order in which they were first named.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Party(pub u32);

impl Party {
    pub(crate) const UPSTREAM: Party = Party(0);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Action {
    #[default]
    New,
    Replace,
    Cancel,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Pricing {
    Limit,
    InsideLimit,
    Market,
}

/// An order's terms as the client wrote them. A replace may leave any of them out.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Terms {
    pub symbol: SmolStr,
    pub suffix: SmolStr,
    pub account: SmolStr,
    /// As in Side(54).
    pub side: Option<u8>,
    pub pricing: Option<Pricing>,
    /// In billionths of a dollar.
    pub price: Option<i64>,
    /// In millionths of a share, as is `display`.
    pub size: Option<i64>,
    pub display: Option<i64>,
    pub ioc: Option<bool>,
    pub iso: bool,
    pub alo: bool,
    pub routable: bool,
    pub no_route: bool,
}

impl Terms {
    pub(crate) fn full_symbol(&self) -> SmolStr {
        match self.suffix.as_str() {
            "" => self.symbol.clone(),
            suffix => format_smolstr!("{} {suffix}", self.symbol),
        }
    }

    pub(crate) fn side(&self) -> Option<Side> {
        match self.side? {
            b'1' => Some(Side::Buy),
            b'2' => Some(Side::Sell),
            b'5' | b'6' => Some(Side::Short),
            _ => None,
        }
    }

    pub(crate) fn is_ioc(&self) -> bool {
        self.ioc == Some(true)
    }

    pub(crate) fn limit(&self) -> Option<Price> {
        self.price.filter(|_| self.pricing != Some(Pricing::Market)).map(Price::from_nanos)
    }

    /// Zero, unless the size is a whole number above that.
    pub(crate) fn shares(&self) -> u64 {
        self.size.and_then(|size| Shares::from_millionths(size).whole()).unwrap_or(0)
    }

    /// A live order needs a size, so one without is given a bad one.
    pub(crate) fn order(&self, dmm: bool) -> Order {
        let mut order = Order::market(self.side().unwrap_or(Side::Buy));
        order.order_type = match self.pricing {
            Some(Pricing::Market) => OrderType::Market,
            Some(Pricing::InsideLimit) => OrderType::InsideLimit,
            _ => OrderType::Limit,
        };
        order.tif = match (self.is_ioc(), self.routable) {
            (false, _) => TimeInForce::Day,
            (true, false) => TimeInForce::Ioc,
            (true, true) => TimeInForce::RoutableIoc,
        };
        order.price = self.limit();
        order.size = Some(Shares::from_millionths(self.size.unwrap_or(0)));
        order.display = self.display.map(Shares::from_millionths);
        (order.flags.iso, order.flags.alo, order.flags.dmm) = (self.iso, self.alo, dmm);
        order.flags.no_route = self.no_route;
        order
    }

    /// These terms after a replace. It may also mark a sell short, or no longer short.
    pub(super) fn amended(&self, new: &Terms) -> Terms {
        Terms {
            side: new.side.or(self.side),
            price: new.price.or(self.price),
            size: new.size.or(self.size),
            ..self.clone()
        }
    }

    /// What a replace changes that it may not. The symbol is the desk's to compare.
    pub(super) fn forbidden_change(&self, new: &Terms) -> Option<&'static str> {
        let is_buy = |terms: &Terms| terms.side().map(Side::is_buy);
        let modifiers = |terms: &Terms| [terms.iso, terms.alo, terms.no_route];
        [
            (is_buy(new).is_some() && is_buy(new) != is_buy(self), "side"),
            (new.pricing.is_some() && new.pricing != self.pricing, "type"),
            (new.is_ioc(), "time in force"),
            (
                modifiers(new).iter().zip(modifiers(self)).any(|(&new, old)| new && !old),
                "modifiers",
            ),
        ]
        .into_iter()
        .find_map(|(has_changed, what)| has_changed.then_some(what))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Request {
    pub action: Action,
    pub id: SmolStr,
    /// The id that a replace or a cancel names.
    pub original: SmolStr,
    pub terms: Terms,
    /// The price's text, where it is too large or too fine for `terms`.
    pub written_price: Option<SmolStr>,
    /// A field whose value no rule covers.
    pub unsupported: Option<SmolStr>,
    /// The client says that it may have sent this before.
    pub is_resent: bool,
}

/// Something outside the desk that stops orders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Hold {
    UpstreamDown,
    UpstreamStalled,
    JournalFull,
    StaleFeed,
    Stopping,
    /// Stops only a second cancel, while the first waits for the upstream.
    CancelWaiting,
}

impl Hold {
    /// The reason, and a few words on it.
    pub(crate) fn describe(self) -> (&'static str, &'static str) {
        match self {
            Hold::UpstreamDown => ("upstream_down", "the upstream is not logged on"),
            Hold::UpstreamStalled => ("upstream_down", "the upstream is not responding"),
            Hold::JournalFull => ("journal_full", "the journal's disk is full"),
            Hold::StaleFeed => ("stale_feed", "the market data is not current"),
            Hold::Stopping => ("stopping", "the gateway is stopping"),
            Hold::CancelWaiting => ("pending_cancel", "a cancel already waits for the upstream"),
        }
    }
}

/// A request, and all else that its ruling depends on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Ask {
    pub client: Party,
    /// By the gateway's clock, which may be the feed's.
    pub time: i64,
    /// By the system's clock, which rates go by.
    pub wall: i64,
    pub hold: Option<Hold>,
    pub request: Request,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Outcome {
    Accept,
    Reject,
    Unchecked,
}

impl From<Outcome> for Verdict {
    fn from(outcome: Outcome) -> Verdict {
        match outcome {
            Outcome::Accept => Verdict::Accept,
            Outcome::Reject => Verdict::Reject,
            Outcome::Unchecked => Verdict::Unchecked,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct RuledBand {
    pub reference: i64,
    pub source: SmolStr,
    /// In trillionths of a dollar.
    pub threshold: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Ruling {
    pub outcome: Outcome,
    pub reason: SmolStr,
    pub band: Option<RuledBand>,
    /// What a share of the order counts for against limits, in billionths of a dollar.
    pub share_value: u64,
    /// The id that it goes upstream under, if not its own.
    pub renamed: Option<SmolStr>,
    /// For the client, who gets it after the reason.
    #[serde(skip)]
    pub detail: String,
}

impl Ruling {
    pub(super) fn accept() -> Ruling {
        Decision::new(Verdict::Accept, None).into()
    }

    /// A reject that still shows the band.
    pub(super) fn overruled(self, reason: &'static str, detail: impl Into<String>) -> Ruling {
        let (reason, detail) = (SmolStr::new_static(reason), detail.into());
        Ruling { outcome: Outcome::Reject, reason, detail, ..self }
    }

    pub(crate) fn passes(&self) -> bool {
        self.outcome != Outcome::Reject
    }

    pub(crate) fn has_verdict_of(&self, other: &Ruling) -> bool {
        (self.outcome, &self.reason, &self.band) == (other.outcome, &other.reason, &other.band)
    }
}

impl From<Decision> for Ruling {
    fn from(decision: Decision) -> Ruling {
        Ruling {
            outcome: match decision.verdict {
                Verdict::Accept => Outcome::Accept,
                Verdict::Unchecked => Outcome::Unchecked,
                _ => Outcome::Reject,
            },
            reason: SmolStr::new_static(decision.reason.map_or("", |reason| reason.name())),
            band: decision.band.map(|band| RuledBand {
                reference: band.reference.nanos(),
                source: SmolStr::new_static(band.source.name()),
                threshold: band.threshold.map(|threshold| threshold.picos()),
            }),
            share_value: 0,
            renamed: None,
            detail: String::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Change {
    Replaced,
    /// The request with this id was not carried out.
    Refused,
    Closed,
}

/// What the upstream said of the request with this id.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Update {
    pub wire_id: SmolStr,
    pub fill: Option<Execution>,
    pub change: Option<Change>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Execution {
    pub shares: u64,
    /// In billionths of a dollar.
    pub price: u64,
}

impl Execution {
    pub(super) fn value(self) -> u128 {
        u128::from(self.shares) * u128::from(self.price)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fill {
    pub client: Party,
    pub id: SmolStr,
    pub execution: Execution,
}
