//! Tables whose stations are names.

use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

use super::support::*;
use crate::text::{ColumnRole, Row, STATIONS, StationKind, fuzz};

fn named_stations(text: &str) -> Result<String, String> {
    let name = |row: &Row| row.name(ColumnRole::Station).map(str::to_owned);
    rows(input(text), &[&STATIONS], StationKind::Named, name).map(|names| names.join("|"))
}

#[test]
fn the_header_is_the_first_line_that_names_the_roles() {
    for text in [
        "Lab,Ward 3\n007,NA",
        "Lab \"Ward 3\"\n007\tNA",
        " Lab ; Ward 3 \n\n# a remark\n#another\n007;NA;\n;;",
        "to,from\nWard 3,Lab\nNA,007",
        "to_shed,from_shed\nWard 3,Lab\nNA,007",
        "# to,from\nWard 3,Lab\nNA,007",
        "Parcels from Oslo to Rome\nWeek 12,\nto,from\nWard 3,Lab\nNA,007",
        ",id,to,from\n0,a,Ward 3,Lab\n,id,to,from\n1,b,NA,007",
        "\"to\" \"from\"\n\"1\" \"Ward 3\" \"Lab\"\n\"2\" \"NA\" \"007\"",
        "Lab \"Ward 3\" {}\n007 NA {'a': 1}",
    ] {
        let expected = (Ok("Lab>Ward 3|007>NA".to_owned()), String::new());
        assert_eq!(noticing(input(text), named_pairs), expected, "{text:?}");
    }
    assert_eq!(named_pairs(input("from,to\n")).as_deref(), Ok(""));
    assert_eq!(named_pairs(input("")).as_deref(), Ok(""));
}

#[test]
fn no_line_that_could_be_a_row_is_skipped_in_silence() {
    for (text, pairs) in [
        ("alpha,beta\nLab,Ward", "alpha>beta|Lab>Ward"),
        ("Source Street,West End\nLab,Ward", "Source Street>West End|Lab>Ward"),
        ("Lab,Ward\nsource,destination", "Lab>Ward|source>destination"),
        ("from,to\nLab,Ward\nTotal,Sum", "Lab>Ward|Total>Sum"),
        ("#1,#2\n\"#3\",Lab", "#1>#2|#3>Lab"),
        ("Ward 3, east\tLab", "Ward 3, east>Lab"),
    ] {
        assert_eq!(named_pairs(input(text)).as_deref(), Ok(pairs));
    }
    for (text, notice) in [
        ("Start,End\nLab,Ward", "`Start,End` was read as the header"),
        ("from,to\n#1,Lab", "`#1,Lab` was read as a row"),
        ("from,to\n# 1,Lab", "`# 1,Lab` was read as a comment"),
        ("from,to\nLab,Ward\nfrom,to", "the header is repeated"),
        ("from,to\nLab,Ward\nTotal,", "was left out"),
    ] {
        assert_has(&noticing(input(text), |input| named_pairs(input).unwrap()).1, notice);
    }
    assert_eq!(named_pairs(flagged("Start,End", "no-header")).as_deref(), Ok("Start>End"));
    assert_eq!(named_pairs(flagged("alpha,beta\nLab,Ward", "header")).as_deref(), Ok("Lab>Ward"));
    assert_refused(
        named_pairs(input("Lab Ward 3")),
        "line 1: no header names the columns, and `Lab Ward 3` is not a row of",
    );
}

#[test]
fn a_station_list_has_one_name_a_line_or_one_column() {
    let names = "Central Station|Ward 3, east";
    for text in [
        "Central Station\nWard 3, east",
        "station\nCentral Station\n\"Ward 3, east\"",
        "name\nCentral Station\nWard 3, east",
        ",Station name,kind\n0,Central Station,a\n1,\"Ward 3, east\",b",
    ] {
        assert_eq!(named_stations(text).as_deref(), Ok(names), "{text:?}");
    }
    assert_eq!(named_stations("Station 1\nDepot\nTotal").as_deref(), Ok("Station 1|Depot|Total"));
}

#[test]
fn a_code_page_is_guessed_with_a_notice_unless_it_is_given() {
    for (encoding, pair) in [
        (WINDOWS_1252, "Köln Süd,Besançon"),
        (WINDOWS_1251, "Лаборатория,Главный склад"),
        (SHIFT_JIS, "東京の倉庫,おおさか支店"),
        (GBK, "北京中央仓库,上海实验室"),
    ] {
        let (text, expected) = (format!("from,to\n{pair}\n"), Ok(pair.replace(',', ">")));
        let bytes = encoding.encode(&text).0;
        let (read, told) = noticing(input(&bytes), named_pairs);
        assert_eq!(read, expected);
        assert_has(
            &told,
            &format!("line 2: this is not UTF-8, and was read as {}", encoding.name()),
        );
        assert_eq!(
            noticing(flagged(&bytes, encoding.name()), named_pairs),
            (expected, String::new())
        );
    }
    let mixed = ["Köln,Lab\n".as_bytes(), b"Besan\xE7on,Lab\n", "Köln,Lab".as_bytes()].concat();
    assert_eq!(named_pairs(input(&mixed)).as_deref(), Ok("Köln>Lab|Besançon>Lab|Köln>Lab"));
    assert_refused(named_pairs(flagged(&mixed, "utf-8")), "line 2: this is not UTF-8");
}

#[test]
fn any_name_survives_being_written_and_read() {
    let names = "#1|# 1|#|=x|'=x|''=x|'x|-5|'-5|-x|+4|@a|NA|Total|station|007| a |\u{A0}|\"|\"a\"|a\"b|,|a,b|;|\
                 a;b|a\u{2028}b|\u{FEFF}a|a {}|sep=;|#N/A";
    for name in names.split('|') {
        fuzz(&[&[0], name.as_bytes()].concat());
    }
}
