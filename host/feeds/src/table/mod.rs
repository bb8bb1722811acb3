//! Delimited text: the event file, reference data, Daily TAQ, WRDS and plain tables.

mod doubts;
pub(crate) mod events;
mod habits;
mod header;
mod lines;
mod scan;

pub(crate) use header::{Column, Layout, Names, Start, Table};
pub(crate) use lines::Lines;
