//! Reads encoding version 1: values end to end, with no padding.

use ruint::aliases::U256;

use super::types::{Budget, Kind, Length, Member, Type, WORD};
use super::value::{Node, Variant};
use super::{AbiError, SwayValue};
use crate::text::counted;

pub(super) fn decode(of: &Type, data: &[u8]) -> Result<SwayValue, AbiError> {
    let mut reader = Reader {
        rest: data,
        budget: Budget::default(),
    };
    let node = reader.value(of).and_then(|node| match reader.rest.len() {
        0 => Ok(node),
        extra => Err(format!("{} too many", counted(extra, "byte"))),
    });
    node.map(SwayValue).map_err(|cause| {
        let offset = data.len() - reader.rest.len();
        AbiError::BadData(format!("the data is not a {of}: at byte {offset}, {cause}"))
    })
}

/// Reads one value of each type from the start of `data`, whatever follows them.
pub(super) fn decode_leading<'a>(
    types: impl Iterator<Item = &'a Type>,
    data: &[u8],
) -> Result<Vec<SwayValue>, AbiError> {
    let mut reader = Reader {
        rest: data,
        budget: Budget::default(),
    };
    let values = types.map(|of| reader.value(of).map(SwayValue));
    values.collect::<Result<_, _>>().map_err(AbiError::BadData)
}

/// A register holds a narrow value in its low bytes.
pub(super) fn decode_word(of: &Type, word: u64) -> Result<SwayValue, AbiError> {
    let size = match of.kind {
        Kind::Bool => 1,
        Kind::Unsigned { bytes } => bytes.min(WORD),
        _ if of.is_unit() => return decode(of, &[]),
        _ => WORD,
    };
    let significant = WORD - (word.leading_zeros() / u8::BITS) as usize;
    decode(of, &word.to_be_bytes()[WORD - size.max(significant)..])
}

struct Reader<'a> {
    rest: &'a [u8],
    budget: Budget,
}

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8], String> {
        let left = self.rest.len();
        let taken = self.rest.split_off(..count);
        taken.ok_or_else(|| format!("it ends {} early", counted(count - left, "byte")))
    }

    fn number(&mut self, bytes: usize) -> Result<U256, String> {
        self.take(bytes).map(U256::from_be_slice)
    }

    fn length(&mut self, length: Length) -> Result<usize, String> {
        match length {
            Length::Fixed(length) => Ok(length),
            Length::Prefixed => Ok(self.number(WORD)?.saturating_to()),
        }
    }

    fn bytes(&mut self, length: Length) -> Result<&'a [u8], String> {
        let length = self.length(length)?;
        self.take(length)
    }

    fn spend(&mut self, bytes: usize) -> Result<(), String> {
        self.budget.spend(bytes, "the value")
    }

    fn copy(&mut self, text: &str) -> Result<String, String> {
        self.spend(size_of::<String>() + text.len())?;
        Ok(text.to_owned())
    }

    fn value(&mut self, of: &Type) -> Result<Node, String> {
        self.spend(size_of::<Node>())?;
        Ok(match &of.kind {
            Kind::Bool => match self.take(1)?[0] {
                byte @ (0 | 1) => Node::Bool(byte == 1),
                byte => return Err(format!("{byte} is not a bool")),
            },
            &Kind::Unsigned { bytes } if bytes < WORD => Node::Small(self.number(bytes)?.to()),
            &Kind::Unsigned { bytes } => Node::Large(self.number(bytes)?),
            &Kind::Bytes(length) => Node::Bytes(self.bytes(length)?.to_vec()),
            &Kind::Text(length) => Node::Text(String::from_utf8_lossy(self.bytes(length)?).into()),
            Kind::List(element, length) => {
                let items = (0..self.length(*length)?).map(|_| self.value(element));
                Node::List(items.collect::<Result<_, _>>()?)
            }
            Kind::Tuple(members) => {
                let items = members.iter().map(|member| self.value(&member.of));
                Node::Tuple(items.collect::<Result<_, _>>()?)
            }
            Kind::Struct(name, members) => {
                let name = self.copy(name)?;
                let fields = members
                    .iter()
                    .map(|member| Ok((self.copy(&member.name)?, self.value(&member.of)?)));
                Node::Struct(name, fields.collect::<Result<_, String>>()?)
            }
            Kind::Enum(name, variants) => Node::Variant(Box::new(self.variant(name, variants)?)),
            Kind::Unknown => return Err(format!("the type {of} has no known encoding")),
        })
    }

    fn variant(&mut self, of: &str, variants: &[Member]) -> Result<Variant, String> {
        let tag = self.number(WORD)?;
        let variant = variants.get(tag.saturating_to::<usize>());
        let variant = variant.ok_or_else(|| format!("{of} has no variant {tag}"))?;
        let message = variant.error_message.as_deref();
        Ok(Variant {
            of: self.copy(of)?,
            name: self.copy(&variant.name)?,
            payload: self.value(&variant.of)?,
            error_message: message.map(|message| self.copy(message)).transpose()?,
        })
    }
}
