//! A gas profile as text and as JSON.

use std::fmt;

use serde_json::{Value, json};

use super::GasProfile;
use crate::text::{grouped, share, widest};

/// Further functions share one row, so that the column still sums to the total.
const MAX_FUNCTION_ROWS: usize = 50;

impl GasProfile {
    /// The profile as the command line's `--json` gives it, with every function.
    pub fn to_json(&self) -> Value {
        let functions = self.functions().into_iter().map(|row| {
            json!({"function": row.name, "calls": row.calls, "own": row.own, "total": row.total})
        });
        let kinds = self.kinds().into_iter();
        json!({
            "total": self.total(),
            "refunded": self.refunded,
            "functions": functions.collect::<Value>(),
            "kinds": kinds.map(|(kind, gas)| json!({"kind": kind, "gas": gas})).collect::<Value>(),
        })
    }

    fn row(&self, name: &str, gas: u64) -> Vec<String> {
        vec![name.to_owned(), grouped(gas), share(gas, self.total())]
    }

    fn function_rows(&self) -> Vec<Vec<String>> {
        let functions = self.functions();
        let (shown, rest) = functions.split_at(functions.len().min(MAX_FUNCTION_ROWS));
        let mut rows = vec![heading(&[
            "function",
            "own gas",
            "share",
            "with callees",
            "calls",
        ])];
        for function in shown {
            let mut row = self.row(&function.name, function.own);
            row.extend([function.total, function.calls].map(grouped));
            rows.push(row);
        }
        if !rest.is_empty() {
            let gas = rest.iter().map(|it| it.own).fold(0, u64::saturating_add);
            rows.push(self.row(&format!("{} more", rest.len()), gas));
        }
        rows
    }
}

fn heading(cells: &[&str]) -> Vec<String> {
    cells.iter().map(ToString::to_string).collect()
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
        rows.extend([Vec::new(), heading(&["kind of cost", "gas", "share"])]);
        rows.extend(self.kinds().iter().map(|(kind, gas)| self.row(kind, *gas)));
        rows.extend(ending);
        write_aligned(out, &rows)
    }
}

/// The first column goes to the left and the others to the right.
fn write_aligned(out: &mut fmt::Formatter<'_>, rows: &[Vec<String>]) -> fmt::Result {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widths: Vec<_> = (0..columns)
        .map(|column| widest(rows.iter().filter_map(|row| row.get(column))))
        .collect();
    for row in rows {
        for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
            match column {
                0 => write!(out, "{cell:width$}")?,
                _ => write!(out, "  {cell:>width$}")?,
            }
        }
        writeln!(out)?;
    }
    Ok(())
}
