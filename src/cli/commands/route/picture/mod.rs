//! A route as SVG: a line of stations, with an arc for each shot. It wraps as text does.
//!
//! The picture has its own background, since an image cannot know the colour of the page around it.

mod label;
mod layout;
mod shots;

use std::io::{self, Write};

use label::{LINE_HEIGHT, TextBlock, escaped, width_of};
use layout::{Leg, MARGIN, Part, StationLine, StationMark};
pub use shots::DrawnRoute;

use crate::cli::messages::grouped;

const HEADING_HEIGHT: u32 = 44;

/// From the top of a line's captions down to its stations.
const ARC_HEIGHT: u32 = 76;

const STYLE: &str = "\
.multihop text{font:13px system-ui,'Segoe UI',Helvetica,Arial,sans-serif;fill:#1f2328;text-anchor:middle}
.multihop .heading{font-size:15px;font-weight:600;text-anchor:start}
.multihop .page{fill:#fff;stroke:#d0d7de}
.multihop .tube{stroke:#8c959f;stroke-width:3}
.multihop .far{stroke-dasharray:2 6;stroke-linecap:round}
.multihop circle{fill:#1f2328;stroke:#1f2328;stroke-width:2}
.multihop circle.passed{fill:#fff;stroke:#59636e}
.multihop text.passed{fill:#59636e}
.multihop .high{fill:#b34700;stroke:#b34700}
.multihop .low{fill:#0860ca;stroke:#0860ca}
.multihop text.high,.multihop text.low{stroke:none}
@media(prefers-color-scheme:dark){
.multihop text{fill:#e6edf3}
.multihop .page{fill:#0d1117;stroke:#3d444d}
.multihop circle{fill:#e6edf3;stroke:#e6edf3}
.multihop circle.passed{fill:#0d1117;stroke:#9198a1}
.multihop text.passed{fill:#9198a1}
.multihop .high{fill:#ffa657;stroke:#ffa657}
.multihop .low{fill:#79c0ff;stroke:#79c0ff}}
.multihop .arc{fill:none;stroke-width:2}";

pub fn draw(route: &DrawnRoute, out: &mut impl Write) -> io::Result<()> {
    let parts = layout::lay_out(route);
    let shots = route.shot_count();
    let plural = if shots == 1 { "" } else { "s" };
    let heading =
        format!("Total {}, in {} shot{plural}", grouped(route.total_cost), grouped(shots));
    let from = escaped(&route.start);
    let to = escaped(route.end());

    let widest = parts.iter().map(Part::width).max().unwrap_or(0);
    let width = widest.max(width_of(&heading) * 5 / 4 + 2 * MARGIN);
    let height = HEADING_HEIGHT + parts.iter().map(height_of).sum::<u32>();
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" class="multihop" role="img" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
<title>From {from} to {to}. {heading}.</title>
<style>
{STYLE}
</style>
<rect class="page" x=".5" y=".5" width="{}" height="{}" rx="8"/>
<text class="heading" x="{MARGIN}" y="30">{heading}</text>"#,
        width - 1,
        height - 1
    )?;
    let mut top = HEADING_HEIGHT;
    for part in &parts {
        match part {
            Part::Line(line) => draw_line(line, top + height_above_stations(line), out)?,
            Part::Gap(words) => draw_label(words, "passed", width / 2, top + 22, out)?,
        }
        top += height_of(part);
    }
    writeln!(out, "</svg>")
}

fn height_above_stations(line: &StationLine) -> u32 {
    if line.legs.is_empty() { 12 } else { ARC_HEIGHT }
}

fn height_of(part: &Part) -> u32 {
    let Part::Line(line) = part else { return 44 };
    let name_lines = line.stops().map(|(stop, _)| stop.name.lines.len()).max().unwrap_or(1);
    height_above_stations(line) + 30 + name_lines as u32 * LINE_HEIGHT
}

fn draw_line(line: &StationLine, y: u32, out: &mut impl Write) -> io::Result<()> {
    let mut from = line.start.x;
    for leg in &line.legs {
        draw_leg(leg, from, y, out)?;
        from = leg.end.x;
    }
    for (StationMark { x, name }, is_passed) in line.stops() {
        let (class, radius) = if is_passed { ("passed", 4) } else { ("stop", 5) };
        writeln!(out, r#"<circle class="{class}" cx="{x}" cy="{y}" r="{radius}"/>"#)?;
        draw_label(name, class, *x, y + 24, out)?;
    }
    Ok(())
}

fn draw_leg(leg: &Leg, from: u32, y: u32, out: &mut impl Write) -> io::Result<()> {
    let to = leg.end.x;
    let middle = (from + to) / 2;
    let tube = if leg.unnamed.is_some() { "tube far" } else { "tube" };
    writeln!(out, r#"<path class="{tube}" d="M{from} {y}H{to}"/>"#)?;
    if let Some(words) = &leg.unnamed {
        draw_label(words, "passed", middle, y + 24, out)?;
    }
    // A half ellipse ends vertically, so the same arrowhead fits an arc of any width.
    let (power, rise) = if leg.is_high { ("high", 24) } else { ("low", 14) };
    let left = from + 4;
    let right = to - 4;
    let foot = y - 15;
    let span = (right - left) / 2;
    writeln!(
        out,
        r#"<path class="{power} arc" d="M{left} {}V{foot}A{span} {rise} 0 0 1 {right} {foot}"/>
<path class="{power}" d="M{} {foot}h7l-3.5 7z"/>"#,
        y - 8,
        f64::from(right) - 3.5
    )?;
    draw_label(&leg.caption, power, middle, foot - rise - 7 - LINE_HEIGHT, out)
}

/// `y` is the first line's baseline. Each line is a `<text>` of its own, because some renderers
/// reorder right-to-left text across the `<tspan>`s of one, and print the lines over each other.
fn draw_label(
    label: &TextBlock,
    class: &str,
    x: u32,
    y: u32,
    out: &mut impl Write,
) -> io::Result<()> {
    for (line, number) in label.lines.iter().zip(0..) {
        let y = y + number * LINE_HEIGHT;
        writeln!(out, r#"<text class="{class}" x="{x}" y="{y}">{}</text>"#, escaped(line))?;
    }
    Ok(())
}
