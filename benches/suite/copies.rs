//! `copy` and `diff`, against moving a whole network through the commands.

use std::process::Stdio;

use multihop::workload::Shape;

use crate::commands::{path, run};
use crate::first_answer::named_table;
use crate::measure::{heading, medians, name, timed};
use crate::names::name_of;
use crate::process::{BINARY, Server, isolated};

pub fn copy_and_diff() {
    heading(
        "Copies of 1,000,000 named stations",
        "shape | `copy`, s | times the speed of `export` into `load` | `diff`, s | time over an `export`'s",
    );
    for shape in [Shape::Random, Shape::Deep] {
        let (network, table) = named_table(shape);
        let server = Server::start(&[]);
        let command = |arguments: &[&str]| run(BINARY, &server, arguments);
        command(&["load", path(&table)]);
        let has_version = |report: &[u8]| {
            String::from_utf8_lossy(report).contains(&network.version().to_string())
        };
        let [copy, piped, diff, export] = medians(5, || {
            let (piped, report) = timed(|| export_into_load(&server));
            assert!(has_version(&report));
            let (copy, report) = command(&["copy", "default", "proposal"]);
            assert!(has_version(&report));
            command(&["update", "--name", "proposal", "--station", &name_of(7), "--low-cost", "1"]);
            let (diff, rows) = command(&["diff", "default", "proposal", "--format", "csv"]);
            assert_eq!(String::from_utf8(rows).unwrap().lines().count(), 2);
            [copy, piped, diff, command(&["export"]).0]
        });
        let (speed, time) = (piped / copy, diff / export);
        println!("| {} | {copy:.2} | **{speed:.1}** | {diff:.2} | **{time:.1}** |", name(shape));
    }
}

fn export_into_load(server: &Server) -> Vec<u8> {
    let command = |arguments: &[&str]| {
        let mut command = isolated(BINARY);
        command.args(arguments).env("MULTIHOP_SERVER", &server.address);
        command
    };
    let mut export = command(&["export"]).stdout(Stdio::piped()).spawn().unwrap();
    let rows = export.stdout.take().unwrap();
    let loaded = command(&["load", "-", "--name", "piped"]).stdin(rows).output().unwrap();
    assert!(export.wait().unwrap().success());
    loaded.stdout
}
