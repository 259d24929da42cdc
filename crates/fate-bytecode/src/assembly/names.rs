//! The words of the assembly language: mnemonics, directives, registers and names.

use crate::text::{excerpt, quote};
use crate::{Opcode, Operand, Value};

/// A statement that is not an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Directive {
    Function,
    Payable,
    Compiler,
    SourceHash,
    TypeInfo,
    Symbols,
    Annotations,
}

impl Directive {
    pub(super) fn from_word(word: &str) -> Option<Self> {
        Some(match word.to_ascii_uppercase().as_str() {
            "FUNCTION" => Self::Function,
            "PAYABLE" => Self::Payable,
            "COMPILER" => Self::Compiler,
            "SOURCE_HASH" => Self::SourceHash,
            "TYPE_INFO" => Self::TypeInfo,
            "SYMBOLS" => Self::Symbols,
            "ANNOTATIONS" => Self::Annotations,
            _ => return None,
        })
    }
}

/// The mnemonics of the 2019 draft that no network has, and what to write instead.
const DRAFT_MNEMONICS: [(&str, &str); 5] = [
    ("STR_EQ", "use EQ, which compares values of any type"),
    (
        "CALL_TR",
        "use CALL_R and then RETURN, as there is no remote tail call",
    ),
    (
        "ECVERIFY",
        "use VERIFY_SIG for Ed25519 or ECVERIFY_SECP256K1 for an Ethereum address",
    ),
    ("DUMMY7ARG", "use NOP, as it was a placeholder"),
    ("DUMMY8ARG", "use NOP, as it was a placeholder"),
];

/// The opcode that `word` names, in either case.
pub(super) fn opcode(word: &str) -> Option<Opcode> {
    Opcode::ALL
        .iter()
        .copied()
        .find(|opcode| opcode.mnemonic().eq_ignore_ascii_case(word))
}

/// What to tell someone who wrote `word` where an instruction belongs.
pub(super) fn unknown_mnemonic(word: &str) -> String {
    match DRAFT_MNEMONICS
        .iter()
        .find(|(draft, _)| draft.eq_ignore_ascii_case(word))
    {
        Some((draft, advice)) => format!("{draft} exists only in the 2019 draft of FATE: {advice}"),
        None => format!("unknown instruction `{}`", excerpt(word)),
    }
}

pub(super) fn starts_statement(word: &str) -> bool {
    opcode(word).is_some() || Directive::from_word(word).is_some()
}

/// The operand that `word` is, if it is `a`, `argN`, `varN` or `storeN`.
pub(super) fn register(word: &str) -> Option<Operand> {
    let (kind, digits) = word.split_at(
        word.find(|c: char| c.is_ascii_digit())
            .unwrap_or(word.len()),
    );
    match (kind, digits.parse::<i64>()) {
        ("a", _) if digits.is_empty() => Some(Operand::Stack),
        ("arg", Ok(number)) => Some(Operand::Arg(number.into())),
        ("var", Ok(number)) => Some(Operand::Var(number.into())),
        ("store", Ok(number @ 1..)) => Some(Operand::Var((-number).into())),
        _ => None,
    }
}

/// The text of an argument register, or else of a variable.
pub(super) fn register_text(name: &Value, is_argument: bool) -> String {
    let kind = if is_argument { "arg" } else { "var" };
    match name.as_i64() {
        Some(number @ 0..) => format!("{kind}{number}"),
        Some(number) if !is_argument && number != i64::MIN => format!("store{}", -number),
        _ => format!("{kind}({name})"),
    }
}

/// Whether `word` can stand for a function without backquotes.
pub(super) fn is_identifier(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_lowercase() || c == '_')
        && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !matches!(word, "true" | "false")
}

/// A function's name, in backquotes if it could be read as anything else.
pub(super) fn function_text(name: &[u8]) -> String {
    match str::from_utf8(name) {
        Ok(word) if is_identifier(word) && register(word).is_none() => word.to_owned(),
        _ => quote('`', name),
    }
}
