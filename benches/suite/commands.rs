//! `multihop solve` as a whole process. Set `BENCH_SOLVER` to any program that reads the grader
//! format on stdin, to race that instead of the built-in baseline.

use std::fs::File;
use std::io::BufWriter;
use std::process::Command;

use multihop::workload::Pairs;
use tempfile::NamedTempFile;

use crate::measure::{ShapeTable, medians, timed, workload};
use crate::process::{BINARY, isolated};

pub fn whole_process() {
    let table = ShapeTable::measure("`solve`, whole process, 100,000 queries", |shape| {
        let file = NamedTempFile::new().unwrap();
        workload(shape, 100_000, Pairs::Uniform)
            .write(&mut BufWriter::new(file.as_file()))
            .unwrap();
        let run = |command: &mut Command| {
            timed(|| command.stdin(File::open(&file).unwrap()).output().unwrap().stdout)
        };
        medians(11, || {
            let (ours, answers) = run(isolated(BINARY).arg("solve"));
            let (rival, expected) = match std::env::var_os("BENCH_SOLVER") {
                Some(solver) => run(&mut Command::new(solver)),
                None => run(Command::new(std::env::current_exe().unwrap()).arg("baseline-solve")),
            };
            assert!(!answers.is_empty() && answers == expected, "wrong answers on {shape:?}");
            [ours * 1e3, rival * 1e3]
        })
    });
    table.row("Multihop, ms", 0, |ms| ms[0]);
    table.row("baseline, ms", 0, |ms| ms[1]);
    table.row("**times the baseline's speed**", 1, |ms| ms[1] / ms[0]);
}
