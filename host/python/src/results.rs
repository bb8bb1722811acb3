//! Collects rows in Arrow's arrays, and gives them to Python as a stream.

use std::sync::Arc;

use arrow_array::builder::{
    ArrayBuilder, Decimal128Builder, StringBuilder, TimestampNanosecondBuilder,
};
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{ArrayRef, RecordBatch, RecordBatchIterator};
use arrow_schema::{DataType, Field, Schema, SchemaRef, TimeUnit};
use pricegate_frontend::rows::{ColumnType, PRECISION, SCALE, Table, Value};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::frame::STREAM_CAPSULE;

/// Few enough that no column of text outgrows its 32-bit offsets, at 64 KiB a cell.
const BATCH_ROWS: usize = (1 << 15) - 1;

enum Column {
    Times(TimestampNanosecondBuilder),
    Numbers(Decimal128Builder),
    Texts(StringBuilder),
}

#[derive(Default)]
pub(crate) struct RowsBuilder {
    fields: Vec<Field>,
    columns: Vec<Column>,
    next_column: usize,
    /// The rows that are in no batch yet.
    rows: usize,
    batches: Vec<RecordBatch>,
}

impl Table for RowsBuilder {
    fn start(&mut self, columns: &[(&str, ColumnType)]) {
        let time = DataType::Timestamp(TimeUnit::Nanosecond, Some("America/New_York".into()));
        let number = DataType::Decimal128(PRECISION as u8, SCALE as i8);
        for &(name, column_type) in columns {
            let (column, data_type) = match column_type {
                ColumnType::Time => (
                    Column::Times(TimestampNanosecondBuilder::new().with_data_type(time.clone())),
                    &time,
                ),
                ColumnType::Number => (
                    Column::Numbers(Decimal128Builder::new().with_data_type(number.clone())),
                    &number,
                ),
                ColumnType::Text => (Column::Texts(StringBuilder::new()), &DataType::Utf8),
            };
            self.fields.push(Field::new(name, data_type.clone(), true));
            self.columns.push(column);
        }
    }

    fn push(&mut self, value: Value) {
        match (&mut self.columns[self.next_column], value) {
            (Column::Times(column), Value::Time(time)) => column.append_value(time.nanos()),
            (Column::Numbers(column), Value::Number(number)) => column.append_value(number),
            (Column::Texts(column), Value::Text(text)) => column.append_value(text),
            (Column::Times(column), Value::Missing) => column.append_null(),
            (Column::Numbers(column), Value::Missing) => column.append_null(),
            (Column::Texts(column), Value::Missing) => column.append_null(),
            _ => unreachable!("a value has its column's type"),
        }
        self.next_column += 1;
        if self.next_column == self.columns.len() {
            (self.next_column, self.rows) = (0, self.rows + 1);
            if self.rows == BATCH_ROWS {
                self.end_batch();
            }
        }
    }
}

impl RowsBuilder {
    fn schema(&self) -> SchemaRef {
        Arc::new(Schema::new(self.fields.clone()))
    }

    fn end_batch(&mut self) {
        let arrays = self.columns.iter_mut().map(|column| -> ArrayRef {
            match column {
                Column::Times(column) => ArrayBuilder::finish(column),
                Column::Numbers(column) => ArrayBuilder::finish(column),
                Column::Texts(column) => ArrayBuilder::finish(column),
            }
        });
        let arrays = arrays.collect();
        self.batches.push(RecordBatch::try_new(self.schema(), arrays).expect("every row is whole"));
        self.rows = 0;
    }

    pub(crate) fn finish(mut self, messages: Vec<String>, failed_over: bool) -> Rows {
        if self.rows > 0 || self.batches.is_empty() {
            self.end_batch();
        }
        Rows { schema: self.schema(), batches: self.batches, messages, failed_over }
    }
}

/// The rows that a call gave, and what the command would have written to standard error.
#[pyclass(frozen, module = "pricegate._native")]
pub(crate) struct Rows {
    schema: SchemaRef,
    batches: Vec<RecordBatch>,
    #[pyo3(get)]
    messages: Vec<String>,
    #[pyo3(get)]
    failed_over: bool,
}

#[pymethods]
impl Rows {
    /// A new stream of all the rows, in a capsule.
    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let batches = self.batches.clone().into_iter().map(Ok);
        let reader = RecordBatchIterator::new(batches, self.schema.clone());
        PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(reader)), STREAM_CAPSULE)
    }

    #[getter]
    fn columns(&self) -> Vec<&str> {
        self.schema.fields().iter().map(|field| field.name().as_str()).collect()
    }

    fn __len__(&self) -> usize {
        self.batches.iter().map(RecordBatch::num_rows).sum()
    }
}
