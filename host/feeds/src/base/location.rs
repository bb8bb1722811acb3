//! Where a row was read.

/// A row's file and line. Of two rows with the same time, the lower location comes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Location {
    /// The file's number among the files of the run.
    pub file: u32,
    pub line: u64,
}

impl Location {
    /// A format knows only the line. Whoever numbers the files fills in the rest.
    pub(crate) fn at_line(line: u64) -> Location {
        Location { file: 0, line }
    }
}
