use crate::ParseError;

const MAX_SYMBOL_BYTES: usize = 21;

/// A symbol's position in the [`SymbolTable`] that issued it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SymbolId(u32);

impl SymbolId {
    /// The id at this position of a table.
    #[inline]
    pub const fn from_index(index: u32) -> SymbolId {
        SymbolId(index)
    }

    /// Counts from zero in the order in which symbols were added.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// Gives each symbol one id, however it is spelled.
///
/// Case and the separator before a suffix do not matter, except that the tape's lower-case marks
/// for preferred shares, rights and when-issued shares are kept.
///
/// ```
/// let mut symbols = pricegate_rules::SymbolTable::default();
/// assert_eq!(symbols.add("BRK B")?, symbols.add("brk.b")?);
/// assert_ne!(symbols.add("TpC")?, symbols.add("TPC")?);
/// # Ok::<(), pricegate_rules::ParseError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct SymbolTable {
    /// Holds the canonical spelling and every other one seen, so that most look-ups are one probe.
    ids: foldhash::HashMap<Box<str>, SymbolId>,
    names: Vec<Box<str>>,
}

impl SymbolTable {
    /// The symbol's id, new if need be.
    pub fn add(&mut self, spelling: &str) -> Result<SymbolId, ParseError> {
        if let Some(&id) = self.ids.get(spelling) {
            return Ok(id);
        }
        let name = with_tape_case(spelling)?;
        let next = SymbolId(self.names.len() as u32);
        let id = *self.ids.entry(with_dots(&name).into()).or_insert(next);
        if id == next {
            self.names.push(name.into());
        }
        self.ids.insert(spelling.into(), id);
        Ok(id)
    }

    /// The symbol's id, if it has been added.
    pub fn get(&self, spelling: &str) -> Option<SymbolId> {
        let canonical = || self.ids.get(with_dots(&with_tape_case(spelling).ok()?).as_str());
        self.ids.get(spelling).or_else(canonical).copied()
    }

    /// The symbol as it was first spelled, in upper case.
    ///
    /// # Panics
    /// If `id` is from another table.
    pub fn name(&self, id: SymbolId) -> &str {
        &self.names[id.index()]
    }

    /// How many symbols there are.
    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }
}

fn is_separator(character: char) -> bool {
    matches!(character, '.' | ' ' | '/' | '-')
}

fn with_tape_case(spelling: &str) -> Result<String, ParseError> {
    let spelling = spelling.trim();
    if spelling.len() > MAX_SYMBOL_BYTES {
        return Err(ParseError("a symbol has at most 21 characters"));
    }
    if !spelling.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic()) {
        return Err(ParseError("a symbol has only printable ASCII characters"));
    }
    if !spelling.bytes().any(|byte| byte.is_ascii_alphanumeric()) {
        return Err(ParseError("a symbol needs a letter or a digit"));
    }
    let has_tape_marks = spelling.starts_with(|first: char| first.is_ascii_uppercase())
        && spelling
            .split(is_separator)
            .all(|part| !part.starts_with(|first: char| first.is_ascii_lowercase()))
        && spelling.chars().filter(char::is_ascii_lowercase).all(|mark| "prw".contains(mark));
    Ok(if has_tape_marks { spelling.to_owned() } else { spelling.to_ascii_uppercase() })
}

fn with_dots(name: &str) -> String {
    let parts: Vec<&str> = name.split(is_separator).filter(|part| !part.is_empty()).collect();
    // A trailing separator is a suffix of its own: Nasdaq writes the preferred share Tp as `T-`.
    parts.join(".") + if name.ends_with(is_separator) { "." } else { "" }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_symbol_share_an_id_and_the_first_name() {
        let mut table = SymbolTable::default();
        let id = table.add("brk b").unwrap();
        for spelling in ["BRK.B", "BRK/B", "BRK-B", " Brk  B "] {
            assert_eq!(table.get(spelling), Some(id), "{spelling}");
            assert_eq!(table.add(spelling), Ok(id), "{spelling}");
        }
        assert_eq!((table.name(id), table.len()), ("BRK B", 1));
    }

    #[test]
    fn only_tape_marks_keep_their_case() {
        let mut table = SymbolTable::default();
        for (spelling, name) in [("TpC", "TpC"), ("tpc", "TPC"), ("Aapl", "AAPL"), ("X.w", "X.W")] {
            let id = table.add(spelling).unwrap();
            assert_eq!(table.name(id), name);
        }
    }

    #[test]
    fn text_that_is_no_symbol_is_refused() {
        for spelling in ["", " ", "-", "A\u{1}B", "É", "ABCDEFGHIJKLMNOPQRSTUV"] {
            assert!(SymbolTable::default().add(spelling).is_err(), "{spelling:?}");
        }
    }
}
