//! Tables as pandas, R, numpy and spreadsheets write them, with their columns in any order.

use fastrand::Rng;

use super::support::*;

const PAIR_NAMES: [[&str; 2]; 9] = [
    ["source", "destination"],
    ["From", "To"],
    ["fromId", "toId"],
    ["station_from", "station_to"],
    ["SourceID", "DestinationID"],
    ["sender", "receiver"],
    ["pickup", "dropOff"],
    ["from_bus", "to_bus"],
    ["origin.shed", "dest.shed"],
];
const PRICE_NAMES: [[&str; 3]; 4] = [
    ["station", "low", "base"],
    ["stationId", "lowPowerCost", "highPowerBaseCost"],
    ["node", "A", "B"],
    ["Station", "low_power_cost", "high_power_base_cost"],
];
const OTHER_NAMES: [&str; 6] = ["weight", "parcel", "start_time", "total", "alpha", "to_do"];
const NOTES: [&str; 7] = ["tea", "a, b", "12\" tube", "two\nlines", "#7", "from me to you", "x;y"];

#[derive(Clone)]
enum Value {
    Number(u32),
    Text(String),
    Missing,
}

struct Writer {
    separator: &'static str,
    header_prefix: &'static str,
    quotes_all_text: bool,
    suffix: &'static str,
    missing: &'static str,
    /// Its first value, and its header cell if it has one.
    index: Option<(usize, Option<&'static str>)>,
    title: &'static str,
}

impl Writer {
    fn any(rng: &mut Rng, has_text: bool) -> Self {
        let separator = *rng.choice(&[",", "\t", ";"]).unwrap();
        let (header_prefix, suffix, missing, title) = Default::default();
        let plain = Self {
            separator,
            header_prefix,
            quotes_all_text: false,
            suffix,
            missing,
            index: None,
            title,
        };
        let r = Self { quotes_all_text: true, missing: "NA", ..plain };
        match rng.u8(..8) {
            0 => Self { index: Some((0, Some(""))), suffix: [".0", ""][rng.usize(..2)], ..plain },
            1 => Self { index: Some((0, None)), ..plain },
            2 => Self { index: Some((1, Some(""))), ..r },
            3 => Self { index: Some((1, None)), separator: " ", ..r },
            4 => Self {
                index: Some((rng.usize(1..4), None)),
                missing: ["NA", ""][rng.usize(..2)],
                ..r
            },
            5 if !has_text => {
                let separator = [" ", ","][rng.usize(..2)];
                Self {
                    separator,
                    header_prefix: "# ",
                    suffix: ".000000e+00",
                    missing: "nan",
                    ..plain
                }
            }
            6 => Self { title: "\u{FEFF}Parcels for Monday,,\r\n,,\r\n", separator: ",", ..plain },
            _ => plain,
        }
    }

    fn write(&self, names: &[&str], rows: &[Vec<Value>]) -> String {
        let cell = |value: &Value| match value {
            Value::Number(number) => format!("{number}{}", self.suffix),
            Value::Missing => self.missing.to_owned(),
            Value::Text(text)
                if self.quotes_all_text
                    || text.contains(['"', '\n'])
                    || text.contains(self.separator) =>
            {
                format!("\"{}\"", text.replace('"', "\"\""))
            }
            Value::Text(text) => text.clone(),
        };
        let line = |first: Option<String>, rest: &[Value]| {
            let first = first.map(|first| cell(&Value::Text(first)));
            first.into_iter().chain(rest.iter().map(cell)).collect::<Vec<_>>().join(self.separator)
                + "\n"
        };
        let names: Vec<_> = names.iter().map(|&name| Value::Text(name.to_owned())).collect();
        let header = line(self.index.and_then(|index| index.1).map(str::to_owned), &names);
        let rows = rows
            .iter()
            .enumerate()
            .map(|(at, row)| line(self.index.map(|it| (it.0 + at).to_string()), row));
        format!("{}{}{header}{}", self.title, self.header_prefix, rows.collect::<String>())
    }
}

/// Adds other columns, shuffles them all, and writes the table.
fn save(rng: &mut Rng, names: &[&'static str], mut rows: Vec<Vec<Value>>) -> String {
    let mut names = names.to_vec();
    let count = rng.usize(..3);
    for name in rng.choose_multiple(OTHER_NAMES, count) {
        let is_text = rng.bool();
        names.push(name);
        for row in &mut rows {
            row.push(match rng.u8(..5) {
                0 => Value::Missing,
                _ if is_text => Value::Text((*rng.choice(&NOTES).unwrap()).to_owned()),
                _ => Value::Number(rng.u32(..9)),
            });
        }
    }
    let order = rng.fork();
    order.clone().shuffle(&mut names);
    rows.iter_mut().for_each(|row| order.clone().shuffle(row));
    let has_text = rows.iter().flatten().any(|value| matches!(value, Value::Text(_)));
    Writer::any(rng, has_text).write(&names, &rows)
}

/// Most tables must be read, or refusing them all would pass.
fn check<T: PartialEq + std::fmt::Debug>(
    case: impl Fn(&mut Rng) -> (String, Result<T, String>, T),
) {
    const TABLES: u64 = 1500;
    let mut read = 0;
    for seed in 0..TABLES {
        let (text, result, expected) = case(&mut Rng::with_seed(seed));
        if let Ok(result) = result {
            assert_eq!(result, expected, "seed {seed}: {text:?}");
            read += 1;
        }
    }
    assert!(read > TABLES * 3 / 4, "only {read} were read");
}

#[test]
fn pairs_are_right_or_refused() {
    check(|rng| {
        let expected: Vec<_> = (0..rng.usize(1..5)).map(|_| [rng.u32(..9), rng.u32(..9)]).collect();
        let rows = expected.iter().map(|pair| pair.map(Value::Number).into()).collect();
        let names = rng.choice(PAIR_NAMES).unwrap();
        let text = save(rng, &names, rows);
        (text.clone(), pairs(text), expected)
    });
}

#[test]
fn named_pairs_are_right_or_refused() {
    let stations = ["Lab", "Ward 3, east", "007", "1", "Total", "source", "West End", "NA"];
    check(|rng| {
        let count = rng.usize(1..5);
        let expected: Vec<_> =
            (0..count).map(|_| [(); 2].map(|()| rng.choice(stations).unwrap())).collect();
        let rows = expected
            .iter()
            .map(|pair| pair.map(|name| Value::Text(name.to_owned())).into())
            .collect();
        let names = rng.choice(PAIR_NAMES).unwrap();
        let text = save(rng, &names, rows);
        let expected: Vec<_> = expected.iter().map(|pair| pair.join(">")).collect();
        (text.clone(), named_pairs(input(text)), expected.join("|"))
    });
}

#[test]
fn prices_are_right_or_refused() {
    check(|rng| {
        let expected: Vec<_> =
            (0..rng.usize(1..5)).map(|_| [rng.u32(1..9), rng.u32(..4), rng.u32(..4)]).collect();
        let value = |number| if number == 0 { Value::Missing } else { Value::Number(number) };
        let rows = expected.iter().map(|row| row.map(value).into()).collect();
        let names = rng.choice(PRICE_NAMES).unwrap();
        let text = save(rng, &names, rows);
        (text.clone(), prices(text), expected)
    });
}
