//! Draws gas by path of calls as an SVG flame graph.

use std::cmp::Reverse;
use std::fmt::{self, Display, Formatter};

use super::paths::{Label, PathId, Paths};
use crate::text::{clipped, grouped, share};

const WIDTH: f64 = 1200.0;
const MARGIN: f64 = 10.0;
const HEADER_HEIGHT: f64 = 56.0;
const ROW_HEIGHT: f64 = 22.0;
/// Where text starts within a box.
const TEXT_LEFT: f64 = 4.0;
const TEXT_BASELINE: f64 = 15.0;
/// A little more than a character of the 12-pixel monospace font takes.
const CHAR_WIDTH: f64 = 7.3;
/// A narrower box is not drawn, and a box with room for fewer characters has no text.
const MIN_BOX_WIDTH: f64 = 0.5;
const MIN_CHARS: usize = 4;

/// Light enough for black text. Contracts take them in the order in which they first ran.
const CONTRACT_COLOURS: [&str; 6] = [
    "#f6b26b", "#f2d76b", "#ee9a8f", "#b9d98b", "#d9b3e0", "#e0c09a",
];
const COST_COLOUR: &str = "#a9cdee";
const OWN_COLOUR: &str = "#d3e6f7";
const ROOT_COLOUR: &str = "#d9d9d9";

pub(super) struct FlameGraph<'a>(pub &'a Paths);

struct Bar {
    path: PathId,
    gas: u64,
    left: f64,
    width: f64,
}

impl FlameGraph<'_> {
    /// Each path lies over its parent, with the costliest on the left.
    fn bars(&self) -> Vec<Bar> {
        let totals = self.0.totals();
        let scale = (WIDTH - 2.0 * MARGIN) / totals[Paths::ROOT].max(1) as f64;
        let mut order: Vec<PathId> = (0..totals.len()).collect();
        order.sort_by_key(|&id| (self.0.all[id].depth, Reverse(totals[id])));
        let mut free_from = vec![MARGIN; totals.len()];
        let mut bars = Vec::new();
        for path in order {
            let (parent, gas) = (self.0.all[path].parent, totals[path]);
            let (left, width) = (free_from[parent], gas as f64 * scale);
            free_from[parent] += width;
            free_from[path] = left;
            if width >= MIN_BOX_WIDTH {
                bars.push(Bar {
                    path,
                    gas,
                    left,
                    width,
                });
            }
        }
        bars
    }
}

impl Display for FlameGraph<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let bars = self.bars();
        let total = bars.first().map_or(0, |root| root.gas);
        let rows = bars.last().map_or(0, |bar| self.0.all[bar.path].depth + 1);
        let bottom = HEADER_HEIGHT + rows as f64 * ROW_HEIGHT;
        write_header(out, bottom + MARGIN, total)?;
        let mut contracts = Vec::new();
        for bar in &bars {
            let path = &self.0.all[bar.path];
            let top = bottom - (path.depth + 1) as f64 * ROW_HEIGHT;
            write_bar(
                out,
                bar,
                top,
                &path.label,
                colour(&path.label, &mut contracts),
                total,
            )?;
        }
        writeln!(out, "</svg>")
    }
}

fn write_header(out: &mut Formatter<'_>, height: f64, total: u64) -> fmt::Result {
    let total = grouped(total);
    writeln!(
        out,
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="12">
<rect width="100%" height="100%" fill="#ffffff"/>
<text x="{MARGIN}" y="24" font-size="16" font-weight="bold">{total} gas</text>
<text x="{MARGIN}" y="43" fill="#555555">Width is gas. A function stands on its caller, with one colour for each contract. Blue is the own gas of the function below, by kind of cost.</text>"##
    )
}

fn colour<'a>(label: &'a Label, contracts: &mut Vec<&'a str>) -> &'static str {
    let contract = match label {
        Label::All => return ROOT_COLOUR,
        Label::Cost(_) => return COST_COLOUR,
        Label::Own => return OWN_COLOUR,
        Label::Function(name) => &*name.contract,
    };
    let known = contracts.iter().position(|other| *other == contract);
    let index = known.unwrap_or_else(|| {
        contracts.push(contract);
        contracts.len() - 1
    });
    CONTRACT_COLOURS[index % CONTRACT_COLOURS.len()]
}

fn write_bar(
    out: &mut Formatter<'_>,
    bar: &Bar,
    top: f64,
    label: &Label,
    fill: &str,
    total: u64,
) -> fmt::Result {
    let (name, short_name) = match label {
        Label::All => ("all".to_owned(), "all"),
        Label::Own => ("own instructions".to_owned(), "own"),
        Label::Cost(kind) => ((*kind).to_owned(), *kind),
        Label::Function(name) if name.function.is_empty() => (name.to_string(), &*name.contract),
        Label::Function(name) => (name.to_string(), &*name.function),
    };
    let Bar { left, width, .. } = bar;
    let full = format!("{name}: {} ({})", grouped(bar.gas), share(bar.gas, total));
    write!(
        out,
        r##"<g><title>{}</title><rect x="{left:.1}" y="{top}" width="{width:.1}" height="{ROW_HEIGHT}" fill="{fill}" stroke="#ffffff" stroke-width="0.7"/>"##,
        escaped(&full)
    )?;
    let room = ((width - TEXT_LEFT) / CHAR_WIDTH) as usize;
    if room >= MIN_CHARS {
        let fitting = [&full, &name, short_name]
            .into_iter()
            .find(|text| text.chars().count() <= room);
        let text = fitting.map_or_else(|| clipped(short_name, room - 1), str::to_owned);
        let (x, y) = (left + TEXT_LEFT, top + TEXT_BASELINE);
        write!(out, r#"<text x="{x:.1}" y="{y}">{}</text>"#, escaped(&text))?;
    }
    writeln!(out, "</g>")
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}
