//! Packs a decision into a few bytes, to be stored with its ticket until verdicts can be given in
//! time order.

use pricegate_engine::{Band, BestQuotes, Decision, Price, Reason, Source, Threshold, Verdict};

/// What one engine made of one order, in one symbol.
#[derive(Clone, Copy)]
pub(crate) struct Note {
    /// 0, or 1 for the engine that is compared with it.
    pub engine: u8,
    pub decision: Decision,
    /// The symbol had had no market data that day.
    pub is_without_market: bool,
}

/// A note without its prices.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Shape {
    engine: u8,
    verdict: Verdict,
    reason: Option<Reason>,
    source: Option<Source>,
    has_threshold: bool,
    is_without_market: bool,
}

/// Few shapes exist, so they stay in memory and the bytes hold only an index.
#[derive(Clone, Default)]
pub(crate) struct NoteCodec(Vec<Shape>);

impl NoteCodec {
    pub(crate) fn encode(&mut self, note: &Note, out: &mut Vec<u8>) {
        let Note {
            engine,
            decision: Decision { verdict, reason, band, best, .. },
            is_without_market,
        } = *note;
        let (source, threshold) =
            (band.map(|band| band.source), band.and_then(|band| band.threshold));
        let shape = Shape {
            engine,
            verdict,
            reason,
            source,
            has_threshold: threshold.is_some(),
            is_without_market,
        };
        let index = self.0.iter().position(|&seen| seen == shape).unwrap_or_else(|| {
            self.0.push(shape);
            self.0.len() - 1
        });
        out.extend((index as u16).to_le_bytes());
        band.iter().for_each(|band| out.extend(band.reference.nanos().to_le_bytes()));
        threshold.iter().for_each(|threshold| out.extend(threshold.picos().to_le_bytes()));
        if best != BestQuotes::default() {
            // No best price is zero.
            out.extend(
                best.prices()
                    .into_iter()
                    .flat_map(|price| price.map_or(0, Price::nanos).to_le_bytes()),
            );
        }
    }

    #[inline]
    pub(crate) fn decode(&self, bytes: &[u8]) -> Note {
        let (index, numbers) = bytes.split_first_chunk().expect("`encode` wrote it");
        let shape = self.0[usize::from(u16::from_le_bytes(*index))];
        let mut numbers = numbers.as_chunks().0.iter().map(|&bytes| i64::from_le_bytes(bytes));
        let mut next = || numbers.next().unwrap_or(0);
        let mut decision = Decision::new(shape.verdict, shape.reason);
        decision.band = shape.source.map(|source| {
            let reference = Price::from_nanos(next());
            Band::new(
                reference,
                source,
                shape.has_threshold.then(|| Threshold::from_picos(next() as u64)),
            )
        });
        let best = &mut decision.best;
        [best.nbb, best.nbo, best.pbb, best.pbo] =
            [(); 4].map(|()| Some(Price::from_nanos(next())).filter(|&price| price != Price::ZERO));
        Note { engine: shape.engine, decision, is_without_market: shape.is_without_market }
    }
}
