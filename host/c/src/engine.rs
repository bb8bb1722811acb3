//! Making an engine, and what every call on one goes through.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use pricegate_engine::{Backend, Config, Rulebook, SymbolId, Verify};

use crate::status::*;
use crate::text::c_text;

/// Reject the orders that cannot be checked: `not_trading`, `halted` and `no_reference`.
pub const PRICEGATE_FAIL_CLOSED: u32 = 1;
/// Reject orders in symbols that `pricegate_list` has not been given.
pub const PRICEGATE_LISTED_ONLY: u32 = 2;
/// Reject a buy above the upper Limit Up-Limit Down band, and a sell below the lower.
pub const PRICEGATE_LULD: u32 = 4;
/// Reject a short sale at or below the national best bid while the symbol is restricted.
pub const PRICEGATE_SHORT_SALE_TEST: u32 = 8;
/// Use a PCIe card, and fail if there is none. Its verdicts are verified, which allocates.
pub const PRICEGATE_CARD: u32 = 16;
/// Do not compare a card's verdicts with the reference model.
pub const PRICEGATE_NO_VERIFY: u32 = 32;

/// A market, and the rulebook that orders are checked by.
pub struct Engine {
    inner: pricegate_engine::Engine,
    /// How many ids it has given. It is zero after a panic, so that one test serves for both.
    symbols: u32,
    has_panicked: bool,
}

/// Runs a call on an engine.
#[inline(always)]
fn with_engine(engine: Option<&mut Engine>, call: impl FnOnce(&mut Engine) -> Outcome) -> Status {
    let engine = match not_null(engine) {
        Ok(engine) => engine,
        Err(Failure(status)) => return status,
    };
    let status = guarded(|| call(engine));
    if status == PRICEGATE_INTERNAL_ERROR {
        (engine.symbols, engine.has_panicked) = (0, true);
    }
    status
}

/// Runs a call about one symbol.
#[inline(always)]
pub(crate) fn with_symbol(
    engine: Option<&mut Engine>,
    symbol: u32,
    call: impl FnOnce(&mut pricegate_engine::Engine, SymbolId) -> Outcome,
) -> Status {
    with_engine(engine, |engine| {
        if symbol >= engine.symbols {
            engine.check_sound()?;
            return Err(fail(PRICEGATE_BAD_ID, &"the symbol's id is not one of this engine's"));
        }
        call(&mut engine.inner, SymbolId::from_index(symbol))
    })
}

impl Engine {
    #[cold]
    fn check_sound(&self) -> Outcome {
        match self.has_panicked {
            true => Err(fail(PRICEGATE_INTERNAL_ERROR, &"the engine failed at an earlier call")),
            false => Ok(()),
        }
    }
}

/// Refuses flags that this release does not know, which a later one may have given a meaning.
#[inline(always)]
pub(crate) fn flags_of<const N: usize>(flags: u32, known: [u32; N]) -> Outcome<[bool; N]> {
    match flags & !known.iter().fold(0, |all, flag| all | flag) {
        0 => Ok(std::array::from_fn(|at| flags & known[at] != 0)),
        _ => Err(bad_argument("a flag is not one that this call takes")),
    }
}

fn load_rulebook(name_or_file: &str) -> Outcome<Rulebook> {
    if let Some(built_in) = Rulebook::built_in(name_or_file) {
        return Ok(built_in);
    }
    let refuse = |cause: String| fail(PRICEGATE_BAD_RULEBOOK, &format!("{name_or_file}{cause}"));
    let text = std::fs::read_to_string(name_or_file)
        .map_err(|cause| refuse(format!(" is no built-in rulebook, and as a file: {cause}")))?;
    Rulebook::from_toml(&text).map_err(|cause| refuse(format!(", {cause}")))
}

/// Makes an engine. `rules` is a built-in rulebook's name, such as "nyse", or the path of a TOML file.
/// `options` is 0, or any of `PRICEGATE_FAIL_CLOSED` to `PRICEGATE_NO_VERIFY` joined with `|`.
/// On an error, `*engine` is null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pricegate_engine_new(
    rules: *const c_char,
    options: u32,
    engine: Option<&mut MaybeUninit<*mut Engine>>,
) -> Status {
    guarded(|| {
        let out = not_null(engine)?.write(std::ptr::null_mut());
        let known = [
            PRICEGATE_FAIL_CLOSED,
            PRICEGATE_LISTED_ONLY,
            PRICEGATE_LULD,
            PRICEGATE_SHORT_SALE_TEST,
            PRICEGATE_CARD,
            PRICEGATE_NO_VERIFY,
        ];
        let [fail_closed, listed_only, luld, short_sale_test, card, no_verify] =
            flags_of(options, known)?;
        let mut config = Config::default();
        let policy = &mut config.policy;
        (policy.fail_closed, policy.listed_only) = (fail_closed, listed_only);
        (policy.luld, policy.short_sale_test) = (luld, short_sale_test);
        config.backend = if card { Backend::Fpga } else { Backend::Cpu };
        config.verify = if no_verify { Verify::Off } else { Verify::Auto };
        // SAFETY: the caller gives a string or null.
        let rulebook = load_rulebook(unsafe { c_text(rules) }?)?;
        let inner = pricegate_engine::Engine::with_config(rulebook, &config)?;
        *out = Box::into_raw(Box::new(Engine { inner, symbols: 0, has_panicked: false }));
        Ok(())
    })
}

/// Frees an engine. A null one is ignored.
#[unsafe(no_mangle)]
pub extern "C" fn pricegate_engine_free(engine: Option<Box<Engine>>) {
    guarded(|| {
        drop(engine);
        Ok(())
    });
}

/// Changes the rulebook for the orders after this call. Quotes, sales and halts are kept.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pricegate_set_rulebook(
    engine: Option<&mut Engine>,
    rules: *const c_char,
) -> Status {
    with_engine(engine, |engine| {
        engine.check_sound()?;
        // SAFETY: the caller gives a string or null.
        Ok(engine.inner.set_rulebook(load_rulebook(unsafe { c_text(rules) }?)?)?)
    })
}

/// Gives the id of a symbol, such as "IBM" or "BRK.B". A new one is added, which allocates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pricegate_symbol(
    engine: Option<&mut Engine>,
    name: *const c_char,
    id: Option<&mut MaybeUninit<u32>>,
) -> Status {
    with_engine(engine, |engine| {
        engine.check_sound()?;
        // SAFETY: the caller gives a string or null.
        let (name, id) = (unsafe { c_text(name) }?, not_null(id)?);
        id.write(engine.inner.symbol(name)?.index() as u32);
        engine.symbols = engine.inner.symbols().len() as u32;
        Ok(())
    })
}

/// Says whether the card has failed, so that the CPU now gives the verdicts. It allocates.
#[unsafe(no_mangle)]
pub extern "C" fn pricegate_has_failed_over(
    engine: Option<&mut Engine>,
    has_failed_over: Option<&mut MaybeUninit<bool>>,
) -> Status {
    with_engine(engine, |engine| {
        engine.check_sound()?;
        not_null(has_failed_over)?.write(engine.inner.status().failover.is_some());
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_and_so_does_every_later_call() {
        let mut inner = pricegate_engine::Engine::new(Rulebook::default());
        inner.symbol("IBM").unwrap();
        let mut engine = Engine { inner, symbols: 1, has_panicked: false };
        assert_eq!(with_symbol(Some(&mut engine), 0, |_, _| Ok(())), PRICEGATE_OK);
        let statuses = [
            with_symbol(Some(&mut engine), 0, |_, _| panic!("a planted bug")),
            with_symbol(Some(&mut engine), 0, |_, _| Ok(())),
            pricegate_has_failed_over(Some(&mut engine), Some(&mut MaybeUninit::uninit())),
        ];
        assert_eq!(statuses, [PRICEGATE_INTERNAL_ERROR; 3]);
    }
}
