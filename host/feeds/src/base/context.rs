//! The state that all the files of one run share.

use pricegate_rules::SymbolTable;

use super::tap::Tap;
use super::warning::Warnings;
use super::{InputError, OrderIds, Warning};

/// The symbols, order ids, warnings and skipped rows of one run.
#[derive(Default)]
pub(crate) struct Context {
    pub symbols: SymbolTable,
    /// The most symbols that the files may have, if there is a limit.
    pub max_symbols: Option<usize>,
    pub ids: OrderIds,
    pub diagnostics: Diagnostics,
    /// Set if the captures' datagrams are wanted too.
    pub tap: Option<Tap>,
}

/// Is called with each row that is skipped.
type BadRowHandler = Box<dyn FnMut(&InputError) + Send>;

/// The problems that did not stop the run.
#[derive(Default)]
pub(crate) struct Diagnostics {
    pub warnings: Warnings,
    /// Without a handler, a bad row stops the run.
    pub on_bad_row: Option<BadRowHandler>,
    pub bad_rows: u64,
}

impl Diagnostics {
    #[cold]
    pub(crate) fn warn(&mut self, what: &'static str, file: &str, line: Option<u64>) {
        self.warn_with(what, String::new(), file, line);
    }

    /// Records a warning with what is particular to its case.
    #[cold]
    pub(crate) fn warn_with(
        &mut self,
        what: &'static str,
        detail: String,
        file: &str,
        line: Option<u64>,
    ) {
        self.warnings.add(Warning::new(what, detail, file, line));
    }

    /// Reports the row in error as skipped, or returns the error if it must stop the run.
    #[cold]
    pub(crate) fn skip_row(&mut self, error: InputError) -> Result<(), InputError> {
        let Some(handler) = self.on_bad_row.as_mut().filter(|_| error.is_one_row()) else {
            return Err(error);
        };
        handler(&error);
        self.bad_rows += 1;
        Ok(())
    }
}
