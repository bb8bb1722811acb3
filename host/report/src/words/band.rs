//! From the reference to the threshold, in words.

use pricegate_engine::{Order, Price, Reference, Rulebook, Session, Side};
use pricegate_replay::Explanation;
use rust_decimal::Decimal;

use super::money;

/// What the reference is called, and why it may not exist.
fn describe(reference: Reference, side: Side) -> (String, String) {
    let contra = if side.is_buy() { "offer" } else { "bid" };
    let (name, lack) = match reference {
        Reference::Nbbo => {
            return (format!("national best {contra}"), format!("no venue had any {contra}"));
        }
        Reference::Pbbo => {
            let lack = format!("no {contra} was both automated and unswept");
            return (format!("protected best {contra}"), lack);
        }
        Reference::RoundLotSale => {
            ("last round-lot sale", "no eligible round lot had traded that day")
        }
        Reference::AnyLotSale => ("last sale in Core hours", "no eligible trade had come in them"),
        Reference::PriorClose => ("prior close", "the input gives none"),
        other => (other.name(), "it did not exist"),
    };
    (name.into(), lack.into())
}

pub(super) fn references(why: &Explanation, side: Side, rulebook: &Rulebook) -> Vec<String> {
    let session = why.session.map_or("", Session::name);
    let rule = if why.references.len() == 1 { "only this" } else { "the first that exists" };
    let mut lines = vec![format!("In the {session} session, {} takes {rule}:", rulebook.name())];
    let chosen = why.references.iter().position(|(_, price)| price.is_some());
    for (at, &(reference, price)) in why.references.iter().enumerate() {
        let (name, lack) = describe(reference, side);
        let outcome = match price {
            Some(price) if chosen == Some(at) => format!("{price}, chosen"),
            Some(price) => format!("{price}, not needed"),
            None if chosen.is_some_and(|chosen| chosen < at) => "none, and not needed".into(),
            None => format!("none, because {lack}"),
        };
        lines.push(format!("{}. {name}: {outcome}", at + 1));
    }
    lines
}

pub(super) fn arithmetic(
    why: &Explanation,
    order: &Order,
    rulebook: &Rulebook,
) -> Option<Vec<String>> {
    let (working, reference) = (why.working?, why.decision.band?.reference);
    let tier = rulebook.tiers()[working.tier];
    let above = working.tier.checked_sub(1).and_then(|lower| rulebook.tiers()[lower].up_to);
    let range = match (above, tier.up_to) {
        (None, None) => "for all prices".to_owned(),
        (None, Some(top)) => format!("up to and including {top}"),
        (Some(bottom), None) => format!("above {bottom}"),
        (Some(bottom), Some(top)) => format!("above {bottom}, up to and including {top}"),
    };
    let (percent, share) = (tier.percent.normalize(), money(working.by_percentage));
    let (band, floor) = (money(working.band), rulebook.floor());
    let mut lines = vec![
        format!("{reference} is in the tier {range}: {percent}%"),
        format!("{percent}% of {reference} = {share}"),
    ];
    let unscaled = match floor {
        Price::ZERO => share.to_string(),
        _ => format!("the greater of {share} and the floor of {floor}"),
    };
    lines.push(match (working.multiplier != Decimal::ONE).then_some(working.multiplier) {
        None if floor == Price::ZERO => {
            format!("band = {band}; this rulebook has no floor")
        }
        None => format!("band = {unscaled} = {band}"),
        Some(times) => {
            format!("band = {unscaled}, times {} in this session = {band}", times.normalize())
        }
    });
    let sign = if order.side.is_buy() { '+' } else { '-' };
    let (exact, threshold) = (money(working.exact), money(working.threshold));
    let cut =
        if exact == threshold { String::new() } else { format!(", cut to the tick: {threshold}") };
    lines.push(format!("threshold = {reference} {sign} {band} = {exact}{cut}"));
    let relation = match (order.side.is_buy(), why.decision.is_reject()) {
        (true, true) => ">=",
        (true, false) => "<",
        (false, true) => "<=",
        (false, false) => ">",
    };
    lines.push(format!("{} {relation} {threshold}: {}", order.price?, why.decision.verdict.name()));
    Some(lines)
}

pub(super) fn nearest(why: &Explanation, order: &Order) -> Option<String> {
    let extreme = if order.side.is_buy() { "highest" } else { "lowest" };
    match (why.nearest_passing, why.last_passing) {
        (Some(price), _) => Some(format!("{price} is the nearest price that would have passed.")),
        (_, Some(price)) => Some(format!("{price} is the {extreme} price that passes.")),
        _ => why.decision.is_reject().then(|| "No change of price alone would have passed.".into()),
    }
}
