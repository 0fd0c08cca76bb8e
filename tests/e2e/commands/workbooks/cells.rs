//! What each kind of cell reads as.

use super::*;

/// A list of pairs with one of `cells` beside each.
fn beside_pairs(cells: &[&str]) -> Workbook {
    let pairs: String = cells.iter().map(|cell| row(&["0", "1", cell])).collect();
    Workbook::of(&(row(&["from", "to", "note"]) + &pairs))
}

fn notes(csv: &str) -> Vec<&str> {
    let note = |line| str::strip_prefix(line, "0,1,")?.strip_suffix(",16");
    csv.lines().skip(1).map(|line| note(line).unwrap()).collect()
}

fn styled(style: usize, value: &str) -> String {
    format!(r#"<c s="{style}"><v>{value}</v></c>"#)
}

#[test]
fn numbers_read_as_a_spreadsheet_shows_them() {
    let (stored, shown): (Vec<_>, Vec<_>) = [
        ("7.0", "7"),
        ("4.5E7", "45000000"),
        ("3.2999999999999998", "3.3"),
        ("434.99999999999994", "435"),
        ("-0", "0"),
        ("1E-300", "1e-300"),
        ("4111111111111111", "4111111111111111"),
        (&styled(1, "42"), "0042"),
        (&styled(1, "123456"), "123456"),
        (&styled(1, "4.25"), "4.25"),
        (&styled(2, "1234.5678"), "1234.5678"),
        (r#"<c t="b"><v>1</v></c>"#, "TRUE"),
    ]
    .map(|(stored, shown)| (stored.to_owned(), shown))
    .into_iter()
    .unzip();
    let stored: Vec<_> = stored.iter().map(String::as_str).collect();
    let workbook = beside_pairs(&stored).with_formats(&["0000", "#,##0.00"]);
    assert_eq!(notes(&workbook.query("--keep-columns").output()), shown);
    beside_pairs(&["12345678901234567"]).query("").output_noting(&["cell C2 has more digits"]);
}

#[test]
fn dates_read_in_iso_8601_from_either_epoch() {
    let cells = [(1, "45000"), (2, "45000"), (1, "45000.75"), (3, "0.5"), (4, "1.5"), (1, "-3")];
    let cells = cells.map(|(style, value)| styled(style, value));
    let formats = ["d/m/yy", "d/m/yy h:mm", "h:mm AM/PM", "[h]:mm"];
    let workbook = beside_pairs(&cells.each_ref().map(String::as_str)).with_formats(&formats);
    assert_eq!(
        notes(&workbook.query("--keep-columns").output()),
        ["2023-03-15", "2023-03-15 00:00:00", "2023-03-15 18:00:00", "12:00:00", "36:00:00", "-3"]
    );
    let from_1904 = Workbook { settings: r#"<workbookPr date1904="1"/>"#, ..workbook };
    assert_eq!(notes(&from_1904.query("--keep-columns").output())[0], "2027-03-16");
}

#[test]
fn text_loses_its_markup_its_escapes_and_its_outer_spaces() {
    let strings = r#"<si><r><t>R&amp;</t></r><r><t>D, "é"</t></r><rPh><t>reading</t></rPh></si>"#;
    let cells = [r#"<c t="s"><v>0</v></c>"#, " Lab\u{A0}", "a_x005F_x0042_", "_x0042_"];
    let workbook = Workbook { strings: strings.to_owned(), ..beside_pairs(&cells) };
    let csv = workbook.query("--keep-columns").output();
    assert_eq!(notes(&csv), [r#""R&D, ""é""""#, "Lab", "a_x0042_", "B"]);
}

#[test]
fn a_merged_cell_counts_for_each_of_its_rows_and_for_its_first_column() {
    let cells: [&[&str]; 7] = [
        &["Parcels for Monday"],
        &["from", "to", "note"],
        &["0", "1", "glass"],
        &["", "0"],
        &[],
        &["1", "0"],
        &["3", "4"],
    ];
    let workbook = Workbook::of(&rows(&cells)).merging(&["A1:C1", "A3:A5", "C3:C6"]);
    assert_eq!(
        workbook.query("--keep-columns").output_noting(&[]),
        "from,to,note,cost\n0,1,glass,16\n0,0,glass,0\n1,0,glass,21\n3,4,,13\n"
    );
    let across = beside_pairs(&["5"]).merging(&["C2:D2"]);
    across.query("").output_noting(&["cell C2 is merged across columns"]);
}

#[test]
fn hidden_rows_are_read_with_a_notice() {
    let hidden = |cells| row(cells).replace("<row>", r#"<row hidden="1">"#);
    let sheet = [row(&["0", "1"]), hidden(&[""]), hidden(&["1", "0"]), hidden(&["3", "4"])];
    let costs =
        Workbook::of(&sheet.concat()).query("").output_noting(&["row 3 and 1 more are hid"]);
    assert_eq!(costs, "16\n21\n13\n");
}

#[test]
fn errors_name_the_row_of_the_sheet() {
    let sheet =
        row(&["0", "1"]) + r#"<row r="7"><c r="A7"><v>9</v></c><c r="B7"><v>1</v></c></row>"#;
    Workbook::of(&sheet).query("").assert_fails("line 7: the source is 9");
}

#[test]
fn a_refusal_does_not_advise_a_flag_that_workbooks_ignore() {
    let import = "import - --low-cost 1 --base-cost 1 --step-cost 1";
    let lengths = rows(&[&["from", "to", "length"], &["a", "b", "1,250"]]);
    let prices = rows(&[&["station", "parent", "low"], &["a", "", "1.125"]]);
    for (table, value) in [(lengths, "1,250"), (prices, "1.125")] {
        let outcome = run(import, Workbook::of(&table).bytes());
        outcome.assert_fails(value);
        assert!(!outcome.stderr.contains("--decimal"), "{}", outcome.stderr);
    }
}

const IMPORT: &str = "import - --low-cost 5 --base-cost 8 --step-cost 1 --forest";

/// The rows that `import` writes.
fn imported(workbook: &Workbook) -> String {
    let table = run(IMPORT, workbook.bytes()).output_noting(&[]);
    table.split_once('\n').unwrap().1.replace(",5,8,", ":")
}

fn error(name: &str) -> String {
    format!(r#"<c t="e"><f>A9</f><v>{name}</v></c>"#)
}

#[test]
fn an_error_is_known_by_its_type_and_is_refused_on_any_row() {
    let matrix = format!("matrix --network {TOWN} --sources @- --destinations 0");
    for cell in
        [error("#SPILL!"), error("#ERROR!"), error("Err:502, #1"), "<c><f>1+2</f></c>".into()]
    {
        let cell = &cell[..];
        let stations = Workbook::of(&rows(&[&[cell], &["1"], &["3"]]));
        run(&matrix, stations.bytes()).assert_fails("cell A1");
        let tubes = Workbook::of(&rows(&[&[cell, cell], &["1", "2"], &["2", "3"]]));
        run(IMPORT, tubes.bytes()).assert_fails("cell A1");
        let parents = rows(&[&["station", "note", "parent"], &["a", "two\nlines", cell]]);
        run(IMPORT, Workbook::of(&parents).bytes()).assert_fails("cell C2");

        let pairs = Workbook::of(&rows(&[&[cell, cell], &["0", "1"], &[cell]]));
        assert_eq!(pairs.query("--allow-missing").output_noting(&[]), "NA\n16\nNA\n");
        // Neither a title above the header nor a column that is not read can be a station.
        let unread = rows(&[&[cell], &["from", "to", "note"], &["0", "1", cell]]);
        assert_eq!(Workbook::of(&unread).query("").output(), "16\n");
    }
    let text = Workbook::of(&rows(&[&["station", "parent"], &["a", "#REF!"]]));
    assert_eq!(imported(&text), "\"#REF!\",:\na,\"#REF!\":1\n");
}

#[test]
fn a_formula_is_refused_however_it_is_marked_as_not_calculated() {
    let pair = |cell: &str, settings| Workbook {
        settings,
        ..Workbook::of(&rows(&[&["from", "to"], &["1", cell]]))
    };
    let zero = "<c><f>1+2</f><v>0</v></c>";
    assert_eq!(pair(zero, r#"<calcPr calcMode="manual"/>"#).query("").output(), "21\n");
    for settings in [
        r#"<calcPr fullCalcOnLoad="1"/>"#,
        r#"<calcPr calcMode="manual" calcOnSave="0"/>"#,
        r#"<calcPr calcCompleted="false"/>"#,
    ] {
        for cell in [zero, r#"<c t="str"><f>A1</f><v></v></c>"#] {
            pair(cell, settings).query("").assert_fails("cell B2 has a formula that was never");
        }
        for cell in ["0", "<c><f>A1</f><v>1</v></c>"] {
            pair(cell, settings).query("").output();
        }
    }
    let mut marked_in_sheet = pair(zero, "");
    marked_in_sheet.sheets[0].2 += r#"<sheetCalcPr fullCalcOnLoad="1"/>"#;
    marked_in_sheet.query("").assert_fails("cell B2 has a formula");
}

#[test]
fn an_array_formula_that_is_not_calculated_spoils_its_whole_range() {
    let sheet = |range: &str, first: &str, others: &[&str]| {
        let first = format!(r#"<c><f t="array" ref="{range}">X</f><v>{first}</v></c>"#);
        let cells = row(&["note", "from", "to"]) + &row(&[&[&first[..]], others].concat());
        Workbook { settings: r#"<calcPr fullCalcOnLoad="1"/>"#, ..Workbook::of(&cells) }.query("")
    };
    sheet("A2:C2", "0", &["0", "0"]).assert_fails("cell B2 has a formula that was never");
    sheet("A2:C2", "", &[]).assert_fails("cell B2 has a formula that was never");
    assert_eq!(sheet("A2:C2", "7", &["0", "1"]).output(), "16\n");
    assert_eq!(sheet("A2:A9", "0", &["0", "1"]).output(), "16\n");
}

#[test]
fn a_value_that_a_merged_cell_hides_is_not_read() {
    let tubes = |first: &str, ranges: &[&str]| {
        let cells: [&[&str]; 3] =
            [&["from", "to", "note", "length"], &["a", "b", "x", first], &["b", "c", "", "9"]];
        imported(&Workbook::of(&rows(&cells)).merging(ranges))
    };
    assert_eq!(tubes("4", &["D2:D3"]), "a,:\nb,a:4\nc,b:4\n");
    assert_eq!(tubes("", &["D2:D3"]), "a,:\nb,a:1\nc,b:1\n");
    assert_eq!(tubes("4", &["C3:D3"]), "a,:\nb,a:4\nc,b:1\n");
    assert_eq!(tubes("4", &["C2:D3"]), "a,:\nb,a:1\nc,b:1\n");
}

#[test]
fn only_the_first_section_of_a_format_counts_and_general_is_no_date_in_any_language() {
    let formats = ["00000;@", "00000_ ", "00000_);(00000)", "G/通用格式", "G/標準", "Standard"];
    let cells: Vec<_> = (1..=formats.len()).map(|style| styled(style, "2101")).collect();
    let workbook = beside_pairs(&Vec::from_iter(cells.iter().map(String::as_str)));
    let csv = workbook.with_formats(&formats).query("--keep-columns").output();
    assert_eq!(notes(&csv), ["02101", "02101", "02101", "2101", "2101", "2101"]);
}
