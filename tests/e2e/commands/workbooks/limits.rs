//! Small files that expand enormously are refused before they take memory.

use super::*;
use crate::support::command::saved;

/// Runs with 64 MiB of memory, less than any of the workbooks here would take.
fn capped(workbook: &Workbook) -> Outcome {
    let file = saved(workbook.bytes());
    let mut command = limited("ulimit -d 65536");
    let output = command.args(["query", &file.to_string(), "--network", TOWN]).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    Outcome { code: output.status.code(), stdout, stderr }
}

#[test]
fn shared_strings_and_styles_are_measured_before_they_are_loaded() {
    let pair = || Workbook::of(&row(&["0", "1"]));
    assert_eq!(capped(&pair()).output(), "16\n");

    let strings = format!("<si><t>{}</t></si>", "x".repeat(1_000_000)).repeat(270);
    capped(&Workbook { strings, ..pair() }).assert_fails("more than 256 MiB of shared text");

    let strings = "<si/>".repeat((1 << 23) + 1);
    capped(&Workbook { strings, ..pair() }).assert_fails("more than 8,388,608 shared strings");

    let font = format!(r#"<fonts><font><name val="{}"/></font></fonts>"#, "x".repeat(500_000));
    let styles = format!("{font}<cellXfs>{}</cellXfs>", r#"<xf fontId="0"/>"#.repeat(10_000));
    capped(&Workbook { styles, ..pair() }).assert_fails("more than 128 MiB of styles");

    let styles = format!("<borders>{}</borders>", "<border/>".repeat(2_000_000));
    capped(&Workbook { styles, ..pair() }).assert_fails("`xl/styles.xml` is too large");
}

#[test]
fn a_sheet_past_the_limits_is_refused() {
    let runs = format!("<r><t>{}</t></r>", "x".repeat(100_000)).repeat(700);
    for (rows, words) in [
        (row(&[&"x".repeat(70 << 20)]), "more than 1 MiB"),
        (format!(r#"<row><c t="inlineStr"><is>{runs}</is></c></row>"#), "more than 1 MiB"),
        (row(&[&"x".repeat(100_000)[..]; 700]), "row 1 is longer than 1 MiB"),
        ("<a>".repeat(100), "nested too deeply"),
        (r#"<row r="4000000000"/>"#.to_owned(), "more rows"),
        (row(&[r#"<c r="ZZZZZZ1"/>"#]), "cannot be read as .xlsx"),
        (row(&[r#"<c t="s"><v>5</v></c>"#]), "cannot be read as .xlsx"),
        (row(&[r#"<c r="B1"><v>1</v></c><c r="A1"><v>0</v></c>"#]), "out of order"),
    ] {
        capped(&Workbook::of(&rows)).assert_fails(words);
    }
}

#[test]
fn a_sheet_larger_than_memory_streams() {
    let strings = format!("<si><t>{}</t></si>", "x".repeat(30_000));
    let pairs = row(&["0", "1", r#"<c t="s"><v>0</v></c>"#]).repeat(2500);
    let workbook = Workbook { strings, ..Workbook::of(&(row(&["from", "to", "note"]) + &pairs)) };
    assert_eq!(capped(&workbook).output(), "16\n".repeat(2500));
}
