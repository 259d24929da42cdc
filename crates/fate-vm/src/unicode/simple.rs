//! *Simple* text: ASCII, and the Latin letters that come before the first combining mark.
//!
//! It is always in normal form, and each of its characters is one byte or a pair, so it needs
//! neither tables nor a full decoder.

use super::FIRST_COMBINING_MARK;

/// The first bytes of simple pairs.
const LEADS: std::ops::RangeInclusive<u8> = 0xc2..=0xcb;
const LEAD_MARK: u8 = 0xc0;
const TRAIL_MARK: u8 = 0x80;
/// How many bits of a code point the second byte of a pair holds.
const TRAIL_BITS: u32 = 6;
const TRAIL_MASK: u8 = (1 << TRAIL_BITS) - 1;

#[inline]
fn is_trail(byte: u8) -> bool {
    byte & !TRAIL_MASK == TRAIL_MARK
}

#[inline]
fn code_point(lead: u8, trail: u8) -> u32 {
    u32::from(lead & !LEAD_MARK) << TRAIL_BITS | u32::from(trail & TRAIL_MASK)
}

/// How many bytes come before the first that is not ASCII, if there is such a byte.
#[inline]
pub(super) fn ascii_prefix_len(bytes: &[u8]) -> Option<usize> {
    const HIGH_BITS: u64 = u64::from_le_bytes([0x80; 8]);
    let (words, rest) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        let high = u64::from_le_bytes(*word) & HIGH_BITS;
        if high != 0 {
            return Some(8 * index + high.trailing_zeros() as usize / 8);
        }
    }
    Some(8 * words.len() + rest.iter().position(|byte| !byte.is_ascii())?)
}

/// The number of characters in `bytes`, if they are simple text.
#[inline]
pub(crate) fn simple_len(bytes: &[u8]) -> Option<usize> {
    let (mut rest, mut pairs) = (bytes, 0);
    while let Some(skipped) = ascii_prefix_len(rest) {
        match &rest[skipped..] {
            [lead, trail, after @ ..] if LEADS.contains(lead) && is_trail(*trail) => rest = after,
            _ => return None,
        }
        pairs += 1;
    }
    Some(bytes.len() - pairs)
}

/// The code points of simple text, from the last to the first.
#[inline]
pub(crate) fn simple_chars_backwards(text: &[u8]) -> impl Iterator<Item = u32> {
    let mut bytes = text.iter().copied().rev();
    std::iter::from_fn(move || match bytes.next()? {
        ascii if ascii.is_ascii() => Some(ascii.into()),
        trail => Some(code_point(bytes.next()?, trail)),
    })
}

/// The simple pair that `bytes` start with, if they do, as a character and as bytes.
#[inline]
pub(super) fn first_pair(bytes: &mut [u8]) -> Option<(char, &mut [u8; 2])> {
    let pair = bytes.first_chunk_mut()?;
    let [lead, trail] = *pair;
    (LEADS.contains(&lead) && is_trail(trail)).then_some(())?;
    Some((char::from_u32(code_point(lead, trail))?, pair))
}

/// Writes `point` at the start of `room` if it is a simple character, and gives its length.
#[inline]
pub(crate) fn put_simple_char(point: i64, room: &mut [u8; 2]) -> Option<usize> {
    const END: i64 = FIRST_COMBINING_MARK as i64;
    match point {
        0..0x80 => {
            room[0] = point as u8;
            Some(1)
        }
        0x80..END => {
            let (high, low) = ((point >> TRAIL_BITS) as u8, point as u8 & TRAIL_MASK);
            *room = [LEAD_MARK | high, TRAIL_MARK | low];
            Some(2)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_two_bytes_are_read_and_written_as_utf8() {
        for pair in (0..=u16::MAX).map(u16::to_be_bytes) {
            let bytes = [&b"padding"[..usize::from(pair[1] % 8)], &pair].concat();
            let is_simple = |text: &&str| text.chars().all(|it| it < FIRST_COMBINING_MARK);
            let text = str::from_utf8(&bytes).ok().filter(is_simple);
            assert_eq!(simple_len(&bytes), text.map(|text| text.chars().count()));
            let Some(text) = text else { continue };
            assert!(simple_chars_backwards(&bytes).eq(text.chars().rev().map(u32::from)));
            for character in text.chars() {
                let mut room = [0; 2];
                let len = put_simple_char(character as i64, &mut room).unwrap();
                assert_eq!(room[..len], *character.to_string().as_bytes());
            }
        }
    }
}
