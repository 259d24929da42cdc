//! The LCOV tracefile format, as far as summing it needs.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use crate::text;

/// Records by the path of their source file.
#[derive(Default)]
pub(super) struct Tracefile(BTreeMap<String, Record>);

#[derive(Default)]
pub(super) struct Record {
    /// How often each line ran.
    pub lines: BTreeMap<usize, u64>,
    /// Each function's first line, and how often it was called.
    functions: BTreeMap<String, (usize, u64)>,
    /// What another tool wrote of branches, which is kept as it is.
    branches: Vec<String>,
}

impl Record {
    pub fn add_function(&mut self, name: &str, line: usize, calls: u64) {
        // A comma would end the name.
        let function = self.functions.entry(name.replace(',', ";"));
        let (_, sum) = function.or_insert((line, 0));
        *sum = sum.saturating_add(calls);
    }

    fn add_line(&mut self, line: usize, count: u64) {
        let sum = self.lines.entry(line).or_default();
        *sum = sum.saturating_add(count);
    }

    fn read(&mut self, line: &str) -> Option<()> {
        let (tag, fields) = line.split_once(':')?;
        let mut fields = fields.split(',');
        match tag {
            "DA" => self.add_line(fields.next()?.parse().ok()?, fields.next()?.parse().ok()?),
            "FN" => self.add_function(fields.next_back()?, fields.next()?.parse().ok()?, 0),
            "FNDA" => self.add_function(fields.next_back()?, 1, fields.next()?.parse().ok()?),
            "BRDA" | "BRF" | "BRH" => self.branches.push(line.to_owned()),
            "FNF" | "FNH" | "LF" | "LH" => {}
            _ => return None,
        }
        Some(())
    }
}

impl Tracefile {
    /// Reads `text`, or gives the number of its first line that is not LCOV.
    pub fn parse(text: &str) -> Result<Self, usize> {
        let mut records = BTreeMap::<String, Record>::new();
        let mut source = None;
        for (index, line) in text.lines().map(str::trim_end).enumerate() {
            if let Some(path) = line.strip_prefix("SF:") {
                source = Some(path);
            } else if line == "end_of_record" {
                source = None;
            } else if !line.is_empty() && !line.starts_with("TN:") {
                let record = source.map(|path| records.entry(path.to_owned()).or_default());
                record
                    .and_then(|record| record.read(line))
                    .ok_or(index + 1)?;
            }
        }
        Ok(Self(records))
    }

    pub fn add(&mut self, source: &Path, record: Record) {
        let path = text::clipped(source.display(), usize::MAX);
        let sum = self.0.entry(path).or_default();
        for (line, count) in record.lines {
            sum.add_line(line, count);
        }
        for (name, (line, calls)) in record.functions {
            sum.add_function(&name, line, calls);
        }
    }
}

impl fmt::Display for Tracefile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .iter()
            .try_for_each(|(path, record)| writeln!(out, "TN:\nSF:{path}\n{record}end_of_record"))
    }
}

impl fmt::Display for Record {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, (line, _)) in &self.functions {
            writeln!(out, "FN:{line},{name}")?;
        }
        for (name, (_, calls)) in &self.functions {
            writeln!(out, "FNDA:{calls},{name}")?;
        }
        let called = self.functions.values().filter(|(_, calls)| *calls > 0);
        writeln!(out, "FNF:{}\nFNH:{}", self.functions.len(), called.count())?;
        for branch in &self.branches {
            writeln!(out, "{branch}")?;
        }
        for (line, count) in &self.lines {
            writeln!(out, "DA:{line},{count}")?;
        }
        let run = self.lines.values().filter(|count| **count > 0);
        writeln!(out, "LF:{}\nLH:{}", self.lines.len(), run.count())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_of_one_file_are_summed_and_branches_kept() {
        let record =
            "TN:t\nSF:/a\nFN:1,4,f\nFNDA:2,f\nBRDA:1,0,0,-\nDA:1,2,abc\nDA:2,0\nend_of_record\n";
        let other = "SF:/a\r\nFNDA:1,f\r\nDA:1,5\r\nend_of_record\r\n";
        assert_eq!(
            Tracefile::parse(&[record, other].concat())
                .unwrap()
                .to_string(),
            "TN:\nSF:/a\nFN:1,f\nFNDA:3,f\nFNF:1\nFNH:1\nBRDA:1,0,0,-\nDA:1,7\nDA:2,0\nLF:2\nLH:1\nend_of_record\n"
        );
    }

    #[test]
    fn other_text_is_refused_with_its_line() {
        assert_eq!(Tracefile::parse("DA:1,1").err(), Some(1));
        assert_eq!(Tracefile::parse("SF:/a\nDA:1,x").err(), Some(2));
    }
}
