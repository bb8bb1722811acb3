//! `check --report`. What a browser makes of the page is tested by `tests/run browser`.

use crate::support::Folder;

const ORDER: &str = "time,symbol,side,price\n2026-03-02 10:00,A,buy,1\n";

#[test]
fn a_busy_day_gives_a_small_page_with_the_checks_own_totals() {
    let folder = Folder::new();
    folder.run("generate --events 200000 --symbols 40 --out market").assert_stderr(0, &[]);
    let output = folder.run("check market --report page.html");
    assert!(output.stdout == folder.run("check market").stdout);
    let page = folder.read("page.html");
    assert!(page.len() < 1 << 20, "{} bytes", page.len());
    assert_eq!(page.matches("<svg").count(), 6);
    assert!(!page.contains("NaN") && !page.contains("http:") && !page.contains("https:"));
    let verdicts = output.columns(&["verdict"]);
    for (verdict, label) in
        [("accept", "accepted"), ("reject", "rejected"), ("unchecked", "unchecked")]
    {
        let orders = verdicts.iter().filter(|found| *found == verdict).count();
        assert!(page.replace(',', "").contains(&format!("<b>{orders}</b> {label}<")), "{label}");
    }
}

#[test]
fn odd_runs_still_give_a_page() {
    let extremes = "time,event,symbol,bid,ask,side,price
1678-01-05 10:00,quote,A,0.0001,2000000,,
1678-01-05 10:00,order,A,,,sell,1e28
1678-01-05 10:00,order,B,,,sell,-1
2261-12-01 10:00,order,A,,,buy,1
";
    for (input, phrase) in
        [("", "nothing to check"), (ORDER, "no market data at all"), (extremes, "<svg")]
    {
        let folder = Folder::new();
        folder.pipe("check - --report page.html", input).assert_stderr(0, &[]);
        assert!(folder.read("page.html").contains(phrase), "{phrase}");
    }
}

#[test]
fn a_report_overwrites_neither_an_input_nor_the_results() {
    let folder = Folder::new().with("orders", ORDER);
    folder.run("check orders --report orders").assert_stderr(1, &["one of the inputs"]);
    assert_eq!(folder.read("orders"), ORDER);
    for flags in ["--report a --out ./a", "--report -"] {
        folder.run(&format!("check orders {flags}")).assert_stderr(1, &["--out and --report"]);
    }
}
