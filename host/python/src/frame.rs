//! Reads a pandas, Polars or other frame through Arrow's C stream interface. Its buffers stay where
//! they are, and are read a few hundred rows at a time.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::types::*;
use arrow_array::{
    Array, ArrowPrimitiveType, RecordBatch, RecordBatchReader, downcast_dictionary_array,
};
use arrow_schema::{ArrowError, DataType, TimeUnit};
use pricegate_feeds::{Cells, Frame, Meaning};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

pub(crate) const STREAM_CAPSULE: &std::ffi::CStr = c"arrow_array_stream";

struct ArrowFrame {
    titles: Vec<String>,
    batches: Vec<RecordBatch>,
}

/// Takes all the batches of an object that has `__arrow_c_stream__`.
pub(crate) fn import(name: &str, frame: &Bound<PyAny>) -> PyResult<Arc<dyn Frame>> {
    let capsule = frame.call_method0("__arrow_c_stream__")?.cast_into::<PyCapsule>()?;
    let pointer = capsule.pointer_checked(Some(STREAM_CAPSULE))?;
    #[expect(unsafe_code, reason = "Arrow's C interface passes a pointer")]
    // SAFETY: a capsule of this name holds a stream, which this moves out and marks as released.
    let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) };
    // A producer may compute its batches on threads that need the interpreter.
    let frame = frame.py().detach(|| {
        let reader = RecordBatchStreamReader::try_new(stream)?;
        let titles = reader.schema().fields().iter().map(|field| field.name().clone()).collect();
        Ok::<_, ArrowError>(ArrowFrame { titles, batches: reader.collect::<Result<_, _>>()? })
    });
    match frame {
        Ok(frame) => Ok(Arc::new(frame)),
        Err(cause) => Err(PyValueError::new_err(format!("{name} is not a table: {cause}"))),
    }
}

impl Frame for ArrowFrame {
    fn titles(&self) -> Vec<String> {
        self.titles.clone()
    }

    fn group_rows(&self) -> Vec<usize> {
        self.batches.iter().map(RecordBatch::num_rows).collect()
    }

    fn cells(&self, group: usize, position: usize, rows: Range<usize>) -> Cells {
        cells(self.batches[group].column(position), Vec::from_iter(rows.map(Some)))
    }
}

/// The values at these places of an array. `None` stands for a missing one.
fn cells(array: &dyn Array, mut places: Vec<Option<usize>>) -> Cells {
    if let Some(nulls) = array.nulls() {
        places.iter_mut().for_each(|place| *place = place.filter(|&at| nulls.is_valid(at)));
    }
    let (rows, places) = (&places[..], places.iter().copied());
    let integers = |meaning, values: Vec<_>| Cells::integers(meaning, values.into_iter());
    let time = |unit| Meaning::Time(unit_ns(unit));
    macro_rules! texts {
        ($array:expr) => {{
            let typed = $array;
            Cells::texts(places.map(|at| Some(typed.value(at?))))
        }};
    }
    // Times of every unit are stored as integers are.
    let (narrow, wide) = (|| stored::<i32>(array, rows), || stored::<i64>(array, rows));
    #[expect(
        clippy::wildcard_enum_match_arm,
        reason = "Arrow has many types that no market data has"
    )]
    match array.data_type() {
        DataType::Null => Cells::texts(places.map(|_| None::<&str>)),
        DataType::Boolean => Cells::texts(
            places.map(|at| Some(if array.as_boolean().value(at?) { "1" } else { "0" })),
        ),
        DataType::Utf8 => texts!(array.as_string::<i32>()),
        DataType::LargeUtf8 => texts!(array.as_string::<i64>()),
        DataType::Utf8View => texts!(array.as_string_view()),
        DataType::Binary => texts!(array.as_binary::<i32>()),
        DataType::LargeBinary => texts!(array.as_binary::<i64>()),
        DataType::BinaryView => texts!(array.as_binary_view()),
        DataType::FixedSizeBinary(_) => texts!(array.as_fixed_size_binary()),
        DataType::Int8 => integers(Meaning::Plain, values::<Int8Type, _>(array, rows)),
        DataType::Int16 => integers(Meaning::Plain, values::<Int16Type, _>(array, rows)),
        DataType::Int32 => integers(Meaning::Plain, narrow()),
        DataType::Int64 => integers(Meaning::Plain, wide()),
        DataType::UInt8 => integers(Meaning::Plain, values::<UInt8Type, _>(array, rows)),
        DataType::UInt16 => integers(Meaning::Plain, values::<UInt16Type, _>(array, rows)),
        DataType::UInt32 => integers(Meaning::Plain, values::<UInt32Type, _>(array, rows)),
        DataType::UInt64 => integers(Meaning::Unsigned(64), wide()),
        DataType::Float32 => Cells::floats(true, values::<Float32Type, _>(array, rows).into_iter()),
        DataType::Float64 => {
            Cells::floats(false, values::<Float64Type, _>(array, rows).into_iter())
        }
        &DataType::Decimal32(_, places @ 0..) => decimals::<Decimal32Type>(array, rows, places),
        &DataType::Decimal64(_, places @ 0..) => decimals::<Decimal64Type>(array, rows, places),
        &DataType::Decimal128(_, places @ 0..) => decimals::<Decimal128Type>(array, rows, places),
        DataType::Decimal128(..) => {
            let typed = array.as_primitive::<Decimal128Type>();
            Cells::texts(places.map(|at| Some(typed.value_as_string(at?))))
        }
        DataType::Decimal256(..) => {
            let typed = array.as_primitive::<Decimal256Type>();
            Cells::texts(places.map(|at| Some(typed.value_as_string(at?))))
        }
        DataType::Date32 => integers(Meaning::Date, narrow()),
        DataType::Date64 => {
            let days = wide().into_iter().map(|millis| Some(millis?.div_euclid(86_400_000)));
            Cells::integers(Meaning::Date, days)
        }
        DataType::Time32(unit) => integers(time(unit), narrow()),
        // pandas keeps a time of day as the time since midnight.
        DataType::Time64(unit) | DataType::Duration(unit) => integers(time(unit), wide()),
        DataType::Timestamp(unit, zone) => {
            integers(Meaning::Timestamp { unit_ns: unit_ns(unit), is_utc: zone.is_some() }, wide())
        }
        DataType::Dictionary(..) => downcast_dictionary_array!(
            array => cells(array.values(), places.map(|at| array.key(at?)).collect()),
            _ => unreachable!("its type says that it is a dictionary")
        ),
        DataType::List(_) => {
            let list = array.as_list::<i32>();
            lists(list.values(), rows, |at| list.value_offsets()[at] as usize)
        }
        DataType::LargeList(_) => {
            let list = array.as_list::<i64>();
            lists(list.values(), rows, |at| list.value_offsets()[at] as usize)
        }
        // A column that nothing reads does no harm. Any other gets an error that quotes this.
        other => Cells::texts(places.map(|at| at.map(|_| format!("<{other}>")))),
    }
}

fn unit_ns(unit: &TimeUnit) -> i64 {
    match unit {
        TimeUnit::Second => 1_000_000_000,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1_000,
        TimeUnit::Nanosecond => 1,
    }
}

fn values<T: ArrowPrimitiveType<Native: Into<V>>, V>(
    array: &dyn Array,
    rows: &[Option<usize>],
) -> Vec<Option<V>> {
    let values = array.as_primitive::<T>().values();
    rows.iter().map(|at| at.map(|at| values[at].into())).collect()
}

/// The values of any array that stores each as an integer of this width.
fn stored<N: arrow_array::ArrowNativeTypeOp + Into<i64>>(
    array: &dyn Array,
    rows: &[Option<usize>],
) -> Vec<Option<i64>> {
    let data = array.to_data();
    let values = data.buffer::<N>(0);
    rows.iter().map(|at| at.map(|at| values[at].into())).collect()
}

fn decimals<T: ArrowPrimitiveType<Native: Into<i128>>>(
    array: &dyn Array,
    rows: &[Option<usize>],
    places: i8,
) -> Cells {
    Cells::decimals(places as u32, values::<T, i128>(array, rows).into_iter())
}

/// `start` gives the place among the `items` at which a row's list starts.
fn lists(items: &dyn Array, rows: &[Option<usize>], start: impl Fn(usize) -> usize) -> Cells {
    let ranges = rows.iter().map(|at| at.map_or(0..0, |at| start(at)..start(at + 1)));
    let items = cells(items, ranges.clone().flatten().map(Some).collect());
    Cells::lists(items, ranges.map(|range| range.len()))
}
