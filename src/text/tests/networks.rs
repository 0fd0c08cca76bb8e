use super::support::*;
use crate::text::read_network;

const EXAMPLE: &str = "5 1 4\n2 8 6 9 2\n2 5 9 5 2\n3 0\n2 3\n4 2\n1 4\n0 1\n";

fn refusal(from: &str, to: &str) -> Result<(u64, Vec<u32>, Vec<u32>), String> {
    task(input(EXAMPLE.replacen(from, to, 1)))
}

#[test]
fn layout_and_titles_do_not_matter() {
    let clean = task(input(EXAMPLE)).unwrap();
    assert_eq!((&clean.1[..], &clean.2[..]), (&[0][..], &[1][..]));
    for text in [
        EXAMPLE.replace('\n', " "),
        EXAMPLE.replace(' ', "\n"),
        EXAMPLE.replace(' ', ",").replace('\n', ",,,\r\n"),
        format!("Network 7\nN Q C\n{EXAMPLE}"),
    ] {
        assert_eq!(task(input(&text)).as_ref(), Ok(&clean), "{text:?}");
    }
}

#[test]
fn the_engines_refusals_gain_a_line() {
    assert_refused(refusal("5 1 4", "5 1 0"), "line 1: high_power_step_cost is 0");
    assert_refused(refusal("2 8 6", "2 8\n\n0"), "line 4: low_power_costs[2] is 0");
    assert_refused(refusal("2 5 9", "2 2e9 9"), "line 3: high_power_base_costs[1] is 2000000000");
    assert_refused(refusal("4 2", "4 7"), "line 6: tube_v[2] is 7");
    assert_refused(
        refusal("4 2", "# note\n0 2"),
        "line 7: tube 2 (tube_u[2] = 0, tube_v[2] = 2) closes a cycle",
    );
    assert_refused(refusal("0 1\n", "0 5"), "line 8: destinations[0] is 5");
}

#[test]
fn miscounts_point_at_the_line_that_caused_them() {
    assert_refused(
        refusal("0 1\n", "0"),
        "line 8: too few values: the file ends after 1 of the 2 in the Q queries",
    );
    assert_refused(
        refusal("0 1\n", "0 1\n2 2"),
        "line 9: too many values: `2` follows the last query",
    );
    assert_refused(task(input("")), "line 1: too few values");
    let message = refusal("2 8 6 9 2", "2 8 6 9").unwrap_err();
    assert!(message.contains("the N low-power costs end in the middle of line 3"), "{message}");
}

#[test]
fn a_false_or_mistyped_header_is_refused() {
    assert_refused(
        task(input("1000000000000 1 1")),
        "line 1: `1000000000000` is too large; a network has at most",
    );
    assert_refused(task(input("10000001 1 1")), "line 1: the network has 10000001 stations");
    assert_refused(task(input("0 0 1")), "line 1: the network has no stations");
    assert_refused(task(input("1 4000000000 1 1 1")), "line 1: too few values");
    assert_refused(refusal("5 1 4", "S 1 4"), "line 1: `S` is not a number");
}

#[test]
fn loading_ignores_the_queries_but_not_a_miscount() {
    let load = |queries| {
        read_network(input(EXAMPLE.replace("0 1\n", queries))).map_err(|error| error.to_string())
    };
    assert_eq!(load("").unwrap().station_count(), 5);
    assert_eq!(load("77 99").unwrap().station_count(), 5);
    assert_refused(load("0"), "line 8: too few values");
}

#[test]
fn absent_queries_are_told_since_a_missing_tube_looks_the_same() {
    let notices = |text: String| noticing(input(text), |input| read_network(input).unwrap()).1;
    assert_has(&notices(EXAMPLE.replace("1 4\n0 1", "0 1")), "if a tube is missing");
    assert_eq!(notices(EXAMPLE.to_owned()), "");
    assert_eq!(notices(EXAMPLE.replace("5 1 4", "5 0 4").replace("0 1\n", "")), "");
}

#[test]
fn a_line_of_any_length_is_read_in_pieces() {
    let text =
        EXAMPLE.replace('\n', " ").replace("2 5 9", &format!("2{}5 9", " ".repeat(17 << 20)));
    assert_eq!(task(input(text)), task(input(EXAMPLE)));
}
