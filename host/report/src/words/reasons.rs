//! The words for each [`Reason`]: what it means, and on whose authority it is given. That is the
//! exchange's rule, the user's own choice, or an assumption where the filings are silent.

use pricegate_engine::{
    Decision, Order, OrderType, Price, Reason, Reference, Rounding, Rulebook, Session, Source,
    TimeInForce, unknown_variant,
};
use pricegate_replay::{Explained, Explanation};

fn is_inside_limit_ioc(order: &Order) -> bool {
    order.order_type == OrderType::InsideLimit && order.tif == TimeInForce::Ioc
}

/// One sentence that says why the order got its verdict.
pub(super) fn meaning(explained: &Explained, rulebook: &Rulebook) -> Option<String> {
    let decision = explained.checked.decision;
    let Some((order, explanation)) = explained.checked.order.zip(explained.explanation.as_ref())
    else {
        return Some(
            "No order with this id was open: it was never sent, or was rejected, cancelled, \
             not a day order, or of an earlier date."
                .into(),
        );
    };
    let (side, contra, beyond, within) = match order.side.is_buy() {
        true => ("buy", "offer", "above", "below"),
        false => ("sell", "bid", "below", "above"),
    };
    let Some(reason) = decision.reason else {
        return Some(match decision.band?.threshold {
            Some(threshold) => format!("A {side} passes {within} {threshold}."),
            None => "The band reaches down to zero, so a sell passes at any price.".into(),
        });
    };
    Some(match reason {
        Reason::PriceProtection => {
            format!("A {side} is rejected at or {beyond} {}.", decision.band?.threshold?)
        }
        Reason::UnknownSymbol => "The reference data does not list this symbol.".into(),
        Reason::BadSize => "A size must be a whole number above zero.".into(),
        Reason::BadPrice => {
            format!("A limit order needs a price above zero, and at most {}.", Price::HIGHEST)
        }
        Reason::BadTick => {
            format!("At this price, prices go in steps of {}.", explanation.tick.at(order.price?))
        }
        Reason::BadCombination => bad_combination(&order).into(),
        Reason::NotPermitted => "A DMM unit may not enter an Inside Limit Order.".into(),
        Reason::NotTrading => {
            match explanation.session.filter(|&now| rulebook.session_rule(now).is_some()) {
                Some(session) => format!(
                    "The symbol is listed on {}, whose own listings do not trade in its {} session.",
                    rulebook.own_venue(),
                    session.name()
                ),
                None => format!("{} has no session at this time in New York.", rulebook.name()),
            }
        }
        Reason::Halted => "The symbol was halted, and had not resumed.".into(),
        Reason::NoContra => format!("A market order to {side} needs a national best {contra}."),
        Reason::MarketOrder => "A market order has no price to check.".into(),
        Reason::NoReference => "None of the rulebook's reference prices existed.".into(),
        Reason::Restricted => "The symbol is on the firm's restricted list.".into(),
        Reason::FirmBand => format!(
            "The firm's own band rejects a {side} at or {beyond} {}.",
            decision.band?.threshold?
        ),
        Reason::MaxSize => "The order has more shares than the firm allows in one order.".into(),
        Reason::MaxNotional => "The order is worth more than the firm allows in one order, \
             or has no price to be valued at."
            .into(),
        Reason::GrossCredit => {
            "The order would take the account's open orders and fills over its credit \
             limit, or has no price to be valued at."
                .into()
        }
        Reason::MaxOpenOrders => {
            "The account already has as many open orders as the firm allows.".into()
        }
        Reason::OrderRate => {
            "The account has already sent as many orders in one second as the firm allows.".into()
        }
        Reason::DuplicateOrder => {
            "An order with the same symbol, side, price and size had just passed.".into()
        }
        Reason::Custom => {
            "A check that the program added to pricegate's own rejected the order.".into()
        }
        Reason::UnknownOrder => return None,
        other => unknown_variant!(other),
    })
}

/// What rejects an order.
#[derive(Clone, Copy)]
pub(super) enum RejectedBy {
    /// The price check itself, which the reference model explains in full.
    PriceCheck,
    /// `--fail-closed`, without which the order would be unchecked.
    FailClosed,
    /// One of the firm's own checks, after the price check had let the order through.
    Firm,
}

impl RejectedBy {
    /// `None` if the order was not rejected.
    pub(super) fn of(decision: &Decision) -> Option<RejectedBy> {
        Some(match decision.reason.filter(|_| decision.is_reject())? {
            Reason::UnknownOrder
            | Reason::UnknownSymbol
            | Reason::BadSize
            | Reason::BadPrice
            | Reason::BadTick
            | Reason::BadCombination
            | Reason::NotPermitted
            | Reason::NoContra
            | Reason::MarketOrder
            | Reason::PriceProtection => RejectedBy::PriceCheck,
            Reason::NotTrading | Reason::Halted | Reason::NoReference => RejectedBy::FailClosed,
            Reason::Restricted
            | Reason::FirmBand
            | Reason::MaxSize
            | Reason::MaxNotional
            | Reason::GrossCredit
            | Reason::MaxOpenOrders
            | Reason::OrderRate
            | Reason::DuplicateOrder
            | Reason::Custom => RejectedBy::Firm,
            other => unknown_variant!(other),
        })
    }
}

fn bad_combination(order: &Order) -> &'static str {
    let flags = order.flags;
    let is_plain_limit = match order.order_type {
        OrderType::Limit => true,
        OrderType::InsideLimit | OrderType::Market => false,
        other => unknown_variant!(other),
    };
    if is_inside_limit_ioc(order) {
        "An Inside Limit Order cannot be ioc; routable_ioc is allowed."
    } else if !is_plain_limit && (flags.iso || flags.alo || flags.no_route) {
        "Only a plain limit order can be iso, alo or no_route."
    } else {
        "An alo or market order must be a day order."
    }
}

/// The paragraph of the exchange's rules that sets the band. `None` for a user's own rulebook.
fn paragraph(rulebook: &Rulebook) -> Option<&'static str> {
    let is_built_in = Rulebook::built_in(rulebook.name()).as_ref() == Some(rulebook);
    match rulebook.own_venue().letter().filter(|_| is_built_in)? {
        b'N' => Some("NYSE Rule 7.31(a)(2)(B)"),
        b'A' => Some("NYSE American Rule 7.31E(a)(2)(B)"),
        b'P' => Some("NYSE Arca Rule 7.31-E(a)(2)(B)"),
        b'C' => Some("NYSE National Rule 7.31(a)(2)(B)"),
        b'M' => Some("NYSE Texas Rule 7.31(a)(2)(B)"),
        b'H' => Some("MIAX Pearl Rule 2614(a)(1)(ix)(A)"),
        _ => None,
    }
}

/// The rule or other authority behind the verdict, and then the assumptions that it rests on.
pub(super) fn rule(explained: &Explained, rulebook: &Rulebook) -> Vec<String> {
    let order = explained.checked.order;
    let name = rulebook.name();
    let band_rule = || match paragraph(rulebook) {
        Some(paragraph) => format!("{paragraph}, as in the rulebook {name}."),
        None => format!("The parameters of your own rulebook, {name}."),
    };
    let firm_limit = |setting: &str| {
        format!("The firm's own limit, set by {setting}; not a rule of the exchange.")
    };
    let authority = |reason| match reason {
        Reason::PriceProtection | Reason::NoReference => band_rule(),
        Reason::BadCombination if order.as_ref().is_some_and(is_inside_limit_ioc) => {
            "NYSE Rule 7.31(a)(3)(B), added by SR-NYSE-2022-05.".into()
        }
        Reason::NotPermitted => "NYSE Rule 104(b)(6), as amended by SR-NYSE-2022-05.".into(),
        Reason::NotTrading => format!("The sessions of the rulebook {name}."),
        Reason::UnknownSymbol => "Your own choice, made with --symbols.".into(),
        Reason::BadTick => "The tick is 0.0001 under 1.00, and 0.01 from there up \
             unless reference data says 0.005."
            .into(),
        Reason::BadSize | Reason::BadPrice => "pricegate's own check of an order.".into(),
        Reason::MarketOrder | Reason::NoContra => {
            "Price protection is for limit orders. A market order goes by the NBBO.".into()
        }
        Reason::Halted => "Assumed: no band applies in a halt.".into(),
        Reason::UnknownOrder => {
            "Assumed: a day order is open until it is cancelled or the trade date ends.".into()
        }
        Reason::BadCombination => {
            "Assumed: the filings do not list the modifiers that go together.".into()
        }
        Reason::Restricted => firm_limit("restricted"),
        Reason::FirmBand => firm_limit("band_percent and band_floor"),
        Reason::MaxSize => firm_limit("max_size"),
        Reason::MaxNotional => firm_limit("max_notional"),
        Reason::GrossCredit => firm_limit("gross_credit"),
        Reason::MaxOpenOrders => firm_limit("max_open_orders"),
        Reason::OrderRate => firm_limit("max_orders_per_second"),
        Reason::DuplicateOrder => firm_limit("the duplicate window"),
        Reason::Custom => "The program's own check, not a rule of the exchange.".into(),
        other => unknown_variant!(other),
    };
    let mut lines = vec![explained.checked.decision.reason.map_or_else(band_rule, authority)];
    if let Some((explanation, order)) = explained.explanation.as_ref().zip(order) {
        let assumed = assumptions(explanation, &order, explained.is_replace, rulebook);
        lines.extend(assumed.map(|assumption| format!("Assumed: {assumption}.")));
    }
    lines
}

/// The points that the filings leave open, and that this verdict rests on.
fn assumptions(
    explanation: &Explanation,
    order: &Order,
    is_replace: bool,
    rulebook: &Rulebook,
) -> impl Iterator<Item = &'static str> {
    let (source, best) =
        (explanation.decision.band.map(|band| band.source), explanation.decision.best);
    let venue = paragraph(rulebook).and(rulebook.own_venue().letter());
    let is_between_ticks = explanation.working.is_some_and(|working| {
        let tick = explanation.tick.at(if working.exact < 1.into() {
            Price::ZERO
        } else {
            Price::ONE_DOLLAR
        });
        working.exact > 0.into() && !(working.exact % rust_decimal::Decimal::from(tick)).is_zero()
    });
    let is_crossed = best.nbb.zip(best.nbo).is_some_and(|(bid, offer)| bid >= offer);
    let fell_back = matches!(source, Some(Source::LastSale | Source::PriorClose));
    let no_reference = explanation.decision.reason == Some(Reason::NoReference);
    let sought_reference = source.is_some() || no_reference;
    let contra = if order.side.is_buy() { &explanation.offers } else { &explanation.bids };
    let missed_swept_quote = contra.iter().any(|quote| quote.swept)
        && explanation.references.iter().any(|&(reference, _)| reference == Reference::Pbbo);
    let predates_inside_limit =
        venue.is_some() && matches!(rulebook.name(), "nyse-2021" | "nyse-pre2021");
    let bars_own_listings =
        (explanation.session.and_then(|session| rulebook.session_rule(session)))
            .is_some_and(|rule| !rule.own_listings);
    [
        (is_replace, "a replace is checked as a new order, even if only its size changes"),
        (
            is_between_ticks && rulebook.rounding() == Rounding::Exact,
            "a threshold between ticks is not rounded",
        ),
        (
            is_crossed && source == Some(Source::Nbbo),
            "a locked or crossed NBBO is used as it stands",
        ),
        (source == Some(Source::LastSale), "which trades are eligible to be the last sale"),
        (
            fell_back && matches!(venue, Some(b'P' | b'C' | b'M')),
            "this exchange falls back on a sale or the close, as NYSE does",
        ),
        (
            no_reference
                && explanation.session == Some(Session::Late)
                && venue.is_some_and(|venue| venue != b'H'),
            "there is no fallback in the late session",
        ),
        (source.is_some() && venue == Some(b'H'), "the floor and percentages repeat NYSE's"),
        (
            sought_reference && missed_swept_quote,
            "a swept quote stays out of the PBBO until its venue quotes again, or the sweep lapses",
        ),
        (
            predates_inside_limit && order.order_type == OrderType::InsideLimit,
            "this rulebook has Inside Limit Orders, though NYSE added them only in 2022",
        ),
        (
            bars_own_listings && explanation.listing.is_none() && sought_reference,
            "a symbol of unknown listing trades in this session; --symbols gives the listing",
        ),
    ]
    .into_iter()
    .filter_map(|(applies, assumption)| applies.then_some(assumption))
}
