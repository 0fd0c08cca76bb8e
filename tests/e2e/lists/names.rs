//! Network tables, and the commands on named networks, with a server and without.

use std::io::{BufRead, BufReader, Write};

use crate::support::command::{finish, saved};
use crate::support::*;

fn serve_hospital() -> Server {
    Server::start(&["--load", "examples/town.csv"])
}

#[test]
fn query_takes_and_prints_names_alike_online_and_offline() {
    let server = serve_hospital();
    let list = "to,from\n\"Ward 3, east\",Stores\nStores,Lab\nLabb,Lab\n";
    for (format, expected) in [
        ("text", "16\n9\n"),
        ("csv", "source,destination,cost\nStores,\"Ward 3, east\",16\nLab,Stores,9\n"),
    ] {
        let line = format!("query --format {format}");
        for outcome in
            [server.run(&line, list), run(&format!("{line} --network examples/town.csv"), list)]
        {
            assert_eq!(outcome.stdout, expected);
            outcome.assert_fails("stdin: line 4: the destination is \"Labb\"");
            outcome.assert_fails("did you mean \"Lab\"?");
        }
    }
    server.run("query", "alpha,beta\nLab,Stores\n").assert_fails("add --header");
    assert_eq!(run("query --network -", "").code, Some(2));
}

#[test]
fn a_header_that_may_be_stations_is_told_of_and_an_unknown_one_has_its_remedy() {
    let server = serve_hospital();
    for header in ["Pickup Point,Dropoff Point", "origin_ward,destination_room"] {
        let outcome = server.run("query", format!("{header}\nLab,Stores\n"));
        assert_eq!(outcome.output_noting(&["--no-header"]), "9\n");
    }
    let matrix = "matrix --sources @- --destinations Stores";
    assert_eq!(server.run(matrix, "name,floor\nLab,1\n").stdout, "9\n");
    server.run(matrix, "depot\nLab\n").assert_fails("add --header");
}

#[test]
fn a_tubes_price_is_read_from_a_table_that_pandas_has_saved() {
    let header = "station,parent,low_power_cost,high_power_base_cost";
    let network = saved(format!("{header},high_power_step_cost\n1,,9,2,\n2,1,9,3,4\n"));
    let server = Server::start(&["--load", &network.to_string()]);
    let edited = format!("{header},tube_cost\n1,,9,2,\n2,1.0,9,3,5.0\n");
    server.run("update -", edited).output_noting(&[r#""1.0" was taken to mean "1""#]);
    assert_eq!(server.run("query", "1,2\n").output(), "7\n");
}

#[test]
fn import_reads_a_length_in_any_unit_and_tells_of_weights_that_it_leaves_out() {
    let import = "import - --low-cost 9 --base-cost 3 --step-cost 2";
    assert_contains(&run(import, "from,to,Length (metres)\na,b,30\n").stdout, ",60\n");
    assert_contains(&run(import, "a b {'weight': 30}\n").stderr, "write_weighted_edgelist");
}

#[test]
fn a_named_pair_is_answered_before_the_next_is_written() {
    let server = serve_hospital();
    let mut child = server.spawn("query");
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for (pair, cost) in [("Lab Stores\n", "9"), ("stores,lab\r\n", "2")] {
        child.stdin.as_mut().unwrap().write_all(pair.as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), cost);
    }
    finish(child, b"").output();
}

#[test]
fn names_survive_export_and_load() {
    let names = "#1|# 2|=x|'=x|-x|-5|NA|source|station|007|7| a |a|\"b\"|c,d|e;f|é|1.30|Total";
    let cells: Vec<_> = (names.split('|'))
        .map(|name| if name.starts_with('\'') { format!("'{name}") } else { name.to_owned() })
        .map(|name| format!("\"{}\"", name.replace('"', "\"\"")))
        .collect();
    let rows =
        cells.windows(2).zip(1..).map(|(two, step)| format!("{},{},2,3,{step}\n", two[1], two[0]));
    let table =
        format!("station,parent,low,base,step\n{},,2,3,\n{}", cells[0], rows.collect::<String>());

    let server = Server::start(&[]);
    let loaded = server.run("load -", table).output();
    let matrix: serde_json::Value =
        serde_json::from_str(&server.run("matrix --format json", "").output()).unwrap();
    let held: Vec<_> =
        matrix.as_array().unwrap().iter().map(|row| row["source"].as_str().unwrap()).collect();
    assert_eq!(held.join("|"), names);

    let exported = server.run("export", "").output();
    assert_eq!(server.run("load -", &exported).output(), loaded);
    assert_eq!(server.run("update -", &exported).output(), loaded);
}

#[test]
fn names_in_a_code_page_are_decoded_with_a_notice_or_as_the_flag_says() {
    let table = b"station,parent,low,base,step\nK\xF6ln,,1,1,\n";
    let guessed = run("export --network -", table);
    assert_contains(&guessed.stdout, "Köln");
    assert_contains(&guessed.stderr, "--encoding");
    assert_contains(&run("export --network - --encoding cp1251", table).output(), "Kцln");

    let marked = ["\u{feff}".as_bytes(), table, "Zürich,,1,1,\n".as_bytes()].concat();
    let exported = run("export --network - --encoding cp1251", marked).output();
    assert!(exported.ends_with("Kцln,,1,1,\nZürich,,1,1,\n"), "{exported}");
}

#[test]
fn other_tables_are_pointed_to_import() {
    let table = "bus1,bus2,length\n1,2,175\n1,3,250\n";
    run("solve", table).assert_fails("multihop import");
    Server::start(&[]).run("load -", table).assert_fails("multihop import");
}
