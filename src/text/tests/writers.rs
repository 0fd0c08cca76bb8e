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
        let cell = |(value, is_first): (&Value, bool)| match value {
            Value::Number(number) => format!("{number}{}", self.suffix),
            Value::Missing => self.missing.to_owned(),
            Value::Text(text)
                if self.quotes_all_text
                    // Bare, `#7,1,2` could be a row that is commented out.
                    || (is_first && text.starts_with('#'))
                    || text.contains(['"', '\n'])
                    || text.contains(self.separator) =>
            {
                format!("\"{}\"", text.replace('"', "\"\""))
            }
            Value::Text(text) => text.clone(),
        };
        let line = |first: Option<String>, rest: &[Value]| {
            let values: Vec<_> = first.map(Value::Text).into_iter().chain(rest.to_vec()).collect();
            let cells = values.iter().enumerate().map(|(at, value)| cell((value, at == 0)));
            cells.collect::<Vec<_>>().join(self.separator) + "\n"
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
    // With nothing in the last column, row names could not be told from a separator at each end.
    let is_blank = |row: &Vec<Value>| matches!(row.last(), Some(Value::Missing));
    let has_last_column = !rows.iter().all(is_blank);
    let has_text = rows.iter().flatten().any(|value| matches!(value, Value::Text(_)));
    let mut writer = Writer::any(rng, has_text);
    writer.index = writer.index.filter(|(_, name)| name.is_some() || has_last_column);
    writer.write(&names, &rows)
}

/// Each table must give the right rows, with no flags.
fn check<T: PartialEq + std::fmt::Debug>(
    case: impl Fn(&mut Rng) -> (String, Result<T, String>, T),
) {
    for seed in 0..1500 {
        let (text, result, expected) = case(&mut Rng::with_seed(seed));
        assert_eq!(result, Ok(expected), "seed {seed}: {text:?}");
    }
}

#[test]
fn pairs_are_read_rightly() {
    check(|rng| {
        let expected: Vec<_> = (0..rng.usize(2..6)).map(|_| [rng.u32(..9), rng.u32(..9)]).collect();
        let rows = expected.iter().map(|pair| pair.map(Value::Number).into()).collect();
        let names = rng.choice(PAIR_NAMES).unwrap();
        let text = save(rng, &names, rows);
        (text.clone(), pairs(text), expected)
    });
}

#[test]
fn named_pairs_are_read_rightly() {
    let stations = ["Lab", "Ward 3, east", "0070", "1", "Total", "source", "West End", "NA"];
    check(|rng| {
        let count = rng.usize(2..6);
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
fn prices_are_read_rightly() {
    check(|rng| {
        let expected: Vec<_> =
            (0..rng.usize(2..6)).map(|_| [rng.u32(1..9), rng.u32(..4), rng.u32(..4)]).collect();
        let value = |number| if number == 0 { Value::Missing } else { Value::Number(number) };
        let rows = expected.iter().map(|row| row.map(value).into()).collect();
        let names = rng.choice(PRICE_NAMES).unwrap();
        let text = save(rng, &names, rows);
        (text.clone(), prices(text), expected)
    });
}
