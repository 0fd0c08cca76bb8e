//! Notices, refusals and flags about columns, as the commands give them.

use std::io::{BufRead, BufReader, Write};

use crate::support::command::{command, finish};
use crate::support::*;

const QUERY: &str = "query --network examples/town.txt";

#[test]
fn a_guess_goes_to_stderr_and_the_flags_that_it_shows_silence_it() {
    let list = "alpha,beta\n3,4\n";
    let outcome = run(QUERY, list);
    assert_eq!((outcome.code, &outcome.stdout[..]), (Some(0), "13\n"));
    assert_contains(&outcome.stderr, "stdin: line 1: `alpha` was read as the source");
    let flags = &outcome.stderr[outcome.stderr.find("--column").unwrap()..];
    assert_eq!(run(&format!("{QUERY} {flags}"), list).output(), "13\n");
}

#[test]
fn the_flags_that_a_refusal_shows_settle_it() {
    for list in [",alpha,beta\n0,3,4\n", "from,to,to\n3,4,1\n"] {
        let outcome = run(QUERY, list);
        assert_eq!((outcome.code, &outcome.stdout[..]), (Some(1), ""), "{list}");
        let flags = &outcome.stderr[outcome.stderr.find("--column").unwrap()..];
        assert_eq!(run(&format!("{QUERY} {flags}"), list).output(), "13\n");
    }
}

#[test]
fn one_variable_holds_several_choices_and_a_bad_choice_is_a_wrong_argument() {
    let child = command(QUERY).env("MULTIHOP_COLUMN", "source=b, c,destination=1").spawn();
    assert_eq!(finish(child.unwrap(), b"a;b, c\n4;3\n").output(), "13\n");
    for flags in [
        "--column source",
        "--column sauce=1",
        "--column source=0",
        "--encoding latin-99",
        "--header --no-header",
        "--delimiter ab",
        "--decimal x",
        "--comment 1",
        "--skip-lines x",
    ] {
        assert_eq!(run(&format!("{QUERY} {flags}"), "").code, Some(2), "{flags}");
    }
}

#[test]
fn the_flags_for_a_files_punctuation_reach_its_reader() {
    let flags = "--delimiter | --comment // --skip-lines 1 --decimal comma";
    assert_eq!(
        serve_town(&[]).run(&format!("query {flags}"), "1 2\nto|from\n// 0|1\n4,000|3\n").output(),
        "13\n"
    );
    let table = "station|parent|low|base|step\na||1.000|2|\n";
    let exported = run("export --network - --delimiter | --decimal comma", table).output();
    assert_contains(&exported, "a,,1000,2,");
}

#[test]
fn a_header_below_a_long_comment_is_found_on_a_pipe_that_stays_open() {
    for length in [10, 4075, 8170] {
        let mut child = command("query --network examples/town.csv").spawn().unwrap();
        let list = format!("# {}\nMonday parcels\nto,from,kg\nLab,Stores,3\n", "x".repeat(length));
        child.stdin.as_mut().unwrap().write_all(list.as_bytes()).unwrap();
        let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
        assert_eq!(answers.next().unwrap().unwrap(), "2");
        finish(child, b"").output();
    }
}

#[test]
fn load_tells_of_promised_queries_that_are_absent() {
    let outcome = Server::start(&[]).run("load -", "3 1 1\n1 1 1\n1 1 1\n0 1\n0 2\n");
    assert_contains(&outcome.stdout, "3 stations");
    assert_contains(&outcome.stderr, "stdin: the header promises Q = 1");
}

#[test]
fn a_comment_below_a_declared_header_is_not_its_first_row() {
    let outcome = run(&format!("{QUERY} --header"), "0,1\n# a note here\n3,4\n");
    assert_eq!(outcome.output_noting(&["was read as the source"]), "13\n");
}
