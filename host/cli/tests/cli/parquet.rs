//! Parquet, in and out.

use std::sync::Arc;

use parquet::basic::Compression;
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::two_orders::{
    BY_QUOTE, BY_SALE, ORDERS, assert_clean, assert_warned, folder, with_market, with_orders,
};

/// 09:45 in New York on 2026-03-02, in seconds since 1970.
const OPENING: i64 = 1_772_462_700;

/// Writes CSV rows in the types of `fields`. An empty cell is missing, and `;` separates a list's items.
fn write(
    fields: &str,
    rows: &[String],
    properties: WriterPropertiesBuilder,
    group_rows: usize,
) -> Vec<u8> {
    let schema = Arc::new(parse_message_type(&format!("message m {{ {fields} }}")).unwrap());
    let mut file =
        SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build())).unwrap();
    for rows in rows.chunks(group_rows) {
        let (mut group, mut position) = (file.next_row_group().unwrap(), 0);
        while let Some(mut column) = group.next_column().unwrap() {
            let cells = rows.iter().map(|row| row.split(',').nth(position).unwrap());
            let items: Vec<(usize, &str)> =
                cells.flat_map(|cell| cell.split(';').enumerate()).collect();
            macro_rules! write_as {
                ($writer:ident, $parse:expr) => {{
                    let present = $writer.get_descriptor().max_def_level();
                    let levels: Vec<i16> = items
                        .iter()
                        .map(|(_, item)| if item.is_empty() { 0 } else { present })
                        .collect();
                    let starts: Vec<i16> = items.iter().map(|&(at, _)| (at > 0).into()).collect();
                    let values: Vec<_> = items
                        .iter()
                        .map(|&(_, item)| item)
                        .filter(|item| !item.is_empty())
                        .map($parse)
                        .collect();
                    $writer.write_batch(&values, Some(&levels), Some(&starts)).unwrap()
                }};
            }
            match column.untyped() {
                ColumnWriter::BoolColumnWriter(writer) => write_as!(writer, |item| item == "true"),
                ColumnWriter::Int32ColumnWriter(writer) => {
                    write_as!(writer, |item| item.parse().unwrap())
                }
                ColumnWriter::Int64ColumnWriter(writer) => {
                    write_as!(writer, |item| item.parse().unwrap())
                }
                ColumnWriter::FloatColumnWriter(writer) => {
                    write_as!(writer, |item| item.parse().unwrap())
                }
                ColumnWriter::DoubleColumnWriter(writer) => {
                    write_as!(writer, |item| item.parse().unwrap())
                }
                ColumnWriter::ByteArrayColumnWriter(writer) => write_as!(writer, ByteArray::from),
                ColumnWriter::Int96ColumnWriter(writer) => write_as!(writer, |item| {
                    let nanos = item.parse::<u64>().unwrap() % 86_400 * 1_000_000_000;
                    vec![nanos as u32, (nanos >> 32) as u32, 2_461_102].into()
                }),
                ColumnWriter::FixedLenByteArrayColumnWriter(writer) => {
                    write_as!(writer, |item| item
                        .parse::<i128>()
                        .unwrap()
                        .to_be_bytes()
                        .to_vec()
                        .into())
                }
            };
            column.close().unwrap();
            position += 1;
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

fn simple(fields: &str, rows: &[&str]) -> Vec<u8> {
    let rows: Vec<String> = rows.iter().map(|&row| row.to_owned()).collect();
    write(
        &format!("optional binary symbol (STRING); {fields}"),
        &rows,
        WriterProperties::builder(),
        1_000,
    )
}

#[test]
fn every_type_of_time_is_read() {
    let wall = OPENING - 5 * 3_600;
    for (fields, time) in [
        ("optional int64 time (TIMESTAMP(NANOS,true));", format!("{OPENING}000000000")),
        ("required int64 time (TIMESTAMP(MILLIS,false));", format!("{wall}000")),
        ("optional int64 __index_level_0__ (TIMESTAMP_MICROS);", format!("{OPENING}000000")),
        ("optional int64 time;", format!("{OPENING}000000000")),
        ("optional double time;", format!("{OPENING}")),
        ("optional int96 time;", format!("{OPENING}")),
        ("optional binary time (STRING);", "2026-03-02 09:45:00".into()),
        (
            "optional int32 date (DATE); optional int64 time (TIME(MICROS,false));",
            "20514,35100000000".into(),
        ),
        (
            "optional int64 date (TIMESTAMP(MICROS,false)); optional binary time (STRING);",
            format!("{}000000,9:45", 20_514 * 86_400),
        ),
    ] {
        let quotes = simple(
            &format!("{fields} optional double bid; optional double ask;"),
            &[&format!("ACME,{time},,50")],
        );
        let output = folder().with("quotes", quotes).run("bbo quotes");
        assert_eq!(
            output.columns(&["time", "nbb", "nbo"]),
            ["2026-03-02T09:45:00-05:00 50.00"],
            "{fields}"
        );
    }
    let local = simple(
        "optional int64 time (TIMESTAMP(MILLIS,false)); optional double ask;",
        &[&format!("ACME,{OPENING}000,50")],
    );
    assert_clean(&with_market("--tz market:UTC", local), &BY_QUOTE);
}

#[test]
fn every_type_of_price_is_exact() {
    for (field, prices, warning) in [
        ("double price", ["52.49", "52.49999999999999"], None),
        ("float price", ["52.49", "52.5"], Some("32-bit floats")),
        ("int32 price (DECIMAL(9,2))", ["5249", "5250"], None),
        (
            "fixed_len_byte_array(16) price (DECIMAL(38,18))",
            ["52490000000000000000", "52500000000000000000"],
            None,
        ),
        ("binary price (STRING)", ["$52.49", "52.5"], None),
    ] {
        let rows = prices.map(|price| format!("ACME,2026-03-02 09:46,1,{price}"));
        let orders = simple(
            &format!("optional binary time (STRING); optional int32 side; optional {field};"),
            &[&rows[0], &rows[1]],
        );
        match warning {
            Some(phrase) => assert_warned(&with_orders("", orders), &BY_QUOTE, phrase),
            None => assert_clean(&with_orders("", orders), &BY_QUOTE),
        }
    }
    let bad = simple(
        "optional binary time (STRING); optional double ask;",
        &["ACME,2026-03-02 09:45,50", "ACME,2026-03-02 09:45,-1.5"],
    );
    with_market("", bad).assert_stderr(1, &["market, line 2, column ask: \"-1.5\"", "negative"]);
}

#[test]
fn lists_and_booleans_are_read() {
    let fields =
        "optional int64 sip_timestamp; optional double price; optional boolean is_cancelled;
        optional group conditions (LIST) { repeated group list { optional int32 element; } }";
    let rows = ["50,false,", "47,false,14;37", "47,true,14"]
        .map(|row| format!("ACME,{OPENING}000000000,{row}"));
    assert_clean(&with_market("", simple(fields, &[&rows[0], &rows[1], &rows[2]])), &BY_SALE);
}

#[test]
fn a_large_file_gives_what_its_rows_give_as_csv_however_it_was_written() {
    let mut random = fastrand::Rng::with_seed(1);
    let row = |number: usize| {
        let (symbol, venue) =
            (random.usize(..number / 4 + 1), ["P", "N", "", "Q"][random.usize(..4)]);
        let size = if random.bool() { String::new() } else { random.u32(..3).to_string() };
        format!("{OPENING}{number:09},S{symbol},{venue},{:.2},{size}", random.f64() * 100.0)
    };
    let rows: Vec<String> = (0..9_000).map(row).collect();
    let expected = folder()
        .pipe("bbo -", format!("time,symbol,venue,bid,bid_size\n{}\n", rows.join("\n")))
        .stdout;
    let fields = "required int64 time; optional binary symbol (STRING); optional binary venue (STRING); optional double bid; optional int64 bid_size;";
    let usual = WriterProperties::builder;
    for (properties, group_rows) in [
        (usual().set_compression(Compression::SNAPPY), 9_000),
        (
            usual()
                .set_compression(Compression::ZSTD(Default::default()))
                .set_dictionary_enabled(false),
            2_500,
        ),
        (
            usual()
                .set_compression(Compression::LZ4_RAW)
                .set_writer_version(parquet::file::properties::WriterVersion::PARQUET_2_0),
            700,
        ),
        // The dictionary of symbols fills up after a few thousand rows.
        (
            usual()
                .set_dictionary_page_size_limit(6_000)
                .set_data_page_row_count_limit(500)
                .set_write_batch_size(100),
            9_000,
        ),
    ] {
        let file = write(fields, &rows, properties, group_rows);
        assert!(folder().with("quotes", &file).run("bbo quotes").stdout == expected);
        assert!(folder().pipe("bbo -", &file).stdout == expected);
    }
}

#[test]
fn a_column_that_is_not_needed_is_not_decoded_but_is_still_watched() {
    let rows: Vec<String> = (0..600)
        .map(|row| {
            format!("ACME,2026-03-02 09:45,50,{row}77,{}", if row == 590 { "XNYS" } else { "n/k" })
        })
        .collect();
    let fields = "optional binary symbol (STRING); optional binary time (STRING); optional double ask; optional int64 latency; optional binary where (STRING);";
    let mut file = write(fields, &rows, WriterProperties::builder(), 200);
    let stored = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&stored, &file).unwrap();
    for group in
        SerializedFileReader::new(stored.reopen().unwrap()).unwrap().metadata().row_groups()
    {
        let (start, length) = group.column(3).byte_range();
        file[start as usize..][..length as usize].fill(0xff);
    }
    assert_warned(&with_market("", &file), &BY_QUOTE, "--map market:where=venue");
    with_market("--map latency=ask_size", &file).assert_stderr(1, &["market", "damaged"]);
}

#[test]
fn a_damaged_file_is_an_error_and_never_a_panic() {
    let whole = simple(
        "optional binary time (STRING); optional double ask;",
        &["ACME,2026-03-02 09:45,50"; 40],
    );
    with_market("--skip-bad", &whole[..whole.len() - 1]).assert_stderr(1, &["market", "cut off"]);
    for at in (4..whole.len()).step_by(5) {
        let mut damaged = whole.clone();
        damaged[at] ^= 0xff;
        let output = folder().with("market", damaged).run("bbo market");
        assert!(output.code <= 1 && !output.stderr.contains("panick"), "byte {at}: {output:?}");
    }
}

#[test]
fn results_are_written_with_timestamps_and_exact_decimals() {
    let orders = ORDERS.replace("o1", "=o1").replace("52.50", "1e27");
    let folder = folder().with("orders", orders);
    let output = folder.run("check --keep size --format parquet --out results market orders");
    output.assert_stderr(0, &["1 were left empty"]);
    let file =
        SerializedFileReader::new(std::fs::File::open(folder.path().join("results")).unwrap())
            .unwrap();
    let rows: Vec<String> = file.into_iter().map(|row| row.unwrap().to_string()).collect();
    let first = "{id: \"=o1\", time: 1772462705000000000, symbol: \"ACME\", side: \"buy\", price: 52.490000000000, verdict: \"accept\", \
        reason: null, reference: 50.000000000000, source: \"nbbo\", threshold: 52.500000000000, size: \"100\"}";
    assert_eq!(rows[0], first);
    assert!(rows[1].contains("price: null") && rows[1].contains("bad_price") && rows.len() == 2);
}

#[test]
fn a_column_of_text_may_have_decimal_commas() {
    let schema = "message m { required binary symbol (STRING); required binary time (STRING);
        required binary price (STRING); required binary side (STRING); }";
    let (schema, properties) = (parse_message_type(schema).unwrap(), WriterProperties::default());
    let mut file = SerializedFileWriter::new(Vec::new(), schema.into(), properties.into()).unwrap();
    let mut group = file.next_row_group().unwrap();
    for cells in [["ACME"; 2], ["2026-03-02 09:46"; 2], ["52,495", "52,49"], ["buy"; 2]] {
        let mut column = group.next_column().unwrap().unwrap();
        let writer = column.typed::<parquet::data_type::ByteArrayType>();
        writer.write_batch(&cells.map(ByteArray::from), None, None).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    assert_eq!(
        with_orders("", file.into_inner().unwrap()).columns(&["price"]),
        ["52.495", "52.49"]
    );
}
