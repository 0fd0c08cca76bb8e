//! The XML of a workbook as a stream of events, in bounded memory.

use std::io::{BufReader, Read};

use anyhow::{Result, ensure};
use quick_xml::escape::unescape;
use quick_xml::events::{self, BytesStart};

const LONGEST_EVENT: u64 = 1 << 20;
const DEEPEST: usize = 32;

/// Names come without their namespace.
pub(super) enum Event<'a> {
    Open(&'a [u8], Tag<'a>),
    /// A piece of a cell's value or of a shared string.
    Value(&'a str),
    Close(&'a [u8]),
}

pub(super) struct Tag<'a>(&'a BytesStart<'a>);

impl Tag<'_> {
    pub fn get(&self, name: &str) -> Option<String> {
        let mut attributes = self.0.attributes();
        let mut attributes = attributes.with_checks(false).map_while(Result::ok);
        let found = attributes.find(|found| found.key.local_name().as_ref() == name.as_bytes())?;
        Some(unescape(std::str::from_utf8(&found.value).ok()?).ok()?.into_owned())
    }
}

pub(super) fn read(xml: impl Read, mut take: impl FnMut(Event) -> Result<()>) -> Result<()> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(xml).take(0));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth) = (Vec::new(), 0);
    // A Japanese cell carries its pronunciation too, which is not part of its text.
    let (mut is_in_value, mut is_in_pronunciation) = (false, false);
    loop {
        buffer.clear();
        reader.get_mut().set_limit(LONGEST_EVENT);
        let event = reader.read_event_into(&mut buffer);
        ensure!(reader.get_ref().limit() > 0, "it has a cell of more than 1 MiB");
        match event? {
            events::Event::Start(tag) => {
                depth += 1;
                ensure!(depth <= DEEPEST, "its XML is nested too deeply");
                let name = tag.local_name().into_inner();
                is_in_pronunciation |= name == b"rPh";
                is_in_value = matches!(name, b"v" | b"t") && !is_in_pronunciation;
                take(Event::Open(name, Tag(&tag)))?;
            }
            events::Event::End(tag) => {
                depth -= 1;
                let name = tag.local_name().into_inner();
                is_in_pronunciation &= name != b"rPh";
                is_in_value = false;
                take(Event::Close(name))?;
            }
            events::Event::Text(text) if is_in_value => {
                take(Event::Value(&text.decode()?.replace("_x000D_", "")))?;
            }
            events::Event::CData(text) if is_in_value => take(Event::Value(&text.decode()?))?,
            events::Event::GeneralRef(name) if is_in_value => {
                take(Event::Value(&unescape(&format!("&{};", name.decode()?))?))?;
            }
            events::Event::Eof => {
                ensure!(depth == 0, "its XML is cut short");
                return Ok(());
            }
            _ => {}
        }
    }
}
