//! What every format is built from. Nothing here knows of any one format.

pub(crate) mod cell;
pub(crate) mod context;
pub(crate) mod error;
pub(crate) mod format;
pub(crate) mod instruction;
pub(crate) mod lines;
pub(crate) mod location;
pub(crate) mod row;
pub(crate) mod sip;
pub(crate) mod source;
pub(crate) mod table;
pub(crate) mod warning;

pub(crate) use self::context::Context;
pub(crate) use self::error::{InputError, InputErrorKind};
pub(crate) use self::instruction::{Action, Instruction, OrderId, OrderIds};
pub(crate) use self::lines::Lines;
pub(crate) use self::location::Location;
pub(crate) use self::row::{MarketRow, Row};
pub(crate) use self::source::{Bytes, InputFile, Origin, Progress};
pub(crate) use self::warning::Warning;
