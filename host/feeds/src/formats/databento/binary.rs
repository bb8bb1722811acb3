//! Databento Binary Encoding, versions 1 to 3. The `dbn` crate decodes it.

use std::ffi::c_char;
use std::io::{ErrorKind, Read};

use dbn::decode::dbn::fsm::{DbnFsm, ProcessResult};
use dbn::{
    BboMsg, BidAskPair, CbboMsg, Cmbp1Msg, ConsolidatedBidAskPair, Mbp1Msg, Mbp10Msg, Metadata,
    Record as _, RecordRef, Schema, StatusMsg, TradeMsg, TsSymbolMap, VersionUpgradePolicy, rtype,
    v1, v2, v3,
};
use pricegate_rules::{Price, Shares, Timestamp};

use super::status::{Statistic, Status};
use super::{Envelope, OTHER_SCHEMA, PriceAndSize, Record, RowMaker};
use crate::base::format::{BinaryFormat, Contents, Format};
use crate::base::instruments::Instruments;
use crate::base::{
    Batch, Bytes, Context, FileSummary, InputError, InputErrorKind, Origin, Row, source,
};

/// This is enough for a year of every symbol's daily ids.
const MAX_METADATA_BYTES: u32 = 256 << 20;

/// An open DBN file or stream.
pub(crate) struct DbnStream {
    bytes: Bytes,
    decoder: DbnFsm,
    version: u8,
    /// A file names its instruments in its metadata.
    dated_names: TsSymbolMap,
    /// A live session names them as it goes, and so do definitions.
    latest_names: foldhash::HashMap<u32, String>,
    /// How many records have been read. Messages give a record's number in place of a line.
    records: u64,
    maker: RowMaker,
}

/// What a record turns out to be.
enum Decoded {
    /// The time at which Databento received it, what it says, and whether its book may be wrong.
    Event(u64, Record, bool),
    /// A heartbeat, or a name for an instrument.
    Nothing,
    OtherSchema,
    /// An error message from Databento.
    Failure(String),
}

fn damaged(cause: impl std::fmt::Display) -> InputError {
    let cause = format!("the DBN data is cut off or damaged ({cause}); get the file again");
    InputError::new(InputErrorKind::Corrupt, cause)
}

/// The error for data that the `dbn` crate cannot decode.
fn undecodable(error: dbn::Error) -> InputError {
    damaged(&error).with_source(error)
}

impl BinaryFormat for DbnStream {
    fn has_magic(magic: &[u8]) -> bool {
        // The fourth byte is the version.
        matches!(magic, b"DBN" | [b'D', b'B', b'N', 0..=8])
    }

    fn open(bytes: Bytes, origin: &Origin) -> Result<DbnStream, InputError> {
        let (prelude, bytes) = source::peek(bytes, 8)?;
        let [_, _, _, version, length @ ..] =
            <[u8; 8]>::try_from(prelude).map_err(|_| damaged("it ends in its header"))?;
        if !(1..=3).contains(&version) {
            let cause = format!("this release reads DBN versions 1 to 3, not {version}");
            return Err(InputError::new(InputErrorKind::UnsupportedFormat, cause));
        }
        if u32::from_le_bytes(length) > MAX_METADATA_BYTES {
            return Err(damaged("its metadata would be over 256 MiB"));
        }
        // Old records are not upgraded, because the `dbn` crate panics there if one is short.
        let decoder = DbnFsm::builder().upgrade_policy(VersionUpgradePolicy::AsIs).build();
        Ok(DbnStream {
            bytes,
            decoder: decoder.map_err(undecodable)?,
            version,
            dated_names: TsSymbolMap::new(),
            latest_names: Default::default(),
            records: 0,
            maker: RowMaker::new(origin),
        })
    }
}

impl DbnStream {
    /// Moves to the next record, and says whether there is one. It reads only when it must.
    fn advance(&mut self) -> Result<bool, InputError> {
        loop {
            match self.decoder.process() {
                ProcessResult::Record(()) => return Ok(true),
                ProcessResult::Metadata(metadata) => self.take_metadata(&metadata)?,
                ProcessResult::Err(error) => return Err(undecodable(error)),
                ProcessResult::ReadMore(_) => match self.bytes.read(self.decoder.space()) {
                    Ok(0) if !self.decoder.has_decoded_metadata() => {
                        return Err(damaged("it ends in its header"));
                    }
                    Ok(0) if self.decoder.data().is_empty() => return Ok(false),
                    Ok(0) => {
                        return Err(damaged(format!("it ends in record {}", self.records + 1)));
                    }
                    Ok(count) => self.decoder.fill(count),
                    Err(error) if error.kind() == ErrorKind::Interrupted => {}
                    Err(error) => return Err(InputError::io(error)),
                },
            }
        }
    }

    fn take_metadata(&mut self, metadata: &Metadata) -> Result<(), InputError> {
        use Schema::*;
        if let Some(Mbo | Ohlcv1S | Ohlcv1M | Ohlcv1H | Ohlcv1D | OhlcvEod | Imbalance) =
            metadata.schema
        {
            return Err(InputError::new(InputErrorKind::UnsupportedFormat, OTHER_SCHEMA));
        }
        if !metadata.mappings.is_empty() {
            self.dated_names = TsSymbolMap::from_metadata(metadata).map_err(undecodable)?;
        }
        Ok(())
    }

    /// Decodes the current record. `None` if it says nothing of the market.
    fn decode_current(
        &mut self,
        mut warn: impl FnMut(&'static str),
    ) -> Result<Option<(Envelope, Record)>, InputError> {
        let record = self.decoder.last_record().expect("`advance` found a record");
        // The records after it would be misaligned.
        if !record.record_size().is_multiple_of(8) {
            return Err(damaged("a record has an impossible length"));
        }
        let (publisher, instrument) = (record.header().publisher_id, record.header().instrument_id);
        let name = |name: &str| drop(self.latest_names.insert(instrument, name.to_owned()));
        let (ts_recv, record, has_bad_book) = match decode(record, self.version, name)
            .map_err(undecodable)?
        {
            Decoded::Event(ts_recv, record, has_bad_book) => (ts_recv, record, has_bad_book),
            Decoded::Nothing => return Ok(None),
            Decoded::OtherSchema => {
                warn("a DBN record with no best quotes or trades was passed over");
                self.maker.passed_over.add("of other schemas");
                return Ok(None);
            }
            Decoded::Failure(text) => {
                return Err(InputError::bad_row(format!("Databento reports an error: {text:?}")));
            }
        };
        let time = i64::try_from(ts_recv).ok().filter(|&nanos| nanos < i64::MAX);
        let time = Timestamp::from_nanos(
            time.ok_or_else(|| InputError::bad_row("the record has no ts_recv"))?,
        );
        Ok(Some((Envelope { time, publisher, instrument, has_bad_book }, record)))
    }

    fn read_record(
        &mut self,
        rows: &mut Vec<Row>,
        context: &mut Context,
    ) -> Result<(), InputError> {
        let mut warning = None;
        let decoded = self.decode_current(|what| warning = Some(what))?;
        if let Some(what) = warning {
            context.diagnostics.warn(what, &self.maker.origin.name, Some(self.records));
        }
        let Some((envelope, record)) = decoded else { return Ok(()) };
        let name = self.dated_names.get_for_ts(envelope.time.nanos() as u64, envelope.instrument);
        let name = name.or_else(|| self.latest_names.get(&envelope.instrument));
        self.maker.add(rows, (self.records, envelope), name.map(String::as_str), record, context)
    }
}

impl Format for DbnStream {
    fn contents(&self) -> Contents {
        Contents::MarketData
    }

    fn describe(&self) -> FileSummary {
        self.maker.describe(FileSummary::of("Databento's DBN"))
    }

    fn name_instruments(&mut self, instruments: &mut Instruments) {
        // This pass only finds the names; the real read reports errors.
        while let Ok(true) = self.advance()
            && let Ok(Some((envelope, record @ Record::Definition(..)))) =
                self.decode_current(|_| ())
            && let Some(symbol) = self.latest_names.remove(&envelope.instrument)
        {
            envelope.define(&record, &symbol, instruments);
        }
    }

    fn read(&mut self, batch: &mut Batch, context: &mut Context) -> Result<bool, InputError> {
        let rows = &mut batch.rows;
        if !self.advance()? {
            return Ok(false);
        }
        self.records += 1;
        self.read_record(rows, context).map(|()| true).map_err(|error| error.at_line(self.records))
    }
}

fn price_and_size(price: i64, size: u32) -> PriceAndSize {
    (
        (price != dbn::UNDEF_PRICE).then_some(Price::from_nanos(price)),
        (size != dbn::UNDEF_ORDER_SIZE).then(|| Shares::new(size.into())),
    )
}

fn trade(action: c_char, price: i64, size: u32) -> Option<PriceAndSize> {
    (action as u8 == b'T').then(|| price_and_size(price, size))
}

/// Decodes a record, and calls `name` with the instrument's symbol if the record gives it.
fn decode(record: RecordRef, version: u8, name: impl FnOnce(&str)) -> dbn::Result<Decoded> {
    let mut has_bad_book = false;
    let own = |top: &BidAskPair, trade| {
        let book =
            Some([price_and_size(top.bid_px, top.bid_sz), price_and_size(top.ask_px, top.ask_sz)]);
        Record::Market { is_consolidated: false, book, trade }
    };
    let consolidated = |top: &ConsolidatedBidAskPair, trade| {
        let book =
            Some([price_and_size(top.bid_px, top.bid_sz), price_and_size(top.ask_px, top.ask_sz)]);
        Record::Market { is_consolidated: true, book, trade }
    };
    // Each version has a type of its own for a definition and a statistic, with the same fields.
    macro_rules! definition {
        ($version:ident) => {{
            let given = record.try_get::<$version::InstrumentDefMsg>()?;
            name(given.raw_symbol()?);
            let round_lot = Some(given.min_lot_size_round_lot.into());
            (
                given.ts_recv,
                super::definition(given.exchange()?, round_lot, given.instrument_class as u8),
            )
        }};
    }
    macro_rules! statistic {
        ($version:ident) => {{
            let given = record.try_get::<$version::StatMsg>()?;
            let (stat_type, update_action) = (given.stat_type, given.update_action.into());
            let (price, _) = price_and_size(given.price, 0);
            (given.ts_recv, Record::Statistic(Statistic { stat_type, update_action, price }))
        }};
    }
    let (ts_recv, record) = match (record.header().rtype, version) {
        (rtype::MBP_0, _) => {
            let TradeMsg { ts_recv, price, size, .. } = *record.try_get()?;
            (
                ts_recv,
                Record::Market {
                    is_consolidated: false,
                    book: None,
                    trade: Some(price_and_size(price, size)),
                },
            )
        }
        (rtype::MBP_1, _) => {
            let Mbp1Msg { ts_recv, flags, action, price, size, levels, .. } = record.try_get()?;
            has_bad_book = flags.is_maybe_bad_book();
            (*ts_recv, own(&levels[0], trade(*action, *price, *size)))
        }
        (rtype::MBP_10, _) => {
            let Mbp10Msg { ts_recv, flags, action, price, size, levels, .. } = record.try_get()?;
            has_bad_book = flags.is_maybe_bad_book();
            (*ts_recv, own(&levels[0], trade(*action, *price, *size)))
        }
        (rtype::CMBP_1 | rtype::TCBBO, _) => {
            let Cmbp1Msg { ts_recv, flags, action, price, size, levels, .. } = record.try_get()?;
            has_bad_book = flags.is_maybe_bad_book();
            (*ts_recv, consolidated(&levels[0], trade(*action, *price, *size)))
        }
        // A sample repeats the last sale, whenever that was, so only its quote is taken.
        (rtype::BBO_1S | rtype::BBO_1M, _) => {
            let BboMsg { ts_recv, flags, levels, .. } = record.try_get()?;
            has_bad_book = flags.is_maybe_bad_book();
            (*ts_recv, own(&levels[0], None))
        }
        (rtype::CBBO_1S | rtype::CBBO_1M, _) => {
            let CbboMsg { ts_recv, flags, levels, .. } = record.try_get()?;
            has_bad_book = flags.is_maybe_bad_book();
            (*ts_recv, consolidated(&levels[0], None))
        }
        (rtype::STATUS, _) => {
            let given: &StatusMsg = record.try_get()?;
            let status = Status {
                action: given.action,
                reason: given.reason,
                is_trading: given.is_trading() == Some(true),
                is_restricted: given.is_short_sell_restricted(),
            };
            (given.ts_recv, Record::Status(status))
        }
        (rtype::STATISTICS, 1 | 2) => statistic!(v1),
        (rtype::STATISTICS, _) => statistic!(v3),
        (rtype::INSTRUMENT_DEF, 1) => definition!(v1),
        (rtype::INSTRUMENT_DEF, 2) => definition!(v2),
        (rtype::INSTRUMENT_DEF, _) => definition!(v3),
        (rtype::SYMBOL_MAPPING, _) => {
            name(match version {
                1 => record.try_get::<v1::SymbolMappingMsg>()?.stype_out_symbol()?,
                _ => record.try_get::<v3::SymbolMappingMsg>()?.stype_out_symbol()?,
            });
            return Ok(Decoded::Nothing);
        }
        (rtype::ERROR, _) => {
            let text = match version {
                1 => record.try_get::<v1::ErrorMsg>()?.err()?,
                _ => record.try_get::<v3::ErrorMsg>()?.err()?,
            };
            return Ok(Decoded::Failure(text.to_owned()));
        }
        (rtype::SYSTEM, _) => return Ok(Decoded::Nothing),
        _ => return Ok(Decoded::OtherSchema),
    };
    Ok(Decoded::Event(ts_recv, record, has_bad_book))
}
