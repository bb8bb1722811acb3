//! One engine's part in a check: it is given each step, and records each decision with the feed.

use std::collections::VecDeque;

use pricegate_engine::{
    Decision, Engine, MarketEvent, Order, Reason, Source, SymbolId, Timestamp, unknown_variant,
};
use pricegate_feeds::{Action, Feed, InputError, Ticket};

use crate::card_feed::CardFeed;
use crate::mapped_engine::MappedEngine;
use crate::note::{Note, NoteCodec};
use crate::open_orders::OpenOrders;

pub(crate) struct Checker<'a> {
    pub mapped: MappedEngine<'a>,
    card_feed: Option<Box<CardFeed>>,
    /// 0, or 1 for the engine that is compared with it.
    number: u8,
    /// The tickets that the back end has yet to answer, and the cancels among them, oldest first.
    /// Each has the symbol and the terms that were sent, and the time of that symbol's latest
    /// market data.
    in_flight: VecDeque<(Ticket, Option<Timestamp>)>,
    /// Each symbol's open orders. It stays empty if nothing is ever replaced.
    open: OpenOrders,
    tracks_orders: bool,
    note: Vec<u8>,
}

impl<'a> Checker<'a> {
    pub(crate) fn new(
        feed: &mut Feed,
        engine: &'a mut Engine,
        number: u8,
    ) -> Result<Checker<'a>, InputError> {
        Ok(Checker {
            card_feed: CardFeed::new(feed, engine),
            mapped: MappedEngine::new(feed, engine)?,
            number,
            in_flight: VecDeque::new(),
            open: OpenOrders::default(),
            tracks_orders: feed.may_have_replaces(),
            note: Vec::new(),
        })
    }

    /// Applies market data, and says whether the engine accepted it.
    #[inline(always)]
    pub(crate) fn apply(
        &mut self,
        feed: &mut Feed,
        time: Timestamp,
        symbol: SymbolId,
        event: MarketEvent,
    ) -> Result<bool, InputError> {
        let Some(id) = self.mapped.engine_id(feed, symbol)? else { return Ok(false) };
        self.mapped.note_market(symbol, time);
        if self.card_feed.is_some() {
            return self.apply_at_port(feed, time, [symbol, id], event);
        }
        self.mapped.apply(feed, time, id, event)
    }

    /// The same with a card feed, where a quote goes in at the port. It takes the feed's id for the
    /// symbol, and the engine's.
    #[cold]
    fn apply_at_port(
        &mut self,
        feed: &mut Feed,
        time: Timestamp,
        [symbol, id]: [SymbolId; 2],
        event: MarketEvent,
    ) -> Result<bool, InputError> {
        let engine = &mut *self.mapped.engine;
        self.card_feed.iter_mut().for_each(|it| it.send_before_event(feed, engine, symbol));
        let MarketEvent::Quote(quote) = event else {
            return self.mapped.apply(feed, time, id, event);
        };
        match engine.expect_quote(time, id, &quote) {
            Ok(()) => Ok(true),
            Err(cause) => feed.refuse(cause).map(|()| false),
        }
    }

    /// Sends the feed's current order or replace to the engine, and returns the terms that were
    /// sent. A cancel sends nothing, and neither does a replace of an id that is not open here.
    pub(crate) fn submit(
        &mut self,
        feed: &mut Feed,
        codec: &mut NoteCodec,
        symbol: SymbolId,
    ) -> Result<Option<Order>, InputError> {
        let mut ticket = feed.ticket().clone();
        ticket.symbol = Some(symbol);
        let order = match ticket.action {
            Action::New(order) => Some(order),
            Action::Replace { .. } => {
                // What is open depends on verdicts that the engine may still be working on.
                if self.in_flight.iter().any(|(earlier, _)| earlier.key == ticket.key) {
                    self.flush(feed, codec)?;
                }
                let Some(open) = self.open.get(&ticket.key, symbol) else {
                    return Ok(None);
                };
                let inherited =
                    ticket.kept.iter_mut().zip(&open.kept).filter(|(own, _)| own.is_empty());
                inherited.for_each(|(own, orders)| own.clone_from(orders));
                ticket.action.applied_to(open.terms)
            }
            Action::Cancel => None,
            other => unknown_variant!(other),
        };
        if let Some(order) = order {
            let Some(id) = self.mapped.engine_id(feed, symbol)? else { return Ok(None) };
            if let Some(card_feed) = &mut self.card_feed {
                card_feed.send_before_order(feed, self.mapped.engine, symbol);
            }
            self.mapped.submit(ticket.counts_at, id, &order);
            ticket.action = Action::New(order);
        }
        self.in_flight.push_back((ticket, self.mapped.last_market(symbol)));
        self.collect_decisions(feed, codec).map(|()| order)
    }

    /// Ends the replay.
    pub(crate) fn finish(
        &mut self,
        feed: &mut Feed,
        codec: &mut NoteCodec,
    ) -> Result<(), InputError> {
        self.card_feed.iter_mut().for_each(|it| it.finish(feed, self.mapped.engine));
        self.flush(feed, codec)
    }

    /// Waits for every decision.
    fn flush(&mut self, feed: &mut Feed, codec: &mut NoteCodec) -> Result<(), InputError> {
        self.mapped.flush();
        self.collect_decisions(feed, codec)
    }

    /// Records the decisions that are ready, and notes what stays open. A cancel has no decision.
    fn collect_decisions(
        &mut self,
        feed: &mut Feed,
        codec: &mut NoteCodec,
    ) -> Result<(), InputError> {
        while let Some((ticket, last_market)) = self.in_flight.front() {
            let (decision, terms) = match &ticket.action {
                Action::New(order) => match self.mapped.take() {
                    Some(decision) => (Some(decision), Some(order)),
                    None => break,
                },
                Action::Replace { .. } | Action::Cancel => (None, None),
                other => unknown_variant!(other),
            };
            if let Some(decision) = decision {
                let is_without_market =
                    self.is_without_market(&decision, ticket.counts_at, *last_market);
                self.note.clear();
                codec.encode(
                    &Note { engine: self.number, decision, is_without_market },
                    &mut self.note,
                );
                feed.record(ticket, &self.note)?;
            }
            if self.tracks_orders && !decision.is_some_and(|decision| decision.is_reject()) {
                self.open.set(ticket, terms.filter(|order| !order.tif.is_immediate()));
            }
            self.in_flight.pop_front();
        }
        Ok(())
    }

    /// Whether the order found no quote and no sale because its symbol has had no market data today.
    fn is_without_market(
        &self,
        decision: &Decision,
        time: Timestamp,
        last_market: Option<Timestamp>,
    ) -> bool {
        let calendar = self.mapped.engine.rulebook().calendar();
        let found_nothing = decision.reason == Some(Reason::NoReference)
            || decision.band.is_some_and(|band| band.source == Source::PriorClose);
        found_nothing
            && last_market.is_none_or(|last| calendar.trade_date(last) != calendar.trade_date(time))
    }
}
