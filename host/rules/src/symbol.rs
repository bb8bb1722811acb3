use crate::{ParseError, ParseErrorKind};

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
/// for preferred shares, rights and when-issued shares are kept. The suffixes of CQS (`ABRpD`),
/// of NYSE and Daily TAQ (`ABR PRD`, `GOOG L`) and of Nasdaq (`ABR$D`, `ACHR+`) are all understood.
///
/// ```
/// let mut symbols = pricegate_rules::SymbolTable::default();
/// assert_eq!(symbols.add("BRK B")?, symbols.add("brk.b")?);
/// assert_eq!(symbols.add("TpC")?, symbols.add("T PRC")?);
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
    ///
    /// # Errors
    /// If the text is no symbol, or has more than 21 characters.
    pub fn add(&mut self, spelling: &str) -> Result<SymbolId, ParseError> {
        if let Some(&id) = self.ids.get(spelling) {
            return Ok(id);
        }
        let name = with_tape_case(spelling)?;
        let next = SymbolId(self.names.len() as u32);
        let id = match self.ids.get(name.as_str()) {
            Some(&id) => id,
            None => *self.ids.entry(canonical(&name).into()).or_insert(next),
        };
        if id == next {
            self.names.push(name.into());
        }
        self.ids.insert(spelling.into(), id);
        Ok(id)
    }

    /// Makes `spelling` one more name of `id`, unless it is in use. For what no rule can tell:
    /// Nasdaq's `ABR-D` is a preferred share, while `BRK-B` is a class.
    ///
    /// # Errors
    /// As [`SymbolTable::add`].
    pub fn add_alias(&mut self, spelling: &str, id: SymbolId) -> Result<(), ParseError> {
        self.ids.entry(with_tape_case(spelling)?.into()).or_insert(id);
        Ok(())
    }

    /// The symbol's id, if it has been added.
    pub fn get(&self, spelling: &str) -> Option<SymbolId> {
        let respelled = || {
            let name = with_tape_case(spelling).ok()?;
            self.ids.get(name.as_str()).or_else(|| self.ids.get(canonical(&name).as_str()))
        };
        self.ids.get(spelling).or_else(respelled).copied()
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
    matches!(character, '.' | ' ' | '/' | '-' | '_')
}

/// NYSE's suffix for a mark of CQS or Nasdaq, from Nasdaq's table "Ticker Symbol Convention".
fn suffix_of(mark: char) -> Option<&'static str> {
    Some(match mark {
        'p' | '$' => "PR",
        'r' | '^' => "RT",
        'w' | '#' => "WI",
        '+' => "WS",
        '=' => "U",
        _ => return None,
    })
}

fn with_tape_case(spelling: &str) -> Result<String, ParseError> {
    // No convention gives a final point a meaning.
    let spelling = spelling.trim().trim_end_matches(['.', '/', '_', ' ']);
    if spelling.chars().count() > MAX_SYMBOL_BYTES {
        return Err(ParseError::new(
            ParseErrorKind::OutOfRange,
            "a symbol has at most 21 characters",
        ));
    }
    let is_allowed = |next: char| {
        next.is_ascii_alphanumeric() || is_separator(next) || suffix_of(next).is_some()
    };
    if !spelling.starts_with(|first: char| first.is_ascii_alphanumeric())
        || !spelling.chars().all(is_allowed)
    {
        return Err(ParseError::new(
            ParseErrorKind::Malformed,
            "not a symbol; use ASCII letters and digits, with any suffix as in BRK.B, TpC or ACHR+",
        ));
    }
    let has_tape_marks = spelling.starts_with(|first: char| first.is_ascii_uppercase())
        && spelling
            .split(is_separator)
            .all(|part| !part.starts_with(|first: char| first.is_ascii_lowercase()))
        && spelling.chars().filter(char::is_ascii_lowercase).all(|mark| "prw".contains(mark));
    Ok(if has_tape_marks { spelling.to_owned() } else { spelling.to_ascii_uppercase() })
}

/// The root, then a point and NYSE's suffix if there is one.
fn canonical(name: &str) -> String {
    let is_root = |next: char| next.is_ascii_uppercase() || next.is_ascii_digit();
    let (root, rest) = name.split_at(name.find(|next| !is_root(next)).unwrap_or(name.len()));
    let mut suffix = String::new();
    for next in rest.chars().filter(|&next| !is_separator(next)) {
        match suffix_of(next) {
            Some(spelled) => suffix.push_str(spelled),
            None => suffix.push(next),
        }
    }
    // Nasdaq writes the preferred share Tp as `T-`.
    if rest.ends_with('-') {
        suffix.push_str("PR");
    }
    // Daily TAQ splits Nasdaq's fifth letter off. A root belongs to one issuer on all markets, so
    // joining it again cannot make another issuer's symbol.
    let is_whole = suffix.is_empty() || (root.len(), suffix.len()) == (4, 1);
    [root, if is_whole { "" } else { "." }, &suffix].concat()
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
    fn each_convention_names_the_same_security_and_no_other() {
        let securities: [&[&str]; 11] = [
            &["ABR", "abr."],
            &["ABRpD", "ABR PRD", "ABR$D", "ABR.PR.D"],
            &["ABR.D", "ABR-D", "ABR_D"],
            &["ABRp", "ABR PR", "ABR$", "ABR-"],
            &["ABRPD"],
            &["ACHR.WS", "ACHR WS", "ACHR+"],
            &["NE.WS.A", "NE WSA", "NE+A"],
            &["AIIAr", "AIIA RT", "AIIA^"],
            &["AIIA.U", "AIIA U", "AIIA="],
            &["GOOGL", "GOOG L"],
            &["TpAw", "T PRAWI"],
        ];
        let mut table = SymbolTable::default();
        for (index, spellings) in securities.into_iter().enumerate() {
            for spelling in spellings {
                assert_eq!(table.add(spelling).map(SymbolId::index), Ok(index), "{spelling}");
            }
        }
    }

    #[test]
    fn an_alias_never_takes_a_name_that_is_in_use() {
        let mut table = SymbolTable::default();
        let (preferred, class) = (table.add("XpA").unwrap(), table.add("X.A").unwrap());
        table.add_alias("X-A", preferred).unwrap();
        table.add_alias("X.A", preferred).unwrap();
        assert_eq!((table.add("x-a"), table.add("X A")), (Ok(preferred), Ok(class)));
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
        for spelling in [
            "",
            " ",
            "-",
            "A\u{1}B",
            "É",
            "<b>A</b>",
            "**A**",
            "=A",
            "A,B",
            "ABCDEFGHIJKLMNOPQRSTUV",
        ] {
            assert!(SymbolTable::default().add(spelling).is_err(), "{spelling:?}");
        }
    }
}
