//! A gas profile as text and as JSON.

use std::fmt;

use serde_json::{Value, json};

use super::GasProfile;
use crate::text::{clipped, grouped, share, widest};

/// Further functions or lines share one row, so that the column still sums to the total.
const MAX_FUNCTION_ROWS: usize = 50;
const MAX_LINE_ROWS: usize = 20;
const MAX_CODE_CHARS: usize = 60;

type Row = Vec<String>;

impl GasProfile {
    /// The profile as the command line's `--json` gives it, with every function and line.
    pub fn to_json(&self) -> Value {
        let functions = self.functions().into_iter().map(|row| {
            json!({
                "function": row.name, "calls": row.calls, "own": row.own, "total": row.total,
                "min": row.min, "mean": row.mean, "max": row.max,
            })
        });
        let kinds = self.kinds().into_iter();
        let lines = self.lines().into_iter();
        let reads = self.lines.ranked_reads().into_iter().map(
            |row| json!({"read": row.what, "at": row.place, "times": row.times, "gas": row.gas}),
        );
        json!({
            "total": self.total(),
            "refunded": self.refunded,
            "functions": functions.collect::<Value>(),
            "kinds": kinds.map(|(kind, gas)| json!({"kind": kind, "gas": gas})).collect::<Value>(),
            "lines": lines.map(|row| json!({"source": row.line.to_string(), "gas": row.gas})).collect::<Value>(),
            "reads": reads.collect::<Value>(),
        })
    }

    fn row(&self, name: &str, gas: u64) -> Row {
        vec![name.to_owned(), grouped(gas), share(gas, self.total())]
    }

    /// The first `limit` of `rows`, each of which comes with its gas, and one row for the rest.
    fn first_rows(
        &self,
        limit: usize,
        mut rows: impl ExactSizeIterator<Item = (u64, Row)>,
    ) -> Vec<Row> {
        let mut shown: Vec<_> = rows.by_ref().take(limit).map(|(_, row)| row).collect();
        if rows.len() > 0 {
            let name = format!("{} more", rows.len());
            shown.push(self.row(&name, sum(rows.map(|(gas, _)| gas))));
        }
        shown
    }

    fn function_rows(&self) -> Vec<Row> {
        let rows = self.functions().into_iter().map(|it| {
            let figures = [it.total, it.calls, it.min, it.mean, it.max].map(grouped);
            (
                it.own,
                [self.row(&it.name, it.own), figures.into()].concat(),
            )
        });
        let heading = heading("function|own gas|share|with callees|calls|min|mean|max");
        [vec![heading], self.first_rows(MAX_FUNCTION_ROWS, rows)].concat()
    }

    fn write_lines(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = self.lines();
        if lines.is_empty() {
            return Ok(());
        }
        let rows = lines.iter().map(|it| {
            let code = clipped(it.line.text().unwrap_or_default().trim(), MAX_CODE_CHARS);
            (
                it.gas,
                [self.row(&it.line.to_string(), it.gas), vec![code]].concat(),
            )
        });
        let mut rows = [
            vec![heading("line|gas|share")],
            self.first_rows(MAX_LINE_ROWS, rows),
        ]
        .concat();
        let elsewhere =
            sum(self.kinds.values().copied()).saturating_sub(sum(lines.iter().map(|it| it.gas)));
        rows.extend((elsewhere > 0).then(|| self.row("on no line", elsewhere)));
        writeln!(out)?;
        write_aligned(out, &rows, Some(3))
    }

    fn write_reads(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reads = self.lines.ranked_reads();
        if reads.is_empty() {
            return Ok(());
        }
        let rows = reads.iter().map(|it| {
            let rest = vec![grouped(it.times), it.place.to_owned()];
            (it.gas, [self.row(it.what, it.gas), rest].concat())
        });
        let rows = [
            vec![heading("storage read|gas|share|times|at")],
            self.first_rows(MAX_LINE_ROWS, rows),
        ];
        writeln!(out)?;
        write_aligned(out, &rows.concat(), Some(4))
    }
}

fn heading(titles: &str) -> Row {
    titles.split('|').map(str::to_owned).collect()
}

fn sum(gas: impl Iterator<Item = u64>) -> u64 {
    gas.fold(0, u64::saturating_add)
}

impl fmt::Display for GasProfile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let refund = vec![
            "refunded".to_owned(),
            format!("-{}", grouped(self.refunded)),
        ];
        let mut ending = Vec::from_iter((self.refunded > 0).then_some(refund));
        ending.push(self.row("total", self.total()));
        let mut rows = self.function_rows();
        rows.extend(ending.clone());
        rows.extend([Vec::new(), heading("kind of cost|gas|share")]);
        rows.extend(self.kinds().iter().map(|(kind, gas)| self.row(kind, *gas)));
        rows.extend(ending);
        write_aligned(out, &rows, None)?;
        self.write_lines(out)?;
        self.write_reads(out)
    }
}

/// The first column goes to the left and the figures to the right. A last column of text, if there
/// is one, is not padded.
fn write_aligned(
    out: &mut fmt::Formatter<'_>,
    rows: &[Row],
    text_column: Option<usize>,
) -> fmt::Result {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widths: Vec<_> = (0..columns)
        .map(|column| widest(rows.iter().filter_map(|row| row.get(column))))
        .collect();
    for row in rows {
        for (column, (text, width)) in row.iter().zip(&widths).enumerate() {
            match column {
                0 => write!(out, "{text:width$}")?,
                _ if text.is_empty() => {}
                _ if Some(column) == text_column => write!(out, "  {text}")?,
                _ => write!(out, "  {text:>width$}")?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}
