//! Turns a back end's answer into the decision that callers see.

use pricegate_abi::{MICROS_PER_UNIT, Outcome, ReferenceSource, answer};
use pricegate_rules::{Band, BestQuotes, Decision, Price, Reason, Source, Verdict};

use crate::cpu::Checked;

/// Each outcome's verdict and reason, by its code. The driver refuses the spare codes.
const MEANINGS: [(Verdict, Option<Reason>); 1 << answer::OUTCOME.width] = {
    let (mut meanings, mut code) = ([(Verdict::Reject, None); _], 0);
    while code < Outcome::ALL.len() {
        meanings[code] = meaning(Outcome::ALL[code]);
        code += 1;
    }
    meanings
};

const fn meaning(outcome: Outcome) -> (Verdict, Option<Reason>) {
    let (verdict, reason) = match outcome {
        Outcome::Accept | Outcome::Query => return (Verdict::Accept, None),
        Outcome::UnknownSymbol => (Verdict::Reject, Reason::UnknownSymbol),
        Outcome::BadSize => (Verdict::Reject, Reason::BadSize),
        Outcome::BadPrice => (Verdict::Reject, Reason::BadPrice),
        Outcome::BadTick => (Verdict::Reject, Reason::BadTick),
        Outcome::BadCombination => (Verdict::Reject, Reason::BadCombination),
        Outcome::NotPermitted => (Verdict::Reject, Reason::NotPermitted),
        Outcome::NotTrading => (Verdict::Unchecked, Reason::NotTrading),
        Outcome::Halted => (Verdict::Unchecked, Reason::Halted),
        Outcome::NoContra => (Verdict::Reject, Reason::NoContra),
        Outcome::MarketOrder => (Verdict::Unchecked, Reason::MarketOrder),
        Outcome::NoReference => (Verdict::Unchecked, Reason::NoReference),
        Outcome::PriceProtection => (Verdict::Reject, Reason::PriceProtection),
        Outcome::Exempt => (Verdict::Unchecked, Reason::Exempt),
        // This runs at compile time, so a new outcome fails the build.
        _ => panic!("an outcome has no verdict"),
    };
    (verdict, Some(reason))
}

#[inline(always)]
pub(crate) fn decision(Checked { answer, threshold }: Checked) -> Decision {
    let (verdict, reason) = MEANINGS[answer.get(answer::OUTCOME) as usize];
    let mut decision = Decision::new(verdict, reason);
    let reference = Price::from_nanos(answer.get(answer::REFERENCE) as i64 * 1_000);
    let source = match answer.source().unwrap_or(ReferenceSource::None) {
        ReferenceSource::Nbbo => Some(Source::Nbbo),
        ReferenceSource::Pbbo => Some(Source::Pbbo),
        ReferenceSource::RoundLotSale | ReferenceSource::AnyLotSale => Some(Source::LastSale),
        ReferenceSource::PriorClose => Some(Source::PriorClose),
        ReferenceSource::None => None,
    };
    decision.band = source.map(|source| Band::new(reference, source, threshold));
    let best = |at: usize| {
        let micros = answer.get(answer::BEST[at]) * MICROS_PER_UNIT;
        (micros != 0).then_some(Price::from_nanos(micros as i64 * 1_000))
    };
    // Written out, since `array::map` is left as a call here.
    decision.best = BestQuotes::new([best(0), best(1), best(2), best(3)]);
    decision
}
