//! The comparison of one decision after another with the reference model's.

use std::collections::VecDeque;
use std::fmt;

use pricegate_model::Model;
use pricegate_rules::{
    BestQuotes, Decision, Event, MarketEvent, Order, Rulebook, SymbolId, SymbolInfo, Timestamp,
    Verdict,
};

/// One call on the engine, as the model must see it.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    Rulebook(Box<Rulebook>),
    List(SymbolId, SymbolInfo),
    Market(Timestamp, SymbolId, MarketEvent),
    Request(Request),
}

/// An input that gets a decision.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub time: Timestamp,
    pub symbol: SymbolId,
    /// `None` asks only for the best quotes.
    pub order: Option<Order>,
    pub report_best: bool,
}

impl Input {
    pub(super) fn request(&self) -> Option<Request> {
        if let Input::Request(request) = self { Some(*request) } else { None }
    }

    /// Gives the model this input, and returns its decision if one is due.
    pub(crate) fn apply_to(self, model: &mut Model) -> Option<Decision> {
        match self {
            Input::Rulebook(rulebook) => model.set_rulebook(*rulebook),
            Input::List(symbol, info) => model.list(symbol, &info),
            Input::Market(time, symbol, event) => model.apply(time, symbol, &event),
            Input::Request(request) => return Some(request.decide(model)),
        }
        None
    }
}

impl Request {
    fn decide(&self, model: &mut Model) -> Decision {
        let mut decision = match &self.order {
            Some(order) => model.check(self.time, self.symbol, order),
            None => Decision::new(Verdict::Accept, None),
        };
        decision.best = match self.report_best {
            true => model.best_quotes(self.time, self.symbol),
            false => BestQuotes::default(),
        };
        decision
    }
}

/// A back end's decision was not the reference model's.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Disagreement {
    /// The symbol concerned.
    pub symbol: SymbolId,
    /// What the back end said.
    pub found: Decision,
    /// What the model said.
    pub expected: Decision,
    /// A few events that rebuild the symbol's market, and then the order if there was one.
    pub events: Vec<(Timestamp, Event)>,
}

impl fmt::Display for Disagreement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (found, expected) = (self.found, self.expected);
        if found.to_string() == expected.to_string() {
            write!(f, "it said {found:?} where the model says {expected:?}")
        } else {
            write!(f, "it said \"{found}\" where the model says \"{expected}\"")
        }
    }
}

/// Keeps the model one request behind the inputs, so that it is still in the state that the
/// request met when the back end's decision arrives.
#[derive(Debug)]
pub(super) struct Verifier {
    model: Model,
    /// Empty, or starts with a request.
    backlog: VecDeque<Input>,
}

impl Verifier {
    pub(super) fn new(model: Model) -> Verifier {
        Verifier { model, backlog: VecDeque::with_capacity(super::MAX_BACKLOG) }
    }

    pub(super) fn record(&mut self, input: Input) {
        self.backlog.push_back(input);
        self.catch_up();
    }

    /// Compares the decision on the oldest unanswered request.
    pub(super) fn compare(&mut self, found: &Decision) -> Result<(), Box<Disagreement>> {
        let request = self.backlog.pop_front().and_then(|input| input.request());
        let request = request.expect("every decision answers a recorded request");
        let expected = request.decide(&mut self.model);
        let outcome = if *found == expected {
            Ok(())
        } else {
            Err(self.disagreement(&request, *found, expected))
        };
        self.catch_up();
        outcome
    }

    fn disagreement(
        &self,
        request: &Request,
        found: Decision,
        expected: Decision,
    ) -> Box<Disagreement> {
        let market = self.model.snapshot(request.symbol);
        let now = self.model.clock(request.symbol).unwrap_or(request.time);
        let events = (market.into_iter().map(|(time, event)| (time, Event::Market(event))))
            .chain(request.order.map(|order| (now, Event::Order(order))))
            .collect();
        Box::new(Disagreement { symbol: request.symbol, found, expected, events })
    }

    fn catch_up(&mut self) {
        while let Some(input) =
            self.backlog.pop_front_if(|input| !matches!(input, Input::Request(_)))
        {
            input.apply_to(&mut self.model);
        }
    }
}
