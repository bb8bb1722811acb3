//! Uses every public name of the release, so that losing or changing one fails the build.
//!
//! Nothing here runs. Each crate's file lists its types like this:
//!
//! ```text
//! Level: Value, Default { price: Price, const ABSENT: This, fn is_present(&This) -> bool }
//! ```
//!
//! The traits that the type implements come first. Its fields, variants, constants and functions
//! follow, with `This` for the type itself. A function is checked by calling it, so a change that
//! no caller would notice passes. Where it is generic, the list gives it one type that fits.

#![allow(
    dead_code,
    unused_imports,
    mismatched_lifetime_syntaxes,
    reason = "these items are compiled, and never used"
)]

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// All the traits that the compiler implements by itself.
trait Auto: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Auto for T {}

/// What can also be cloned, printed and compared.
trait Data: Auto + Clone + Debug + Eq {}
impl<T: Auto + Clone + Debug + Eq> Data for T {}

/// What can also be copied.
trait Value: Data + Copy {}
impl<T: Data + Copy> Value for T {}

/// Stands for an argument of any type.
const fn any<T>() -> T {
    panic!("this code is only compiled")
}

macro_rules! types {
    ($($type:ty: $($trait:path),+ { $($members:tt)* })*) => {$(
        const _: () = {
            type This = $type;
            const fn implements<T: $($trait +)+>() {}
            implements::<This>();
            members!($($members)*);
        };
    )*};
}

macro_rules! modules {
    ($($($module:ident)::+ { $($members:tt)* })*) => {$(
        const _: () = {
            use $($module)::+ as This;
            members!($($members)*);
        };
    )*};
}

/// Writes a use of the first member, and goes on with the rest.
///
/// The `&()` parameters give a lifetime to any reference that is returned.
macro_rules! members {
    () => {};
    (const fn $name:ident($($argument:ty),*) $(-> $output:ty)? $(, $($rest:tt)*)?) => {
        const _: () = {
            const fn call(_: &()) $(-> $output)? { This::$name($(super::any::<$argument>()),*) }
        };
        members!($($($rest)*)?);
    };
    (fn $name:ident($($argument:ty),*) $(-> $output:ty)? $(, $($rest:tt)*)?) => {
        const _: () = {
            fn call(_: &()) $(-> $output)? { This::$name($(super::any::<$argument>()),*) }
        };
        members!($($($rest)*)?);
    };
    (const $name:ident: $type:ty $(, $($rest:tt)*)?) => {
        const _: () = { let _: $type = This::$name; };
        members!($($($rest)*)?);
    };
    ($field:tt: $type:ty $(, $($rest:tt)*)?) => {
        const _: fn(&mut This) = |this| { let _: *mut $type = &raw mut this.$field; };
        members!($($($rest)*)?);
    };
    ($variant:ident($($field:ty),*) $(, $($rest:tt)*)?) => {
        const _: fn($($field),*) -> This = This::$variant;
        const _: fn(This) -> bool = |this| matches!(this, This::$variant(..));
        members!($($($rest)*)?);
    };
    ($variant:ident { $($field:ident: $type:ty,)* .. } $(, $($rest:tt)*)?) => {
        const _: fn(This) = |this| {
            if let This::$variant { $($field,)* .. } = this { $(let _: $type = $field;)* }
        };
        members!($($($rest)*)?);
    };
    ($variant:ident $(, $($rest:tt)*)?) => {
        const _: fn() -> bool = || matches!(This::$variant, This::$variant);
        members!($($($rest)*)?);
    };
}

mod abi;
mod engine;
mod feeds;
mod gateway;
mod hdl;
mod model;
mod replay;
mod report;
mod rules;
mod sim;
mod venue;
