//! Gives a verdict for each order and replace in a feed.

use pricegate_engine::{Engine, SymbolId, unknown_variant};
use pricegate_feeds::{Feed, InputError, Step};

use crate::checker::Checker;
use crate::note::NoteCodec;
use crate::{Observer, VerdictStream, Verdicts};

/// Replays the whole feed, and returns the verdicts in time order. They are all held in memory;
/// [`check_streamed`] holds none.
///
/// # Errors
///
/// Fails if a file cannot be read. Unless the feed skips bad rows, it also fails at a row that is
/// malformed or that the engine refuses.
///
/// # Panics
///
/// Panics if the feed was opened with `forget_orders`.
pub fn check<'a>(feed: &'a mut Feed, engine: &mut Engine) -> Result<Verdicts<'a>, InputError> {
    check_with(feed, engine, None, &mut ()).map(|(verdicts, _)| verdicts)
}

/// As [`check`], but also shows each event to `observer`, and can run a second engine in the same
/// pass to compare two rulebooks. The `other` engine keeps its own open orders. Its verdicts are
/// returned second, and match the first engine's row for row.
///
/// # Errors
///
/// Fails as [`check`] does.
///
/// # Panics
///
/// Panics as [`check`] does.
pub fn check_with<'a>(
    feed: &'a mut Feed,
    engine: &mut Engine,
    other: Option<&mut Engine>,
    observer: &mut impl Observer,
) -> Result<(Verdicts<'a>, Option<Verdicts<'a>>), InputError> {
    assert!(feed.keeps_instructions(), "a feed that forgets its orders needs `check_streamed`");
    Verdicts::collect(check_streamed(feed, engine, other, observer)?)
}

/// As [`check_with`], but leaves the verdicts in a temporary file. If the feed was opened with
/// `forget_orders`, memory grows only with the symbols and the orders that are open.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("day.csv");
/// # std::fs::write(&path, "time,event,symbol,ask,side,price\n2026-03-02 10:00,quote,A,50,,\n2026-03-02 10:01,order,A,,buy,55\n")?;
/// use pricegate_engine::{Engine, Rulebook};
/// use pricegate_feeds::{Feed, FeedOptions, InputError};
///
/// let mut options = FeedOptions::default();
/// options.forget_orders = true;
/// let (mut feed, mut engine) = (Feed::open(&[path], options)?, Engine::new(Rulebook::default()));
///
/// let mut rejects = 0;
/// pricegate_replay::check_streamed(&mut feed, &mut engine, None, &mut ())?.for_each(|row| {
///     rejects += u32::from(row.checked.decision.is_reject());
///     Ok::<(), InputError>(())
/// })?;
/// assert_eq!(rejects, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// Fails as [`check`] does.
pub fn check_streamed<'a>(
    feed: &'a mut Feed,
    engine: &mut Engine,
    other: Option<&mut Engine>,
    observer: &mut impl Observer,
) -> Result<VerdictStream<'a>, InputError> {
    let mut first = Checker::new(feed, engine, 0)?;
    let mut second = other.map(|other| Checker::new(feed, other, 1)).transpose()?;
    let mut codec = NoteCodec::default();
    observer.start(feed);
    first.mapped.start_batching();
    second.iter_mut().for_each(|second| second.mapped.start_batching());
    let takes_runs = first.mapped.is_batching && second.is_none() && !observer.wants_quotes();
    loop {
        if takes_runs {
            first.mapped.apply_quotes(feed);
        }
        let Some(step) = feed.next_step()? else { break };
        match step {
            Step::Market(time, symbol, event) => {
                if first.apply(feed, time, symbol, event)? {
                    observer.market(feed, time, symbol, &event);
                    if let Some(second) = &mut second {
                        second.apply(feed, time, symbol, event)?;
                    }
                }
            }
            Step::Instruction(time, symbol, index) => {
                if let Some(order) = first.submit(feed, &mut codec, symbol)? {
                    observer.order(feed, time, symbol, index, &order);
                }
                if let Some(second) = &mut second {
                    second.submit(feed, &mut codec, symbol)?;
                }
            }
            other => unknown_variant!(other),
        }
    }
    first.finish(feed, &mut codec)?;
    let mut rulebooks = vec![first.mapped.engine.rulebook().clone()];
    if let Some(mut second) = second {
        second.finish(feed, &mut codec)?;
        rulebooks.push(second.mapped.engine.rulebook().clone());
    }
    let records = feed.take_records()?;
    let symbols = (0..feed.symbols().len() as u32).map(SymbolId::from_index);
    let last_market = symbols.map(|symbol| first.mapped.last_market(symbol)).collect();
    Ok(VerdictStream { feed, records, codec, rulebooks, last_market, has_warned: false })
}
