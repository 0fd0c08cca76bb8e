use std::io::Read;

use fastrand::Rng;

use super::support::*;
use crate::text::split::{Cells, Delimiter, read_bare_pair, read_numbers, read_plain_numbers};
use crate::text::{Input, ReadOptions, fuzz};
use crate::workload::{Recipe, Shape};

/// Gives a few bytes a read, so that every boundary falls inside something.
struct Trickle(std::io::Cursor<Vec<u8>>, Rng);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let most = self.1.usize(1..8).min(buffer.len());
        self.0.read(&mut buffer[..most])
    }
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

/// Saves clean text the way some person or program might.
fn disguise(clean: &str, rng: &mut Rng) -> (String, Input) {
    let separator = pick(rng, &[" ", "\t", ",", ";", ", ", " ; ", "\u{A0}", "   "]);
    let line_end = pick(rng, &["\n", "\r\n", "\r", "\n\n", "  # note\n", "\u{2028}"]);
    let (quote, suffix) = (pick(rng, &["", "", "\""]), pick(rng, &["", "", ".0", "e0", ".00E+00"]));
    let line = |line: &str| {
        let cells: Vec<_> =
            line.split(' ').map(|value| format!("{quote}{value}{suffix}{quote}")).collect();
        cells.join(separator)
    };
    let title = pick(rng, &["", "", "Tubes in Zürich\n", "# 1 2 3\n"]);
    let text = title.to_owned()
        + &clean.lines().map(line).collect::<Vec<_>>().join(line_end)
        + pick(rng, &["", "\n"]);
    let marked = pick(rng, &["", "\u{FEFF}"]).to_owned() + &text;
    let bytes = match rng.u8(..3) {
        0 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        1 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => marked.into_bytes(),
    };
    let bytes = Box::new(Trickle(std::io::Cursor::new(bytes), rng.fork()));
    (text, Input { bytes, options: ReadOptions::default() })
}

#[test]
fn what_is_written_reads_back_in_any_disguise() {
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let workload =
            Recipe { seed, ..Recipe::new(Shape::Random, rng.u32(1..150), rng.usize(1..20)) }
                .generate();
        let mut clean = Vec::new();
        workload.write(&mut clean).unwrap();
        let (text, saved) = disguise(std::str::from_utf8(&clean).unwrap(), rng);
        let expected =
            (workload.network().unwrap().version(), workload.sources, workload.destinations);
        assert_eq!(task(saved).as_ref(), Ok(&expected), "seed {seed}: {text:?}");

        let rows: Vec<_> = expected.1.iter().zip(&expected.2).map(|(&x, &y)| [x, y]).collect();
        let (text, saved) =
            disguise(&rows.iter().map(|[x, y]| format!("{x} {y}\n")).collect::<String>(), rng);
        assert_eq!(pairs_from(saved), Ok(rows), "seed {seed}: {text:?}");
    }
}

#[test]
fn any_bytes_give_rows_or_a_printable_refusal() {
    let pieces: Vec<_> =
        "0|1|2|000|123|99999999999| | |\n|\n|\r|,|,|;|\t|\"|#|.|e|-|from|to|station|\
                          parent|low|Total|NA|{}|é|\u{A0}|\u{FEFF}|\0|４|'|="
            .split('|')
            .collect();
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let mut bytes =
            (0..rng.usize(..30)).map(|_| pick(rng, &pieces)).collect::<String>().into_bytes();
        if rng.u8(..4) == 0 {
            bytes.insert(rng.usize(..=bytes.len()), rng.u8(..));
        }
        fuzz(&[&[rng.u8(..)][..], &bytes].concat());
    }
    // Under `--header`, nothing but a comment follows the header.
    fuzz(b";\\\n#\tfyF");
}

#[test]
fn the_fast_path_agrees_with_the_full_rules() {
    let pieces = ["0", "7", "100", "000", "4294967295", "123456789", " ", "\t", ","];
    let mut taken = 0;
    for seed in 0..20_000 {
        let rng = &mut Rng::with_seed(seed);
        let line: String = (0..rng.usize(..8)).map(|_| pick(rng, &pieces)).collect();
        let (mut fast, mut full) = (Vec::new(), Vec::new());
        if read_plain_numbers(line.as_bytes(), &mut fast).is_some() {
            assert_eq!(
                (read_numbers(&line, &Cells::of(&line, Delimiter::of(&line)), &mut full), fast),
                (Ok(()), full),
                "{line:?}"
            );
            taken += 1;
        }
    }
    assert!(taken > 2000);
}

#[test]
fn a_bare_pair_is_what_the_full_rules_read() {
    let mut taken = 0;
    for seed in 0..5000 {
        let rng = &mut Rng::with_seed(seed);
        let mut number =
            || format!("{}{}", pick(rng, &["", "", "", "0", "/"]), rng.u32(..) >> rng.u32(..32));
        let [first, second] = [number(), number()];
        let (between, end) =
            (pick(rng, &[" ", ",", "\t", ":", "é"]), pick(rng, &["\n", "\r\n", ":\n"]));
        let line = format!("{first}{between}{second}{end}");
        if let Some((pair, length)) = read_bare_pair(format!("{line}12345678").as_bytes()) {
            assert_eq!((Ok(vec![pair]), length), (pairs(&line), line.len()), "{line:?}");
            taken += 1;
        }
    }
    assert!(taken > 300);
}

/// Everything that a reader makes of the input: its rows or its refusal, and its notices.
fn outcome(input: Input, reader: u8) -> (String, String) {
    noticing(input, |input| match reader {
        0 => format!("{:?}", pairs_from(input)),
        1 => format!("{:?}", named_pairs(input)),
        2 => format!("{:?}", prices_from(input)),
        3 => format!("{:?}", stations_from(input)),
        _ => format!("{:?}", tubes_from(input)),
    })
}

#[test]
fn a_table_gives_one_result_however_its_bytes_arrive() {
    let above =
        ["Monday parcels", "Week 12", "# to from", "% 3 4", "", "-------", "\"open", "Lab,Ward"];
    let headers =
        ["to,from,kg", "from to", "station;low;base", "id,parent,x,y", "alpha,beta", "station"];
    let rows =
        ["1,2,3", "3 4", "4;1;2", "2,1,5,6", "Lab,Köln", "Лаб,Склад,1", "7", "Total,,", "#1,2"];
    let mut read = 0;
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let mut lines: Vec<String> = Vec::new();
        if rng.u8(..8) == 0 {
            lines.push(format!("# {}", "x".repeat(rng.usize(4040..4100))));
        }
        lines.extend((0..rng.usize(..3)).map(|_| pick(rng, &above).to_owned()));
        let kind = rng.usize(..headers.len());
        lines.extend(rng.bool().then(|| headers[kind].to_owned()));
        for _ in 0..rng.usize(1..6) {
            lines.push(if rng.u8(..4) == 0 { pick(rng, &rows) } else { rows[kind] }.to_owned());
        }
        let text = lines.join(pick(rng, &["\n", "\r\n", "\r"])) + pick(rng, &["", "\n"]);
        let bytes = match rng.u8(..4) {
            0 => encoding_rs::WINDOWS_1251.encode(&text).0.into_owned(),
            1 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => text.clone().into_bytes(),
        };
        let flags = pick(rng, &["", "", "", "header", "source=1 destination=2", "skip-lines 1"]);
        for reader in 0..5 {
            let whole = outcome(flagged(&bytes, flags), reader);
            let mut pieces = flagged("", flags);
            pieces.bytes = Box::new(Trickle(std::io::Cursor::new(bytes.clone()), rng.fork()));
            assert_eq!(outcome(pieces, reader), whole, "seed {seed}: {text:?}");
            read += usize::from(whole.0.starts_with("Ok"));
        }
    }
    assert!(read > 300, "only {read} were read");
}
