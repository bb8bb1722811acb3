//! What the FIX 4.2 and 4.4 dictionaries say of each tag.

use std::fmt;
use std::sync::LazyLock;

use hotfix_dictionary::{Dictionary, FixDatatype};

use super::Version;

#[derive(Clone, Default)]
struct Facts {
    name: String,
    is_data: bool,
    in_42: bool,
    in_44: bool,
}

/// By tag. A table, since every field of every message is looked up.
static FACTS: LazyLock<Vec<Facts>> = LazyLock::new(|| {
    let mut table = Vec::new();
    for (is_44, dictionary) in [(false, Dictionary::fix42()), (true, Dictionary::fix44())] {
        for field in dictionary.fields() {
            let tag = field.tag().get() as usize;
            table.resize(table.len().max(tag + 1), Facts::default());
            let facts = &mut table[tag];
            facts.name = field.name().to_owned();
            facts.is_data = field.fix_datatype() == FixDatatype::Data;
            *(if is_44 { &mut facts.in_44 } else { &mut facts.in_42 }) = true;
        }
    }
    table
});

/// Reads the dictionaries now, so that the first order does not wait for them.
pub(crate) fn load() {
    LazyLock::force(&FACTS);
}

/// Whether the field may hold any bytes, and so has its length in the field before it.
#[inline]
pub(super) fn is_data(tag: u32) -> bool {
    FACTS.get(tag as usize).is_some_and(|facts| facts.is_data)
}

/// Whether the tag is a standard one of the other version alone.
pub(super) fn is_foreign(tag: u32, version: Version) -> bool {
    FACTS.get(tag as usize).is_some_and(|facts| match version {
        Version::Fix42 => facts.in_44 && !facts.in_42,
        Version::Fix44 => facts.in_42 && !facts.in_44,
    })
}

/// Prints as `Price(44)`, or as `tag 9303`.
pub(crate) struct Named(pub u32);

impl fmt::Display for Named {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match FACTS.get(self.0 as usize).filter(|facts| !facts.name.is_empty()) {
            Some(facts) => write!(f, "{}({})", facts.name, self.0),
            None => write!(f, "tag {}", self.0),
        }
    }
}
