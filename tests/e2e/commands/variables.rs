//! `MULTIHOP_*` variables in place of flags.

use crate::support::command::{command, finish};
use crate::support::*;

fn run_with(variables: &[(&str, &str)], line: &str, stdin: &str) -> Outcome {
    finish(command(line).envs(variables.iter().copied()).spawn().unwrap(), stdin.as_bytes())
}

#[test]
fn variables_stand_in_for_flags() {
    let server = Server::start(&["--load", "town=examples/town.txt"]);
    let variables = [
        ("MULTIHOP_SERVER", &server.address[..]),
        ("MULTIHOP_NAME", "town"),
        ("MULTIHOP_FORMAT", "csv"),
    ];
    assert_eq!(run_with(&variables, "query", "1 0").output(), "source,destination,cost\n1,0,21\n");
    assert_eq!(run_with(&variables, "query --format text", "1 0").output(), "21\n");
}

#[test]
fn update_says_which_extra_prices_came_from_variables() {
    let server = serve_town(&[]);
    let variables = [
        ("MULTIHOP_SERVER", &server.address[..]),
        ("MULTIHOP_BASE_COST", "8"),
        ("MULTIHOP_STEP_COST", "3"),
    ];
    run_with(&variables, "update --station 4 --low-cost 1", "").output_noting(&[
        "MULTIHOP_BASE_COST also sets the station's base cost to 8",
        "MULTIHOP_STEP_COST also sets every tube's price to 3",
    ]);
}

#[test]
fn a_blank_one_is_unset() {
    let server = serve_town(&[]);
    let variables = [
        ("MULTIHOP_SERVER", &server.address[..]),
        ("MULTIHOP_FORMAT", ""),
        ("MULTIHOP_RETRY_FOR", " "),
        ("MULTIHOP_NAME", " "),
    ];
    assert_eq!(run_with(&variables, "query", "1 0").output(), "21\n");
}

#[test]
fn a_blank_one_that_controls_access_is_refused() {
    let serve = "serve --listen 127.0.0.1:0";
    let list = "list --server 127.0.0.1:0";
    for (name, line) in [
        ("MULTIHOP_TOKENS_FILE", serve),
        ("MULTIHOP_TLS_CERT", serve),
        ("MULTIHOP_TLS_CLIENT_CA", serve),
        ("MULTIHOP_CA_CERT", list),
        ("MULTIHOP_TOKEN_FILE", list),
    ] {
        let outcome = run_with(&[(name, "")], line, "");
        outcome.assert_fails(&format!("{name} is blank"));
        assert_eq!(outcome.code, Some(2));
    }
}

#[test]
fn a_bad_one_is_named_as_the_variable() {
    let seed = [("MULTIHOP_SEED", "soon")];
    run_with(&seed, "generate line 2", "").assert_fails("'soon' for 'MULTIHOP_SEED'");
    run_with(&seed, "generate line 2 --seed x", "").assert_fails("'x' for '--seed");
    run_with(&[("MULTIHOP_FORMAT", "xml")], "list", "").assert_fails("'MULTIHOP_FORMAT'");
    run_with(&[("MULTIHOP_SERVER", "ftp://127.0.0.1:0")], "list", "")
        .assert_fails("comes from the variable MULTIHOP_SERVER");
    run_with(&[("MULTIHOP_CA_CERT", "no such.pem")], "list --server 127.0.0.1:0", "")
        .assert_fails("comes from the variable MULTIHOP_CA_CERT");
}

#[test]
fn help_shows_each_flags_variable() {
    let help = run_with(&[("MULTIHOP_NAME", "")], "route --help", "").output();
    assert_contains(&help, "MULTIHOP_NAME");
    assert_contains(&help, "MULTIHOP_FORMAT");
}
