//! Error codes, and the message of each thread's latest error.

use std::cell::RefCell;
use std::ffi::c_char;
use std::fmt::Display;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pricegate_engine::Error;

/// What a call returns: `PRICEGATE_OK`, or an error. A later release may add errors.
pub type Status = i32;

/// The call did its work. An order may still have been rejected.
pub const PRICEGATE_OK: Status = 0;
/// A pointer was null.
pub const PRICEGATE_NULL_POINTER: Status = 1;
/// A symbol's id did not come from this engine.
pub const PRICEGATE_BAD_ID: Status = 2;
/// An argument has a value that is not allowed.
pub const PRICEGATE_BAD_ARGUMENT: Status = 3;
/// The rulebook was not found, or is wrong.
pub const PRICEGATE_BAD_RULEBOOK: Status = 4;
/// There is no room for another symbol, or for another venue.
pub const PRICEGATE_FULL: Status = 5;
/// The card cannot be used.
pub const PRICEGATE_UNAVAILABLE: Status = 6;
/// pricegate has a bug. The engine gives this for every later call, and can only be freed.
pub const PRICEGATE_INTERNAL_ERROR: Status = 7;

const MESSAGE_BYTES: usize = 512;

thread_local! {
    // An array, so that not even an error allocates.
    static MESSAGE: RefCell<[u8; MESSAGE_BYTES]> = const { RefCell::new([0; _]) };
}

/// An error whose message has been stored.
pub(crate) struct Failure(pub Status);

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

#[cold]
#[inline(never)]
pub(crate) fn fail(status: Status, cause: &dyn Display) -> Failure {
    MESSAGE.with_borrow_mut(|message| {
        message.fill(0);
        // A message that is too long is cut off, and still ends with a zero.
        let _ = write!(&mut message[..MESSAGE_BYTES - 1], "{cause}");
    });
    Failure(status)
}

#[inline(always)]
pub(crate) fn bad_argument(cause: &'static str) -> Failure {
    fail(PRICEGATE_BAD_ARGUMENT, &cause)
}

#[inline(always)]
pub(crate) fn not_null<T>(pointer: Option<T>) -> Outcome<T> {
    pointer.ok_or_else(|| fail(PRICEGATE_NULL_POINTER, &"a pointer is null"))
}

impl From<Error> for Failure {
    #[cold]
    fn from(error: Error) -> Failure {
        let status = match &error {
            Error::TooManySymbols | Error::TooManyVenues(_) => PRICEGATE_FULL,
            Error::Unavailable { .. } => PRICEGATE_UNAVAILABLE,
            Error::Symbol(_)
            | Error::QuoteDecimals(_)
            | Error::SaleDecimals(_)
            | Error::BandPercent(_) => PRICEGATE_BAD_ARGUMENT,
            other => pricegate_engine::unknown_variant!(other),
        };
        fail(status, &error)
    }
}

/// Runs a call, and stops any panic here.
#[inline(always)]
pub(crate) fn guarded(call: impl FnOnce() -> Outcome) -> Status {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(())) => PRICEGATE_OK,
        Ok(Err(Failure(status))) => status,
        Err(_) => fail(PRICEGATE_INTERNAL_ERROR, &"pricegate has a bug; see standard error").0,
    }
}

/// Why this thread's latest failed call failed. It is never null, and lasts until the next failure.
#[unsafe(no_mangle)]
pub extern "C" fn pricegate_last_error() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast_const().cast())
}
