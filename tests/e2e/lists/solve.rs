//! `solve` and `generate`.

use crate::support::command::lines;
use crate::support::*;

#[test]
fn both_examples_are_answered_byte_for_byte_also_from_one_line() {
    assert_eq!(run("solve examples/town.txt", "").output(), "16\n");
    let second = "5 5 3\n9 7 9 4 5\n5 10 8 9 7\n4 3\n0 4\n2 0\n1 2\n4 0\n3 1\n0 3\n3 0\n1 4\n";
    for input in [second, second.replace('\n', " ").trim()] {
        assert_eq!(run("solve", input).output(), "5\n20\n11\n9\n19\n");
    }
}

#[test]
fn generate_writes_the_librarys_workload() {
    let text = run("generate caterpillar 3000 500 --seed 9", "").output();
    let expected = costs_of(&workload(Shape::Caterpillar, 3000, 500, 9));
    assert_eq!(run("solve", text).output(), lines(&expected));
}

#[test]
fn bad_input_prints_no_answers_and_names_the_line() {
    let outcome = run("solve", "2 2 1\n1 1\n1 1\n0 1\n0 1\n0 2\n");
    outcome.assert_fails("stdin: line 6");
    assert_eq!(outcome.stdout, "");
}
