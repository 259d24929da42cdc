//! Encodes a Sway literal, or the same value in JSON, guided by its type.

use std::collections::HashMap;
use twinvm_base::parse_hex;

use super::types::{B256_BYTES, Kind, Length, Member, Type, WORD};
use crate::text::{counted, leading_word, parse_number, parse_string, quoted};

/// The prefixes of addresses that may be given by mistake.
const OTHER_ADDRESSES: [(&str, &str); 3] = [
    ("ak_", "an æternity account"),
    ("ct_", "an æternity contract"),
    ("fuel1", "in Fuel's former Bech32 form"),
];

/// Encodes `text` as a value of the type `of`, or says what is wrong and where.
pub(super) fn encode(of: &Type, text: &str) -> Result<Vec<u8>, String> {
    let mut parser = Parser {
        rest: text.trim_start(),
        token: text,
        encoded: Vec::new(),
    };
    let parsed = match of.kind {
        // A shell has already removed the quotes from a whole argument.
        Kind::Text(length) if !text.starts_with('"') => {
            parser.push_sized(of, length, text.as_bytes())
        }
        _ => parser.value(of).and_then(|()| parser.end()),
    };
    match (parsed, text.len() - parser.token.len()) {
        (Ok(()), _) => Ok(parser.encoded),
        (Err(cause), 0) => Err(cause),
        (Err(cause), offset) => {
            let column = text[..offset].chars().count() + 1;
            Err(format!("at character {column}, {cause}"))
        }
    }
}

type Parsed<T = ()> = Result<T, String>;

struct Parser<'a> {
    rest: &'a str,
    /// The text from the start of the token that was last looked at, for errors.
    token: &'a str,
    encoded: Vec<u8>,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, symbol: &str) -> bool {
        let after = self.rest.strip_prefix(symbol);
        self.rest = after.unwrap_or(self.rest).trim_start();
        after.is_some()
    }

    fn expect(&mut self, symbol: &str) -> Parsed {
        self.token = self.rest;
        match self.eat(symbol) {
            true => Ok(()),
            false => Err(self.unexpected(&quoted(symbol))),
        }
    }

    fn end(&mut self) -> Parsed {
        self.token = self.rest;
        match self.rest {
            "" => Ok(()),
            _ => Err(self.unexpected("nothing more")),
        }
    }

    fn unexpected(&self, expected: &str) -> String {
        match self.token {
            "" => format!("expected {expected}, found nothing"),
            token => format!("expected {expected}, found {}", quoted(token)),
        }
    }

    /// A name, number or run of hex digits, bare or in quotes; empty if none comes next.
    fn word(&mut self) -> &'a str {
        self.token = self.rest;
        let in_quotes = self
            .rest
            .strip_prefix('"')
            .and_then(|rest| rest.split_once('"'));
        let (word, after) =
            in_quotes.unwrap_or_else(|| self.rest.split_at(leading_word(self.rest).len()));
        self.rest = after.trim_start();
        word
    }

    /// The last name of a path such as `std::option::Option::Some`.
    fn path(&mut self) -> &'a str {
        let mut name = self.word();
        while self.eat("::") {
            name = self.word();
        }
        name
    }

    /// Calls `item` with each index up to `close`, with commas between, and gives their number.
    fn items(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self, usize) -> Parsed,
    ) -> Parsed<usize> {
        let (start, mut count) = (self.token, 0);
        while !self.eat(close) {
            item(self, count)?;
            count += 1;
            if !self.eat(",") && !self.rest.starts_with(close) {
                self.token = self.rest;
                return Err(self.unexpected(&format!("`,` or `{close}`")));
            }
        }
        self.token = start;
        Ok(count)
    }

    fn push_word(&mut self, word: usize) {
        self.encoded.extend((word as u64).to_be_bytes());
    }

    fn push_sized(&mut self, of: &Type, length: Length, bytes: &[u8]) -> Parsed {
        match length {
            Length::Prefixed => self.push_word(bytes.len()),
            Length::Fixed(wanted) => check_count(of, "byte", wanted, bytes.len())?,
        }
        self.encoded.extend(bytes);
        Ok(())
    }

    fn value(&mut self, of: &Type) -> Parsed {
        self.token = self.rest;
        match &of.kind {
            Kind::Bool => self.bool(),
            &Kind::Unsigned { bytes } => self.unsigned(of, bytes),
            &Kind::Bytes(length) if self.rest.starts_with('[') => {
                self.list(of, length, |this| this.unsigned("u8", 1))
            }
            &Kind::Bytes(length) => {
                let bytes = self.hex(&format!("{of} in hex"))?;
                self.push_sized(of, length, &bytes)
            }
            &Kind::Text(length) => {
                let (text, after) = parse_string(self.rest)?;
                self.rest = after.trim_start();
                self.push_sized(of, length, text.as_bytes())
            }
            Kind::List(element, length) if self.rest.starts_with('[') => {
                self.list(of, *length, |this| this.value(element))
            }
            Kind::List(element, length) => self.packed_list(of, element, *length),
            Kind::Tuple(members) => self.tuple(of, members),
            Kind::Struct(name, fields) => self.structure(of, name, fields),
            Kind::Enum(name, variants) => self.variant(name, variants),
            Kind::Unknown => Err(format!("the type {of} has no known encoding")),
        }
    }

    fn bool(&mut self) -> Parsed {
        let value: bool = self
            .word()
            .parse()
            .map_err(|_| self.unexpected("true or false"))?;
        self.encoded.push(value.into());
        Ok(())
    }

    fn unsigned(&mut self, of: impl ToString, bytes: usize) -> Parsed {
        let (word, name) = (self.word(), of.to_string());
        let number = parse_number(word.strip_suffix(&name).unwrap_or(word));
        let number = number.ok_or_else(|| self.unexpected(&format!("a {name}")))?;
        if number.byte_len() > bytes {
            return Err(format!("{number} is too large for a {name}"));
        }
        self.encoded
            .extend(&number.to_be_bytes::<B256_BYTES>()[B256_BYTES - bytes..]);
        Ok(())
    }

    fn hex(&mut self, expected: &str) -> Parsed<Vec<u8>> {
        let word = self.word();
        if let Some((_, what)) = OTHER_ADDRESSES
            .iter()
            .find(|(prefix, _)| word.starts_with(prefix))
        {
            return Err(format!(
                "{} is {what}; write the 32 bytes in hex",
                quoted(word)
            ));
        }
        let bytes = parse_hex(word).ok().filter(|_| !word.is_empty());
        bytes.ok_or_else(|| self.unexpected(expected))
    }

    fn list(&mut self, of: &Type, length: Length, item: impl Fn(&mut Self) -> Parsed) -> Parsed {
        let prefix = self.encoded.len();
        if length == Length::Prefixed {
            self.push_word(0);
        }
        self.expect("[")?;
        let count = self.items("]", |this, _| item(this))?;
        match length {
            Length::Fixed(wanted) => check_count(of, "element", wanted, count)?,
            Length::Prefixed => {
                self.encoded[prefix..][..WORD].copy_from_slice(&(count as u64).to_be_bytes());
            }
        }
        Ok(())
    }

    /// A list of bytes, or an array of `b256` such as a `B512` holds, as one run of hex.
    fn packed_list(&mut self, of: &Type, element: &Type, length: Length) -> Parsed {
        let expected = format!("{of} in `[` and `]`");
        let length_in_bytes = match (&element.kind, length) {
            _ if !self.rest.trim_start_matches('"').starts_with("0x") => {
                return Err(self.unexpected(&expected));
            }
            (Kind::Unsigned { bytes: 1 }, _) => length,
            (Kind::Bytes(Length::Fixed(size)), Length::Fixed(count)) => {
                Length::Fixed(size.saturating_mul(count))
            }
            _ => return Err(self.unexpected(&expected)),
        };
        let bytes = self.hex(&expected)?;
        self.push_sized(of, length_in_bytes, &bytes)
    }

    fn tuple(&mut self, of: &Type, members: &[Member]) -> Parsed {
        let close = match () {
            () if members.is_empty() && self.eat("null") => return Ok(()),
            () if self.eat("(") => ")",
            () if self.eat("[") => "]",
            () => return Err(self.unexpected(&format!("a tuple {of}"))),
        };
        let count = self.items(close, |this, index| match members.get(index) {
            Some(member) => this.value(&member.of),
            None => {
                this.token = this.rest;
                Err(this.unexpected(&format!("the end of {of}")))
            }
        })?;
        check_count(of, "element", members.len(), count)
    }

    fn structure(&mut self, of: &Type, name: &str, fields: &[Member]) -> Parsed {
        let start = self.rest;
        let written = self.path();
        let has_braces = (written.is_empty() || written == name) && self.eat("{");
        match fields {
            _ if has_braces => {
                self.token = start;
                self.fields(name, fields)
            }
            // A wrapper such as `AssetId` may be written as its one field.
            [only] if written == name && self.eat("(") => {
                self.value(&only.of).and_then(|()| self.expect(")"))
            }
            [only] => {
                self.rest = start;
                self.value(&only.of)
            }
            _ => {
                self.token = start;
                Err(self.unexpected(&format!("{of} {{ {} }}", names(fields))))
            }
        }
    }

    /// The fields may come in any order, so each is encoded apart.
    fn fields(&mut self, of: &str, fields: &[Member]) -> Parsed {
        let mut values: Vec<Option<Vec<u8>>> = vec![None; fields.len()];
        let indices: HashMap<&str, usize> =
            fields.iter().map(|field| &*field.name).zip(0..).collect();
        self.items("}", |this, _| {
            let name = this.word();
            let Some(&index) = indices.get(name) else {
                return Err(this.not_among(of, "field", fields));
            };
            if values[index].is_some() {
                return Err(format!("the field {name} is given twice"));
            }
            this.expect(":")?;
            let start = this.encoded.len();
            this.value(&fields[index].of)?;
            values[index] = Some(this.encoded.split_off(start));
            Ok(())
        })?;
        for (field, value) in fields.iter().zip(values) {
            let missing = || format!("the field {} of {of} is missing", field.name);
            self.encoded.extend(value.ok_or_else(missing)?);
        }
        Ok(())
    }

    fn not_among(&self, of: &str, noun: &str, members: &[Member]) -> String {
        self.unexpected(&format!("a {noun} of {of} ({})", names(members)))
    }

    /// `Name`, `Name(payload)` or, as in JSON, `{"Name": payload}`.
    fn variant(&mut self, of: &str, variants: &[Member]) -> Parsed {
        let (open, close) = if self.eat("{") {
            (":", "}")
        } else {
            ("(", ")")
        };
        let name = match self.path() {
            "null" if of == "Option" => "None",
            name => name,
        };
        let index = variants.iter().position(|variant| variant.name == name);
        let index = index.ok_or_else(|| self.not_among(of, "variant", variants))?;
        self.push_word(index);
        let payload = &variants[index].of;
        if payload.is_unit() && open == "(" && !self.rest.starts_with(open) {
            return Ok(());
        }
        self.expect(open)?;
        self.value(payload)?;
        self.expect(close)
    }
}

fn check_count(of: &Type, noun: &str, wanted: usize, given: usize) -> Parsed {
    if wanted != given {
        return Err(format!("{of} takes {}, not {given}", counted(wanted, noun)));
    }
    Ok(())
}

fn names(members: &[Member]) -> String {
    let names: Vec<_> = members.iter().map(|member| member.name.as_str()).collect();
    names.join(", ")
}
