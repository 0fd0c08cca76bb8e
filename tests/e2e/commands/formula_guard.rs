//! `--no-formula-guard`.

use super::TABLE_HEADER;
use crate::support::*;

#[test]
fn every_command_that_writes_csv_can_leave_the_guard_off() {
    let server = Server::start(&[]);
    let network = format!("{TABLE_HEADER}+1555,,1,1,\n\"=a,b\",+1555,1,1,1\n");
    for (line, stdin) in [
        ("load - --format csv --name=-x", &network[..]),
        ("list --format csv", ""),
        ("export --name=-x", ""),
        ("import -", &network),
        ("query --format csv --name=-x", "+1555,\"=a,b\""),
        ("query --keep-columns --name=-x", "from,to,@note\n+1555,+1555,=1"),
        ("route +1555 =a,b --format csv --name=-x", ""),
        ("matrix --format csv --name=-x", ""),
        ("nearest --name=-x", ""),
        ("update --step-cost 1 --format csv --name=-x", ""),
    ] {
        let guarded = server.run(line, stdin).output_noting(&[]);
        let bare = server.run(&format!("{line} --no-formula-guard"), stdin).output_noting(&[]);
        assert_contains(&guarded, "'");
        assert_eq!(bare, guarded.replace('\'', ""), "{line}");
    }
}
