//! The days on which US stock exchanges are closed, or close early.

use jiff::civil::{Date, Weekday, date};
use serde::Deserialize;

/// Closures that follow no rule: the attacks of 2001, Hurricane Sandy, and days of mourning for four
/// presidents.
const SPECIAL_CLOSURES: [Date; 10] = [
    date(2001, 9, 11),
    date(2001, 9, 12),
    date(2001, 9, 13),
    date(2001, 9, 14),
    date(2004, 6, 11),
    date(2007, 1, 2),
    date(2012, 10, 29),
    date(2012, 10, 30),
    date(2018, 12, 5),
    date(2025, 1, 9),
];

/// A named set of weekends and holidays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Holidays {
    /// Those of NYSE Rule 7.2, which every US stock exchange keeps.
    UsEquities,
}

impl Holidays {
    pub(super) fn include(self, day: Date) -> bool {
        match self {
            Holidays::UsEquities => is_us_holiday(day) || SPECIAL_CLOSURES.contains(&day),
        }
    }
}

fn is_us_holiday(day: Date) -> bool {
    use Weekday::{Friday, Monday, Saturday, Sunday, Thursday};
    // A holiday on a Saturday is kept on the Friday before, and one on a Sunday on the Monday after.
    // New Year's Day on a Saturday is not kept at all, since that Friday ends the year's accounts.
    let keeps = |month, holiday: i8| {
        day.month() == month
            && (day.day() == holiday
                || (day.weekday(), day.day()) == (Friday, holiday - 1)
                || (day.weekday(), day.day()) == (Monday, holiday + 1))
    };
    let is_nth = |nth, weekday, month| {
        day.month() == month && day.nth_weekday_of_month(nth, weekday).is_ok_and(|it| it == day)
    };
    let new_years_day = keeps(1, 1);
    let martin_luther_king_day = is_nth(3, Monday, 1);
    let washingtons_birthday = is_nth(3, Monday, 2);
    let good_friday = day.weekday() == Friday && day.day_of_year() + 2 == easter(day.year());
    let memorial_day = is_nth(-1, Monday, 5);
    let juneteenth = day.year() >= 2022 && keeps(6, 19);
    let independence_day = keeps(7, 4);
    let labor_day = is_nth(1, Monday, 9);
    let thanksgiving = is_nth(4, Thursday, 11);
    let christmas = keeps(12, 25);
    matches!(day.weekday(), Saturday | Sunday)
        || new_years_day
        || martin_luther_king_day
        || washingtons_birthday
        || good_friday
        || memorial_day
        || juneteenth
        || independence_day
        || labor_day
        || thanksgiving
        || christmas
}

/// Easter Sunday's day of the year: the first Sunday after the church's full moon of spring, which
/// the Gregorian calendar finds from the moon's age at the start of the year (the epact).
fn easter(year: i16) -> i16 {
    let (golden_number, century) = (year % 19 + 1, year / 100 + 1);
    let dropped_leap_days = 3 * century / 4 - 12;
    let lunar_correction = (8 * century + 5) / 25 - 5;
    let mut epact = (11 * golden_number + 20 + lunar_correction - dropped_leap_days).rem_euclid(30);
    if epact == 24 || (epact == 25 && golden_number > 11) {
        epact += 1;
    }
    let march_21 = date(year, 3, 21);
    let days_to_full_moon = (23 - epact).rem_euclid(30);
    let weekday = (i16::from(march_21.weekday().to_sunday_zero_offset()) + days_to_full_moon) % 7;
    march_21.day_of_year() + days_to_full_moon + 7 - weekday
}

/// An early close that comes every year.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum YearlyEarlyClose {
    #[serde(rename = "july_3")]
    July3,
    DayAfterThanksgiving,
    #[serde(rename = "december_24")]
    December24,
}

impl YearlyEarlyClose {
    pub(super) fn falls_on(self, day: Date) -> bool {
        let monday_to_thursday = day.weekday().to_monday_one_offset() <= 4;
        match self {
            Self::July3 => (day.month(), day.day()) == (7, 3) && monday_to_thursday,
            Self::December24 => (day.month(), day.day()) == (12, 24) && monday_to_thursday,
            // Thanksgiving is the fourth Thursday, so the 22nd to the 28th.
            Self::DayAfterThanksgiving => {
                matches!((day.month(), day.day(), day.weekday()), (11, 23..=29, Weekday::Friday))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The earliest and latest dates, and years in which the epact is corrected.
    #[test]
    fn easter_is_right_in_the_years_that_simple_formulas_miss() {
        for (year, month, day) in [
            (1818, 3, 22),
            (1954, 4, 18),
            (1981, 4, 19),
            (2038, 4, 25),
            (2049, 4, 18),
            (2076, 4, 19),
        ] {
            assert_eq!(easter(year), date(year, month, day).day_of_year(), "{year}");
        }
    }
}
