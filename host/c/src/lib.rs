//! pricegate's engine for C and C++. `include/pricegate.h` is generated from this crate, comments and all.
//!
//! | File | Holds |
//! |---|---|
//! | `engine.rs` | Making an engine, and what every call on one goes through |
//! | `market.rs`, `orders.rs` | Market data, and orders with their decisions |
//! | `text.rs` | Prices, times and venues from text |
//! | `status.rs` | Error codes and messages |
//!
//! Arguments are references, which C sees as pointers, and a null one is `None`. So only strings and
//! the exported names need `unsafe`. Enumerations are plain integers, since C can pass any value.

#![allow(unsafe_code, reason = "the functions are exported by name, and take C's strings")]
#![allow(clippy::missing_safety_doc, reason = "the comments go in the header, for C's programmers")]

mod engine;
mod market;
mod orders;
mod status;
mod text;

pub use engine::*;
pub use market::*;
pub use orders::*;
pub use status::*;
pub use text::*;

/// No price, or a size that is not known.
pub const PRICEGATE_NONE: i64 = i64::MIN;

/// `None` for [`PRICEGATE_NONE`].
#[inline(always)]
fn given<T>(number: i64, make: impl FnOnce(i64) -> T) -> Option<T> {
    (number != PRICEGATE_NONE).then(|| make(number))
}
