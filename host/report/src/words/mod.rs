//! Explains one verdict in words, as a list of passages with headings.

mod band;
mod quotes;
mod reasons;
mod sources;

use pricegate_engine::{AtThreshold, Order, Reason, Rulebook, Verdict, unknown_variant};
use pricegate_replay::Explained;
use rust_decimal::Decimal;

use self::reasons::RejectedBy;

/// One part of an explanation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Passage {
    /// What it is about, such as `Reference`.
    pub heading: &'static str,
    /// Sentences, or the rows of a table. They may hold a user's text as it was given.
    pub lines: Vec<String>,
}

/// The order, its verdict and why, the quotes, the reference, the arithmetic and the rule. Parts
/// that played no role are left out.
pub fn in_words(explained: &Explained, rulebook: &Rulebook) -> Vec<Passage> {
    let mut passages = vec![("Order", order(explained)), ("Verdict", verdict(explained, rulebook))];
    if let Some((explanation, order)) = explained.explanation.as_ref().zip(explained.checked.order)
    {
        passages.push(("Quotes", quotes::table(explanation, &explained.latest_quotes)));
        if explanation.working.is_some() || explanation.decision.reason == Some(Reason::NoReference)
        {
            passages.push(("Reference", band::references(explanation, order.side, rulebook)));
        }
        passages.push((
            "Arithmetic",
            band::arithmetic(explanation, &order, rulebook).unwrap_or_default(),
        ));
        // The model does not know the firm's limits, so its nearest price may not pass them.
        if !matches!(RejectedBy::of(&explained.checked.decision), Some(RejectedBy::Firm)) {
            passages
                .push(("Nearest price", band::nearest(explanation, &order).into_iter().collect()));
        }
    }
    passages.push(("Rule", sources::rule(explained, rulebook)));
    (passages.into_iter().filter(|(_, lines)| !lines.is_empty()))
        .map(|(heading, lines)| Passage { heading, lines })
        .collect()
}

/// Gives an amount at least two decimals, without ever rounding it.
pub(crate) fn money(amount: Decimal) -> Decimal {
    let mut amount = amount.normalize();
    amount.rescale(amount.scale().max(2));
    amount
}

fn accepts_at_threshold(rulebook: &Rulebook) -> bool {
    match rulebook.at_threshold() {
        AtThreshold::Accept => true,
        AtThreshold::Reject => false,
        other => unknown_variant!(other),
    }
}

fn order(explained: &Explained) -> Vec<String> {
    let Explained { checked, is_replace, place: (file, line), .. } = explained;
    let mut terms = vec![format!("{}:", checked.id)];
    if *is_replace {
        terms.push(if checked.order.is_some() { "a replace, to" } else { "a replace" }.into());
    }
    if let Some(order) = &checked.order {
        terms.push(order.side.name().into());
        terms.extend(order.size.map(|size| size.to_string()));
    }
    terms.extend(checked.symbol.map(String::from));
    terms.extend(checked.price.map(|price| format!("at {price}")));
    terms.extend(checked.order.as_ref().map(|order| format!("({})", modifiers(order))));
    vec![terms.join(" "), format!("{}; {file}, line {line}", checked.time)]
}

fn modifiers(order: &Order) -> String {
    let flags = order.flags;
    let named = [
        (flags.iso, "iso"),
        (flags.alo, "alo"),
        (flags.no_route, "no_route"),
        (flags.dmm, "dmm"),
        (flags.short_exempt, "exempt"),
    ];
    let mut words = vec![order.order_type.name(), order.tif.name()];
    words.extend(named.into_iter().filter_map(|(set, name)| set.then_some(name)));
    let display = order.display.map(|size| format!(", display {size}"));
    words.join(", ") + &display.unwrap_or_default()
}

fn verdict(explained: &Explained, rulebook: &Rulebook) -> Vec<String> {
    let decision = explained.checked.decision;
    let reason = decision.reason.map_or(String::new(), |reason| format!(", {}", reason.name()));
    let mut lines = vec![format!("{}{reason}", decision.verdict.name())];
    lines.extend(reasons::meaning(explained, rulebook));
    match decision.verdict {
        Verdict::Unchecked => lines.push(
            "No price check applied. The order is passed on; the exchange may hold or refuse it."
                .into(),
        ),
        Verdict::Reject => match RejectedBy::of(&decision) {
            Some(RejectedBy::FailClosed) => {
                lines.push("--fail-closed rejects an order that cannot be checked.".into())
            }
            Some(RejectedBy::Restriction | RejectedBy::Firm) => {
                lines.push("The exchange's rule, which is applied first, did not reject it.".into())
            }
            Some(RejectedBy::PriceCheck) | None => {}
        },
        Verdict::Accept => {}
        other => unknown_variant!(other),
    }
    if decision.is_reject() && explained.is_replace && explained.checked.order.is_some() {
        lines.push("The order stands as it was before the replace.".into());
    }
    lines
}
