//! Writes rows of results as Parquet: times as timestamps, prices and sizes as exact decimals.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::column::writer::ColumnWriter;
use parquet::data_type::{ByteArray, FixedLenByteArray};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;
use pricegate_engine::Timestamp;
use pricegate_engine::rust_decimal::Decimal;

use crate::stderr::note;

const GROUP_ROWS: usize = 1 << 16;
/// A threshold can have this many decimals.
const SCALE: u32 = 12;
const PRECISION: u32 = 38;
/// The columns of pricegate's own that hold numbers.
const NUMBERS: [&str; 17] = [
    "price",
    "size",
    "reference",
    "threshold",
    "other_reference",
    "other_threshold",
    "nbb",
    "nbo",
    "pbb",
    "pbo",
    "working_price",
    "display_price",
    "bid",
    "bid_size",
    "ask",
    "ask_size",
    "display",
];

/// One column's values that are not missing, in the rows that have yet to be written.
enum Values {
    Times(Vec<i64>),
    Numbers(Vec<FixedLenByteArray>),
    Texts(Vec<ByteArray>),
}

pub(super) struct ParquetRows {
    /// It writes to memory, since it must own an output that can go to another thread.
    writer: SerializedFileWriter<Vec<u8>>,
    /// With a 1 for each row that has a value, and a 0 for each other.
    columns: Vec<(Values, Vec<i16>)>,
    rows: usize,
    numbers_left_out: u64,
}

impl ParquetRows {
    /// The first `own` columns are pricegate's, and any others hold text.
    pub(super) fn new(names: &[String], own: usize) -> io::Result<ParquetRows> {
        let values = |(at, name): (usize, &String)| match name.as_str() {
            "time" if at < own => Values::Times(Vec::new()),
            name if at < own && NUMBERS.contains(&name) => Values::Numbers(Vec::new()),
            _ => Values::Texts(Vec::new()),
        };
        let columns: Vec<_> =
            names.iter().enumerate().map(|column| (values(column), Vec::new())).collect();
        let fields =
            names.iter().zip(&columns).map(|(name, (values, _))| field(name, values).map(Arc::new));
        let schema = Type::group_type_builder("pricegate")
            .with_fields(fields.collect::<Result<_>>()?)
            .build()?;
        // Times seldom repeat, so a dictionary would only add its indexes.
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_column_dictionary_enabled("time".into(), false)
            .build();
        let writer = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties))?;
        Ok(ParquetRows { writer, columns, rows: 0, numbers_left_out: 0 })
    }

    pub(super) fn add(&mut self, cells: &[&str], out: &mut impl Write) -> io::Result<()> {
        for ((values, levels), cell) in self.columns.iter_mut().zip(cells) {
            let is_added = !cell.is_empty() && values.add(cell).is_some();
            self.numbers_left_out += u64::from(!is_added && !cell.is_empty());
            levels.push(is_added.into());
        }
        self.rows += 1;
        if self.rows == GROUP_ROWS { self.write_group(out) } else { Ok(()) }
    }

    fn write_group(&mut self, out: &mut impl Write) -> io::Result<()> {
        let mut group = self.writer.next_row_group()?;
        for (values, levels) in &mut self.columns {
            let mut column = group.next_column()?.expect("the schema has each column");
            match (values, column.untyped()) {
                (Values::Times(values), ColumnWriter::Int64ColumnWriter(column)) => {
                    column.write_batch(&std::mem::take(values), Some(levels), None)
                }
                (Values::Numbers(values), ColumnWriter::FixedLenByteArrayColumnWriter(column)) => {
                    column.write_batch(&std::mem::take(values), Some(levels), None)
                }
                (Values::Texts(values), ColumnWriter::ByteArrayColumnWriter(column)) => {
                    column.write_batch(&std::mem::take(values), Some(levels), None)
                }
                _ => unreachable!("the schema was made from the values' types"),
            }?;
            column.close()?;
            levels.clear();
        }
        group.close()?;
        self.rows = 0;
        out.write_all(&std::mem::take(self.writer.inner_mut()))
    }

    pub(super) fn finish(mut self, out: &mut impl Write) -> io::Result<()> {
        if self.rows > 0 {
            self.write_group(out)?;
        }
        if self.numbers_left_out > 0 {
            note!(
                "warning: numbers with over 26 digits or {SCALE} decimals do not fit Parquet's decimals, and \
                 {} were left empty; CSV has them in full",
                self.numbers_left_out
            );
        }
        out.write_all(&self.writer.into_inner()?)
    }
}

fn field(name: &str, values: &Values) -> Result<Type> {
    let of = |physical, logical| {
        Type::primitive_type_builder(name, physical).with_logical_type(Some(logical))
    };
    let field = match values {
        Values::Times(_) => of(Physical::INT64, LogicalType::timestamp(true, TimeUnit::NANOS)),
        Values::Numbers(_) => {
            of(Physical::FIXED_LEN_BYTE_ARRAY, LogicalType::decimal(SCALE as i32, PRECISION as i32))
                .with_length(size_of::<i128>() as i32)
                .with_scale(SCALE as i32)
                .with_precision(PRECISION as i32)
        }
        Values::Texts(_) => of(Physical::BYTE_ARRAY, LogicalType::String),
    };
    field.with_repetition(Repetition::OPTIONAL).build()
}

impl Values {
    /// Adds a cell, unless it cannot be stored exactly.
    fn add(&mut self, cell: &str) -> Option<()> {
        match self {
            Values::Times(times) => times.push(cell.parse::<Timestamp>().ok()?.nanos()),
            Values::Numbers(numbers) => {
                let number = Decimal::from_str_exact(cell).ok()?.normalize();
                let unscaled = number
                    .mantissa()
                    .checked_mul(10_i128.pow(SCALE.checked_sub(number.scale())?))?;
                let unscaled =
                    Some(unscaled).filter(|unscaled| unscaled.abs() < 10_i128.pow(PRECISION))?;
                numbers.push(unscaled.to_be_bytes().to_vec().into());
            }
            Values::Texts(texts) => texts.push(cell.into()),
        }
        Some(())
    }
}
