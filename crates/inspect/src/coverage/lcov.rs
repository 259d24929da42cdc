//! The LCOV tracefile format, as far as adding to it needs.
//!
//! Other tools write to the same files, with tags and names that twinvm does not know. So a record
//! that gets no new counts is copied byte for byte, and in the others only counts and totals change.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::Peekable;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
const END_OF_RECORD: &str = "end_of_record";

/// The counts to add to a tracefile, by the path of their source file.
pub(super) type Additions = BTreeMap<String, Record>;

/// The counts for one source file.
#[derive(Default)]
pub(super) struct Record {
    /// How often each line ran.
    pub lines: BTreeMap<usize, u64>,
    /// Each function's first line, and how often it was called.
    functions: BTreeMap<String, (usize, u64)>,
    /// How often each way was taken; `None` if its branch was never reached.
    ways: BTreeMap<Way, Option<u64>>,
}

/// A line, the number of a branch on it, and the number of one of that branch's ways.
type Way = [usize; 3];

/// One line of a record in a tracefile.
enum Entry<'a> {
    /// `DA`: a line's number, its count, and any checksum with its comma.
    Line(usize, u64, &'a str),
    /// `FN` or `FNL`: where a function is. Only the first form has its name.
    Function(Option<&'a str>),
    /// `FNDA` or `FNA`: what stands before the count, the count, and the function's name.
    Calls(&'a str, u64, &'a str),
    /// `BRDA`: a way, unless another tool has named it in words, and its count.
    Branch(Option<Way>, Option<u64>),
    /// A total, which is worked out anew.
    Total,
    Other,
}

impl<'a> Entry<'a> {
    fn parse(line: &'a [u8]) -> Option<Self> {
        let Some(line) = str::from_utf8(line).ok().filter(|line| line.contains(':')) else {
            return Some(Self::Other);
        };
        let (tag, fields) = line.split_once(':')?;
        let calls = |from: &'a str| {
            let (count, name) = from.split_once(',')?;
            Some(Self::Calls(
                &line[..line.len() - from.len()],
                count.parse().ok()?,
                name,
            ))
        };
        match tag {
            "DA" => {
                let (number, rest) = fields.split_once(',')?;
                let (count, checksum) = rest.split_at(rest.find(',').unwrap_or(rest.len()));
                Some(Self::Line(
                    number.parse().ok()?,
                    count.parse().ok()?,
                    checksum,
                ))
            }
            "FN" => Some(Self::Function(fields.rsplit(',').next())),
            "FNL" => Some(Self::Function(None)),
            "FNDA" => calls(fields),
            "FNA" => calls(fields.split_once(',')?.1),
            "BRDA" => {
                let (way, count) = fields.rsplit_once(',')?;
                let numbers: Option<Vec<_>> = way.split(',').map(|it| it.parse().ok()).collect();
                Some(Self::Branch(
                    numbers.and_then(|it| it.try_into().ok()),
                    count.parse().ok(),
                ))
            }
            "BRF" | "BRH" | "FNF" | "FNH" | "LF" | "LH" => Some(Self::Total),
            _ => Some(Self::Other),
        }
    }
}

/// A part of a record as it is being written, with what its totals will state.
#[derive(Default)]
struct Section {
    text: Vec<u8>,
    found: usize,
    hit: usize,
}

impl Record {
    pub fn add_function(&mut self, name: &str, line: usize, calls: u64) {
        // In older readers, a comma ends the name.
        let function = self.functions.entry(name.replace(',', ";"));
        let (_, sum) = function.or_insert((line, 0));
        *sum = sum.saturating_add(calls);
    }

    /// Adds a further branch on `line`, with the count of each of its ways.
    pub fn add_branch(&mut self, line: usize, counts: impl Iterator<Item = Option<u64>>) {
        let last = self.ways.range([line, 0, 0]..[line + 1, 0, 0]).next_back();
        let branch = last.map_or(0, |([_, branch, _], _)| branch + 1);
        self.ways.extend(
            counts
                .enumerate()
                .map(|(way, count)| ([line, branch, way], count)),
        );
    }

    pub fn add(&mut self, other: Self) {
        for (way, count) in other.ways {
            let sum = self.ways.entry(way).or_default();
            *sum = sum_of(*sum, count);
        }
        for (line, count) in other.lines {
            let sum = self.lines.entry(line).or_default();
            *sum = sum.saturating_add(count);
        }
        for (name, (line, calls)) in other.functions {
            self.add_function(&name, line, calls);
        }
    }

    /// Writes the rest of a record after its `SF` line: the `old` lines with these counts added,
    /// the counts that are new, and the totals.
    fn write_over(mut self, old: &[(&[u8], Entry<'_>)], out: &mut Vec<u8>) {
        let (mut functions, mut lines) = (Section::default(), Section::default());
        let mut branches = Section::default();
        let mut declared = BTreeSet::new();
        for (text, entry) in old {
            match *entry {
                Entry::Line(number, count, checksum) => {
                    let sum = count.saturating_add(self.lines.remove(&number).unwrap_or(0));
                    lines.add_line(number, sum, checksum);
                }
                Entry::Calls(start, count, name) => {
                    let (_, added) = self.functions.remove(name).unwrap_or_default();
                    functions.add_calls(start, count.saturating_add(added), name);
                }
                Entry::Function(name) => {
                    declared.extend(name);
                    functions.declare(text);
                }
                Entry::Branch(Some(way), count) => {
                    branches.add_way(way, sum_of(count, self.ways.remove(&way).flatten()));
                }
                Entry::Branch(None, count) => {
                    branches.hit += usize::from(count > Some(0));
                    branches.declare(text);
                }
                Entry::Total => {}
                Entry::Other => put(&mut functions.text, text),
            }
        }
        for (name, (line, _)) in &self.functions {
            if !declared.contains(name.as_str()) {
                functions.declare(format!("FN:{line},{name}"));
            }
        }
        for (name, &(_, calls)) in &self.functions {
            functions.add_calls("FNDA:", calls, name);
        }
        for (&number, &count) in &self.lines {
            lines.add_line(number, count, "");
        }
        for (&way, &count) in &self.ways {
            branches.add_way(way, count);
        }
        functions.write("FN", out);
        if branches.found > 0 {
            branches.write("BR", out);
        }
        lines.write("L", out);
        put(out, END_OF_RECORD);
    }
}

fn sum_of(first: Option<u64>, second: Option<u64>) -> Option<u64> {
    first.into_iter().chain(second).reduce(u64::saturating_add)
}

impl Section {
    fn add_way(&mut self, [line, branch, way]: Way, count: Option<u64>) {
        self.hit += usize::from(count > Some(0));
        let count = count.map_or("-".to_owned(), |count| count.to_string());
        self.declare(format!("BRDA:{line},{branch},{way},{count}"));
    }

    fn add_line(&mut self, number: usize, count: u64, checksum: &str) {
        self.hit += usize::from(count > 0);
        self.declare(format!("DA:{number},{count}{checksum}"));
    }

    fn declare(&mut self, line: impl AsRef<[u8]>) {
        self.found += 1;
        put(&mut self.text, line);
    }

    fn add_calls(&mut self, start: &str, count: u64, name: &str) {
        self.hit += usize::from(count > 0);
        put(&mut self.text, format!("{start}{count},{name}"));
    }

    /// Writes the section, and then its totals under the tags that start with `tag`.
    fn write(mut self, tag: &str, out: &mut Vec<u8>) {
        // `FNA` can give one function several names, each with a count.
        let (found, hit) = (self.found, self.hit.min(self.found));
        self.text
            .extend(format!("{tag}F:{found}\n{tag}H:{hit}").bytes());
        put(out, self.text);
    }
}

/// Appends a line, after ending the last one if that is still open.
fn put(out: &mut Vec<u8>, line: impl AsRef<[u8]>) {
    if out.last().is_some_and(|&last| last != b'\n') {
        out.push(b'\n');
    }
    out.extend(line.as_ref());
    out.push(b'\n');
}

/// The tracefile `old` with `additions`, or the number of its first line that is not LCOV.
///
/// Counts go to their file's first record that belongs to no named test, or else to a new record.
pub(super) fn add(old: &[u8], mut additions: Additions) -> Result<Vec<u8>, usize> {
    let body = old.strip_prefix(BYTE_ORDER_MARK).unwrap_or(old);
    let mut out = old[..old.len() - body.len()].to_vec();
    let mut lines = body
        .split_inclusive(|&byte| byte == b'\n')
        .zip(1_usize..)
        .peekable();
    let mut in_named_test = false;
    while let Some((raw, number)) = lines.next() {
        let line = raw.trim_ascii_end();
        out.extend(raw);
        if let Some(test) = line.strip_prefix(b"TN:") {
            in_named_test = !test.is_empty();
        } else if let Some(path) = line.strip_prefix(b"SF:") {
            let path = str::from_utf8(path).ok().filter(|_| !in_named_test);
            let added = path.and_then(|path| additions.remove(path));
            copy_record(&mut lines, added, &mut out)?;
        } else if !line.is_empty() && !line.starts_with(b"#") && line != END_OF_RECORD.as_bytes() {
            return Err(number);
        }
    }
    for (path, record) in additions {
        put(&mut out, format!("TN:\nSF:{path}"));
        record.write_over(&[], &mut out);
    }
    Ok(out)
}

/// Copies `lines` up to the end of their record, with `added` if there is anything to add.
fn copy_record<'a>(
    lines: &mut Peekable<impl Iterator<Item = (&'a [u8], usize)>>,
    added: Option<Record>,
    out: &mut Vec<u8>,
) -> Result<(), usize> {
    let (start, mut entries, mut is_ended) = (out.len(), Vec::new(), false);
    let is_in_record = |(raw, _): &(&[u8], _)| !raw.starts_with(b"SF:") && !raw.starts_with(b"TN:");
    while !is_ended && let Some((raw, number)) = lines.next_if(is_in_record) {
        let line = raw.trim_ascii_end();
        is_ended = line == END_OF_RECORD.as_bytes();
        if !is_ended && !can_be_in_record(line) {
            return Err(number);
        }
        if !is_ended && added.is_some() {
            entries.push((line, Entry::parse(line).ok_or(number)?));
        }
        out.extend(raw);
    }
    if let Some(added) = added {
        out.truncate(start);
        added.write_over(&entries, out);
    } else if !is_ended {
        put(out, END_OF_RECORD);
    }
    Ok(())
}

/// Whether `line` is empty, is a comment, or starts with a tag.
fn can_be_in_record(line: &[u8]) -> bool {
    let tag_length = line.iter().take_while(|it| it.is_ascii_uppercase()).count();
    line.is_empty()
        || line.starts_with(b"#")
        || (tag_length > 0 && line.get(tag_length) == Some(&b':'))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `old` after a run that called `f` once, and ran line 1 of `/a` but not line 3.
    fn after_a_run(old: &[u8]) -> Result<Vec<u8>, usize> {
        let mut record = Record::default();
        record.add_function("f", 1, 1);
        record.lines.extend([(1, 5), (3, 0)]);
        add(old, Additions::from([("/a".to_owned(), record)]))
    }

    fn text_after_a_run(old: &str) -> String {
        String::from_utf8(after_a_run(old.as_bytes()).unwrap()).unwrap()
    }

    #[test]
    fn only_counts_and_totals_change_in_a_record_of_the_same_file() {
        let old = "SF:/a\r\nVER:7\nFN:1,4,f\nFN:9,g<A, B>\nFNDA:2,f\nFNDA:0,g<A, B>\nLF:2\n\
                   BRDA:1,0,0,-\nDA:1,2,abc\nDA:2,0\nend_of_record\n";
        let new = "SF:/a\r\nVER:7\nFN:1,4,f\nFN:9,g<A, B>\nFNDA:3,f\nFNDA:0,g<A, B>\n\
                   FNF:2\nFNH:1\nBRDA:1,0,0,-\nBRF:1\nBRH:0\nDA:1,7,abc\nDA:2,0\nDA:3,0\nLF:3\nLH:1\nend_of_record\n";
        assert_eq!(text_after_a_run(old), new);
    }

    #[test]
    fn functions_in_the_newer_form_are_counted() {
        let new = text_after_a_run("SF:/a\nFNL:0,1,4\nFNA:0,2,f\nend_of_record\n");
        assert!(
            new.starts_with("SF:/a\nFNL:0,1,4\nFNA:0,3,f\nFNF:1\nFNH:1\nDA:1,5\nDA:3,0\n"),
            "{new}"
        );
    }

    #[test]
    fn other_files_and_named_tests_stay_byte_for_byte() {
        let old = b"\xef\xbb\xbf#note\nSF:/caf\xe9\r\nFNA:0,1,\xff\r\nMCDC:1,2,t,0,0,a\nDA:1,1e+06\nLF:9\nend_of_record\n\
                    TN:unit\nSF:/a\nDA:1,1\nend_of_record";
        let ours = b"\nTN:\nSF:/a\nFN:1,f\nFNDA:1,f\nFNF:1\nFNH:1\nDA:1,5\nDA:3,0\nLF:2\nLH:1\nend_of_record\n";
        assert_eq!(after_a_run(old).unwrap(), [&old[..], ours].concat());
    }

    #[test]
    fn other_text_is_refused_with_its_line() {
        assert_eq!(after_a_run(b"DA:1,1"), Err(1));
        assert_eq!(after_a_run(b"SF:/a\nDA:1,x"), Err(2));
        assert_eq!(after_a_run(b"SF:/b\nDA:1,1\ncontract A ="), Err(3));
    }
}
