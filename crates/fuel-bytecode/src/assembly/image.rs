//! What a program's bytes tell of its layout.

use super::parser::WORD_SIZE;
use super::reference::Reference;
use crate::{Edition, Instruction, Opcode};

/// The names of the offsets that Sway's prelude holds, after its first two instructions.
pub(super) const SECTION_NAMES: [&str; 2] = ["data", "configurables"];
pub(super) const PRELUDE_START: usize = 2 * Instruction::SIZE;
/// `move $r60, $pc`, with which forc starts every program.
const SWAY_FIRST_WORD: [u8; Instruction::SIZE] = [0x1a, 0xf0, 0x30, 0x00];

#[derive(Clone, Copy)]
pub(super) struct Image<'a> {
    pub edition: Edition,
    pub code: &'a [u8],
}

/// Why `code` looks cut short, if it does. Any bytes are a program, so this can only judge by
/// Sway's prelude, or by a last instruction that is incomplete.
#[doc(hidden)]
pub fn truncation(edition: Edition, code: &[u8]) -> Option<String> {
    let image = Image { edition, code };
    let length = code.len();
    let (words, rest) = code.as_chunks::<{ Instruction::SIZE }>();
    let only_instructions =
        (0..words.len()).all(|index| image.instruction(index * Instruction::SIZE).is_some());
    let starts_instruction = rest
        .first()
        .is_some_and(|&byte| Opcode::from_byte(edition, byte).is_some());
    let last_section = image
        .sway_sections()
        .and_then(|mut sections| sections.pop());
    match last_section.or(image.prelude_end()) {
        Some(wanted) if wanted > length => Some(format!(
            "its prelude points at byte {wanted}, but it has only {length} bytes"
        )),
        _ if !rest.is_empty()
            && (last_section.is_some() || only_instructions && starts_instruction) =>
        {
            Some(format!(
                "its {length} bytes are not a whole number of 4-byte instructions"
            ))
        }
        _ => None,
    }
}

/// How much of a Sway program comes before its configurables, which is the part that a loader keeps
/// in blobs. It is `None` for code that lacks Sway's prelude.
#[doc(hidden)]
pub fn fixed_length(edition: Edition, code: &[u8]) -> Option<usize> {
    Image { edition, code }.sway_sections()?.pop()
}

impl Image<'_> {
    pub(super) fn instruction(self, offset: usize) -> Option<Instruction> {
        let word = self.code.get(offset..)?.first_chunk()?;
        Instruction::decode(self.edition, u32::from_be_bytes(*word))
    }

    /// Where the instruction at `offset` jumps, if its operands alone decide that.
    pub(super) fn destination(self, offset: usize) -> Option<usize> {
        let instruction = self.instruction(offset)?;
        let registers: Vec<_> = instruction.registers().collect();
        let reference = Reference::of(instruction.opcode(), &registers, offset);
        let place = reference.place(instruction.immediate()).try_into().ok()?;
        reference.is_fixed_jump.then_some(place)
    }

    /// Sway's prelude jumps over one or two words, which hold the offsets of its sections.
    fn prelude_end(self) -> Option<usize> {
        let opcodes = [0, Instruction::SIZE].map(|offset| Some(self.instruction(offset)?.opcode()));
        let end = match opcodes {
            [Some(Opcode::Move), Some(Opcode::Jmpf)] if self.code.starts_with(&SWAY_FIRST_WORD) => {
                self.destination(Instruction::SIZE)?
            }
            [Some(Opcode::Ji), Some(Opcode::Noop)] => self.destination(0)?,
            _ => return None,
        };
        (1..=SECTION_NAMES.len())
            .any(|words| end == PRELUDE_START + words * WORD_SIZE)
            .then_some(end)
    }

    /// The offsets in Sway's prelude, if the code has one, whether or not the code is that long.
    pub(super) fn sway_sections(self) -> Option<Vec<usize>> {
        let end = self.prelude_end()?;
        let (words, _) = self.code.get(PRELUDE_START..end)?.as_chunks::<WORD_SIZE>();
        // An offset is far smaller than a word that holds two instructions.
        let offset =
            |word: &[u8; WORD_SIZE]| Some(u32::try_from(u64::from_be_bytes(*word)).ok()? as usize);
        let sections: Vec<usize> = words.iter().map(offset).collect::<Option<_>>()?;
        let data = *sections.first()?;
        (data >= end && data.is_multiple_of(WORD_SIZE) && sections.is_sorted()).then_some(sections)
    }

    pub(super) fn holds(self, sections: &[usize]) -> bool {
        sections.iter().all(|&start| start <= self.code.len())
    }
}
