//! Parses one line of assembly into labels and a statement.

use twinvm_base::parse_hex;

use super::Fault;
use super::lexer::Lexer;
use crate::text::{counted, parse_number, quoted};
use crate::{Edition, Opcode, Register};

/// The bytes in a machine word, to which `.data` aligns.
pub(super) const WORD_SIZE: usize = 8;

/// Names that the specifications' syntax lines use in place of an instruction's own.
const ALIASES: [(&str, &str); 3] = [("sloadcode", "sldc"), ("srwx", "srwq"), ("swwx", "swwq")];

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// A number or a label, and the operator before it.
pub(super) struct Term<'a> {
    pub operator: Operator,
    pub word: &'a str,
}

/// Terms, of which the first is added to zero.
pub(super) type Expression<'a> = Vec<Term<'a>>;

pub(super) enum Statement<'a> {
    Instruction {
        opcode: Opcode,
        registers: Vec<Register>,
        immediate: Option<Expression<'a>>,
    },
    /// Big-endian numbers of `size` bytes each.
    Numbers {
        size: usize,
        values: Vec<Expression<'a>>,
    },
    Bytes(Vec<u8>),
    Zeros(u64),
    Align(u64),
}

#[derive(Default)]
pub(super) struct Line<'a> {
    pub labels: Vec<&'a str>,
    /// The statement, after its first word.
    pub statement: Option<(&'a str, Statement<'a>)>,
}

pub(super) fn parse_line(edition: Edition, text: &str) -> Result<Line<'_>, Fault<'_>> {
    let mut lexer = Lexer::new(text);
    let mut line = Line::default();
    while !lexer.at_end() {
        let word = lexer.word("an instruction, a label or a directive")?;
        if lexer.eat(':') {
            line.labels.push(label(word)?);
        } else if word.starts_with('.') {
            line.statement = Some((word, directive(word, &mut lexer)?));
        } else {
            line.statement = Some((word, instruction(edition, word, &mut lexer)?));
        }
    }
    Ok(line)
}

pub(super) fn is_label(word: &str) -> bool {
    !word.starts_with(|c: char| c.is_ascii_digit() || c == '$')
}

fn label(word: &str) -> Result<&str, Fault<'_>> {
    if !is_label(word) {
        return Err(Fault::new(word, "a label cannot start with a digit or `$`"));
    }
    Ok(word)
}

pub(super) fn number(word: &str) -> Result<u64, Fault<'_>> {
    parse_number(word)
        .and_then(|number| number.try_into().ok())
        .ok_or_else(|| Fault::new(word, format!("{} is not a 64-bit number", quoted(word))))
}

/// Items up to the end of the line, with commas or spaces between them.
fn list<'a, T>(
    lexer: &mut Lexer<'a>,
    item: impl Fn(&mut Lexer<'a>) -> Result<T, Fault<'a>>,
) -> Result<Vec<T>, Fault<'a>> {
    let mut items = Vec::new();
    while !lexer.at_end() {
        items.push(item(lexer)?);
        lexer.eat(',');
    }
    Ok(items)
}

fn expression<'a>(lexer: &mut Lexer<'a>) -> Result<Expression<'a>, Fault<'a>> {
    const OPERATORS: [(char, Operator); 4] = [
        ('+', Operator::Add),
        ('-', Operator::Subtract),
        ('*', Operator::Multiply),
        ('/', Operator::Divide),
    ];
    let mut terms = Vec::with_capacity(1);
    let mut next = Some(Operator::Add);
    while let Some(operator) = next {
        let word = lexer.word("a register, an unsigned number or a label")?;
        terms.push(Term { operator, word });
        next = OPERATORS
            .iter()
            .find_map(|&(symbol, operator)| lexer.eat(symbol).then_some(operator));
    }
    Ok(terms)
}

fn directive<'a>(name: &'a str, lexer: &mut Lexer<'a>) -> Result<Statement<'a>, Fault<'a>> {
    let numbers = |size, values| Statement::Numbers { size, values };
    let statement = match name.to_ascii_lowercase().as_str() {
        ".byte" => numbers(1, list(lexer, expression)?),
        ".word" => numbers(WORD_SIZE, list(lexer, expression)?),
        ".bytes" => Statement::Bytes(list(lexer, bytes)?.concat()),
        ".zero" => Statement::Zeros(number(lexer.word("a number of bytes")?)?),
        ".align" => Statement::Align(number(lexer.word("a number of bytes")?)?),
        ".data" => Statement::Align(WORD_SIZE as u64),
        _ => {
            let known = ".data, .byte, .word, .bytes, .zero and .align";
            let message = format!("unknown directive {}; there are {known}", quoted(name));
            return Err(Fault::new(name, message));
        }
    };
    if !lexer.at_end() {
        return Err(lexer.unexpected("the end of the line"));
    }
    Ok(statement)
}

fn bytes<'a>(lexer: &mut Lexer<'a>) -> Result<Vec<u8>, Fault<'a>> {
    if lexer.rest().starts_with('"') {
        return Ok(lexer.string()?.into_bytes());
    }
    let word = lexer.word("hex digits or a string")?;
    parse_hex(word)
        .map_err(|_| Fault::new(word, format!("{} is not whole bytes in hex", quoted(word))))
}

fn instruction<'a>(
    edition: Edition,
    mnemonic: &'a str,
    lexer: &mut Lexer<'a>,
) -> Result<Statement<'a>, Fault<'a>> {
    let mut opcode = opcode(edition, mnemonic)?;
    let mut operands = list(lexer, expression)?;
    // The specifications write MULI as `mul` with an immediate.
    if opcode == Opcode::Mul && operands.last().is_some_and(|last| !is_register(last)) {
        opcode = Opcode::Muli;
    }
    let wanted = opcode.operand_names().len();
    // These gained their last operand late, and 0 keeps their earlier meaning.
    let omits_zero = matches!(opcode, Opcode::Srw | Opcode::Ldc) && operands.len() + 1 == wanted;
    if operands.len() != wanted && !omits_zero {
        let message = wrong_operand_count(opcode, operands.len());
        return Err(Fault::new(mnemonic, message));
    }
    let immediate = operands.split_off(opcode.shape().registers()).pop();
    Ok(Statement::Instruction {
        opcode,
        registers: operands.iter().map(register).collect::<Result<_, _>>()?,
        immediate,
    })
}

fn is_register(operand: &Expression<'_>) -> bool {
    operand[0].word.starts_with('$')
}

fn register<'a>(operand: &Expression<'a>) -> Result<Register, Fault<'a>> {
    let word = operand[0].word;
    let register = word.strip_prefix('$').and_then(|name| {
        let by_number = || Register::new(parse_number(name)?.try_into().ok()?);
        Register::from_name(&name.to_ascii_lowercase()).or_else(by_number)
    });
    match (register, operand.get(1)) {
        (Some(register), None) => Ok(register),
        (Some(_), Some(term)) => Err(Fault::new(term.word, "a register takes no arithmetic")),
        (None, _) => {
            let found = quoted(word);
            let message = format!("expected a register such as $r16 or $one, found {found}");
            Err(Fault::new(word, message))
        }
    }
}

fn opcode(edition: Edition, mnemonic: &str) -> Result<Opcode, Fault<'_>> {
    let name = ALIASES
        .iter()
        .find(|(alias, _)| alias.eq_ignore_ascii_case(mnemonic))
        .map_or(mnemonic, |(_, name)| name);
    Opcode::from_mnemonic(edition, name).ok_or_else(|| {
        let shown = quoted(mnemonic);
        let message = match editions_with(name, |_| true) {
            Some(others) => format!("{shown} is not in edition {edition}, only in {others}"),
            None => format!("unknown instruction {shown}"),
        };
        Fault::new(mnemonic, message)
    })
}

fn wrong_operand_count(opcode: Opcode, given: usize) -> String {
    let (mnemonic, names) = (opcode.mnemonic(), opcode.operand_names());
    let mut message = format!("`{mnemonic}` takes {}", counted(names.len(), "operand"));
    if !names.is_empty() {
        message += &format!(" ({})", names.join(", "));
    }
    message += &format!(", not {given}");
    if let Some(others) = editions_with(mnemonic, |form| form.operand_names().len() == given) {
        message += &format!("; it takes {given} in {others}");
    }
    message
}

/// Names the editions that have a `fitting` instruction called `mnemonic`, if any does.
fn editions_with(mnemonic: &str, fitting: impl Fn(Opcode) -> bool) -> Option<String> {
    let names: Vec<_> = Edition::ALL
        .iter()
        .filter(|&&edition| Opcode::from_mnemonic(edition, mnemonic).is_some_and(&fitting))
        .map(|edition| edition.name())
        .collect();
    match names[..] {
        [] => None,
        [name] => Some(format!("edition {name}")),
        _ => Some(format!("editions {}", names.join(" and "))),
    }
}
