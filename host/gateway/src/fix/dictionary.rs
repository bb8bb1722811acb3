//! What the FIX 4.2 and 4.4 dictionaries say about each tag: its name, and which versions have it.

use std::fmt::{self, Display};
use std::sync::LazyLock;

use hotfix_dictionary::Dictionary;
use pricegate_fix::FieldError;

use crate::version::Version;

#[derive(Clone, Default)]
struct TagInfo {
    name: String,
    in_42: bool,
    in_44: bool,
}

/// Indexed by tag, since translating a report looks up every one of its fields.
static TAGS: LazyLock<Vec<TagInfo>> = LazyLock::new(|| {
    let mut table = Vec::new();
    for (is_44, dictionary) in [(false, Dictionary::fix42()), (true, Dictionary::fix44())] {
        for field in dictionary.fields() {
            let tag = field.tag().get() as usize;
            table.resize(table.len().max(tag + 1), TagInfo::default());
            let info = &mut table[tag];
            info.name = field.name().to_owned();
            *(if is_44 { &mut info.in_44 } else { &mut info.in_42 }) = true;
        }
    }
    table
});

/// Reads the dictionaries now, so that no order has to wait for them.
pub(crate) fn load() {
    LazyLock::force(&TAGS);
}

/// Whether the tag is a standard one that `version` lacks and the other version has.
pub(super) fn is_only_in_other_version(tag: u32, version: Version) -> bool {
    TAGS.get(tag as usize).is_some_and(|info| match version {
        Version::Fix42 => info.in_44 && !info.in_42,
        Version::Fix44 => info.in_42 && !info.in_44,
    })
}

/// Prints as `Price(44)`, or as `tag 9303` if the dictionaries lack the tag.
pub(super) fn field_name(tag: u32) -> impl Display {
    fmt::from_fn(move |f| match TAGS.get(tag as usize).filter(|info| !info.name.is_empty()) {
        Some(info) => write!(f, "{}({tag})", info.name),
        None => write!(f, "tag {tag}"),
    })
}

/// Prints as `Price(44) is missing`.
pub(crate) fn describe(error: FieldError) -> impl Display {
    error.describe(field_name(error.tag))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use hotfix_dictionary::FixDatatype;
    use pricegate_fix::tag;

    use super::*;

    #[test]
    fn the_codec_knows_exactly_the_data_fields_of_the_dictionaries() {
        let mut expected = BTreeSet::new();
        for dictionary in [Dictionary::fix42(), Dictionary::fix44()] {
            let fields = dictionary.fields().into_iter();
            let data = fields.filter(|field| field.fix_datatype() == FixDatatype::Data);
            expected.extend(data.map(|field| field.tag().get()));
        }
        let known = (0..10_000).filter(|&tag| tag::length_tag_of(tag).is_some());
        assert_eq!(known.collect::<BTreeSet<_>>(), expected);
    }
}
