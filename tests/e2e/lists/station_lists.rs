//! `--sources` and `--destinations`.

use crate::support::command::{command, finish};
use crate::support::*;

const NAMED: &str = "matrix --network examples/town.csv --format csv";

#[test]
fn names_come_from_the_argument_or_a_file() {
    let expected = "source,\"Ward 3, east\",Lab\nStores,16,2\n";
    let line = format!("{NAMED} --sources Stores");
    let child = command(&line).args(["--destinations", "\"Ward 3, east\", Lab"]).spawn().unwrap();
    assert_eq!(finish(child, b"").output(), expected);
    assert_eq!(run(&format!("{line} --destinations @-"), "Ward 3, east\nLab\n").output(), expected);
}

#[test]
fn a_station_that_is_not_there_is_a_wrong_argument_or_a_wrong_line() {
    let (numbered, named) = (serve_town(&[]), Server::start(&["--load", "examples/town.csv"]));
    for (server, first) in [(&numbered, "0"), (&named, "Lab")] {
        for list in ["x", "5", "0,,1", "@"] {
            let outcome = server.run(&format!("matrix --sources {list}"), "");
            assert_eq!((outcome.code, &outcome.stdout[..]), (Some(2), ""), "{outcome:?}");
        }
        let outcome = server.run("matrix --destinations @-", format!("station\n{first}\n\n5\n"));
        outcome.assert_fails("stdin: line 4: the station is ");
    }
}

#[test]
fn a_row_may_be_wider_than_one_request() {
    let (server, network) = (Server::start(&[]), run("generate star 500001", "").output());
    server.run("load -", &network).output();
    let row = server.run("matrix --sources 0", "").output();
    let last = server.run("query", "0 500000").output();
    assert_eq!((row.split(' ').count(), row.rsplit(' ').next()), (500_001, Some(&last[..])));
}

#[test]
fn a_blank_entry_keeps_its_place() {
    for (network, first, last) in [(TOWN, "1", "3"), ("examples/town.csv", "Lab", "Pharmacy")] {
        let matrix = format!("matrix --network {network} --sources @- --destinations {first}");
        let costs = run(&matrix, format!("{last}\n")).output();
        for list in [
            format!("station\n{first}\n\"\"\n\n{last}\n"),
            format!("parcel,station\n7,{first}\n8,\n9,{last}\n"),
        ] {
            run(&matrix, &list).assert_fails("line 3: the station is blank");
            let outcome = run(&format!("{matrix} --allow-missing"), &list);
            assert_eq!(
                outcome.output_noting(&["1 pair had an unknown"]),
                format!("0\nNA\n{costs}")
            );
        }
    }
}

#[test]
fn a_first_name_that_is_no_station_gets_the_hint_of_a_header_even_where_it_is_allowed() {
    let matrix = format!("{NAMED} --sources @- --destinations Lab --allow-missing");
    let csv = run(&matrix, "depot\nLab\n").output_noting(&["line 1", "add --header"]);
    assert_eq!(csv, "source,Lab\ndepot,\nLab,0\n");
}
