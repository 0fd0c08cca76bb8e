//! `query --keep-columns`.

use serde_json::{Value, json};

use crate::support::*;

const KEEP: &str = "query --network examples/town.txt --keep-columns";

#[test]
fn each_row_comes_back_with_its_cost() {
    let list = "Monday\n;to;Parcel;from;note\n0;1;007;0;\"a, \"\"b\"\"\nc\"\n1;4;P-2;3\n";
    let expected = ",to,Parcel,from,note,cost\n0,1,007,0,\"a, \"\"b\"\"\nc\",16\n1,4,P-2,3,,13\n";
    assert_eq!(run(KEEP, list).output(), expected);
    assert_eq!(serve_town(&[]).run("query --keep-columns", list).output(), expected);
    assert_eq!(run(KEEP, "0 1\n").output(), "source,destination,cost\n0,1,16\n");
    assert_eq!(run(KEEP, "id,from,to\n").output(), "id,from,to,cost\n");
}

#[test]
fn json_has_a_key_for_each_column_and_cost_is_the_answer() {
    let list = ",from,to,cost,n,n\n0,0,1,9,\"\u{1B}\"\"\",=1\n";
    let rows: Value =
        serde_json::from_str(&run(&format!("{KEEP} --format json"), list).output()).unwrap();
    let row = json!({"column_1": "0", "from": "0", "to": "1", "cost_4": "9", "n": "\u{1B}\"", "n_6": "=1", "cost": "16"});
    assert_eq!(rows, json!([row]));
}

#[test]
fn formulas_are_guarded_once_and_negative_numbers_are_not() {
    let once = run(KEEP, "=head,from,to,a,b,c\n=1+1,0,1,-2.5,@x,-x\n").output();
    assert_eq!(once, "'=head,from,to,a,b,c,cost\n'=1+1,0,1,-2.5,'@x,'-x,16\n");
    let twice = run(KEEP, once).output();
    assert_eq!(twice, "'=head,from,to,a,b,c,cost_7,cost\n'=1+1,0,1,-2.5,'@x,'-x,16,16\n");
}

#[test]
fn rows_stay_beside_their_costs_across_batches_up_to_a_bad_one() {
    let row = |parcel: usize| format!("{parcel},{},{}", parcel % 2, 1 - parcel % 2);
    let rows: String = (0..25_000).map(|parcel| row(parcel) + "\n").collect();
    let priced = (0..25_000).map(|parcel| format!("{},{}\n", row(parcel), [16, 21][parcel % 2]));
    let outcome = serve_town(&[]).run("query --keep-columns", format!("id,from,to\n{rows}x,0,5\n"));
    outcome.assert_fails("line 25002: the destination is 5");
    assert!(outcome.stdout == format!("id,from,to,cost\n{}", priced.collect::<String>()));
}

#[test]
fn a_plain_row_comes_back_as_it_does_with_padding_around_its_cells() {
    let notes = ["tea", "two words", "", "é", "-2.5", "-x", "=1", "'=1", "a#", "a;b", "Total"];
    for delimiter in [",", ";", "\t"] {
        let list = |padding: &str| {
            let row = |note: &str| {
                let note = if note.contains(';') { format!("\"{note}\"") } else { note.into() };
                ["p", "Lab", &note, "Theatre"].join(&format!("{padding}{delimiter}")) + "\r\n"
            };
            ["id", "from", "note", "to\n"].join(delimiter) + &notes.map(row).concat()
        };
        for flags in ["", "--format json", "--no-formula-guard"] {
            let line = format!("query --network examples/town.csv --keep-columns {flags}");
            let output = run(&line, list("")).output();
            assert_contains(&output, "two words");
            assert_eq!(output, run(&line, list(" ")).output());
        }
    }
}
