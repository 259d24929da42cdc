//! Normalisation and case mapping as the node's Erlang/OTP 25 does them, on Unicode 14.
//!
//! The tables of categories and of cases are those of Unicode 14. The standard library's are not
//! used, as they change with the release of Rust. The tables of normalisation are newer, but Unicode
//! never changes how an assigned character normalises, so it is enough to leave newer ones alone.

mod clusters;
mod simple;

use unicode_case_mapping::{to_lowercase, to_uppercase};
use unicode_general_category::{GeneralCategory, get_general_category};
use unicode_normalization::char as tables;

pub(crate) use simple::{put_simple_char, simple_chars_backwards, simple_len};

/// Below this code point every text is already normalised.
const FIRST_COMBINING_MARK: char = '\u{300}';
const HANGUL_LEADS: std::ops::RangeInclusive<char> = '\u{1100}'..='\u{1112}';
/// One before the first trailing consonant: Erlang swallows it as "no consonant".
const HANGUL_TRAIL_BASE: char = '\u{11a7}';

/// How the node reacts to a string that is not UTF-8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Malformed {
    /// Erlang returns an error, which fails the call.
    Reported,
    /// Erlang throws, which rejects the transaction: the bad bytes come right after an emoji.
    Thrown,
}

/// The code points of the normal form (NFC) of a UTF-8 string.
pub(crate) fn nfc_chars(bytes: &[u8]) -> Result<Vec<char>, Malformed> {
    let Some(chunk) = bytes.utf8_chunks().next() else {
        return Ok(Vec::new());
    };
    let mut chars = Vec::with_capacity(bytes.len());
    chunk
        .valid()
        .chars()
        .for_each(|character| chars.push(character));
    if chunk.invalid().is_empty() {
        Ok(nfc(chars))
    } else if clusters::ends_in_pictograph(&chars) {
        Err(Malformed::Thrown)
    } else {
        Err(Malformed::Reported)
    }
}

/// The number of code points that [`nfc_chars`] gives.
#[inline]
pub(crate) fn nfc_len(bytes: &[u8]) -> Result<usize, Malformed> {
    simple_len(bytes).map_or_else(|| nfc_chars(bytes).map(|chars| chars.len()), Ok)
}

/// The normal form of `text`.
pub(crate) fn nfc_text(text: String) -> String {
    if simple_len(text.as_bytes()).is_some() {
        text
    } else {
        String::from_iter(nfc(text.chars().collect()))
    }
}

/// The normal form of one code point, if that is one code point. A surrogate is its own.
pub(crate) fn nfc_code_point(code_point: u32) -> Option<u32> {
    if code_point < FIRST_COMBINING_MARK.into() {
        return Some(code_point);
    }
    match char::from_u32(code_point)
        .map(|single| nfc(vec![single]))
        .as_deref()
    {
        None => Some(code_point),
        Some(&[normal]) => Some(normal.into()),
        Some(_) => None,
    }
}

/// The normalised code points in reverse order, normalised again; `None` if not UTF-8.
pub(crate) fn reverse(bytes: &[u8]) -> Option<Vec<u8>> {
    if bytes.is_ascii() {
        return Some(bytes.iter().rev().copied().collect());
    }
    let mut chars = nfc_chars(bytes).ok()?;
    chars.reverse();
    Some(String::from_iter(nfc(chars)).into_bytes())
}

/// The string in upper case; `None` if it is not UTF-8.
pub(crate) fn to_upper(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut text = bytes.to_vec();
    match make_upper(&mut text) {
        Ok(()) => Some(text),
        Err(done) => map_rest(&text, done, to_uppercase),
    }
}

/// The string in lower case, with no special form for a final sigma; `None` if it is not UTF-8.
pub(crate) fn to_lower(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut text = bytes.to_vec();
    match make_lower(&mut text) {
        Ok(()) => Some(text),
        Err(done) => map_rest(&text, done, to_lowercase),
    }
}

/// Puts `text` in upper case where it lies. If that is not possible, only its ASCII letters and
/// the number of bytes in the error have been changed.
pub(crate) fn make_upper(text: &mut [u8]) -> Result<(), usize> {
    text.make_ascii_uppercase();
    map_pairs(text, to_uppercase)
}

/// As [`make_upper`], for lower case.
pub(crate) fn make_lower(text: &mut [u8]) -> Result<(), usize> {
    text.make_ascii_lowercase();
    map_pairs(text, to_lowercase)
}

/// Maps what is not ASCII in `text`, as long as that is simple and keeps its length. `mapping`
/// pads its code points with zeros, and gives none for a character that stays as it is.
fn map_pairs<const N: usize>(
    text: &mut [u8],
    mapping: impl Fn(char) -> [u32; N],
) -> Result<(), usize> {
    let mut at = 0;
    while let Some(skipped) = simple::ascii_prefix_len(&text[at..]) {
        at += skipped;
        let (original, pair) = simple::first_pair(&mut text[at..]).ok_or(at)?;
        match mapping(original)[..] {
            [0, ..] => {}
            [point, 0, ..] if point >= 0x80 => _ = put_simple_char(point.into(), pair).ok_or(at)?,
            [first @ 1..0x80, second @ 1..0x80, 0] => *pair = [first as u8, second as u8],
            _ => return Err(at),
        }
        at += 2;
    }
    Ok(())
}

/// Goes on from where [`map_pairs`] gave up, after `done` bytes.
fn map_rest<const N: usize>(
    bytes: &[u8],
    done: usize,
    mapping: impl Fn(char) -> [u32; N],
) -> Option<Vec<u8>> {
    let (start, rest) = bytes.split_at(done);
    let mut result = Vec::with_capacity(bytes.len() + char::MAX.len_utf8());
    result.extend_from_slice(start);
    let rest = str::from_utf8(rest).ok()?;
    let (mut at, mut copied) = (0, 0);
    while let Some(skipped) = simple::ascii_prefix_len(&rest.as_bytes()[at..]) {
        at += skipped;
        let original = rest[at..].chars().next()?;
        let mapped = mapping(original);
        if mapped[0] != 0 {
            result.extend_from_slice(&rest.as_bytes()[copied..at]);
            let points = mapped.into_iter().take_while(|&point| point != 0);
            for character in points.filter_map(char::from_u32) {
                result.extend(character.encode_utf8(&mut [0; 4]).bytes());
            }
            copied = at + original.len_utf8();
        }
        at += original.len_utf8();
    }
    result.extend_from_slice(&rest.as_bytes()[copied..]);
    Some(result)
}

fn is_assigned(character: char) -> bool {
    character < FIRST_COMBINING_MARK
        || get_general_category(character) != GeneralCategory::Unassigned
}

fn combining_class(character: char) -> u8 {
    if is_assigned(character) {
        tables::canonical_combining_class(character)
    } else {
        0
    }
}

/// Erlang normalises each grapheme cluster by itself.
pub fn nfc(chars: Vec<char>) -> Vec<char> {
    if chars
        .iter()
        .all(|&character| character < FIRST_COMBINING_MARK)
    {
        return chars;
    }
    let mut normal = Vec::with_capacity(chars.len());
    let mut decomposed = Vec::new();
    for cluster in clusters::split(&chars) {
        decompose(cluster, &mut decomposed);
        compose(&decomposed, &mut normal);
    }
    normal
}

fn decompose(cluster: &[char], decomposed: &mut Vec<char>) {
    decomposed.clear();
    for &character in cluster {
        if is_assigned(character) {
            tables::decompose_canonical(character, |part| decomposed.push(part));
        } else {
            decomposed.push(character);
        }
    }
    for marks in decomposed.split_mut(|&character| combining_class(character) == 0) {
        marks.sort_by_key(|&mark| combining_class(mark));
    }
}

/// Unlike Unicode's algorithm, this composes onto the cluster's first character only, and a
/// character of class zero in between does not block that.
fn compose(mut cluster: &[char], normal: &mut Vec<char>) {
    while let [lead, rest @ ..] = cluster
        && HANGUL_LEADS.contains(lead)
    {
        if let [vowel, trail @ ..] = rest
            && let Some(syllable) = tables::compose(*lead, *vowel)
        {
            return close_syllable(syllable, trail, normal);
        }
        normal.push(*lead);
        cluster = rest;
    }
    let [base, marks @ ..] = cluster else { return };
    let base_index = normal.len();
    normal.push(*base);
    let mut last_class = combining_class(*base);
    for &mark in marks {
        let class = combining_class(mark);
        let unblocked = last_class == 0 || last_class < class;
        match tables::compose(normal[base_index], mark) {
            Some(composed) if unblocked && is_assigned(composed) => normal[base_index] = composed,
            _ => {
                normal.push(mark);
                last_class = class;
            }
        }
    }
}

/// Appends an open Hangul syllable, with the first of `trail` if that is a trailing consonant.
fn close_syllable(syllable: char, trail: &[char], normal: &mut Vec<char>) {
    let closed = trail.first().and_then(|&consonant| match consonant {
        HANGUL_TRAIL_BASE => Some(syllable),
        _ => tables::compose(syllable, consonant),
    });
    normal.push(closed.unwrap_or(syllable));
    normal.extend(&trail[usize::from(closed.is_some())..]);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn normal(text: &str) -> String {
        String::from_iter(nfc_chars(text.as_bytes()).unwrap())
    }

    #[test]
    fn composes_reorders_and_excludes_as_unicode_does() {
        assert_eq!(normal("e\u{301}"), "é");
        assert_eq!(normal("d\u{307}\u{323}"), "\u{1e0d}\u{307}");
        assert_eq!(normal("\u{1112}\u{1161}\u{11ab}"), "한");
        assert_eq!(nfc_len("\u{958}".as_bytes()), Ok(2));
        assert_eq!(nfc_code_point(0x958), None);
        assert_eq!(nfc_code_point(0x212b), Some(0xc5));
        assert_eq!(nfc_code_point(0xd800), Some(0xd800));
        assert_eq!(reverse("\u{301}e".as_bytes()), Some("é".into()));
    }

    #[test]
    fn departs_from_unicode_where_erlang_does() {
        assert_eq!(normal("\u{995}\u{9cb}"), "\u{995}\u{9c7}\u{9be}");
        assert_eq!(normal("e\u{200d}\u{301}"), "é\u{200d}");
        assert_eq!(normal("\u{600}é"), "\u{600}e\u{301}");
        assert_eq!(normal("가\u{11a7}"), "가");
    }

    #[test]
    fn bad_bytes_after_an_emoji_throw() {
        assert_eq!(nfc_len(b"a\xff"), Err(Malformed::Reported));
        assert_eq!(nfc_len(b"\xc2\xa9\xff"), Err(Malformed::Thrown));
        assert_eq!(to_upper(b"a\xff"), None);
    }

    /// The digests are of what Erlang/OTP 25.2.3 gives for each code point by itself.
    #[test]
    fn every_character_of_the_first_two_planes_maps_as_in_erlang() {
        let digest = |map: fn(&[u8]) -> Option<Vec<u8>>| {
            let each = |c: char| map(c.encode_utf8(&mut [0; 4]).as_bytes()).unwrap();
            let all = Vec::from_iter(('\0'..='\u{1ffff}').flat_map(each));
            hex::encode(&twinvm_fate_crypto::sha256(&all)[..8])
        };
        assert_eq!(digest(to_upper), "7e75bb555826ede3");
        assert_eq!(digest(to_lower), "608d5b1b5ee57490");
        let normal = |bytes: &[u8]| Some(String::from_iter(nfc_chars(bytes).ok()?).into_bytes());
        assert_eq!(digest(normal), "a6214d2a89ea3a36");
    }

    #[test]
    fn case_mapping_is_that_of_unicode_14_without_context() {
        assert_eq!(to_upper("straße".as_bytes()), Some("STRASSE".into()));
        assert_eq!(to_lower("ΟΔΟΣ".as_bytes()), Some("οδοσ".into()));
        // The ram's horn got its capital in Unicode 16.
        assert_eq!(to_upper("ɤ".as_bytes()), Some("ɤ".into()));
    }
}
