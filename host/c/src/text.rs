//! Prices, times and venues from text.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;
use std::str::FromStr;

use pricegate_engine::{ParseError, Price, Timestamp, Venue};

use crate::status::*;

/// # Safety
///
/// `text` must be null, or end with a zero and outlive the result.
pub(crate) unsafe fn c_text<'a>(text: *const c_char) -> Outcome<&'a str> {
    not_null((!text.is_null()).then_some(()))?;
    // SAFETY: it is not null, and the caller promises the rest.
    unsafe { CStr::from_ptr(text) }.to_str().map_err(|_| bad_argument("the text is not UTF-8"))
}

/// # Safety
///
/// As [`c_text`].
unsafe fn parse<T: FromStr<Err = ParseError>, N>(
    text: *const c_char,
    out: Option<&mut MaybeUninit<N>>,
    as_number: impl FnOnce(T) -> N,
) -> Status {
    guarded(|| {
        // SAFETY: the caller promises it.
        let (text, out) = (unsafe { c_text(text) }?, not_null(out)?);
        let refuse = |cause| fail(PRICEGATE_BAD_ARGUMENT, &format_args!("{text:?}: {cause}"));
        out.write(as_number(text.parse().map_err(refuse)?));
        Ok(())
    })
}

/// Reads a price such as "249.98", exactly.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pricegate_parse_price(
    text: *const c_char,
    price: Option<&mut MaybeUninit<i64>>,
) -> Status {
    // SAFETY: the caller gives a string or null.
    unsafe { parse(text, price, Price::nanos) }
}

/// Reads a time such as "2026-03-02 10:00:00.123". With no offset, it is New York time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pricegate_parse_time(
    text: *const c_char,
    time: Option<&mut MaybeUninit<i64>>,
) -> Status {
    // SAFETY: the caller gives a string or null.
    unsafe { parse(text, time, Timestamp::nanos) }
}

/// Gives the code of a venue, from its SIP letter ("P") or its market identifier code ("ARCX").
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pricegate_parse_venue(
    text: *const c_char,
    venue: Option<&mut MaybeUninit<u32>>,
) -> Status {
    // SAFETY: the caller gives a string or null.
    unsafe { parse(text, venue, |venue: Venue| u32::from_le_bytes(venue.code())) }
}
