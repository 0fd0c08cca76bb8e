//! Every command that writes a network names the columns that it did not read.

use crate::support::*;

const USE_DIRECTIONS: &str = "say that in a column open_directions";

#[test]
fn load_edit_and_update_name_them_in_one_line_with_the_column_to_use() {
    for (column, cell, words) in [
        ("note", "new", "left out the column `note`\n"),
        ("closed", "true", USE_DIRECTIONS),
        ("IsOneWay", "1", USE_DIRECTIONS),
        ("Two-way", "no", USE_DIRECTIONS),
        ("directions", "none", USE_DIRECTIONS),
        ("in_service", "False", USE_DIRECTIONS),
        ("reverse_cost", "17", "if `reverse_cost` prices the way back, call it reverse_step_cost"),
        ("return price", "", "call it reverse_step_cost"),
        ("return address", "Mill Lane", "left out the column `return address`\n"),
    ] {
        let server = Server::start(&[]);
        let header = format!("station,parent,low,base,step,{column}\n");
        for (line, rows) in [
            ("load -", format!("Ford,Mill,9,1,4,{cell}\nMill,,9,1,,\n")),
            ("export --network -", format!("Ford,Mill,9,1,4,{cell}\nMill,,9,1,,\n")),
            ("edit --add -", format!("Quay,Ford,9,1,4,{cell}\n")),
            ("update -", format!("Quay,Ford,9,1,5,{cell}\n")),
        ] {
            let outcome = server.run(line, format!("{header}{rows}"));
            assert_eq!(outcome.stderr.lines().count(), 1, "{}", outcome.stderr);
            outcome.output_noting(&[&format!("stdin: left out the column `{column}`"), words]);
        }
        assert_eq!(server.run("query", "Quay,Mill\nMill,Ford").output(), "10\n5\n");
    }
}

#[test]
fn an_index_and_empty_padding_are_not_worth_a_notice() {
    let server = serve_town(&[]);
    server.run("update -", ",station,low,,\n0,4,1,,\n").output();
    server.run("update -", "Unnamed: 0,station,,low\n0,4,,1\n").output();
}

#[test]
fn a_price_list_without_a_header_says_how_it_was_read() {
    let server = serve_town(&[]);
    let read_as = "the columns were read as station, low_power_cost, high_power_base_cost";
    server.run("update -", "3,4,30\n").output_noting(&[read_as, "station,parent,high_power_step"]);
    assert_contains(&server.run("export", "").output(), "\n3,0,4,30,4\n");
    let flags = "--column station=1 --column parent=2 --column step=3";
    server.run(&format!("update - {flags}"), "3,0,30\n").output();
}

#[test]
fn an_update_refuses_a_column_in_which_true_means_closed() {
    let outcome = serve_town(&[])
        .run("update - --column open_directions=closed", "station,parent,closed\n3,0,true\n");
    outcome.assert_fails("line 2: as open_directions, true opens a tube");
}

#[test]
fn a_file_with_no_rows_is_not_blamed_for_the_grader_format() {
    let server = serve_town(&[]);
    for (line, text, words) in [
        ("edit --add -", "", "stdin: it holds no table; write a row for each station"),
        ("edit --add -", "# none today\n", "it holds no table"),
        ("edit --add -", "from,to\na,b\nb,c\n", "but not a network table"),
        ("load -", "\n", "stdin: it has no rows"),
    ] {
        let outcome = server.run(line, text);
        outcome.assert_fails(words);
        assert!(!outcome.stderr.contains("N Q C"), "{}", outcome.stderr);
    }
}
