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

use super::cell::{PRECISION, SCALE, unscaled};
use super::table::{ColumnType, warn_of_numbers_left_out};

const GROUP_ROWS: usize = 1 << 16;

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
    pub(super) fn new(types: &[(&str, ColumnType)]) -> io::Result<ParquetRows> {
        let values = |column_type| match column_type {
            ColumnType::Time => Values::Times(Vec::new()),
            ColumnType::Number => Values::Numbers(Vec::new()),
            ColumnType::Text => Values::Texts(Vec::new()),
        };
        let columns = types.iter().map(|&(_, it)| (values(it), Vec::new())).collect();
        let fields = types.iter().map(|&(name, it)| field(name, it).map(Arc::new));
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
        warn_of_numbers_left_out(self.numbers_left_out);
        out.write_all(&self.writer.into_inner()?)
    }
}

fn field(name: &str, column_type: ColumnType) -> Result<Type> {
    let of = |physical, logical| {
        Type::primitive_type_builder(name, physical).with_logical_type(Some(logical))
    };
    let field = match column_type {
        ColumnType::Time => of(Physical::INT64, LogicalType::timestamp(true, TimeUnit::NANOS)),
        ColumnType::Number => {
            of(Physical::FIXED_LEN_BYTE_ARRAY, LogicalType::decimal(SCALE as i32, PRECISION as i32))
                .with_length(size_of::<i128>() as i32)
                .with_scale(SCALE as i32)
                .with_precision(PRECISION as i32)
        }
        ColumnType::Text => of(Physical::BYTE_ARRAY, LogicalType::String),
    };
    field.with_repetition(Repetition::OPTIONAL).build()
}

impl Values {
    /// Adds a cell, unless it cannot be stored exactly.
    fn add(&mut self, cell: &str) -> Option<()> {
        match self {
            Values::Times(times) => times.push(cell.parse::<Timestamp>().ok()?.nanos()),
            Values::Numbers(numbers) => {
                let unscaled = unscaled(Decimal::from_str_exact(cell).ok()?)?;
                numbers.push(unscaled.to_be_bytes().to_vec().into());
            }
            Values::Texts(texts) => texts.push(cell.into()),
        }
        Some(())
    }
}
