//! The fast path for lists of pairs.

use fastrand::Rng;

use super::fuzz::assert_plain_rows_agree;
use super::support::*;
use crate::text::split::plain_cell_length;
use crate::text::{StationKind, write_cell};

#[test]
fn a_plain_row_is_what_the_full_rules_make_of_it() {
    let headers = ["from,to", "id,to,from,n", ",from,to,n", "n,from,,to,", "3,4"];
    let odd_cells: Vec<_> =
        "| |a b| a|a |é|é\u{A0}|\u{FEFF}a|\"a\"|a\"|'a|'=a|=a|-|-a|-2.5|+1|@|＋|#|\
        a#|a;b|a,b|a\tb|007|0|4294967295|1.0|Total|sum:|from|TO|id|n|NA|{}|\r|\u{1A}|\u{7F}|%"
            .split('|')
            .collect();
    let mut plain_rows = 0;
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let delimiter = rng.choice([",", ",", ";", "\t"]).unwrap();
        let header = rng.choice(headers).unwrap();
        let mut text = String::new();
        for line in 0..12 {
            let mut cells: Vec<String> = header.split(',').map(str::to_owned).collect();
            if line > 0 && rng.u8(..10) > 0 {
                cells.fill_with(|| rng.u16(..).to_string());
            }
            if line > 1 && rng.u8(..3) == 0 {
                let at = rng.usize(..cells.len());
                cells[at] = rng.choice(&odd_cells).unwrap().to_string();
            }
            text += &(cells.join(delimiter) + rng.choice(["\n", "\n", "\r\n"]).unwrap());
        }
        let flags = rng.choice(["", "", "allow-missing", "count=n", "comment %", "decimal comma"]);
        let list = || {
            let mut list = flagged(&text, flags.unwrap());
            list.options.keeps_columns = seed % 3 > 0;
            list
        };
        plain_rows += assert_plain_rows_agree(list, StationKind::of(seed % 2 == 0));
    }
    assert!(plain_rows > 3000, "{plain_rows}");
}

#[test]
fn every_byte_ends_a_plain_cell_exactly_if_it_would_be_quoted() {
    for character in (0..=255).map(char::from) {
        for before in 1..20 {
            let cell = format!("{}{character}z", "a".repeat(before));
            let mut written = Vec::new();
            write_cell(&mut written, &cell).unwrap();
            let expected = if written == cell.as_bytes() { cell.len() } else { before };
            let line = format!("{cell}\nmore text");
            assert_eq!(plain_cell_length(line.as_bytes()), Some(expected), "{cell:?}");
        }
    }
}
