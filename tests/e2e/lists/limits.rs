//! Small compressed files that expand without end are refused in bounded memory and time.

use crate::support::command::saved;
use crate::support::*;

const IMPORT: &str = "import --low-cost 1 --base-cost 1 --step-cost 1";

/// Runs `line` on a file of `start` and then 64 GB of `repeated`, with at most `mebibytes` of
/// memory and `seconds` of processor time.
fn capped(line: &str, [mebibytes, seconds]: [u32; 2], start: &str, repeated: &str) -> Outcome {
    let frame = |text: &str| zstd::encode_all(text.as_bytes(), 1).unwrap();
    let block = repeated.repeat(16_000_000 / repeated.len());
    let file = saved([frame(start), frame(&block).repeat(4000)].concat());
    let (line, path) = (line.replace("FILE", &file.to_string()), file.to_string());
    let mut command = limited(&format!("ulimit -d {} && ulimit -t {seconds}", mebibytes << 10));
    command.args(line.split(' ')).args((!line.contains(&path)).then_some(path));
    let output = command.output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    Outcome { code: output.status.code(), stdout, stderr }
}

#[test]
fn one_tube_repeated_stops_at_the_limit_on_rows() {
    capped(IMPORT, [2000, 60], "from,to\n", "a,b\n").assert_fails("at most 25,000,000 rows");
}

#[test]
fn long_rows_that_repeat_are_refused_early() {
    let name = "x".repeat(250);
    let rows = |end: &str| (0..20).map(|x| format!("{x}{name},{name}{end}\n")).collect::<String>();
    let tubes = saved("from,to\na,b\n");
    for (line, header, rows) in [
        (IMPORT, "from,to\n", rows("")),
        ("export --network", "station,parent,low,base,step\n", rows(",1,1,1")),
        (&format!("{IMPORT} {tubes} --stations"), "station,note,low\n", rows(",1")),
    ] {
        capped(line, [1000, 60], header, &rows)
            .assert_fails("over 256 MiB of rows repeat earlier ones");
    }
    let matrix = "matrix --network examples/town.csv --sources @FILE";
    capped(matrix, [1000, 60], "", &(name.repeat(100) + "\n")).assert_fails("past the limit");
}

#[test]
fn lines_that_are_not_rows_are_refused_early_above_the_rows_and_among_them() {
    let query = format!("query --network {TOWN}");
    let rows = "0,1\n".repeat(100);
    for (line, start, repeated) in [
        (IMPORT, "", ",,,,,,,,\n"),
        (IMPORT, "", "#\n"),
        (&query, &rows, "\n"),
        (&query, &rows, &format!("# from {}\n", "x".repeat(100))),
        ("solve", "5 0 1\n", ","),
    ] {
        capped(line, [300, 60], start, repeated).assert_fails("too much that is not a row");
    }
}

#[test]
fn a_wide_table_with_no_known_header_is_refused_in_time() {
    let row = |row: usize| {
        (0..16_000).map(|x| format!("{},", row * 16_000 + x)).collect::<String>() + "\n"
    };
    let header = (0..16_000).map(|x| format!("c{x},")).collect::<String>() + "\n";
    let rows: String = (0..100).map(row).collect();
    capped(IMPORT, [1000, 15], &(header + &rows), "\n").assert_fails("its columns are");
}
