/// The body of the last arm of a `match` on a `#[non_exhaustive]` enum of a sibling crate.
///
/// The compiler demands that arm, but it never runs. pricegate's crates depend on exact versions of
/// each other, and the lint `wildcard_enum_match_arm` fails if the arm covers a variant that exists.
/// So a new variant fails the lint at every `match` that has yet to handle it.
#[doc(hidden)]
#[macro_export]
macro_rules! unknown_variant {
    ($value:expr) => {
        ::core::unreachable!("{:?} is from another version of pricegate", $value)
    };
}
