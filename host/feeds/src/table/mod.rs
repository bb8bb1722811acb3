//! Delimited text: the event file, reference data, Daily TAQ and plain tables.

mod events;
mod header;
mod lines;

pub(crate) use events::EventTable;
pub(crate) use header::{Column, Names, Table};
