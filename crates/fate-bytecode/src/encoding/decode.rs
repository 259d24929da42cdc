//! Reading values and types.

use std::borrow::Cow;
use std::cmp::Ordering;

use dashu_int::{IBig, UBig};

use super::{
    DecodeError, MAX_RECURSION, Problem, Reader, SHORT_LIMIT, SMALL_LIMIT, holds_map, object_kind,
    tag,
};
use crate::{Map, Type, TypeLayer, Value, rlp};

impl Value {
    /// How deeply a value may nest in bytes or in assembly. A block's gas cannot store one as deep.
    pub const MAX_DEPTH: usize = 1 << 21;

    /// Reads a value that fills `bytes`.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        Reader::new(bytes).whole(Reader::value)
    }
}

impl Type {
    /// Reads a type that fills `bytes`.
    pub fn decode(bytes: &[u8]) -> Result<Self, DecodeError> {
        Reader::new(bytes).whole(Reader::ty)
    }
}

/// What a tag and the bytes that belong to it amount to.
enum Item<'a> {
    Complete(Value),
    /// A container and the number of values that follow for it.
    Open(Container<'a>, usize),
}

enum Container<'a> {
    Tuple,
    List,
    Map,
    Variant { arities: &'a [u8], tag: u8 },
}

/// A container whose parts will be `parts[first..end]` once they are read.
struct Open<'a> {
    container: Container<'a>,
    offset: usize,
    first: usize,
    end: usize,
}

impl Container<'_> {
    /// The container that starts at `offset`, with its `parts` moved in.
    fn close(&self, offset: usize, parts: &mut [Value]) -> Result<Value, DecodeError> {
        Ok(match *self {
            Container::Tuple => Value::tuple_from(parts),
            Container::List => parts
                .iter_mut()
                .rfold(Value::NIL, |tail, head| Value::cons(head.take(), tail)),
            Container::Map => {
                build_map(parts).map_err(|problem| DecodeError { offset, problem })?
            }
            Container::Variant { arities, tag } => {
                let constructors = arities.len() as u32;
                Value::variant_from(Value::arity_list(arities), constructors, tag.into(), parts)
            }
        })
    }
}

fn build_map(parts: &mut [Value]) -> Result<Value, Problem> {
    let keys = || parts.iter().step_by(2);
    if keys().any(holds_map) {
        return Err(Problem::MapInKey);
    }
    if !keys().is_sorted_by(|a, b| a.network_cmp(b) == Some(Ordering::Less)) {
        return Err(Problem::KeyOrder);
    }
    let entries = parts
        .chunks_exact_mut(2)
        .map(|entry| (entry[0].take(), entry[1].take()));
    Ok(entries.collect::<Map>().into())
}

impl<'a> Reader<'a> {
    pub(crate) fn value(&mut self) -> Result<Value, DecodeError> {
        self.value_at(0)
    }

    /// Reads small containers by recursion, which needs no stack on the heap.
    fn value_at(&mut self, depth: usize) -> Result<Value, DecodeError> {
        const MAX_LEN: usize = 6;
        let offset = self.offset();
        match self.item()? {
            Item::Complete(value) => Ok(value),
            Item::Open(container, len) if len <= MAX_LEN && depth < MAX_RECURSION => {
                let mut parts = [Value::ABSENT; MAX_LEN];
                for part in &mut parts[..len] {
                    part.set(self.value_at(depth + 1)?);
                }
                container.close(offset, &mut parts[..len])
            }
            first => self.rest_of_value(offset, first, Value::MAX_DEPTH - depth),
        }
    }

    /// Reads a value of any size, whose `first` item has been read from `offset`.
    fn rest_of_value(
        &mut self,
        mut offset: usize,
        first: Item<'a>,
        max_depth: usize,
    ) -> Result<Value, DecodeError> {
        let mut open: Vec<Open<'a>> = Vec::new();
        let (mut parts, mut item) = (Vec::new(), first);
        loop {
            match item {
                Item::Complete(value) => parts.push(value),
                // Each byte of an encoding can open a level, which takes far more memory.
                Item::Open(..) if open.len() == max_depth => {
                    let problem = Problem::ValueTooDeep;
                    return Err(DecodeError { offset, problem });
                }
                Item::Open(container, len) => {
                    let first = parts.len();
                    open.push(Open {
                        container,
                        offset,
                        first,
                        end: first.saturating_add(len),
                    });
                }
            }
            while let Some(full) = open.pop_if(|innermost| innermost.end == parts.len()) {
                let value = full
                    .container
                    .close(full.offset, &mut parts[full.first..])?;
                if open.is_empty() {
                    return Ok(value);
                }
                parts.truncate(full.first);
                parts.push(value);
            }
            offset = self.offset();
            item = self.item()?;
        }
    }

    #[inline]
    fn item(&mut self) -> Result<Item<'a>, DecodeError> {
        let first = self.peek()?;
        let value = match first {
            _ if starts_int(first) => self.int()?,
            _ if starts_string(first) => Value::string(self.string()?),
            _ if starts_tuple(first) => return Ok(Item::Open(Container::Tuple, self.tuple_len()?)),
            _ if first & 0x0f == tag::TYPE => self.ty()?.into(),
            _ => return self.tagged_item(),
        };
        Ok(Item::Complete(value))
    }

    fn tagged_item(&mut self) -> Result<Item<'a>, DecodeError> {
        let value = match self.byte()? {
            tag::TRUE => true.into(),
            tag::FALSE => false.into(),
            tag::POSITIVE_BITS => Value::bits(self.natural()?),
            tag::NEGATIVE_BITS => match self.natural()? {
                zero if zero.is_zero() => return Err(self.error_in_last(Problem::NotCanonical)),
                magnitude => Value::bits(-IBig::from(magnitude)),
            },
            tag::STORE_MAP => Value::store_map(self.natural()?),
            tag::BYTECODE => {
                let len = self.int_len()?;
                Value::bytecode(self.take(len)?)
            }
            tag::OBJECT => self.object()?,
            tag::VARIANT => return self.variant(),
            tag::MAP => {
                return Ok(Item::Open(
                    Container::Map,
                    self.rlp_len()?.saturating_mul(2),
                ));
            }
            tag::LONG_LIST => return Ok(Item::Open(Container::List, self.long_len()?)),
            short if short & 0x0f == tag::SHORT_LIST => {
                return Ok(Item::Open(Container::List, (short >> 4).into()));
            }
            unknown => return Err(self.error_in_last(Problem::UnknownTag(unknown))),
        };
        Ok(Item::Complete(value))
    }

    fn natural(&mut self) -> Result<UBig, DecodeError> {
        self.rlp_number().map(rlp::natural)
    }

    /// Reads what follows the tag of an integer that is not small.
    fn long_int(&mut self, negative: bool) -> Result<Value, DecodeError> {
        let digits = self.rlp_number()?;
        if digits.len() < size_of::<u128>() {
            let magnitude = (rlp::double_word(digits) + u128::from(SMALL_LIMIT)) as i128;
            let number = if negative { -magnitude } else { magnitude };
            return Ok(i64::try_from(number).map_or_else(|_| number.into(), Value::from));
        }
        let magnitude = IBig::from(UBig::from_be_bytes(digits) + SMALL_LIMIT);
        Ok(if negative { -magnitude } else { magnitude }.into())
    }

    /// Reads an integer, if one that fits in a word comes next.
    #[inline]
    pub(super) fn word_int(&mut self) -> Option<i64> {
        self.int().ok()?.as_i64()
    }

    #[inline]
    pub(crate) fn int(&mut self) -> Result<Value, DecodeError> {
        match self.byte()? {
            first if !starts_int(first) => Err(self.error_in_last(Problem::Expected("an integer"))),
            tag::SMALL_NEGATIVE => Err(self.error_in_last(Problem::NotCanonical)),
            tag::POSITIVE_INT => self.long_int(false),
            tag::NEGATIVE_INT => self.long_int(true),
            small => {
                let magnitude = i64::from((small & !tag::SMALL_NEGATIVE) >> 1);
                Ok(if small < tag::SMALL_NEGATIVE {
                    magnitude
                } else {
                    -magnitude
                }
                .into())
            }
        }
    }

    fn int_len(&mut self) -> Result<usize, DecodeError> {
        let not_a_length = self.error(Problem::Expected("a length"));
        self.int()?
            .as_i64()
            .and_then(|len| len.try_into().ok())
            .ok_or(not_a_length)
    }

    fn long_len(&mut self) -> Result<usize, DecodeError> {
        Ok(self.rlp_len()?.saturating_add(SHORT_LIMIT.into()))
    }

    fn string(&mut self) -> Result<&'a [u8], DecodeError> {
        let len = match self.byte()? {
            tag::EMPTY_STRING => 0,
            tag::LONG_STRING => self.int_len()?.saturating_add(SMALL_LIMIT.into()),
            short if starts_string(short) => (short >> 2).into(),
            _ => return Err(self.error_in_last(Problem::Expected("a string"))),
        };
        self.take(len)
    }

    fn tuple_len(&mut self) -> Result<usize, DecodeError> {
        match self.byte()? {
            tag::UNIT => Ok(0),
            tag::LONG_TUPLE => self.long_len(),
            short if starts_tuple(short) => Ok((short >> 4).into()),
            _ => Err(self.error_in_last(Problem::Expected("a tuple"))),
        }
    }

    fn object(&mut self) -> Result<Value, DecodeError> {
        if self.peek()? == tag::BYTES_OBJECT {
            self.byte()?;
            return self.string().map(Value::bytes);
        }
        let kind = self.address_kind()?;
        Ok(Value::address(kind, self.rlp_bytes()?.rest()))
    }

    fn address_kind(&mut self) -> Result<crate::AddressKind, DecodeError> {
        object_kind(self.byte()?)
            .ok_or_else(|| self.error_in_last(Problem::Expected("a kind of address")))
    }

    fn variant(&mut self) -> Result<Item<'a>, DecodeError> {
        let misshapen = self.error_in_last(Problem::VariantShape);
        let arities = self.rlp_bytes()?.rest();
        let tag = self.byte()?;
        let len = self.tuple_len()?;
        let arity = arities
            .get(usize::from(tag))
            .map(|&arity| usize::from(arity));
        if arity != Some(len) || u32::try_from(arities.len()).is_err() {
            return Err(misshapen);
        }
        Ok(Item::Open(Container::Variant { arities, tag }, len))
    }

    pub(crate) fn ty(&mut self) -> Result<Type, DecodeError> {
        Type::from_layers(|| self.type_layer())
    }

    pub(crate) fn type_layer(&mut self) -> Result<TypeLayer<'static>, DecodeError> {
        Ok(match self.byte()? {
            tag::LIST_TYPE => TypeLayer::List,
            tag::MAP_TYPE => TypeLayer::Map,
            tag::TUPLE_TYPE => TypeLayer::Tuple(self.byte()?.into()),
            tag::VARIANT_TYPE => TypeLayer::Variant(self.byte()?.into()),
            other => TypeLayer::Leaf(Cow::Owned(self.leaf_type(other)?)),
        })
    }

    fn leaf_type(&mut self, first: u8) -> Result<Type, DecodeError> {
        Ok(match first {
            tag::INT_TYPE => Type::Int,
            tag::BOOL_TYPE => Type::Bool,
            tag::BITS_TYPE => Type::Bits,
            tag::STRING_TYPE => Type::String,
            tag::BYTECODE_TYPE => Type::Bytecode,
            tag::ANY_TYPE => Type::Any,
            tag::VAR_TYPE => Type::Var(self.byte()?),
            tag::OBJECT_TYPE => Type::Address(self.address_kind()?),
            tag::BYTES_TYPE => {
                let not_a_length = self.error(Problem::Expected("a length or -1"));
                match self.int()?.to_int().unwrap_or_default() {
                    any if any == IBig::NEG_ONE => Type::Bytes(None),
                    len => Type::Bytes(Some(len.try_into().map_err(|_| not_a_length)?)),
                }
            }
            _ => return Err(self.error_in_last(Problem::Expected("a type"))),
        })
    }
}

#[inline]
fn starts_int(first: u8) -> bool {
    first & 1 == 0 || first == tag::POSITIVE_INT || first == tag::NEGATIVE_INT
}

fn starts_string(first: u8) -> bool {
    first & 0b11 == tag::SHORT_STRING || first == tag::EMPTY_STRING
}

fn starts_tuple(first: u8) -> bool {
    first & 0x0f == tag::SHORT_TUPLE || first == tag::UNIT
}
