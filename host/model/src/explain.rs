//! What lay behind one verdict. Nothing here decides one.

use pricegate_rules::{
    Decision, LuldBands, Order, Policy, Price, Reference, Rulebook, Session, Side, Tick, Venue,
};
use rust_decimal::Decimal;

use crate::band::{self, BandCalculation, down_to_tick, tick_at};
use crate::market::Market;
use crate::quotes::StandingQuote;
use crate::{to_price, verdict};

const MIN_PRICE: Decimal = Decimal::from_parts(1, 0, 0, false, 4);

/// The result of [`Model::explain`](crate::Model::explain).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// The verdict, with the best quotes.
    pub decision: Decision,
    /// The session by the clock, whether or not this symbol trades in it.
    pub session: Option<Session>,
    /// The symbol's listing market, if it is known.
    pub listing: Option<Venue>,
    /// The symbol's tick from $1.00 up.
    pub tick: Tick,
    /// The Limit Up-Limit Down bands in force.
    pub luld_bands: LuldBands,
    /// Whether short sales are restricted.
    pub short_sale_restricted: bool,
    /// Each venue's bid.
    pub bids: Vec<StandingQuote>,
    /// Each venue's offer.
    pub offers: Vec<StandingQuote>,
    /// The session's references in the order in which they are tried, each with its price if it
    /// has one. Empty if the symbol is not trading.
    pub references: Vec<(Reference, Option<Price>)>,
    /// The arithmetic, if the band was applied.
    pub working: Option<BandCalculation>,
    /// The last valid price that the band lets through, if the band was applied and there is one.
    pub last_passing: Option<Price>,
    /// For a reject, the nearest price at which the same order would not have been one.
    pub nearest_passing: Option<Price>,
}

pub(crate) fn explain(
    order: &Order,
    decision: Decision,
    market: &Market,
    rulebook: &Rulebook,
    policy: Policy,
) -> Explanation {
    let session = market.session_rule(rulebook);
    let references: Vec<_> = (session.iter().flat_map(|session| &session.references))
        .map(|&reference| (reference, market.price(reference, order.side).map(to_price)))
        .collect();
    let working =
        references.iter().find_map(|&(_, price)| price).zip(session).map(|(price, session)| {
            band::calculate(order.side, price.into(), market.tick, rulebook, session)
        });
    let edge =
        working.map(|working| last_inside(order.side, working.threshold, market.tick, rulebook));

    let passes_under = |policy, price| {
        let mut repriced = *order;
        repriced.price = Some(to_price(price));
        !verdict::decide(&repriced, market, rulebook, policy).is_reject()
    };
    let passes = |&price: &Decimal| passes_under(policy, price);
    let passes_the_rule = |&price: &Decimal| passes_under(Policy::default(), price);
    let limit = order.limit_price();
    let nearest = limit.filter(|_| decision.is_reject()).and_then(|limit| {
        let limit = Decimal::from(limit).clamp(MIN_PRICE, Price::HIGHEST.into());
        // Whatever rejects an order stops doing so within a tick of one of these.
        let nbb = market.price(Reference::Nbbo, Side::Sell);
        let bounds = [Some(limit), edge, market.lower_band, market.upper_band, nbb];
        let candidates = bounds.into_iter().flatten().flat_map(|bound| {
            let below = down_to_tick(bound, market.tick);
            [below, below + tick_at(below, market.tick)]
        });
        candidates.filter(passes).min_by_key(|&price| (price - limit).abs())
    });

    let [bids, offers] = market.quotes.standing();
    Explanation {
        decision,
        session: rulebook.calendar().session_at(market.now()),
        listing: market.listing,
        tick: market.tick,
        luld_bands: market.luld_bands(),
        short_sale_restricted: market.short_sale_restricted,
        bids,
        offers,
        references,
        working: decision.band.and(working),
        last_passing: decision.band.and(edge).filter(passes_the_rule).map(to_price),
        nearest_passing: nearest.map(to_price),
    }
}

/// The price on the tick that is nearest to the threshold without being rejected.
fn last_inside(side: Side, threshold: Decimal, tick: Tick, rulebook: &Rulebook) -> Decimal {
    let below = down_to_tick(threshold, tick);
    let price = match side.is_buy() {
        _ if !band::rejects(side, below, threshold, rulebook) => below,
        true => down_to_tick(below - MIN_PRICE, tick),
        false => below + tick_at(below, tick),
    };
    price.clamp(MIN_PRICE, Price::HIGHEST.into())
}
