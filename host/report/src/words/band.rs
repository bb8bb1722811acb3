//! The passages about the band: which reference price was chosen, the arithmetic that leads to the
//! threshold, and the nearest price that passes.

use pricegate_engine::{Order, Price, Reason, Reference, Rulebook, Session, Side, unknown_variant};
use pricegate_replay::Explanation;
use rust_decimal::Decimal;

use super::{accepts_at_threshold, money};

/// What the reference is called, and why it may not exist.
fn describe(reference: Reference, side: Side) -> (String, String) {
    let contra = if side.is_buy() { "offer" } else { "bid" };
    let (name, why_missing) = match reference {
        Reference::Nbbo => {
            return (format!("national best {contra}"), format!("no venue had any {contra}"));
        }
        Reference::Pbbo => {
            let why_missing = format!("no {contra} was both automated and unswept");
            return (format!("protected best {contra}"), why_missing);
        }
        Reference::RoundLotSale => {
            ("last round-lot sale", "no eligible round lot had traded that day")
        }
        Reference::AnyLotSale => ("last sale in Core hours", "no eligible trade had come in them"),
        Reference::PriorClose => ("prior close", "the input gives none"),
        other => unknown_variant!(other),
    };
    (name.into(), why_missing.into())
}

pub(super) fn references(
    explanation: &Explanation,
    side: Side,
    rulebook: &Rulebook,
) -> Vec<String> {
    let session = explanation.session.map_or("", Session::name);
    let rule =
        if explanation.references.len() == 1 { "only this" } else { "the first that exists" };
    let mut lines = vec![format!("In the {session} session, {} takes {rule}:", rulebook.name())];
    let chosen = explanation.references.iter().position(|(_, price)| price.is_some());
    for (at, &(reference, price)) in explanation.references.iter().enumerate() {
        let (name, why_missing) = describe(reference, side);
        let outcome = match price {
            Some(price) if chosen == Some(at) => format!("{price}, chosen"),
            Some(price) => format!("{price}, not needed"),
            None if chosen.is_some_and(|chosen| chosen < at) => "none, and not needed".into(),
            None => format!("none, because {why_missing}"),
        };
        lines.push(format!("{}. {name}: {outcome}", at + 1));
    }
    lines
}

pub(super) fn arithmetic(
    explanation: &Explanation,
    order: &Order,
    rulebook: &Rulebook,
) -> Option<Vec<String>> {
    let (calculation, reference) = (explanation.working?, explanation.decision.band?.reference);
    let tier = rulebook.tiers()[calculation.tier];
    let above = calculation.tier.checked_sub(1).and_then(|lower| rulebook.tiers()[lower].up_to);
    let range = match (above, tier.up_to) {
        (None, None) => "for all prices".to_owned(),
        (None, Some(top)) => format!("up to and including {top}"),
        (Some(bottom), None) => format!("above {bottom}"),
        (Some(bottom), Some(top)) => format!("above {bottom}, up to and including {top}"),
    };
    let (percent, percentage) = (tier.percent.normalize(), money(calculation.by_percentage));
    let (band, floor) = (money(calculation.band), rulebook.floor());
    let mut lines = vec![
        format!("{reference} is in the tier {range}: {percent}%"),
        format!("{percent}% of {reference} = {percentage}"),
    ];
    let unscaled = match floor {
        Price::ZERO => percentage.to_string(),
        _ => format!("the greater of {percentage} and the floor of {floor}"),
    };
    lines.push(match (calculation.multiplier != Decimal::ONE).then_some(calculation.multiplier) {
        None if floor == Price::ZERO => {
            format!("band = {band}; this rulebook has no floor")
        }
        None => format!("band = {unscaled} = {band}"),
        Some(times) => {
            format!("band = {unscaled}, times {} in this session = {band}", times.normalize())
        }
    });
    let sign = if order.side.is_buy() { '+' } else { '-' };
    let (exact, threshold) = (money(calculation.exact), money(calculation.threshold));
    let cut =
        if exact == threshold { String::new() } else { format!(", cut to the tick: {threshold}") };
    lines.push(format!("threshold = {reference} {sign} {band} = {exact}{cut}"));
    let price = order.price?;
    let is_beyond = explanation.decision.reason == Some(Reason::PriceProtection);
    let relation =
        match (order.side.is_buy() == is_beyond, is_beyond != accepts_at_threshold(rulebook)) {
            (true, true) => ">=",
            (true, false) => ">",
            (false, true) => "<=",
            (false, false) => "<",
        };
    let outcome = match explanation.decision.is_reject() && !is_beyond {
        true => "inside this band",
        false => explanation.decision.verdict.name(),
    };
    lines.push(format!("{price} {relation} {threshold}: {outcome}"));
    Some(lines)
}

/// The rule's last price is always below a sale's reference, so a restriction covers it.
fn breaks_a_market_limit(explanation: &Explanation, order: &Order, price: Price) -> bool {
    let bands = explanation.luld_bands;
    let is_restricted = explanation.short_sale_restricted && !order.flags.short_exempt;
    match order.side.is_buy() {
        true => bands.upper.is_some_and(|upper| price > upper),
        false => Some(price) < bands.lower || is_restricted && order.side == Side::Short,
    }
}

pub(super) fn nearest(explanation: &Explanation, order: &Order) -> Option<String> {
    let extreme = if order.side.is_buy() { "highest" } else { "lowest" };
    match (explanation.nearest_passing, explanation.last_passing) {
        (Some(price), _) => Some(format!("{price} is the nearest price that would have passed.")),
        (_, Some(price)) if breaks_a_market_limit(explanation, order, price) => Some(format!(
            "{price} is the {extreme} price inside the exchange's band. With --luld or \
             --short-sale-test it may still be rejected."
        )),
        (_, Some(price)) => Some(format!("{price} is the {extreme} price that passes.")),
        _ => explanation
            .decision
            .is_reject()
            .then(|| "No change of price alone would have passed.".into()),
    }
}
