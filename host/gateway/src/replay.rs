//! A journal's orders, judged again.

use std::path::Path;

use pricegate_engine::{BestQuotes, Engine, Price, Side, Threshold, Timestamp, Verdict};

use crate::desk::{Action, Ask, Desk, Ruling};
use crate::error::{Doing, Error, Result};
use crate::journal::{Entry, FILE_NAME, Reader, Settings, entries};

/// An order or a replace from a journal, with the verdict that it has now been given.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReplayedOrder<'a> {
    /// Who sent it.
    pub client: &'a str,
    /// Its ClOrdID.
    pub id: &'a str,
    /// When it came, by the gateway's clock.
    pub time: Timestamp,
    /// `None` for a replace of an id that was not open.
    pub symbol: Option<&'a str>,
    /// `None` likewise, or for a side that is not supported.
    pub side: Option<Side>,
    /// Its limit price, as text, since it may be no valid price.
    pub price: Option<String>,
    /// The verdict.
    pub verdict: Verdict,
    /// The name of the rule's reason, or of the gateway's own.
    pub reason: Option<&'a str>,
    /// The reference price, if a band was applied.
    pub reference: Option<Price>,
    /// The name of that price's source.
    pub source: Option<&'a str>,
    /// The threshold of that band.
    pub threshold: Option<Threshold>,
    /// All `None` unless the engine's configuration asks for them.
    pub best: BestQuotes,
    /// Whether the verdict, reason and band are those that the gateway gave.
    pub is_as_recorded: bool,
}

/// Plays a journal through the engine, the limits and the venue that the gateway used, under the
/// rulebooks and limits that it recorded. The journal is only read, and may be in use.
pub struct JournalReplay {
    reader: Reader,
    desk: Desk,
    reports_best: bool,
}

/// Every journal starts with its settings.
pub(crate) fn first_settings(folder: &Path) -> Result<Option<Settings>> {
    let mut reader = Reader::open(&folder.join(FILE_NAME))?;
    let name = reader.name();
    match reader.next()?.and_then(|(_, record)| entries(record).next()).transpose().doing(&name)? {
        Some(Entry::Settings(settings)) => Ok(Some(settings)),
        Some(_) => Err(Error::new(format!("{name} does not start with its settings"))),
        None => Ok(None),
    }
}

/// Shows `see` each entry, and for a request the ruling that it gets now, before the desk applies
/// it. What is applied is the recorded ruling, since that is what happened.
pub(crate) fn play<E: From<Error>>(
    reader: &mut Reader,
    desk: &mut Desk,
    mut see: impl FnMut(&mut Desk, &Entry<'_>, u64, Option<Ruling>) -> Result<(), E>,
) -> Result<(), E> {
    let name = reader.name();
    while let Some((offset, record)) = reader.next()? {
        for entry in entries(record) {
            let entry = entry.doing(format_args!("{name}, byte {offset}"))?;
            let ruling =
                if let Entry::Ruled(ask, _) = &entry { Some(desk.judge(ask)) } else { None };
            see(desk, &entry, offset, ruling)?;
            match desk.apply(&entry) {
                // The gateway went on past it too.
                Err(_) if matches!(entry, Entry::Market { .. }) => {}
                outcome => outcome.doing(format_args!("{name}, byte {offset}"))?,
            }
            desk.notices.clear();
        }
    }
    Ok(())
}

impl JournalReplay {
    /// The policy in `engine` is not used: the journal has its own.
    pub fn open(folder: &Path, engine: &pricegate_engine::Config) -> Result<JournalReplay> {
        let path = folder.join(FILE_NAME);
        let settings = first_settings(folder)?.ok_or("it has no record").doing(path.display())?;
        let desk = Desk::new(&settings, engine)?;
        Ok(JournalReplay { reader: Reader::open(&path)?, desk, reports_best: engine.report_best })
    }

    /// The engine, with the rulebook as far as the replay has come.
    pub fn engine(&self) -> &Engine {
        &self.desk.engine
    }

    /// Gives `each` the orders and replaces as they came.
    pub fn run<E: From<Error>>(
        &mut self,
        mut each: impl FnMut(&ReplayedOrder<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        play(&mut self.reader, &mut self.desk, |desk, entry, _, ruling| match (entry, ruling) {
            (Entry::Ruled(ask, recorded), Some(ruling)) if ask.request.action != Action::Cancel => {
                let symbol = desk.symbol_of(ask).filter(|_| self.reports_best);
                let best = symbol.map(|symbol| desk.engine.best_quotes(desk.now, symbol));
                let written_symbol = ask.request.terms.full_symbol();
                let mut order = describe(desk, ask, &written_symbol, &ruling);
                order.best = best.unwrap_or_default();
                order.is_as_recorded = ruling.has_verdict_of(recorded);
                each(&order)
            }
            _ => Ok(()),
        })?;
        self.desk.engine.finish_verifying();
        Ok(())
    }

    /// After a run that succeeded, the size of the torn last record that it left out, or zero.
    pub fn torn_bytes(&self) -> u64 {
        self.reader.torn_bytes()
    }
}

fn describe<'a>(
    desk: &'a Desk,
    ask: &'a Ask,
    symbol: &'a str,
    ruling: &'a Ruling,
) -> ReplayedOrder<'a> {
    let (request, terms, band) = (&ask.request, desk.terms_of(ask), ruling.band.as_ref());
    let is_known = request.action == Action::New || desk.target(ask).is_some();
    let written = request.written_price.as_ref();
    ReplayedOrder {
        client: &desk.account(ask.client).name,
        id: &request.id,
        // The feed's clock has no time before its first event.
        time: if desk.now == Timestamp::MIN { Timestamp::from_nanos(ask.wall) } else { desk.now },
        symbol: is_known
            .then(|| desk.symbol_of(ask).map_or(symbol, |id| desk.engine.symbols().name(id))),
        side: terms.side().filter(|_| is_known),
        price: terms
            .limit()
            .map(|price| written.map_or_else(|| price.to_string(), ToString::to_string)),
        verdict: ruling.outcome.into(),
        reason: Some(ruling.reason.as_str()).filter(|reason| !reason.is_empty()),
        reference: band.map(|band| Price::from_nanos(band.reference)),
        source: band.map(|band| band.source.as_str()),
        threshold: band.and_then(|band| band.threshold).map(Threshold::from_picos),
        best: BestQuotes::default(),
        is_as_recorded: true,
    }
}
