//! The firm's own limits for a client, as they are written.

use std::fmt;

use pricegate_engine::SymbolTable;
use rust_decimal::Decimal;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const BILLION: u128 = 1_000_000_000;

/// Dollars or a percentage, exactly, in billionths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Amount(pub u128);

/// At least two decimals, and never rounded.
impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fraction = format!("{:09}", self.0 % BILLION);
        write!(f, "{}.{:0<2}", self.0 / BILLION, fraction.trim_end_matches('0'))
    }
}

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Amount {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Amount, D::Error> {
        let text = match serde_json::Value::deserialize(deserializer)? {
            serde_json::Value::String(text) => text,
            other => other.to_string(),
        };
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

/// What is `None` is not limited.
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
    /// Its orders are those of a Designated Market Maker unit.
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
        let flaw = |cause: &dyn fmt::Display| D::Error::custom(format!("{name:?}: {cause}"));
        SymbolTable::default().add(name).map_err(|cause| flaw(&cause))?;
        if name.contains([',', ';']) {
            return Err(flaw(&"give each symbol its own quotes"));
        }
    }
    Ok(names)
}

impl Limits {
    /// These limits, and `all` where these are silent. Both restricted lists apply.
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
