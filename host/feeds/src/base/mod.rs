//! What every format is built from. Nothing here imports a format.

pub(crate) mod batch;
pub(crate) mod cell;
pub(crate) mod columnar;
pub(crate) mod context;
pub(crate) mod error;
pub(crate) mod format;
pub(crate) mod ids;
pub(crate) mod instruction;
pub(crate) mod instruments;
pub(crate) mod layout;
pub(crate) mod lines;
pub(crate) mod location;
pub(crate) mod options;
pub(crate) mod row;
pub(crate) mod sip;
pub(crate) mod source;
pub(crate) mod summary;
pub(crate) mod table;
pub(crate) mod tap;
pub(crate) mod text;
pub(crate) mod warning;

pub(crate) use self::batch::Batch;
pub(crate) use self::context::Context;
pub(crate) use self::error::{InputError, InputErrorKind};
pub(crate) use self::ids::{OrderId, OrderIds, OrderKey, OrderMap};
pub(crate) use self::instruction::{Action, Instruction, Ticket};
pub(crate) use self::lines::Lines;
pub(crate) use self::location::Location;
pub(crate) use self::options::{Origin, Settings};
pub(crate) use self::row::{MarketRow, Row};
pub(crate) use self::source::{Bytes, InputFile, Progress};
pub(crate) use self::summary::FileSummary;
pub(crate) use self::warning::Warning;
