//! Parses time zones: offsets, IANA names, and the abbreviations that brokers write.

use jiff::tz::{Offset, TimeZone};

use super::scanner::{Scanner, value};
use crate::base::text::fold;

/// The warning for a time such as `10:00 EST` in July.
pub(crate) const WRONG_SEASON: &str = "a time marked as standard time in summer, or as summer time in \
    winter, was read as the local clocks showed it";

const NEW_YORK: &str = "America/New_York";

/// For each region: its IANA zone, its standard offset in hours, and its names for any time of
/// year, for standard time and for summer time. `IST` is left out, because three countries use it.
#[rustfmt::skip]
const REGIONS: [(&str, i8, [&str; 3]); 8] = [
    (NEW_YORK, -5, ["et ny nyc eastern easterntime useastern newyork", "est easternstandardtime", "edt easterndaylighttime"]),
    ("America/Chicago", -6, ["ct central centraltime chicago", "cst centralstandardtime", "cdt centraldaylighttime"]),
    ("America/Denver", -7, ["mt mountain mountaintime", "mst mountainstandardtime", "mdt mountaindaylighttime"]),
    ("America/Los_Angeles", -8, ["pt pacific pacifictime", "pst pacificstandardtime", "pdt pacificdaylighttime"]),
    ("Europe/London", 0, ["london", "", "bst"]),
    ("Europe/Paris", 1, ["", "cet", "cest"]),
    ("Asia/Hong_Kong", 8, ["hkt sgt", "", ""]),
    ("Asia/Tokyo", 9, ["jst", "", ""]),
];

/// A time zone, as a cell or a title names it.
#[derive(Clone, Debug)]
pub(crate) struct Zone {
    pub rules: TimeZone,
    /// The offset that a name such as `EST` stands for. People also use it for the whole year.
    pub stated: Option<Offset>,
}

impl From<TimeZone> for Zone {
    fn from(rules: TimeZone) -> Zone {
        Zone { rules, stated: None }
    }
}

impl Zone {
    /// Parses an offset or a name, which may stand in brackets.
    pub(crate) fn parse(cell: &[u8]) -> Option<Zone> {
        let text = str::from_utf8(cell).ok()?.trim_matches([' ', '(', ')', '[', ']']);
        if let Some(offset) = Scanner(text.as_bytes()).offset() {
            return Some(TimeZone::fixed(offset).into());
        }
        let is_iana = text.contains('/') && text.starts_with(char::is_alphabetic);
        if is_iana { TimeZone::get(text).ok().map(Zone::from) } else { Zone::named(&fold(text)) }
    }

    /// The zone that a title such as `Time (UTC)`, `ts_gmt` or `Order Time PT` names.
    pub(crate) fn in_title(title: &str) -> Option<Zone> {
        let in_brackets =
            title.split_once(['(', '[']).and_then(|(_, rest)| Zone::parse(rest.as_bytes()));
        let mut words = title.split(|next: char| !next.is_ascii_alphabetic()).map(fold);
        in_brackets.or_else(|| words.find_map(|word| Zone::named(&word))).or_else(|| {
            let folded = fold(title);
            let is_at_an_end = |name: &&str| folded.starts_with(name) || folded.ends_with(name);
            let is_utc = ["utc", "gmt"].iter().any(is_at_an_end);
            Zone::by_offset_in(title).or_else(|| is_utc.then(|| TimeZone::UTC.into()))
        })
    }

    /// The zone of a word such as `utc` or `GMT+8`, anywhere in a title.
    fn by_offset_in(title: &str) -> Option<Zone> {
        let words =
            title.split(|next: char| !next.is_ascii_alphanumeric() && !"+-:".contains(next));
        let mut words =
            words.filter(|word| word.len() >= 3 && word.starts_with(char::is_alphabetic));
        words.find_map(|word| Some(TimeZone::fixed(Scanner(word.as_bytes()).offset()?).into()))
    }

    /// The zone that a line of prose names, and whether the line is about the table's times. It may
    /// say only when the report was made.
    pub(crate) fn in_note(note: &str) -> Option<(Zone, bool)> {
        let words = note.split(|next: char| next.is_whitespace() || ",;|()[]\"=".contains(next));
        let mut words = words.map(|word| word.trim_matches(['.', ':']));
        let says_times =
            |word| ["zone", "timezone", "tz", "times", "timestamps"].contains(&&*fold(word));
        let has_clock =
            note.as_bytes().windows(3).any(|text| matches!(text, [b'0'..=b'9', b':', b'0'..=b'9']));
        let is_of_times = !has_clock && words.clone().any(says_times);
        // Elsewhere, `Pacific` is more often in a firm's name, and `CT` a state.
        let is_clear = |word: &str| word.len() == 3 && word.ends_with(['T', 'C']);
        let zone = words.find_map(|word| {
            let is_word = word.len() > 1 && word.starts_with(char::is_alphabetic);
            Zone::parse(word.as_bytes()).filter(|_| is_word && (is_of_times || is_clear(word)))
        });
        zone.map(|zone| (zone, is_of_times))
    }

    fn named(folded: &str) -> Option<Zone> {
        REGIONS.iter().find_map(|(zone, standard_hours, names)| {
            let has_it = |names: &&str| names.split_whitespace().any(|name| name == folded);
            let season = names.iter().position(has_it)?;
            let stated = season.checked_sub(1).map(|summer| standard_hours + summer as i8);
            Some(Zone { rules: TimeZone::get(zone).ok()?, stated: stated.map(Offset::constant) })
        })
    }

    pub(crate) fn is_new_york(&self) -> bool {
        matches!(self.rules.iana_name(), Some(NEW_YORK | "US/Eastern"))
    }

    pub(crate) fn name(&self) -> String {
        match (self.rules.iana_name(), self.rules.to_fixed_offset()) {
            (None, Ok(offset)) => format!("UTC{offset}"),
            (name, _) => name.unwrap_or("a zone with no name").to_owned(),
        }
    }
}

impl Scanner<'_> {
    /// The rest of the cell as `Z`, `UTC`, `-05:00`, `-0500`, `-5` or `GMT-5`. A name may follow an
    /// offset, as in `-05:00[America/New_York]`, and adds nothing to it.
    pub(super) fn offset(mut self) -> Option<Offset> {
        let is_utc = self.take_word("z") || self.take_word("utc") || self.take_word("gmt");
        self.0 = self.0.trim_ascii_start();
        let Some(sign) = self.take(b"+-") else {
            return (is_utc && matches!(self.0, b"" | b"[UTC]")).then_some(Offset::UTC);
        };
        let (hours, minutes) = match self.digits() {
            four @ [_, _, _, _] => (value(&four[..2]), value(&four[2..])),
            hours @ ([_] | [_, _]) => {
                (value(hours), if self.take(b":").is_some() { self.short_number()? } else { 0 })
            }
            _ => return None,
        };
        let seconds = (hours * 60 + minutes) * if sign == b'-' { -60 } else { 60 };
        let is_name =
            |text: &[u8]| !text.iter().any(u8::is_ascii_digit) && Zone::parse(text).is_some();
        let ends_well = self.0.is_empty() || is_name(self.0);
        Offset::from_seconds(seconds as i32)
            .ok()
            .filter(|_| hours < 24 && minutes < 60 && ends_well)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_may_name_its_zone() {
        for (title, zone) in [
            ("Time (UTC)", Some("UTC")),
            ("timestampUTC", Some("UTC")),
            ("gmt_time", Some("UTC")),
            ("Order Time PT", Some("America/Los_Angeles")),
            ("Time [Europe/Zurich]", Some("Europe/Zurich")),
            ("Time (GMT+8)", Some("UTC+08")),
            ("order_utc_time", Some("UTC")),
            ("Time UTC+8", Some("UTC+08")),
            ("UTC-5 Time", Some("UTC-05")),
            ("time_outcome_z_1", None),
            ("transact_time", None),
            ("Time (ms)", None),
        ] {
            assert_eq!(Zone::in_title(title).map(|zone| zone.name()).as_deref(), zone, "{title}");
        }
    }
}
