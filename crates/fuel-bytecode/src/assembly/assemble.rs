//! Turns assembly text into bytes, in two passes: one places the labels and one encodes.

use std::collections::HashMap;

use super::parser::{Expression, Operator, Statement, is_label, number, parse_line};
use super::reference::Reference;
use super::{Fault, SyntaxError, lines};
use crate::text::quoted;
use crate::{Edition, Instruction};

/// The most bytes that a program may assemble to: the whole of the machine's memory.
const MAX_PROGRAM_BYTES: u64 = 64 << 20;

/// Assembles `source` for `edition`.
///
/// ```
/// use twinvm_fuel_bytecode::{Edition, assemble};
///
/// let code = assemble(Edition::Mainnet, "ji end  // skips nothing\nend: ret $one")?;
/// assert_eq!(code, [0x90, 0, 0, 1, 0x24, 4, 0, 0]);
/// # Ok::<(), twinvm_fuel_bytecode::SyntaxError>(())
/// ```
pub fn assemble(edition: Edition, source: &str) -> Result<Vec<u8>, SyntaxError> {
    let source = source.strip_prefix('\u{feff}').unwrap_or(source);
    Assembler::place_labels(edition, source, |_, _| {})
        .and_then(|assembler| assembler.encode(source))
        .map_err(|fault| fault.locate(source))
}

/// Where the parts of an assembly text come to lie in its code.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Outline {
    /// Each instruction's offset, and its line from 1.
    pub lines: Vec<(usize, usize)>,
    /// Each label's offset and name.
    pub labels: Vec<(usize, String)>,
}

/// The offsets of the instructions and labels of `source`, as a debugger or an editor needs them.
pub fn outline(edition: Edition, source: &str) -> Result<Outline, SyntaxError> {
    let source = source.strip_prefix('\u{feff}').unwrap_or(source);
    let mut lines = Vec::new();
    let placed =
        Assembler::place_labels(edition, source, |offset, line| lines.push((offset, line)));
    let labels = placed.map_err(|fault| fault.locate(source))?.labels;
    let mut labels: Vec<_> = labels
        .iter()
        .map(|(name, offset)| (*offset, name.to_string()))
        .collect();
    labels.sort();
    Ok(Outline { lines, labels })
}

struct Assembler<'a> {
    edition: Edition,
    /// Each label's offset in bytes.
    labels: HashMap<&'a str, usize>,
}

/// What an expression comes to.
#[derive(Clone, Copy, Default)]
struct Amount {
    value: i128,
    /// The labels added less those subtracted: 1 for a place, 0 for a plain number.
    labels: isize,
}

impl<'a> Assembler<'a> {
    /// `each_instruction` is given the offset and line of every instruction.
    fn place_labels(
        edition: Edition,
        source: &'a str,
        mut each_instruction: impl FnMut(usize, usize),
    ) -> Result<Self, Fault<'a>> {
        let mut labels = HashMap::new();
        let mut offset = 0;
        for (index, text) in lines(source).enumerate() {
            let line = parse_line(edition, text)?;
            for label in line.labels {
                if labels.insert(label, offset).is_some() {
                    let message = format!("the label {} is defined twice", quoted(label));
                    return Err(Fault::new(label, message));
                }
            }
            if let Some((at, statement)) = line.statement {
                if matches!(statement, Statement::Instruction { .. }) {
                    each_instruction(offset, index + 1);
                }
                offset = end_of(&statement, offset).map_err(|message| Fault::new(at, message))?;
            }
        }
        Ok(Self { edition, labels })
    }

    /// Parses the lines again rather than keep them, so that memory follows the output's size.
    fn encode(&self, source: &'a str) -> Result<Vec<u8>, Fault<'a>> {
        let mut code = Vec::new();
        for text in lines(source) {
            if let Some((at, statement)) = parse_line(self.edition, text)?.statement {
                self.append(at, statement, &mut code)?;
            }
        }
        Ok(code)
    }

    fn append(
        &self,
        at: &'a str,
        statement: Statement<'a>,
        code: &mut Vec<u8>,
    ) -> Result<(), Fault<'a>> {
        match statement {
            Statement::Instruction {
                opcode,
                registers,
                immediate,
            } => {
                let reference = Reference::of(opcode, &registers, code.len());
                let immediate = match immediate {
                    Some(terms) => {
                        self.unsigned(&terms, opcode.shape().immediate_bits(), Some(reference))?
                    }
                    None => 0,
                };
                let word = Instruction::new(opcode, &registers, immediate as u32)
                    .and_then(|instruction| instruction.encode(self.edition))
                    .expect("the parser checked the edition and the operands");
                code.extend(word.to_be_bytes());
            }
            Statement::Numbers { size, values } => {
                for terms in values {
                    let bytes = self
                        .unsigned(&terms, size as u32 * u8::BITS, None)?
                        .to_be_bytes();
                    code.extend(&bytes[bytes.len() - size..]);
                }
            }
            Statement::Bytes(bytes) => code.extend(bytes),
            Statement::Zeros(_) | Statement::Align(_) => {
                let end = end_of(&statement, code.len());
                code.resize(end.map_err(|message| Fault::new(at, message))?, 0);
            }
        }
        Ok(())
    }

    /// The value of `terms`, which must fit in `bits`; a place is converted by `reference`.
    fn unsigned(
        &self,
        terms: &Expression<'a>,
        bits: u32,
        reference: Option<Reference>,
    ) -> Result<u64, Fault<'a>> {
        let fault = |message| Fault::new(terms[0].word, message);
        let amount = self.evaluate(terms)?;
        let value = match reference {
            Some(reference) if amount.labels == 1 => reference
                .immediate(amount.value)
                .map_err(|why| fault(format!("cannot reach {}: {why}", quoted(terms[0].word))))?,
            _ => amount.value,
        };
        let largest = u64::MAX >> (u64::BITS - bits);
        u64::try_from(value)
            .ok()
            .filter(|&value| value <= largest)
            .ok_or_else(|| {
                fault(format!(
                    "{value} does not fit in {bits} bits (0 to {largest})"
                ))
            })
    }

    /// Multiplication and division bind tighter, and make a plain number of a place.
    fn evaluate(&self, terms: &Expression<'a>) -> Result<Amount, Fault<'a>> {
        let (mut sum, mut product) = (Amount::default(), Amount::default());
        for term in terms {
            let operand = self.operand(term.word)?;
            let scaled = |value: Option<i128>| {
                let fault = || Fault::new(term.word, "the product is too large or divides by zero");
                let value = value.filter(|value| value.unsigned_abs() <= u64::MAX.into());
                value.map(Amount::plain).ok_or_else(fault)
            };
            (sum, product) = match term.operator {
                Operator::Add => (sum.plus(product), operand),
                Operator::Subtract => (sum.plus(product), operand.negated()),
                Operator::Multiply => (sum, scaled(product.value.checked_mul(operand.value))?),
                Operator::Divide => (sum, scaled(product.value.checked_div(operand.value))?),
            };
        }
        Ok(sum.plus(product))
    }

    fn operand(&self, word: &'a str) -> Result<Amount, Fault<'a>> {
        if word.starts_with('$') {
            let message = format!("expected a number or a label, found {}", quoted(word));
            return Err(Fault::new(word, message));
        }
        if !is_label(word) {
            return Ok(Amount::plain(number(word)?.into()));
        }
        match self.labels.get(word) {
            Some(&offset) => Ok(Amount {
                value: offset as i128,
                labels: 1,
            }),
            None => Err(Fault::new(word, format!("unknown label {}", quoted(word)))),
        }
    }
}

impl Amount {
    fn plain(value: i128) -> Self {
        Self { value, labels: 0 }
    }

    /// Cannot overflow: each term fits in 64 bits, and there are fewer than 2^63 of them.
    fn plus(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            labels: self.labels + other.labels,
        }
    }

    fn negated(self) -> Self {
        Self {
            value: -self.value,
            labels: -self.labels,
        }
    }
}

/// The offset after a statement that starts at `offset`.
fn end_of(statement: &Statement<'_>, offset: usize) -> Result<usize, String> {
    let start = offset as u64;
    let end = match statement {
        Statement::Instruction { .. } if !offset.is_multiple_of(Instruction::SIZE) => {
            return Err(format!(
                "the instruction would start at byte {offset}; put `.align 4` before it"
            ));
        }
        Statement::Align(0) => return Err("cannot align to 0 bytes".to_owned()),
        Statement::Instruction { .. } => start.checked_add(Instruction::SIZE as u64),
        Statement::Numbers { size, values } => start.checked_add((size * values.len()) as u64),
        Statement::Bytes(bytes) => start.checked_add(bytes.len() as u64),
        Statement::Zeros(count) => start.checked_add(*count),
        Statement::Align(size) => start.checked_next_multiple_of(*size),
    };
    match end {
        Some(end) if end <= MAX_PROGRAM_BYTES => Ok(end as usize),
        _ => Err(format!(
            "the program is longer than the limit of {} MiB",
            MAX_PROGRAM_BYTES >> 20
        )),
    }
}
