//! Code that belongs in guest memory but has not been copied there.
//!
//! `CALL` and `LDC` put code on the stack, where a program may read it. Programs seldom do, and the
//! fast path runs a translation instead. So the middle of large code is left out as a *hole*, and
//! whoever is about to read a part of a hole, or grow the stack over it, first has that part filled.
//!
//! The bytes of memory under a hole are always zero, so a hole needs no clearing after a run.

use std::mem::offset_of;
use std::ops::Range;

use super::WORD;
use crate::Code;

/// Once there are this many holes, further code is copied whole.
pub(crate) const MAX_HOLES: usize = 8;
/// Copying fewer bytes than this takes less time than keeping track of a hole.
const MIN_LENGTH: u64 = 2048;
/// The start of code is always copied, because Sway's prologue reads words there.
const HEAD_LENGTH: u64 = 256;
/// Where Sway's prologue has the offset of the data section, which ends the code.
const DATA_OFFSET_FIELD: usize = WORD as usize;
/// A data section up to this length is copied at once, since the code is sure to read it.
const MAX_DATA_LENGTH: u64 = 8192;
/// How many bytes more than were asked for are filled, since the next access is usually near.
const FILL_AHEAD: u64 = 2048;

/// The addresses of a hole, laid out for machine code.
#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Span {
    start: u64,
    end: u64,
}

/// What belongs in a hole.
struct Contents {
    code: Code,
    /// The offset in `code` of the hole's first byte.
    offset: usize,
}

/// The holes, ascending by address. None is empty.
#[derive(Default)]
#[repr(C)]
pub(crate) struct Holes {
    /// One for each of `contents`, and then empty ones.
    spans: [Span; MAX_HOLES],
    contents: Vec<Contents>,
}

#[allow(dead_code, reason = "not every platform has a native tier")]
impl Holes {
    /// Where machine code finds the start and the end of the hole at `position`.
    pub const fn offsets(position: usize) -> [usize; 2] {
        let span = offset_of!(Self, spans) + position * size_of::<Span>();
        [span + offset_of!(Span, start), span + offset_of!(Span, end)]
    }
}

impl Holes {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.contents.is_empty()
    }

    #[inline(always)]
    fn spans(&self) -> impl Iterator<Item = &Span> {
        self.spans.iter().take(self.contents.len())
    }

    /// The start of the first hole that ends after `address`.
    #[inline(always)]
    pub fn next_start(&self, address: u64) -> Option<u64> {
        let next = self.spans().find(|span| span.end > address);
        next.map(|span| span.start)
    }

    /// The end of the last hole that starts before `address`.
    #[inline]
    pub fn previous_end(&self, address: u64) -> Option<u64> {
        let earlier = self.spans().take_while(|span| span.start < address);
        earlier.last().map(|span| span.end)
    }

    /// The byte that belongs at `address`, if that is in a hole.
    pub fn byte_at(&self, address: u64) -> Option<u8> {
        let mut holes = self.spans().zip(&self.contents);
        let (span, contents) = holes.find(|(span, _)| (span.start..span.end).contains(&address))?;
        Some(contents.code.bytes()[contents.offset + (address - span.start) as usize])
    }

    /// Which of `length` bytes from `offset` of `code` to leave out, counted from the first of
    /// them; `None` if they should all be copied.
    #[inline]
    pub fn plan(&self, code: &[u8], offset: u64, length: u64) -> Option<Range<u64>> {
        let end = (code.len() as u64).min(offset.saturating_add(length));
        if end.saturating_sub(offset) < HEAD_LENGTH + MIN_LENGTH || self.contents.len() == MAX_HOLES
        {
            return None;
        }
        let data = u64::from_be_bytes(*code[DATA_OFFSET_FIELD..].first_chunk()?);
        let has_short_data = data <= end && end - data <= MAX_DATA_LENGTH;
        let hole_end = if has_short_data { data } else { end }.saturating_sub(offset);
        (hole_end >= HEAD_LENGTH + MIN_LENGTH).then_some(HEAD_LENGTH..hole_end)
    }

    /// Adds a hole that was [planned](Self::plan). It must lie over zeros and touch no other hole.
    pub fn add(&mut self, Range { start, end }: Range<u64>, code: &Code, offset: u64) {
        let position = self.spans().take_while(|span| span.start < start).count();
        self.spans[position..=self.contents.len()].rotate_right(1);
        self.spans[position] = Span { start, end };
        let (code, offset) = (code.clone(), offset as usize);
        self.contents.insert(position, Contents { code, offset });
    }

    /// Zeroes `range` of `memory`, but for the holes, which are zero already.
    pub fn clear_around(&self, memory: &mut [u8], range: Range<u64>) {
        let mut clear = |start: u64, end: u64| {
            if start < end {
                memory[start as usize..end as usize].fill(0);
            }
        };
        let mut next = range.start;
        for span in self.spans() {
            clear(next, span.start.min(range.end));
            next = next.max(span.end);
        }
        clear(next, range.end);
    }

    /// Copies into `memory` what belongs in `range`, and somewhat more. A hole is filled from its
    /// nearer end, so that it never splits in two.
    pub fn fill(&mut self, memory: &mut [u8], range: Range<u64>) {
        self.shrink(&range, |span, contents| {
            let is_nearer_start =
                range.start.saturating_sub(span.start) <= span.end.saturating_sub(range.end);
            let part = if is_nearer_start {
                span.start..span.end.min(range.end + FILL_AHEAD)
            } else {
                span.start.max(range.start.saturating_sub(FILL_AHEAD))..span.end
            };
            let to = &mut memory[part.start as usize..part.end as usize];
            let from = contents.offset + (part.start - span.start) as usize;
            to.copy_from_slice(&contents.code.bytes()[from..][..to.len()]);
            part
        });
    }

    /// Gives up what belongs in `range`, which must not lie in the middle of a hole.
    #[inline]
    pub fn forget(&mut self, range: Range<u64>) {
        self.shrink(&range, |span, _| {
            span.start.max(range.start)..span.end.min(range.end)
        });
    }

    /// Takes from each hole that overlaps `range` the part that `choose` gives, which must reach
    /// one of the hole's ends.
    #[inline]
    fn shrink(
        &mut self,
        range: &Range<u64>,
        mut choose: impl FnMut(Span, &Contents) -> Range<u64>,
    ) {
        for position in (0..self.contents.len()).rev() {
            let (span, contents) = (&mut self.spans[position], &mut self.contents[position]);
            if span.start.max(range.start) >= span.end.min(range.end) {
                continue;
            }
            let part = choose(*span, contents);
            if part.start == span.start {
                contents.offset += (part.end - part.start) as usize;
                span.start = part.end;
            } else {
                debug_assert_eq!(part.end, span.end);
                span.end = part.start;
            }
            if span.start == span.end {
                *span = Span::default();
                self.spans[position..self.contents.len()].rotate_left(1);
                self.contents.remove(position);
            }
        }
    }
}
