//! Grapheme clusters by Erlang's reading of Unicode 14, as far as they affect normalisation:
//! pairs such as CR LF and flags, in which nothing composes, are left apart.

use unicode_general_category::{GeneralCategory, get_general_category};

/// Sorted, inclusive ranges of code points.
type Ranges = [(u32, u32)];

const JOINER: char = '\u{200d}';
const FIRST_SYLLABLE: u32 = 0xac00;
const LAST_SYLLABLE: u32 = 0xd7a3;
/// Every 28th Hangul syllable has no trailing consonant.
const TRAILS_PER_SYLLABLE: u32 = 28;

/// Characters that extend a cluster although they are not marks.
#[rustfmt::skip]
const EXTENDING_NON_MARKS: &Ranges = &[
    (0xe33, 0xe33), (0xeb3, 0xeb3), (0x200c, 0x200d), (0xff9e, 0xff9f), (0x1f3fb, 0x1f3ff),
    (0xe0020, 0xe007f),
];

/// Marks that do not extend a cluster.
#[rustfmt::skip]
const STANDALONE_MARKS: &Ranges = &[
    (0x102b, 0x102c), (0x1038, 0x1038), (0x1062, 0x1064), (0x1067, 0x106d), (0x1083, 0x1083),
    (0x1087, 0x108c), (0x108f, 0x108f), (0x109a, 0x109c), (0x1a61, 0x1a61), (0x1a63, 0x1a64),
    (0xaa7b, 0xaa7b), (0xaa7d, 0xaa7d), (0x11720, 0x11721),
];

/// Characters that are always a cluster of their own.
#[rustfmt::skip]
const CONTROLS: &Ranges = &[
    (0x0, 0x1f), (0x7f, 0x9f), (0xad, 0xad), (0x61c, 0x61c), (0x180e, 0x180e), (0x200b, 0x200b),
    (0x200e, 0x200f), (0x2028, 0x202e), (0x2060, 0x206f), (0xfeff, 0xfeff), (0xfff0, 0xfffb),
    (0x13430, 0x13438), (0x1bca0, 0x1bca3), (0x1d173, 0x1d17a), (0xe0000, 0xe001f),
    (0xe0080, 0xe00ff), (0xe01f0, 0xe0fff),
];

/// Characters that join the cluster after them.
#[rustfmt::skip]
const PREPENDED: &Ranges = &[
    (0x600, 0x605), (0x6dd, 0x6dd), (0x70f, 0x70f), (0x890, 0x891), (0x8e2, 0x8e2), (0xd4e, 0xd4e),
    (0x110bd, 0x110bd), (0x110cd, 0x110cd), (0x111c2, 0x111c3), (0x1193f, 0x1193f),
    (0x11941, 0x11941), (0x11a3a, 0x11a3a), (0x11a84, 0x11a89), (0x11d46, 0x11d46),
];

/// The property `Extended_Pictographic`.
#[rustfmt::skip]
const PICTOGRAPHS: &Ranges = &[
    (0xa9, 0xa9), (0xae, 0xae), (0x203c, 0x203c), (0x2049, 0x2049), (0x2122, 0x2122),
    (0x2139, 0x2139), (0x2194, 0x2199), (0x21a9, 0x21aa), (0x231a, 0x231b), (0x2328, 0x2328),
    (0x2388, 0x2388), (0x23cf, 0x23cf), (0x23e9, 0x23f3), (0x23f8, 0x23fa), (0x24c2, 0x24c2),
    (0x25aa, 0x25ab), (0x25b6, 0x25b6), (0x25c0, 0x25c0), (0x25fb, 0x25fe), (0x2600, 0x2605),
    (0x2607, 0x2612), (0x2614, 0x2685), (0x2690, 0x2705), (0x2708, 0x2712), (0x2714, 0x2714),
    (0x2716, 0x2716), (0x271d, 0x271d), (0x2721, 0x2721), (0x2728, 0x2728), (0x2733, 0x2734),
    (0x2744, 0x2744), (0x2747, 0x2747), (0x274c, 0x274c), (0x274e, 0x274e), (0x2753, 0x2755),
    (0x2757, 0x2757), (0x2763, 0x2767), (0x2795, 0x2797), (0x27a1, 0x27a1), (0x27b0, 0x27b0),
    (0x27bf, 0x27bf), (0x2934, 0x2935), (0x2b05, 0x2b07), (0x2b1b, 0x2b1c), (0x2b50, 0x2b50),
    (0x2b55, 0x2b55), (0x3030, 0x3030), (0x303d, 0x303d), (0x3297, 0x3297), (0x3299, 0x3299),
    (0x1f000, 0x1f0ff), (0x1f10d, 0x1f10f), (0x1f12f, 0x1f12f), (0x1f16c, 0x1f171),
    (0x1f17e, 0x1f17f), (0x1f18e, 0x1f18e), (0x1f191, 0x1f19a), (0x1f1ad, 0x1f1e5),
    (0x1f201, 0x1f20f), (0x1f21a, 0x1f21a), (0x1f22f, 0x1f22f), (0x1f232, 0x1f23a),
    (0x1f23c, 0x1f23f), (0x1f249, 0x1f3fa), (0x1f400, 0x1f53d), (0x1f546, 0x1f64f),
    (0x1f680, 0x1f6ff), (0x1f774, 0x1f77f), (0x1f7d5, 0x1f7ff), (0x1f80c, 0x1f80f),
    (0x1f848, 0x1f84f), (0x1f85a, 0x1f85f), (0x1f888, 0x1f88f), (0x1f8ae, 0x1f8ff),
    (0x1f90c, 0x1f93a), (0x1f93c, 0x1f945), (0x1f947, 0x1faff), (0x1fc00, 0x1fffd),
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Control,
    Prepended,
    Extending,
    Pictograph,
    Lead,
    Vowel,
    Trail,
    OpenSyllable,
    ClosedSyllable,
    Other,
}

/// The clusters of `chars`, in order.
pub(super) fn split(mut chars: &[char]) -> impl Iterator<Item = &[char]> {
    std::iter::from_fn(move || {
        let length = first_cluster_len(chars)?;
        chars.split_off(..length)
    })
}

/// Whether the last cluster of `chars` is an emoji.
pub(super) fn ends_in_pictograph(chars: &[char]) -> bool {
    let mut kinds = split(chars)
        .last()
        .unwrap_or_default()
        .iter()
        .map(|&c| kind(c));
    kinds.find(|&kind| kind != Kind::Prepended) == Some(Kind::Pictograph)
}

fn first_cluster_len(chars: &[char]) -> Option<usize> {
    use Kind::*;
    let mut previous = kind(*chars.first()?);
    let mut base = previous;
    for (index, pair) in chars.windows(2).enumerate() {
        let next = kind(pair[1]);
        let joins_emoji = base == Pictograph && pair[0] == JOINER;
        match (previous, next) {
            (Control, _) | (_, Control) => return Some(index + 1),
            (Prepended, _) => base = next,
            // After an emoji's joiner, even a mark starts a new cluster.
            (_, Pictograph) if joins_emoji => {}
            _ if joins_emoji => return Some(index + 1),
            (_, Extending)
            | (Lead, Lead | Vowel | OpenSyllable | ClosedSyllable)
            | (Vowel | OpenSyllable, Vowel | Trail)
            | (Trail | ClosedSyllable, Trail) => {}
            _ => return Some(index + 1),
        }
        previous = next;
    }
    Some(chars.len())
}

fn kind(character: char) -> Kind {
    let code = u32::from(character);
    let among = |ranges: &Ranges| {
        let index = ranges.partition_point(|&(_, last)| last < code);
        ranges.get(index).is_some_and(|&(first, _)| first <= code)
    };
    match code {
        0x1100..=0x115f | 0xa960..=0xa97c => Kind::Lead,
        0x1160..=0x11a7 | 0xd7b0..=0xd7c6 => Kind::Vowel,
        0x11a8..=0x11ff | 0xd7cb..=0xd7fb => Kind::Trail,
        FIRST_SYLLABLE..=LAST_SYLLABLE => match (code - FIRST_SYLLABLE) % TRAILS_PER_SYLLABLE {
            0 => Kind::OpenSyllable,
            _ => Kind::ClosedSyllable,
        },
        _ if is_mark(character) && !among(STANDALONE_MARKS) => Kind::Extending,
        _ if among(EXTENDING_NON_MARKS) => Kind::Extending,
        _ if among(CONTROLS) => Kind::Control,
        _ if among(PREPENDED) => Kind::Prepended,
        _ if among(PICTOGRAPHS) => Kind::Pictograph,
        _ => Kind::Other,
    }
}

fn is_mark(character: char) -> bool {
    use GeneralCategory::{EnclosingMark, NonspacingMark, SpacingMark};
    matches!(
        get_general_category(character),
        NonspacingMark | SpacingMark | EnclosingMark
    )
}
