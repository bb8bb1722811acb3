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
    use pricegate_fix::{order, tag};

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

    #[test]
    fn each_code_of_an_order_means_what_the_dictionaries_say() {
        let meanings = |dictionary: Dictionary, tag, name_of: &dyn Fn(&[u8]) -> Option<String>| {
            let field = dictionary.field_by_tag(tag).unwrap();
            let known = field.enums().unwrap().filter_map(|code| {
                Some(format!("{} {}", code.description(), name_of(code.value().as_bytes())?))
            });
            known.collect::<Vec<_>>().join(", ")
        };
        let type_name = |code: &[u8]| {
            let on_close = order::on_close_type(code).map(|it| format!("{} on_close", it.name()));
            order::order_type(code).map(|it| it.name().into()).or(on_close)
        };
        // Pillar gives 7 a meaning of its own.
        assert_eq!(
            meanings(Dictionary::fix42(), tag::ORD_TYPE, &type_name),
            "MARKET market, LIMIT limit, STOP stop, STOP_LIMIT stop_limit, \
             MARKET_ON_CLOSE market on_close, LIMIT_OR_BETTER inside_limit, \
             LIMIT_ON_CLOSE limit on_close, PEGGED peg"
        );
        let tif_name = |code: &[u8]| order::time_in_force(code).map(|it| it.name().into());
        assert_eq!(
            meanings(Dictionary::fix44(), tag::TIME_IN_FORCE, &tif_name),
            "DAY day, GOOD_TILL_CANCEL gtc, AT_THE_OPENING on_open, IMMEDIATE_OR_CANCEL ioc, \
             FILL_OR_KILL fok, GOOD_TILL_DATE gtd, AT_THE_CLOSE on_close"
        );
        let exempt = |code: &[u8]| order::is_short_exempt(code).then(|| "exempt".into());
        assert_eq!(meanings(Dictionary::fix42(), tag::SIDE, &exempt), "SELL_SHORT_EXEMPT exempt");
    }
}
