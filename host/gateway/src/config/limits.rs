//! The firm's own limits on a client, as the configuration file and the journal spell them.
//!
//! The library applies them: see [`pricegate_engine::risk::Limits`] for what each one means.

use std::fmt;

use pricegate_engine::risk::Notional;
use pricegate_engine::{Price, SymbolTable};
use rust_decimal::Decimal;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const BILLION: u128 = 1_000_000_000;

/// An exact number of dollars or percent, in billionths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Amount(pub u128);

impl Amount {
    pub(crate) fn to_notional(self) -> Notional {
        Notional::from_nanos(self.0)
    }

    /// An amount that is too large for a price becomes the largest price.
    pub(crate) fn to_price(self) -> Price {
        Price::from_nanos(self.0.try_into().unwrap_or(i64::MAX))
    }

    /// Every amount that can be written fits, since it is at most 10^15.
    pub(crate) fn to_decimal(self) -> Decimal {
        Decimal::from_i128_with_scale(self.0 as i128, 9)
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_notional().fmt(f)
    }
}

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Amount, D::Error> {
        let value = serde_json::Value::deserialize(deserializer)?;
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let number = Decimal::from_str_exact(&text).ok().map(|number| number.normalize());
        let billionths = number
            .filter(|number| number.scale() <= 4 && *number <= Decimal::from(10_u64.pow(15)))
            .and_then(|it| Some(u128::try_from(it.mantissa()).ok()? * 10_u128.pow(9 - it.scale())));
        billionths.map(Amount).ok_or_else(|| {
            D::Error::custom(format!(
                "{text:?} is not a plain number from 0 to 10^15 with at most 4 decimals"
            ))
        })
    }
}

/// One `[limits]` table. What is `None` is not limited.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Limits {
    #[serde(deserialize_with = "percent")]
    pub band_percent: Option<Amount>,
    pub band_floor: Option<Amount>,
    pub max_size: Option<u64>,
    pub max_notional: Option<Amount>,
    pub gross_credit: Option<Amount>,
    pub max_orders_per_second: Option<u32>,
    pub duplicate_window_ms: Option<u16>,
    pub max_open_orders: Option<u64>,
    #[serde(deserialize_with = "symbols")]
    pub restricted: Vec<String>,
    /// Whether the client is a Designated Market Maker unit.
    pub dmm: Option<bool>,
}

fn percent<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Amount>, D::Error> {
    match Option::<Amount>::deserialize(deserializer)? {
        Some(Amount(percent)) if percent == 0 || percent > 100 * BILLION => {
            Err(D::Error::custom("a percentage is above 0 and at most 100"))
        }
        percent => Ok(percent),
    }
}

fn symbols<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let names = Vec::<String>::deserialize(deserializer)?;
    for name in &names {
        let error = |cause: &dyn fmt::Display| D::Error::custom(format!("{name:?}: {cause}"));
        SymbolTable::default().add(name).map_err(|cause| error(&cause))?;
        if name.contains([',', ';']) {
            return Err(error(&"give each symbol its own quotes"));
        }
    }
    Ok(names)
}

impl Limits {
    /// These limits, with any that are not set taken from `all`. Both restricted lists apply.
    pub(super) fn or(&self, all: &Limits) -> Limits {
        Limits {
            band_percent: self.band_percent.or(all.band_percent),
            band_floor: self.band_floor.or(all.band_floor),
            max_size: self.max_size.or(all.max_size),
            max_notional: self.max_notional.or(all.max_notional),
            gross_credit: self.gross_credit.or(all.gross_credit),
            max_orders_per_second: self.max_orders_per_second.or(all.max_orders_per_second),
            duplicate_window_ms: self.duplicate_window_ms.or(all.duplicate_window_ms),
            max_open_orders: self.max_open_orders.or(all.max_open_orders),
            restricted: [&all.restricted[..], &self.restricted].concat(),
            dmm: self.dmm.or(all.dmm),
        }
    }
}
