//! Where a table's rows come from.

use crate::base::Lines;
use crate::base::columnar::ColumnarRows;

/// A table's source, positioned at one of its rows.
pub(crate) enum Rows {
    Text(Lines),
    Columnar(Box<ColumnarRows>),
}

impl Rows {
    /// The line of the current row. In columns, it is the row's number.
    #[inline]
    pub(super) fn line(&self) -> u64 {
        match self {
            Rows::Text(lines) => lines.line(),
            Rows::Columnar(rows) => rows.number(),
        }
    }

    /// A cell of the current row as it stands, or nothing if the row is shorter.
    #[inline(always)]
    pub(super) fn cell(&self, position: usize) -> &[u8] {
        match self {
            Rows::Text(lines) => lines.cell(position),
            Rows::Columnar(rows) => rows.text(position),
        }
    }
}
