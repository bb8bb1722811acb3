//! Answers to decisions.

use std::hint::select_unpredictable;

use pricegate_abi::parameter::{self, FACTOR_ONE};
use pricegate_abi::{Answer, MICROS_PER_UNIT, Outcome, ReferenceSource, answer};
use pricegate_rules::{
    Band, BestQuotes, Decision, Policy, Price, Reason, Rulebook, Source, Threshold, Verdict,
};

use crate::cpu::tier;
use crate::encode::{Asked, SESSIONS, SessionBand, session_band};

/// A back end compares without ever forming the threshold, so the decoder works that out from the
/// reference, for people to read. It has no part in the verdict.
#[derive(Clone, Debug)]
pub(crate) struct Decoder {
    by_outcome: [(Verdict, Option<Reason>); 1 << answer::OUTCOME.width],
    bands: [SessionBand; parameter::SESSIONS],
}

fn meaning(outcome: Outcome, policy: Policy) -> (Verdict, Option<Reason>) {
    let cannot_check = if policy.fail_closed { Verdict::Reject } else { Verdict::Unchecked };
    let (verdict, reason) = match outcome {
        Outcome::Accept | Outcome::Query => return (Verdict::Accept, None),
        Outcome::UnknownSymbol => (Verdict::Reject, Reason::UnknownSymbol),
        Outcome::BadSize => (Verdict::Reject, Reason::BadSize),
        Outcome::BadPrice => (Verdict::Reject, Reason::BadPrice),
        Outcome::BadTick => (Verdict::Reject, Reason::BadTick),
        Outcome::BadCombination => (Verdict::Reject, Reason::BadCombination),
        Outcome::NotPermitted => (Verdict::Reject, Reason::NotPermitted),
        Outcome::NotTrading => (cannot_check, Reason::NotTrading),
        Outcome::Halted => (cannot_check, Reason::Halted),
        Outcome::NoContra => (Verdict::Reject, Reason::NoContra),
        Outcome::MarketOrder => (Verdict::Unchecked, Reason::MarketOrder),
        Outcome::NoReference => (cannot_check, Reason::NoReference),
        Outcome::PriceProtection => (Verdict::Reject, Reason::PriceProtection),
        other => unreachable!("the decoder has no reason for {other:?}"),
    };
    (verdict, Some(reason))
}

impl Decoder {
    pub(crate) fn new(rulebook: &Rulebook, policy: Policy) -> Decoder {
        let known = |code| Outcome::ALL.get(code).map(|&outcome| meaning(outcome, policy));
        Decoder {
            by_outcome: std::array::from_fn(|code| known(code).unwrap_or((Verdict::Reject, None))),
            bands: SESSIONS.map(|session| session_band(rulebook, session)),
        }
    }

    #[inline(always)]
    pub(crate) fn decision(&self, answer: Answer, asked: Asked) -> Decision {
        let (verdict, reason) = self.by_outcome[answer.get(answer::OUTCOME) as usize];
        let mut decision = Decision::new(verdict, reason);
        let reference = answer.get(answer::REFERENCE);
        let source = match answer.source() {
            Some(ReferenceSource::Nbbo) => Some(Source::Nbbo),
            Some(ReferenceSource::Pbbo) => Some(Source::Pbbo),
            Some(ReferenceSource::RoundLotSale | ReferenceSource::AnyLotSale) => {
                Some(Source::LastSale)
            }
            Some(ReferenceSource::PriorClose) => Some(Source::PriorClose),
            Some(ReferenceSource::None) | None => None,
        };
        decision.band = source.map(|source| {
            Band::new(
                Price::from_nanos(reference as i64 * 1_000),
                source,
                self.threshold(reference, asked),
            )
        });
        let best = |at: usize| {
            let micros = answer.get(answer::BEST[at]) * MICROS_PER_UNIT;
            (micros != 0).then_some(Price::from_nanos(micros as i64 * 1_000))
        };
        // Written out, since `array::map` is left as a call here.
        decision.best = BestQuotes::new([best(0), best(1), best(2), best(3)]);
        decision
    }

    #[inline(always)]
    fn threshold(&self, reference_micros: u64, asked: Asked) -> Option<Threshold> {
        let parameters = &self.bands[usize::from(asked.session_index) % parameter::SESSIONS];
        let band = (reference_micros
            * parameters.rates[tier(&parameters.bounds_micros, reference_micros)])
        .max(parameters.floor_micros * FACTOR_ONE);
        let reference = reference_micros * FACTOR_ONE;
        let mut picos = select_unpredictable(
            asked.sell,
            reference.saturating_sub(band),
            reference.saturating_add(band),
        );
        if let Some(tick) = asked.round_to {
            let tick = tick.at(Price::from_nanos((picos / 1_000) as i64));
            picos -= picos % (tick.nanos() as u64 * 1_000);
        }
        ((picos > 0) | !asked.sell).then_some(Threshold::from_picos(picos))
    }
}
