//! The forms of addresses, bit fields and variants, which Sophia literals borrow from assembly.

use dashu_int::ops::BitTest as _;
use dashu_int::{IBig, UBig};

use super::{Cursor, Parsed, counted};
use crate::{AddressKind, Prefix, Value, Variant};

const ADDRESS_PREFIXES: [(AddressKind, Prefix); 5] = [
    (AddressKind::Account, Prefix::Account),
    (AddressKind::Channel, Prefix::Channel),
    (AddressKind::Contract, Prefix::Contract),
    (AddressKind::Oracle, Prefix::Oracle),
    (AddressKind::OracleQuery, Prefix::OracleQueryId),
];

const KEY_BYTES: usize = 32;

impl From<AddressKind> for Prefix {
    fn from(kind: AddressKind) -> Self {
        ADDRESS_PREFIXES[kind as usize].1
    }
}

/// The kind of address whose prefix is the two `letters`.
pub(crate) fn address_kind(letters: &str) -> Option<AddressKind> {
    let row = ADDRESS_PREFIXES
        .iter()
        .find(|(_, prefix)| prefix.as_str() == letters);
    row.map(|&(kind, _)| kind)
}

/// The `xx_` text of an address, if its key has the usual length.
pub(crate) fn address_text(kind: AddressKind, key: &[u8]) -> Option<String> {
    (key.len() == KEY_BYTES).then(|| Prefix::from(kind).encode(key))
}

/// In decimal, or in hexadecimal if that would take long.
pub(crate) fn integer_text(number: &IBig) -> String {
    const MAX_DECIMAL_BITS: usize = 1 << 18;
    match number.bit_len() {
        ..=MAX_DECIMAL_BITS => number.to_string(),
        _ => format!("{number:#x}"),
    }
}

/// `<101>`, or `!<010>` if all the bits above those shown are set.
pub(crate) fn bits_text(bits: &IBig) -> String {
    let (sign, finite) = if *bits < IBig::ZERO {
        ("!", !bits)
    } else {
        ("", bits.clone())
    };
    let digit = |position| {
        if finite.bit(position) == sign.is_empty() {
            '1'
        } else {
            '0'
        }
    };
    format!(
        "{sign}<{}>",
        String::from_iter((0..finite.bit_len()).rev().map(digit))
    )
}

/// A variant's text up to its first field.
pub(crate) fn variant_opening(variant: Variant<'_>) -> String {
    let arities: Vec<_> = variant.arities().map(|arity| arity.to_string()).collect();
    format!("(| [{}] | {} | (", arities.join(", "), variant.tag())
}

/// What a variant's text says before its first field.
pub(crate) struct VariantHead {
    pub(crate) arities: Vec<u8>,
    pub(crate) tag: u8,
}

impl VariantHead {
    /// The variant with these fields, or why they do not fit.
    pub(crate) fn with(&self, fields: Vec<Value>) -> Result<Value, String> {
        let (tag, found) = (self.tag, fields.len());
        Value::variant(&self.arities, tag, fields).ok_or_else(|| {
            match self.arities.get(usize::from(tag)) {
                Some(&arity) => {
                    format!(
                        "tag {tag} has {}, not {found}",
                        counted(arity.into(), "field")
                    )
                }
                None => format!("the arities have no entry for tag {tag}"),
            }
        })
    }
}

impl Cursor<'_> {
    /// What follows `(|`, up to the first field.
    pub(crate) fn variant_head(&mut self) -> Parsed<VariantHead> {
        self.expect("[")?;
        let arities = self.items("]", |cursor| cursor.small("the arity"))?;
        self.expect("|")?;
        let tag = self.small("the tag")?;
        self.expect("|")?;
        self.expect("(")?;
        Ok(VariantHead { arities, tag })
    }

    pub(crate) fn bits(&mut self) -> Parsed<IBig> {
        let higher_bits = if self.eat("!") {
            IBig::NEG_ONE
        } else {
            IBig::ZERO
        };
        self.expect("<")?;
        let digits = self.take_while(|c| matches!(c, '0' | '1') || c.is_whitespace());
        self.expect(">")?;
        let mut shown = UBig::ZERO;
        let mut count = 0;
        for digit in digits.chars().rev().filter(char::is_ascii_digit) {
            if digit == '1' {
                shown.set_bit(count);
            }
            count += 1;
        }
        Ok((higher_bits << count) + shown)
    }
}
