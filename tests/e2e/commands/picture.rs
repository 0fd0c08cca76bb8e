//! `multihop route --format svg`.

use quick_xml::events::Event;

use super::{NAMED_TOWN, TABLE_HEADER};
use crate::support::*;

/// What each `<text>` of a well-formed picture says.
fn texts(svg: &str) -> Vec<String> {
    let (mut reader, mut texts, mut is_inside) = (quick_xml::Reader::from_str(svg), vec![], false);
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) if tag.name().as_ref() == b"text" => {
                texts.push(String::new());
                is_inside = true;
            }
            Event::End(tag) if tag.name().as_ref() == b"text" => is_inside = false,
            Event::Text(text) if is_inside => *texts.last_mut().unwrap() += &text.decode().unwrap(),
            Event::GeneralRef(name) if is_inside => {
                let name = name.decode().unwrap();
                *texts.last_mut().unwrap() += quick_xml::escape::resolve_xml_entity(&name).unwrap();
            }
            Event::Eof => return texts,
            _ => {}
        }
    }
}

fn picture(rows: &str, ends: &str) -> String {
    run(&format!("route {ends} --network - --format svg"), TABLE_HEADER.to_owned() + rows).output()
}

fn line(stations: u32, low_cost: u32) -> String {
    let row = |station: u32| format!("{station},{},{low_cost},2,2\n", station - 1);
    format!("0,,{low_cost},2,\n") + &(1..stations).map(row).collect::<String>()
}

#[test]
fn the_readmes_picture_is_current() {
    let line = "route Stores 'Ward 3, east' --format svg";
    let svg = run(&format!("{line} --network {NAMED_TOWN}"), "").output();
    let committed = std::fs::read_to_string("docs/route.svg").unwrap();
    assert!(svg == committed, "run: multihop {line} --network {NAMED_TOWN} > docs/route.svg");
    assert_eq!(Server::start(&["--load", NAMED_TOWN]).run(line, "").output(), svg);
    let shots = ["Total 16, in 2 shots", "high power, dial 3", "cost 14", "low power", "cost 2"];
    let stations = ["Stores", "Lab", "Pharmacy", "Theatre", "Ward 3, east"];
    assert_eq!(texts(&svg), [&shots[..], &stations].concat());
}

#[test]
fn a_shot_over_the_top_of_the_tree_names_the_stations_in_order() {
    let rows = "root,,9,1,\ntop,root,9,1,1\na,top,9,1,1\nb,top,9,1,1\nc,b,9,1,1\nd,c,9,1,1\n";
    assert_eq!(texts(&picture(rows, "d a"))[3..], ["d", "c", "b", "top", "a"]);
    assert_eq!(texts(&picture(rows, "a a")), ["Total 0, in 0 shots", "a"]);
}

#[test]
fn names_stay_text_and_whole() {
    let (markup, long) =
        ("</text><script>&amp;]]>", "Wing of the old house ".repeat(9) + &"x".repeat(50));
    let svg =
        picture(&format!("{markup},,1,1,\n{long},{markup},1,1,1\n"), &format!("{markup} '{long}'"));
    assert!(!svg.contains("<script"));
    assert_eq!(texts(&svg)[3..].concat(), markup.to_owned() + &long);
}

#[test]
fn a_long_name_wraps_between_graphemes_with_a_text_for_each_line() {
    for grapheme in ["🇳🇿", "👩\u{200D}🔬", "👋🏽", "कि", "ש\u{5B8}"] {
        let name = "i".to_owned() + &grapheme.repeat(22);
        let svg = picture(&format!("{name},,1,1,\n"), &format!("{name} {name}"));
        let lines = &texts(&svg)[1..];
        assert!(lines.len() > 1 && !svg.contains("tspan"), "{svg}");
        assert_eq!(lines.concat(), name);
        assert!(lines[1..].iter().all(|line| line.replace(grapheme, "").is_empty()), "{lines:?}");
    }
}

#[test]
fn thousands_of_stations_wrap_or_are_counted() {
    let many_shots = picture(&line(3000, 1), "0 2999");
    assert_eq!(many_shots.matches("low arc").count(), 2999);
    let width = many_shots.split("width=\"").nth(1).unwrap().split('"').next().unwrap();
    assert!(width.parse::<u32>().unwrap() <= 880, "{width}");

    let one_shot = texts(&picture(&line(3000, 9), "0 2999"));
    assert_eq!(
        one_shot[1..],
        ["2,998 stations", "high power, dial 2,999", "cost 6,000", "0", "2999"]
    );

    let too_many_shots = picture(&line(10_004, 1), "0 10003");
    assert_eq!(too_many_shots.matches("low arc").count(), 10_000);
    assert_contains(&too_many_shots, "3 more, which cost 3");
}
