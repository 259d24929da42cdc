//! The spelling and the hashes of names.

mod characters;
mod idna;
mod punycode;

use dashu_int::UBig;
use twinvm_fate_crypto::{blake2b_256, blake2b_256_concat};
use twinvm_fate_vm::host::Hash;

use crate::error::{Reason, Rejection};

const REGISTRAR: &str = "chain";

/// The registrar from before Lima, whose names have other hashes.
const OLD_REGISTRAR: &str = "test";

/// The hash under which the chain keeps `name`, such as `example.chain`.
pub fn name_hash(name: &str) -> Result<Hash, Rejection> {
    Ok(AsciiName::new(name.as_bytes())?.hash())
}

/// The hash that a preclaim of `name` commits to.
pub fn commitment_hash(name: &str, salt: &UBig) -> Result<Hash, Rejection> {
    AsciiName::new(name.as_bytes())?.commitment(salt)
}

/// A valid name in its ASCII form.
pub(crate) struct AsciiName(String);

impl AsciiName {
    pub fn new(name: &[u8]) -> Result<Self, Rejection> {
        let trailing_dots = name.iter().rev().take_while(|&&byte| byte == b'.').count();
        let trimmed = &name[..name.len() - trailing_dots];
        let is_known = |registrar| {
            [REGISTRAR, OLD_REGISTRAR]
                .map(str::as_bytes)
                .contains(registrar)
        };
        match &Vec::from_iter(trimmed.splitn(3, |&byte| byte == b'.'))[..] {
            [[]] => return Err(Reason::Crash.because("the name is empty")),
            [_] => return Err(Reason::NoRegistrar.into()),
            [_, registrar] => Reason::UnknownRegistrar.unless(is_known(registrar))?,
            _ => return Err(Reason::MultipleNamespaces.into()),
        }
        let name = str::from_utf8(name).map_err(|_| Reason::Crash.because("the name is not UTF-8"));
        let ascii = idna::to_ascii(name?).map_err(|why| Reason::InvalidName.because(why))?;
        Reason::EmptyLabel.unless(ascii.contains('.'))?;
        Ok(Self(ascii))
    }

    /// Whether it ends in `.chain`.
    pub fn is_current(&self) -> bool {
        self.registrar() == REGISTRAR
    }

    fn registrar(&self) -> &str {
        let trimmed = self.0.trim_end_matches('.');
        trimmed.rsplit_once('.').map_or(trimmed, |(_, last)| last)
    }

    /// The length that decides its price. Dots at the end count too.
    pub fn label_length(&self) -> Result<usize, Rejection> {
        // The node reads the ASCII form again, which fails if a character stood for a dot.
        let again =
            Self::new(self.0.as_bytes()).map_err(|why| Reason::Crash.because(why.summary()))?;
        Ok(again.0.len() - again.registrar().len() - 1)
    }

    pub fn hash(&self) -> Hash {
        if self.is_current() {
            return blake2b_256(self.0.as_bytes());
        }
        self.0.split('.').fold(Hash::default(), |before, label| {
            blake2b_256_concat(&[&before, &blake2b_256(label.as_bytes())])
        })
    }

    pub fn commitment(&self, salt: &UBig) -> Result<Hash, Rejection> {
        let mut word = Hash::default();
        for (byte, digit) in word.iter_mut().rev().zip(salt.to_le_bytes()) {
            *byte = digit;
        }
        if !self.is_current() {
            return Ok(blake2b_256_concat(&[&self.hash(), &word]));
        }
        Reason::ZeroSalt.unless(!salt.is_zero())?;
        Ok(blake2b_256_concat(&[self.0.as_bytes(), &word]))
    }
}
