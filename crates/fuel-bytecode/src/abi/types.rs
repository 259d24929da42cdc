//! Sway's types, with their parameters filled in.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use super::json::{Component, ConcreteType, MetadataType};
use crate::text::quoted;

/// How deep types may nest. Encoding and decoding recurse no deeper than the type does.
const MAX_DEPTH: usize = 128;
/// How many bytes the types of one ABI, or one decoded value, may take in memory.
const MAX_EXPANDED_BYTES: usize = 64 << 20;
/// How much of a type's name is kept for messages.
const MAX_NAME_CHARS: usize = 200;

/// The bytes of a length, and of an enum's tag.
pub(super) const WORD: usize = 8;
pub(super) const B256_BYTES: usize = 32;

#[derive(Debug)]
pub(super) struct Type {
    pub kind: Kind,
    /// As Sway writes it, without module paths.
    name: String,
    depth: usize,
    has_bounded_size: bool,
}

#[derive(Debug)]
pub(super) enum Kind {
    Bool,
    Unsigned {
        bytes: usize,
    },
    /// `b256`, or with no fixed length `Bytes` and `raw_slice`.
    Bytes(Length),
    /// `str[N]`, or with no fixed length `str` and `String`.
    Text(Length),
    /// An array, or with no fixed length a `Vec` or a slice.
    List(Arc<Type>, Length),
    Tuple(Vec<Member>),
    Struct(String, Vec<Member>),
    Enum(String, Vec<Member>),
    /// A type with no encoding that is known; only its use is an error.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Length {
    Fixed(usize),
    /// A word before the contents holds it.
    Prefixed,
}

/// A field or a variant.
#[derive(Debug)]
pub(super) struct Member {
    pub name: String,
    pub of: Arc<Type>,
    pub error_message: Option<String>,
}

impl Type {
    fn new(name: &str, kind: Kind) -> Result<Arc<Self>, String> {
        let parts: Vec<&Type> = match &kind {
            Kind::List(element, _) => vec![element],
            Kind::Tuple(members) | Kind::Struct(_, members) | Kind::Enum(_, members) => {
                members.iter().map(|member| &*member.of).collect()
            }
            _ => Vec::new(),
        };
        let depth = 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0);
        check_depth(depth)?;
        let is_prefixed = matches!(
            kind,
            Kind::Bytes(Length::Prefixed)
                | Kind::Text(Length::Prefixed)
                | Kind::List(_, Length::Prefixed)
        );
        Ok(Arc::new(Self {
            name: name.chars().take(MAX_NAME_CHARS).collect(),
            depth,
            has_bounded_size: !is_prefixed && parts.iter().all(|part| part.has_bounded_size),
            kind,
        }))
    }

    pub(super) fn has_bounded_size(&self) -> bool {
        self.has_bounded_size
    }

    pub(super) fn is_unit(&self) -> bool {
        matches!(&self.kind, Kind::Tuple(members) if members.is_empty())
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

fn check_depth(depth: usize) -> Result<(), String> {
    if depth > MAX_DEPTH {
        return Err(format!("a type nests deeper than the limit of {MAX_DEPTH}"));
    }
    Ok(())
}

/// Counts memory, since a short ABI or a few bytes of data can describe a huge structure.
#[derive(Default)]
pub(super) struct Budget {
    spent: usize,
}

impl Budget {
    pub(super) fn spend(&mut self, bytes: usize, what: &str) -> Result<(), String> {
        self.spent = self.spent.saturating_add(bytes);
        if self.spent > MAX_EXPANDED_BYTES {
            let limit = MAX_EXPANDED_BYTES >> 20;
            return Err(format!("{what} would pass the limit of {limit} MiB"));
        }
        Ok(())
    }
}

/// The types that a declaration's parameters stand for.
type Bindings = HashMap<u64, Arc<Type>>;

/// Turns the ABI's references between types into trees.
pub(super) struct Resolver<'a> {
    concrete: HashMap<&'a str, &'a ConcreteType>,
    declarations: HashMap<u64, &'a MetadataType>,
    resolved: HashMap<&'a str, Arc<Type>>,
    budget: Budget,
    depth: usize,
}

impl<'a> Resolver<'a> {
    pub(super) fn new(concrete: &'a [ConcreteType], declarations: &'a [MetadataType]) -> Self {
        Self {
            concrete: concrete
                .iter()
                .map(|of| (of.concrete_type_id.as_str(), of))
                .collect(),
            declarations: declarations
                .iter()
                .map(|of| (of.metadata_type_id, of))
                .collect(),
            resolved: HashMap::new(),
            budget: Budget::default(),
            depth: 0,
        }
    }

    pub(super) fn concrete(&mut self, id: &str) -> Result<Arc<Type>, String> {
        if let Some(resolved) = self.resolved.get(id) {
            return Ok(resolved.clone());
        }
        let missing = || {
            format!(
                "the ABI uses the type {} but does not define it",
                quoted(id)
            )
        };
        let entry = *self.concrete.get(id).ok_or_else(missing)?;
        let resolved = self.nested(&entry.name, |this| {
            match (&entry.alias_of, entry.metadata_type_id) {
                (Some(alias), _) => this.concrete(alias),
                (None, Some(declaration)) => {
                    let arguments = entry.type_arguments.iter().flatten();
                    let arguments = arguments
                        .map(|id| this.concrete(id))
                        .collect::<Result<_, _>>()?;
                    this.declared(declaration, arguments, &Bindings::new())
                }
                (None, None) => build(&entry.name, Vec::new(), &[]),
            }
        })?;
        self.resolved
            .insert(&entry.concrete_type_id, resolved.clone());
        Ok(resolved)
    }

    /// Runs `resolve` one level deeper. The limit also ends a type that contains itself.
    fn nested(
        &mut self,
        name: &str,
        resolve: impl FnOnce(&mut Self) -> Result<Arc<Type>, String>,
    ) -> Result<Arc<Type>, String> {
        self.spend(size_of::<Type>() + name.len())?;
        self.depth += 1;
        check_depth(self.depth)?;
        let resolved = resolve(self);
        self.depth -= 1;
        resolved
    }

    fn spend(&mut self, bytes: usize) -> Result<(), String> {
        self.budget.spend(bytes, "the ABI's types")
    }

    fn declared(
        &mut self,
        id: u64,
        arguments: Vec<Arc<Type>>,
        outer: &Bindings,
    ) -> Result<Arc<Type>, String> {
        if let Some(bound) = outer.get(&id) {
            return Ok(bound.clone());
        }
        let missing = || format!("the ABI uses the type {id} but does not declare it");
        let declaration = *self.declarations.get(&id).ok_or_else(missing)?;
        self.nested(&declaration.name, |this| {
            if let Some(alias) = declaration.alias_of {
                return this.declared(alias, arguments, outer);
            }
            // Tuples and arrays have no parameters: they use those of the type around them.
            let own: Option<Bindings> = declaration.type_parameters.as_ref().and_then(|ids| {
                (!arguments.is_empty())
                    .then(|| ids.iter().copied().zip(arguments.clone()).collect())
            });
            let members = declaration.components.iter().flatten();
            let members = members
                .map(|component| this.member(component, own.as_ref().unwrap_or(outer)))
                .collect::<Result<_, _>>()?;
            build(&declaration.name, members, &arguments)
        })
    }

    fn member(&mut self, component: &Component, bindings: &Bindings) -> Result<Member, String> {
        let message = component.error_message.clone();
        let texts = component.name.len() + message.as_ref().map_or(0, String::len);
        self.spend(size_of::<Member>() + texts)?;
        let of = match (component.type_id.as_str(), component.type_id.as_u64()) {
            (Some(id), _) => self.concrete(id)?,
            (_, Some(id)) => {
                let arguments = component.type_arguments.iter().flatten();
                let arguments = arguments
                    .map(|argument| self.nested("", |this| Ok(this.member(argument, bindings)?.of)))
                    .collect::<Result<_, _>>()?;
                self.declared(id, arguments, bindings)?
            }
            _ => return Err(format!("{} has no type id", quoted(&component.name))),
        };
        Ok(Member {
            name: component.name.clone(),
            of,
            error_message: message,
        })
    }
}

/// The type that the ABI calls `declared`.
fn build(
    declared: &str,
    members: Vec<Member>,
    arguments: &[Arc<Type>],
) -> Result<Arc<Type>, String> {
    if let Some(("struct" | "enum", path)) = declared.split_once(' ') {
        let path = path.split('<').next().unwrap_or(path);
        let short = path.rsplit("::").next().unwrap_or(path);
        let kind = match (path, arguments) {
            ("std::bytes::Bytes", _) => Kind::Bytes(Length::Prefixed),
            ("std::string::String", _) => Kind::Text(Length::Prefixed),
            ("std::vec::Vec", [element]) => Kind::List(element.clone(), Length::Prefixed),
            _ if declared.starts_with("enum") => Kind::Enum(short.to_owned(), members),
            _ => Kind::Struct(short.to_owned(), members),
        };
        return match arguments {
            [] => Type::new(short, kind),
            _ => Type::new(&format!("{short}<{}>", joined(arguments.iter())), kind),
        };
    }
    if declared.starts_with('(') {
        let name = format!("({})", joined(members.iter().map(|member| &member.of)));
        return Type::new(&name, Kind::Tuple(members));
    }
    match (&members[..], trailing_length(declared)) {
        ([Member { of, .. }], Some(length)) if declared.starts_with('[') => Type::new(
            &format!("[{of}; {length}]"),
            Kind::List(of.clone(), Length::Fixed(length)),
        ),
        ([Member { of, .. }], None) if declared.contains("[_]") => Type::new(
            &format!("&[{of}]"),
            Kind::List(of.clone(), Length::Prefixed),
        ),
        (_, Some(length)) if declared.starts_with("str[") => {
            Type::new(declared, Kind::Text(Length::Fixed(length)))
        }
        _ => Type::new(declared, primitive(declared)),
    }
}

fn primitive(name: &str) -> Kind {
    match name {
        "bool" => Kind::Bool,
        "u8" => Kind::Unsigned { bytes: 1 },
        "u16" => Kind::Unsigned { bytes: 2 },
        "u32" => Kind::Unsigned { bytes: 4 },
        "u64" | "raw untyped ptr" => Kind::Unsigned { bytes: WORD },
        "u256" => Kind::Unsigned { bytes: B256_BYTES },
        "b256" => Kind::Bytes(Length::Fixed(B256_BYTES)),
        "raw untyped slice" => Kind::Bytes(Length::Prefixed),
        "str" => Kind::Text(Length::Prefixed),
        _ => Kind::Unknown,
    }
}

/// The `N` of `str[N]` or `[_; N]`.
fn trailing_length(name: &str) -> Option<usize> {
    let digits = name.strip_suffix(']')?.rsplit(['[', ';']).next()?;
    digits.trim().parse().ok()
}

fn joined<'a>(types: impl Iterator<Item = &'a Arc<Type>>) -> String {
    let names: Vec<_> = types
        .take(MAX_NAME_CHARS)
        .map(|of| of.name.as_str())
        .collect();
    names.join(", ")
}
