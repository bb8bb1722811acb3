//! The verdicts of a replay, all in memory. They are stored compactly.

use foldhash::HashMap;
use pricegate_engine::{Order, SymbolId};
use pricegate_feeds::{Action, Feed, InputError};

use crate::checked_order::{CheckedOrder, Outcome, Written};
use crate::note::{Note, NoteCodec};
use crate::stream::VerdictStream;

/// The result of [`check`](crate::check).
pub struct Verdicts<'a> {
    feed: &'a Feed,
    store: Store,
}

#[derive(Default)]
struct Store {
    /// For each row: its instruction, the symbol that it was checked in, and where its note ends.
    rows: Vec<(u32, Option<SymbolId>, usize)>,
    notes: Vec<u8>,
    codec: NoteCodec,
    /// The terms that each replace gave its order, by instruction.
    replaced: HashMap<u32, Order>,
}

impl<'a> Verdicts<'a> {
    /// The verdicts of the first engine, and of the second if there is one.
    pub(crate) fn collect(
        mut stream: VerdictStream<'a>,
    ) -> Result<(Verdicts<'a>, Option<Verdicts<'a>>), InputError> {
        let mut stores: Vec<Store> = stream.rulebooks.iter().map(|_| Store::default()).collect();
        stream.resolve(|_, ticket, outcomes| {
            for (store, &Outcome { checked, decision }) in stores.iter_mut().zip(outcomes) {
                let index = ticket.index as u32;
                store.codec.encode(
                    &Note { engine: 0, decision, is_without_market: false },
                    &mut store.notes,
                );
                store.rows.push((index, checked.map(|(symbol, _)| symbol), store.notes.len()));
                if let (Action::Replace { .. }, Some((_, terms))) = (ticket.action, checked) {
                    store.replaced.insert(index, terms);
                }
            }
            Ok::<_, InputError>(())
        })?;
        let feed = &*stream.feed;
        let mut all = stores.into_iter().map(|store| Verdicts { feed, store });
        Ok((all.next().expect("there is always one engine"), all.next()))
    }

    /// Every order and replace, in time order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = CheckedOrder<'a>> + DoubleEndedIterator {
        (0..self.store.rows.len()).map(|row| self.row(row))
    }

    /// The feed that was replayed.
    pub fn feed(&self) -> &'a Feed {
        self.feed
    }

    fn row(&self, row: usize) -> CheckedOrder<'a> {
        let Store { rows, notes, codec, replaced } = &self.store;
        let (index, symbol, end) = rows[row];
        let note = codec.decode(&notes[row.checked_sub(1).map_or(0, |before| rows[before].2)..end]);
        let instruction = &self.feed.instructions()[index as usize];
        let terms = if let Action::New(order) = instruction.action {
            Some(order)
        } else {
            replaced.get(&index).copied()
        };
        let written = Written {
            index: index as usize,
            id: self.feed.ids().name(instruction.id),
            time: instruction.time,
            symbol: instruction.symbol,
            action: instruction.action,
            unusual_price: instruction.unusual_price.as_deref(),
        };
        CheckedOrder::new(
            self.feed,
            &written,
            &Outcome { checked: symbol.zip(terms), decision: note.decision },
        )
    }
}
