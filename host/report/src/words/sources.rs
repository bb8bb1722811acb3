//! On whose authority a verdict is given: the exchange's rule, the user's own choice, a secondary
//! source, or an assumption where the filings are silent.

use pricegate_engine::{
    Order, OrderType, Price, Reason, Reference, Rounding, Rulebook, Session, Source, TimeInForce,
    unknown_variant,
};
use pricegate_replay::{Explained, Explanation};

use super::reasons::{is_exempt_as_iso, is_inside_limit_ioc};

fn is_built_in(rulebook: &Rulebook) -> bool {
    Rulebook::built_in(rulebook.name()).as_ref() == Some(rulebook)
}

/// The rule or other authority behind the verdict, and then the assumptions that it rests on.
pub(super) fn rule(explained: &Explained, rulebook: &Rulebook) -> Vec<String> {
    let order = explained.checked.order;
    let name = rulebook.name();
    let band_rule = || match rulebook.citation() {
        Some(citation) if is_built_in(rulebook) => {
            format!("{citation}, as in the rulebook {name}.")
        }
        // An edited copy keeps the citation of the rulebook that it began as.
        Some(citation) => {
            format!("The parameters of your own rulebook, {name}, which cites {citation}.")
        }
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
        Reason::Exempt if order.as_ref().is_some_and(is_exempt_as_iso) => band_rule(),
        Reason::Exempt => {
            "Assumed: the band applies only to a limit that meets the market on arrival.".into()
        }
        Reason::LuldBand => {
            "Your own choice, made with --luld. An exchange would reprice the order.".into()
        }
        Reason::ShortSaleRestricted => {
            "Regulation SHO Rule 201. Rejecting is your own choice, made with \
             --short-sale-test; an exchange would reprice the order."
                .into()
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
        let time = explained.checked.time;
        let is_night = explanation.session == Some(Session::Overnight)
            || rulebook.calendar().trade_date(time) != time.new_york().date();
        if is_night && is_built_in(rulebook) {
            lines.push(
                "The hours from 20:00 to 04:00 come from secondary sources, and are not confirmed."
                    .into(),
            );
        }
    }
    lines
}

fn is_beyond_the_filings(tif: TimeInForce) -> bool {
    use TimeInForce::*;
    match tif {
        Day | Ioc | RoutableIoc => false,
        Fok | Gtc | Gtd | OnOpen | OnClose => true,
        other => unknown_variant!(other),
    }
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
    let venue = rulebook.own_venue().letter().filter(|_| is_built_in(rulebook));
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
            source.is_some()
                && (order.order_type == OrderType::Peg || is_beyond_the_filings(order.tif)),
            "an order with a limit is checked whatever its time in force, a pegged one too",
        ),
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
                && venue.is_some_and(|venue| !b"HQ".contains(&venue)),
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
