//! Turns bytes into assembly text that assembles to the same bytes.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

use super::image::{Image, PRELUDE_START, SECTION_NAMES};
use super::parser::WORD_SIZE;
use crate::{Edition, Instruction};

const DATA_BYTES_PER_LINE: usize = 32;
const STATEMENT_WIDTH: usize = 32;

/// Disassembles any `code` for `edition`. Jump targets get labels; the data section of a Sway
/// program, and any word that is no instruction, is shown as data.
///
/// ```
/// use twinvm_fuel_bytecode::{Edition, assemble, disassemble};
///
/// let code = [0x24, 4, 0, 0, 0xff];
/// let text = disassemble(Edition::Mainnet, &code);
/// assert!(text.contains("ret $one"));
/// assert_eq!(assemble(Edition::Mainnet, &text).unwrap(), code);
/// ```
pub fn disassemble(edition: Edition, code: &[u8]) -> String {
    let image = Image { edition, code };
    let mut listing = Listing {
        image,
        sections: image
            .sway_sections()
            .filter(|sections| image.holds(sections))
            .unwrap_or_default(),
        targets: BTreeSet::new(),
    };
    listing.targets = listing
        .instruction_offsets()
        .filter_map(|offset| listing.target(offset))
        .collect();
    listing.to_string()
}

struct Listing<'a> {
    image: Image<'a>,
    /// The offsets that [`SECTION_NAMES`] name; empty if the code has no Sway prelude.
    sections: Vec<usize>,
    targets: BTreeSet<usize>,
}

impl Listing<'_> {
    fn code_end(&self) -> usize {
        self.sections
            .first()
            .copied()
            .unwrap_or(self.image.code.len())
    }

    fn starts_instruction(&self, offset: usize) -> bool {
        let prelude = PRELUDE_START..PRELUDE_START + WORD_SIZE * self.sections.len();
        offset < self.code_end() && !prelude.contains(&offset)
    }

    fn instruction_offsets(&self) -> impl Iterator<Item = usize> {
        (0..self.code_end())
            .step_by(Instruction::SIZE)
            .filter(|&offset| self.starts_instruction(offset))
    }

    /// Where the instruction at `offset` jumps, if a label can stand there.
    fn target(&self, offset: usize) -> Option<usize> {
        self.image
            .destination(offset)
            .filter(|&place| self.starts_instruction(place))
    }

    fn statement(&self, offset: usize) -> String {
        match (self.image.instruction(offset), self.target(offset)) {
            (Some(instruction), Some(target)) => {
                let registers: String = instruction
                    .registers()
                    .map(|register| format!("{register}, "))
                    .collect();
                let mnemonic = instruction.opcode().mnemonic();
                format!("{mnemonic} {registers}{}", label(target))
            }
            (Some(instruction), None) => instruction.to_string(),
            (None, _) => {
                bytes(&self.image.code[offset..self.code_end().min(offset + Instruction::SIZE)])
            }
        }
    }

    fn write_code(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for offset in self.instruction_offsets() {
            if self.targets.contains(&offset) {
                writeln!(f, "{}:", label(offset))?;
            }
            write_line(f, offset, &self.statement(offset))?;
            if offset + Instruction::SIZE == PRELUDE_START {
                for (index, name) in SECTION_NAMES[..self.sections.len()].iter().enumerate() {
                    write_line(
                        f,
                        PRELUDE_START + WORD_SIZE * index,
                        &format!(".word {name}"),
                    )?;
                }
            }
        }
        Ok(())
    }

    fn write_data(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "\n.data")?;
        for (index, (&start, name)) in self.sections.iter().zip(SECTION_NAMES).enumerate() {
            writeln!(f, "{name}:")?;
            let end = self
                .sections
                .get(index + 1)
                .copied()
                .unwrap_or(self.image.code.len());
            for (row, chunk) in self.image.code[start..end]
                .chunks(DATA_BYTES_PER_LINE)
                .enumerate()
            {
                write_line(f, start + row * DATA_BYTES_PER_LINE, &bytes(chunk))?;
            }
        }
        Ok(())
    }
}

impl Display for Listing<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write_code(f)?;
        if !self.sections.is_empty() {
            self.write_data(f)?;
        }
        Ok(())
    }
}

fn label(offset: usize) -> String {
    format!("at_{offset:04x}")
}

fn bytes(data: &[u8]) -> String {
    let words: Vec<_> = data.chunks(WORD_SIZE).map(hex::encode).collect();
    format!(".bytes {}", words.join(" "))
}

fn write_line(f: &mut Formatter<'_>, offset: usize, statement: &str) -> fmt::Result {
    writeln!(f, "    {statement:STATEMENT_WIDTH$} // {offset:04x}")
}
