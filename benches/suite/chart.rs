//! Draws the query speed-ups as the SVG in `docs/performance.md`.

use crate::measure::{SHAPES, name};

pub fn save(speedups: &[Vec<f64>; 2]) {
    let scale = 440.0 / speedups.iter().flatten().copied().fold(1.0, f64::max);
    let mut svg = String::from(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 600 320" font-family="sans-serif" font-size="13">
<rect width="600" height="320" fill="#fff"/>
<text x="16" y="26" font-size="15" font-weight="bold">Batch query: times the speed of binary lifting</text>
"##,
    );
    for (series, (label, colour)) in
        [("uniform pairs", "#1f6feb"), ("near pairs", "#e08a00")].iter().enumerate()
    {
        let x = 100 + 130 * series;
        svg += &format!("<rect x=\"{x}\" y=\"40\" width=\"12\" height=\"12\" fill=\"{colour}\"/>");
        svg += &format!("<text x=\"{}\" y=\"51\">{label}</text>\n", x + 18);
        for (row, speedup) in speedups[series].iter().enumerate() {
            let (y, width) = (70 + 48 * row + 19 * series, speedup * scale);
            svg += &format!(
                "<rect x=\"100\" y=\"{y}\" width=\"{width:.0}\" height=\"17\" fill=\"{colour}\"/>"
            );
            svg += &format!(
                "<text x=\"{:.0}\" y=\"{}\">{speedup:.0}x</text>\n",
                width + 106.0,
                y + 13
            );
        }
    }
    for (row, shape) in SHAPES.into_iter().enumerate() {
        svg += &format!(
            "<text x=\"92\" y=\"{}\" text-anchor=\"end\">{}</text>\n",
            92 + 48 * row,
            name(shape)
        );
    }
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/speedup.svg");
    std::fs::write(path, svg + "</svg>\n").unwrap();
    eprintln!("wrote {path}");
}
