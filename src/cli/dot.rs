//! Writes a network on stdout in Graphviz's DOT language, and leaves the layout to Graphviz.

use std::io::{self, Write};

use super::output::{self, printable};
use crate::{Network, OpenDirections, TubeCosts};

const HEAD: &str = r##"digraph multihop {
graph [rankdir=LR, pad=0.2, ranksep=0.3]
node [shape=box, style=rounded, fontname=Helvetica, fontsize=11]
edge [dir=none, color="#0860ca", fontname=Helvetica, fontsize=10]"##;

/// What a picture says about one tube.
pub struct TubeStyle {
    pub label: String,
    /// In points.
    pub width: f64,
}

/// `caption` gives the line under a station's name, and `style` describes its tube to its parent.
/// A closed tube is dashed and red, and a one-way tube has an arrow.
pub fn write(
    network: &Network,
    caption: impl Fn(u32) -> String,
    style: impl Fn(u32, TubeCosts) -> TubeStyle,
) -> io::Result<()> {
    let mut out = output::stdout();
    writeln!(out, "{HEAD}")?;
    for (station, parent) in (0..).zip(network.parents()) {
        // Nodes go by their numbers, so that a name is only ever a label.
        let name = network.name(station);
        writeln!(out, "{station} [label={}]", label(&format!("{name}\n{}", caption(station))))?;
        let Some(tube) = network.tube(station) else { continue };
        let TubeStyle { label: mut text, width } = style(station, tube);
        // The edge runs from the parent, and so against the tube's forward direction.
        let direction = match tube.open_directions {
            OpenDirections::Both => "",
            OpenDirections::Forward => ", dir=back",
            OpenDirections::Reverse => ", dir=forward",
            OpenDirections::None => {
                text.push_str("\nclosed");
                r##", style=dashed, color="#cf222e""##
            }
        };
        let text = label(&text);
        writeln!(out, "{parent} -> {station} [label={text}, penwidth={width:.1}{direction}]")?;
    }
    writeln!(out, "}}")?;
    out.flush()
}

/// Quotes lines of text. In a label, Graphviz also expands escapes such as `\N` and `&lt;`.
fn label(text: &str) -> String {
    let lines = text.lines().filter(|line| !line.is_empty()).map(|line| {
        let line = printable(line).replace('\\', r"\\").replace('"', r#"\""#);
        // Graphviz would copy these two into an SVG, and XML cannot hold them.
        line.replace('&', "&amp;").replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
    });
    format!("\"{}\"", Vec::from_iter(lines).join(r"\n"))
}
