//! Internationalized names as the node reads them: the mapping of UTS 46 and the validity of
//! IDNA 2008, both for Unicode 11.

use std::ops::RangeInclusive;

use idna_mapping::{LEFT_OR_DUAL_JOINING_MASK, Mapper, joining_type};
use twinvm_fate_vm::nfc;
use unicode_bidi::{BidiClass, bidi_class};
use unicode_normalization::char::{canonical_combining_class, is_combining_mark};

use super::characters::{GREEK, HEBREW, JAPANESE, is_allowed_anywhere, is_known};
use super::punycode;

const MAX_LABEL: usize = 63;
/// The most characters that NFC makes into one.
const MAX_COMPOSED: usize = 4;
const TOO_LONG: &str = "a label is longer than 63 characters in ASCII";
const PUNYCODE_PREFIX: &str = "xn--";

const ARABIC_DIGITS: RangeInclusive<char> = '\u{660}'..='\u{669}';
const PERSIAN_DIGITS: RangeInclusive<char> = '\u{6f0}'..='\u{6f9}';

/// The ASCII form of `name`, or why it has none.
pub(super) fn to_ascii(name: &str) -> Result<String, String> {
    let mut mapped = Vec::new();
    for c in name.chars() {
        if !map(c, &mut mapped) {
            return Err(not_allowed(c));
        }
    }
    let mut ascii = String::new();
    for label in mapped.split(|&c| c == '.') {
        if !ascii.is_empty() {
            ascii.push('.');
        }
        if label.len() > MAX_LABEL * MAX_COMPOSED {
            return Err(TOO_LONG.to_owned());
        } else if !label.is_empty() {
            ascii += &label_to_ascii(&nfc(label.to_vec()))?;
        }
    }
    Ok(ascii)
}

/// Appends what `c` stands for, and says whether it can be in a name at all.
fn map(c: char, mapped: &mut Vec<char>) -> bool {
    match c {
        _ if c.is_ascii() => mapped.push(c.to_ascii_lowercase()),
        'ẞ' => mapped.extend(['s', 's']),
        _ if is_known(c) => mapped.extend(Mapper::new([c].into_iter(), false)),
        _ => return false,
    }
    mapped.last() != Some(&char::REPLACEMENT_CHARACTER)
}

fn stands_for_itself(c: char) -> bool {
    let mut mapped = Vec::new();
    map(c, &mut mapped) && mapped == [c]
}

fn not_allowed(c: char) -> String {
    format!("it cannot have {c:?} there")
}

fn label_to_ascii(label: &[char]) -> Result<String, String> {
    let mut text = String::from_iter(label);
    if !text.is_ascii() {
        check_label(label)?;
        text = PUNYCODE_PREFIX.to_owned() + &punycode::encode(label);
    } else if let Some(encoded) = text.strip_prefix(PUNYCODE_PREFIX) {
        check_label(&punycode::decode(encoded).ok_or("it is not valid Punycode")?)?;
    } else {
        check_label(label)?;
    }
    (text.len() <= MAX_LABEL)
        .then_some(text)
        .ok_or(TOO_LONG.to_owned())
}

fn check_label(label: &[char]) -> Result<(), String> {
    let problem = match label {
        [] => "a label is empty",
        ['-', ..] | [.., '-'] => "a label starts or ends with a hyphen",
        [_, _, '-', '-', ..] => "a label has hyphens third and fourth",
        [first, ..] if was_mark(*first) => "a label starts with a combining mark",
        _ if nfc(label.to_vec()) != label => "a label is not in NFC",
        _ if !directions_agree(label) => "a label breaks the rules for right-to-left text",
        _ => match (0..label.len()).find(|&at| !is_allowed(label, at)) {
            Some(at) => return Err(not_allowed(label[at])),
            None => return Ok(()),
        },
    };
    Err(problem.to_owned())
}

/// The node's reading of RFC 5892, which is looser for the non-joiner and stricter for the dot.
fn is_allowed(label: &[char], at: usize) -> bool {
    const VIRAMA: u8 = 9;
    let (before, c, after) = (&label[..at], label[at], &label[at + 1..]);
    let follows_virama =
        || (before.last()).is_some_and(|&c| canonical_combining_class(c) == VIRAMA);
    let joins = |&c: &char| {
        joining_type(c)
            .to_mask()
            .intersects(LEFT_OR_DUAL_JOINING_MASK)
    };
    let lacks = |digits: RangeInclusive<char>| !label.iter().any(|c| digits.contains(c));
    match c {
        _ if c.is_ascii() => matches!(c, 'a'..='z' | '0'..='9' | '-'),
        '\u{200c}' => follows_virama() || after.iter().skip(1).any(joins),
        '\u{200d}' => follows_virama(),
        '·' => matches!((before, after), (['l'], ['l', ..]) | ([.., 'l'], ['l'])),
        '\u{375}' => after.first().is_some_and(|&c| GREEK.has(c)),
        '\u{5f3}' | '\u{5f4}' => before.last().is_some_and(|&c| HEBREW.has(c)),
        '・' => label.iter().any(|&c| JAPANESE.has(c)),
        _ if ARABIC_DIGITS.contains(&c) => lacks(PERSIAN_DIGITS),
        _ if PERSIAN_DIGITS.contains(&c) => lacks(ARABIC_DIGITS),
        _ => is_allowed_anywhere(c) && stands_for_itself(c),
    }
}

/// Whether `c` was a mark in Unicode 11.
fn was_mark(c: char) -> bool {
    is_combining_mark(c) || matches!(c, '\u{1cf2}' | '\u{1cf3}')
}

/// The class that `c` had in Unicode 11.
fn direction(c: char) -> BidiClass {
    match c {
        '\u{1734}' | '\u{1171e}' => BidiClass::NSM,
        '\u{a9bd}' => BidiClass::L,
        _ => bidi_class(c),
    }
}

/// RFC 5893, for a label with anything right-to-left in it.
fn directions_agree(label: &[char]) -> bool {
    use BidiClass::*;
    let classes: Vec<BidiClass> = label.iter().map(|&c| direction(c)).collect();
    if !classes.iter().any(|class| matches!(class, R | AL | AN)) {
        return true;
    }
    let fits = |class: &_| matches!(class, R | AL | AN | EN | ES | CS | ET | ON | BN | NSM);
    let last = classes.iter().rfind(|&&class| class != NSM);
    matches!(classes[0], R | AL)
        && classes.iter().all(fits)
        && matches!(last, Some(R | AL | AN | EN))
        && !(classes.contains(&AN) && classes.contains(&EN))
}
