//! Turns an error into the text that a user reads.

/// The error's message, followed by each of its sources that the text does not already hold.
///
/// Use this in place of anyhow's `{:#}`, which appends every source. The errors of pricegate's
/// libraries include their source in their own message, so that form would print it twice.
pub fn full_message(error: &anyhow::Error) -> String {
    let mut message = error.to_string();
    for source in error.chain().skip(1).map(ToString::to_string) {
        if !message.contains(&source) {
            message = format!("{message}: {source}");
        }
    }
    message
}

#[cfg(test)]
mod tests {
    use anyhow::anyhow;
    use pricegate_engine::{Engine, Rulebook};

    use super::full_message;

    #[test]
    fn each_cause_is_given_once() {
        for (chain, expected) in [
            (&["disk full"][..], "disk full"),
            (&["disk full", "cannot write a"], "cannot write a: disk full"),
            (&["disk full", "cannot write a: disk full"], "cannot write a: disk full"),
            (&["disk full", "a (disk full) is cut off"], "a (disk full) is cut off"),
            (&["disk full", "a: disk full", "cannot stop"], "cannot stop: a: disk full"),
            (&["disk full", "no write", "a: no write"], "a: no write: disk full"),
        ] {
            let error =
                chain[1..].iter().fold(anyhow!(chain[0]), |error, &outer| error.context(outer));
            assert_eq!(full_message(&error), expected);
        }
    }

    #[test]
    fn a_library_error_with_a_source_reads_as_it_displays() {
        let error = anyhow!(Engine::new(Rulebook::default()).symbol("<b>").unwrap_err());
        assert_eq!(error.chain().count(), 2);
        assert_eq!(full_message(&error), error.to_string());
    }
}
