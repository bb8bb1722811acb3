//! Looks up the symbol that a cell names.

use pricegate_rules::{SymbolId, SymbolTable};

use super::known_symbols::KnownSymbols;
use super::symbol_key::SymbolKey;
use super::{CellError, instrument, is_null, text, trim};

/// Looks symbols up. It tries the last one first, since a sorted file repeats it for millions of rows.
#[derive(Default)]
pub(crate) struct SymbolCache {
    short: foldhash::HashMap<SymbolKey, SymbolId>,
    last: Option<(SymbolKey, SymbolId)>,
    shared: Option<KnownSymbols>,
}

impl SymbolCache {
    /// The symbol with this root and suffix, such as `BRK` and `B`. A new one is added to
    /// `symbols`.
    #[inline]
    pub(crate) fn read(
        &mut self,
        root: &[u8],
        suffix: &[u8],
        symbols: &mut SymbolTable,
    ) -> Result<SymbolId, CellError> {
        match SymbolKey::of(root).filter(|_| suffix.is_empty()) {
            Some(key) => self.read_key(key, symbols),
            None => SymbolCache::look_up(root, suffix, symbols),
        }
    }

    /// As [`SymbolCache::read`], for a short root with no suffix.
    #[inline(always)]
    pub(crate) fn read_key(
        &mut self,
        key: SymbolKey,
        symbols: &mut SymbolTable,
    ) -> Result<SymbolId, CellError> {
        if let Some((_, id)) = self.last.filter(|&(last, _)| last == key) {
            return Ok(id);
        }
        let id = match self.short.get(&key) {
            Some(&id) => id,
            None => self.add(key, symbols)?,
        };
        self.last = Some((key, id));
        Ok(id)
    }

    /// The symbols that it has found, and those that it finds from now on, for other threads.
    pub(crate) fn share(&mut self) -> KnownSymbols {
        let shared = self.shared.insert(KnownSymbols::new());
        self.short.iter().for_each(|(&key, &id)| shared.add(key, id));
        shared.clone()
    }

    #[cold]
    fn add(&mut self, key: SymbolKey, symbols: &mut SymbolTable) -> Result<SymbolId, CellError> {
        let (bytes, length) = key.parts();
        let id = SymbolCache::look_up(trim(&bytes.to_le_bytes()[..length as usize]), b"", symbols)?;
        self.short.insert(key, id);
        self.shared.iter().for_each(|shared| shared.add(key, id));
        Ok(id)
    }

    fn look_up(
        root: &[u8],
        suffix: &[u8],
        symbols: &mut SymbolTable,
    ) -> Result<SymbolId, CellError> {
        if root.is_empty() {
            return Err("a symbol is needed".into());
        }
        let ticker = instrument::without_market(root);
        let name = if is_null(suffix) {
            text(ticker)
        } else {
            format!("{} {}", text(ticker), text(suffix)).into()
        };
        symbols.add(&name).map_err(CellError::Symbol)
    }
}
