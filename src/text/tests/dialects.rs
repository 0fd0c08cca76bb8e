//! `--delimiter`, `--comment`, `--skip-lines` and `--decimal`.

use super::support::*;

#[test]
fn each_flag_overrides_its_guess() {
    for (text, flags) in [
        ("to|from\n4|3", "delimiter |"),
        ("3 : 4", "delimiter :"),
        ("note,from,to\na;b,3,4", "delimiter ,"),
        ("3,0 4,0", "delimiter space"),
        ("% 1 2\n3 4\n  % 5 6", "comment %"),
        ("ref,from,to\n#12,3,4", "comment %"),
        ("ref,from,to\n#12,1,2\nx,3,4", "comment #"),
        ("1 2\n\n5 6\n3 4", "skip-lines 3"),
        ("3.000;4.000", "decimal point"),
        ("3,000 4", "decimal comma"),
    ] {
        let expected = (Ok(vec![[3, 4]]), String::new());
        assert_eq!(noticing(flagged(text, flags), pairs_from), expected, "{text:?}");
    }
    assert_refused(pairs_from(flagged("x\n3 y", "skip-lines 1")), "line 2: `y` is not a number");
    assert_refused(pairs_from(flagged("3 4", "skip-lines 2")), "--skip-lines is 2, but the file");
    assert_refused(pairs_from(flagged("3;4\n1.5;2", "decimal comma")), "line 2: the source `1.5`");
}

#[test]
fn the_grader_format_takes_them_too() {
    let flags = "skip-lines 1 comment c delimiter |";
    let odd = flagged("9 9\n2|0|1\nc 7 7\n1|1\n1|1\n0|1", flags);
    assert_eq!(task(odd), task(input("2 0 1 1 1 1 1 0 1")));
}

#[test]
fn the_other_mark_groups_thousands() {
    assert_eq!(prices_from(flagged("4;1.500;2.000,0", "decimal comma")), Ok(vec![[4, 1500, 2000]]));
    assert_eq!(prices_from(flagged("4,\"1,500\",2.000", "decimal point")), Ok(vec![[4, 1500, 2]]));
    assert_has(&prices_from(flagged("4;1,500;2", "decimal comma")).unwrap_err(), "is a fraction");
}

#[test]
fn other_lengths_show_which_mark_is_the_decimal_one() {
    let lengths = |cells: [&str; 2], delimiter: &str, flags| {
        let text = format!("from|to|length\na|b|{}\nb|c|{}", cells[0], cells[1]);
        tubes_from(flagged(text.replace('|', delimiter), flags))
    };
    for (cells, delimiter, flags, expected) in [
        (["2.375", "0.5"], ";", "", "a>b:2.375 b>c:0.5"),
        (["2,375", "0,5"], "\t", "", "a>b:2.375 b>c:0.5"),
        (["2.375", "4"], ";", "decimal point", "a>b:2.375 b>c:4"),
        (["2.375", "1.000,5"], ";", "decimal comma", "a>b:2375 b>c:1000.5"),
    ] {
        assert_eq!(lengths(cells, delimiter, flags).as_deref(), Ok(expected));
    }
    for (cells, delimiter) in [(["2.375", "4"], ";"), (["2.375", "0,5"], "\t")] {
        assert_has(&lengths(cells, delimiter, "").unwrap_err(), "--decimal");
    }
}
