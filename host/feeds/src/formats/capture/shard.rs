//! The messages of some of the symbols, which wait to be turned into rows.
//!
//! A symbol's quotes and trades travel on different channels, so one can overtake the other. Nothing
//! is sorted to mend that. Trades are translated early and wait aside, and each goes out just before
//! the first quote in its symbol that is later.

use std::collections::VecDeque;

use pricegate_rules::{MarketEvent, Price, SymbolId, SymbolTable, Timestamp};
use pricegate_sip::codes::SIZES_IN_SHARES_FROM;
use pricegate_sip::{Difference, Feed, Sink, Standing, Translator};

use super::warnings::{Source, Warner};
use crate::base::batch::{QuoteRow, ShortQuote};
use crate::base::sip::Codes;
use crate::base::{Batch, Context, MarketRow, Row};

/// A record's time, frame, channel and length. Its message follows, and is empty for a loss.
const HEADER: usize = 20;

/// Messages in the order of their arrival.
#[derive(Default)]
struct Queue {
    bytes: Vec<u8>,
    /// How many of them have been read.
    start: usize,
}

impl Queue {
    #[inline(always)]
    fn push(&mut self, source: Source, time: Timestamp, message: &[u8]) {
        let mut header = [0; HEADER];
        header[..8].copy_from_slice(&time.nanos().to_ne_bytes());
        header[8..16].copy_from_slice(&source.frame.to_ne_bytes());
        header[16..18].copy_from_slice(&(source.channel as u16).to_ne_bytes());
        header[18..].copy_from_slice(&(message.len() as u16).to_ne_bytes());
        self.bytes.extend_from_slice(&header);
        self.bytes.extend_from_slice(message);
    }

    /// Takes the next message, if it came by `last_frame`.
    #[inline(always)]
    fn pop(&mut self, last_frame: u64) -> Option<(Source, Timestamp, &[u8])> {
        let (time, rest) = self.bytes[self.start..].split_first_chunk()?;
        let (frame, rest) = rest.split_first_chunk()?;
        let (channel, rest) = rest.split_first_chunk()?;
        let (len, rest) = rest.split_first_chunk()?;
        let (frame, len) = (u64::from_ne_bytes(*frame), usize::from(u16::from_ne_bytes(*len)));
        if frame > last_frame {
            return None;
        }
        self.start += HEADER + len;
        let source = Source { channel: u16::from_ne_bytes(*channel).into(), frame };
        Some((source, Timestamp::from_nanos(i64::from_ne_bytes(*time)), &rest[..len]))
    }

    fn forget_what_was_read(&mut self) {
        self.bytes.drain(..std::mem::take(&mut self.start));
    }
}

struct Symbol {
    /// Its id in the run's table.
    id: SymbolId,
    /// The time of the first row that waits aside. [`Timestamp::MAX`] if none does.
    due: Timestamp,
    aside: VecDeque<MarketRow>,
    /// The time and the channel of its latest row from a quote channel, and from a trade channel.
    latest: [(Timestamp, usize); 2],
}

impl Symbol {
    /// Gives the rows that wait aside, for as long as `is_due` holds.
    #[inline(never)]
    fn release(&mut self, rows: &mut Vec<Row>, is_due: impl Fn(&MarketRow) -> bool) {
        while let Some(row) = self.aside.pop_front_if(|row| is_due(row)) {
            rows.push(Row::Market(row));
        }
        self.due = self.aside.front().map_or(Timestamp::MAX, |row| row.time);
    }
}

/// The last frame whose quotes are to be given, and the last whose trades are.
pub(super) type LastFrames = [u64; 2];

#[derive(Default)]
pub(super) struct Shard {
    /// The messages of quote channels, and those of trade channels.
    queues: [Queue; 2],
    translator: Translator,
    /// A table of its own keeps the shard's state together in memory.
    names: SymbolTable,
    symbols: Vec<Symbol>,
}

impl Shard {
    pub(super) fn add_channel(&mut self, feed: Feed) -> usize {
        self.translator.add_channel(feed)
    }

    /// Queues a message. An empty one stands for a loss.
    #[inline(always)]
    pub(super) fn push(&mut self, feed: Feed, source: Source, time: Timestamp, message: &[u8]) {
        self.queues[usize::from(!feed.has_quotes())].push(source, time, message);
    }

    /// Adds rows until the batch is full, and says whether all up to `last` have been given.
    pub(super) fn drain(
        &mut self,
        last: LastFrames,
        batch: &mut Batch,
        warner: &mut Warner,
        context: &mut Context,
    ) -> bool {
        let Shard { queues: [quotes, trades], translator, names, symbols } = self;
        let source = Source { channel: 0, frame: 0 };
        let mut sink = RowSink { names, symbols, batch, warner, context, source, sets_aside: true };
        for (queue, last_frame) in [(trades, u64::MAX), (quotes, last[0])] {
            while let Some((source, time, message)) = queue.pop(last_frame) {
                sink.source = source;
                if message.is_empty() {
                    translator.note_loss(source.channel, &mut sink);
                } else if let Err(error) =
                    translator.translate(source.channel, time, message, &mut sink)
                {
                    sink.warner.unreadable(source, time, error, sink.context);
                }
                if sink.batch.is_full() {
                    return false;
                }
            }
            queue.forget_what_was_read();
            sink.sets_aside = false;
        }
        for symbol in symbols.iter_mut().filter(|symbol| !symbol.aside.is_empty()) {
            symbol.release(&mut batch.rows, |row| row.line <= last[1]);
            symbol.aside.shrink_to(2 * symbol.aside.len());
            if batch.is_full() {
                return false;
            }
        }
        true
    }
}

struct RowSink<'a> {
    names: &'a mut SymbolTable,
    symbols: &'a mut Vec<Symbol>,
    batch: &'a mut Batch,
    warner: &'a mut Warner,
    context: &'a mut Context,
    source: Source,
    /// Whether the message is from a trade channel.
    sets_aside: bool,
}

impl Sink for RowSink<'_> {
    fn symbols(&mut self) -> &mut SymbolTable {
        self.names
    }

    #[inline(always)]
    fn event(&mut self, time: Timestamp, symbol: SymbolId, event: MarketEvent) {
        let (line, symbol) = (self.source.frame, &mut self.symbols[symbol.index()]);
        let latest = &mut symbol.latest[usize::from(self.sets_aside)];
        if time < latest.0 && self.source.channel != latest.1 {
            return self.warner.two_channels(self.source, self.context);
        }
        *latest = (time, self.source.channel);
        let mut codes = Codes::default();
        if let MarketEvent::Quote(quote) = &event {
            codes.sizes_in_lots = time < SIZES_IN_SHARES_FROM;
            if quote.bid.price.max(quote.ask.price) > Price::HIGHEST {
                self.warner.quote_too_high(line, self.context);
            }
        }
        let id = symbol.id;
        let row = || MarketRow { time, line, symbol: id, event, codes };
        if self.sets_aside {
            symbol.due = symbol.aside.front().map_or(time, |first| first.time);
            return symbol.aside.push_back(row());
        } else if symbol.due <= time {
            symbol.release(&mut self.batch.rows, |row| (row.time, row.line) <= (time, line));
        }
        if let MarketEvent::Quote(quote) = &event
            && let Some(short) = ShortQuote::of(quote, codes.sizes_in_lots)
        {
            return self.batch.push_quote(QuoteRow { time, line, symbol: id, short });
        }
        self.batch.rows.push(Row::Market(row()));
    }

    fn difference(&mut self, difference: &Difference) {
        let name = self.names.name(difference.symbol);
        self.warner.difference(self.source, name, difference, self.context);
    }

    /// This is the first that a sink hears of a symbol.
    fn standing(&mut self, symbol: SymbolId, _: Standing) {
        if symbol.index() == self.symbols.len() {
            let name = self.names.name(symbol);
            let id = self.context.symbols.add(name).expect("another table has taken this name");
            let (due, aside) = (Timestamp::MAX, VecDeque::new());
            self.symbols.push(Symbol { id, due, aside, latest: [(Timestamp::MIN, 0); 2] });
        }
    }
}
