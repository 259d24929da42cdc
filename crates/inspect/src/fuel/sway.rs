//! Finds the functions in Sway source. forc's debug information has lines but no names.

/// A line and a column, both from 1, as forc counts them.
pub(super) type Point = (usize, usize);

/// A function with a body.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Declaration {
    pub name: String,
    /// The type or trait whose block it is in, unless that is `Contract` or an ABI.
    pub owner: Option<String>,
    /// Whether it is a method of the contract.
    pub is_method: bool,
    /// From its `fn`, or the `pub` before that, to its closing brace.
    pub start: Point,
    pub end: Point,
    /// The name and the line of each call in its body, in order.
    pub calls: Vec<(String, usize)>,
}

/// The functions of `text`, in order. Text that is not valid Sway gives those that can be made out.
pub(super) fn declarations(text: &str) -> Vec<Declaration> {
    let tokens = tokens(text);
    let mut found = Vec::new();
    // Functions lie at the top of a file or in one block, and do not nest.
    let mut owner = None;
    let mut next = 0;
    while let Some(&(word, _)) = tokens.get(next) {
        let rest = &tokens[next..];
        let header = || {
            let end = rest.iter().position(|(word, _)| *word == "{");
            &rest[..end.unwrap_or(rest.len())]
        };
        next += match word {
            "impl" | "trait" | "abi" => {
                let header = header();
                owner = Some(owner_in(header));
                header.len() + 1
            }
            // A second block after a trait or an ABI holds its provided functions.
            "}" if !matches!(rest.get(1), Some(("{", _))) => {
                owner = None;
                1
            }
            "fn" => {
                let is_public = next > 0 && tokens[next - 1].0 == "pub";
                let start = tokens[next - usize::from(is_public)].1;
                let (length, declaration) = function(rest, start, owner);
                found.extend(declaration);
                length
            }
            _ => 1,
        };
    }
    found
}

const CONTRACT: &str = "Contract";

/// A word or a single mark, and where it starts.
type Token<'a> = (&'a str, Point);

/// The type in `impl<T> Trait for path::Type<T> where ...`, or the name of a trait.
fn owner_in<'a>(header: &[Token<'a>]) -> &'a str {
    let (mut owner, mut depth) = (CONTRACT, 0_usize);
    for &(word, _) in &header[1..] {
        match (header[0].0, word) {
            ("abi", _) | (_, "where") => break,
            ("trait", _) => return word,
            (_, "<") => depth += 1,
            (_, ">") => depth = depth.saturating_sub(1),
            (_, "[" | "(") if depth == 0 => return if word == "[" { "array" } else { "tuple" },
            _ if depth == 0 && is_name(word) => owner = word,
            _ => {}
        }
    }
    owner
}

/// Reads the function whose `fn` starts `tokens`, and tells how many of them it takes.
fn function(
    tokens: &[Token<'_>],
    start: Point,
    owner: Option<&str>,
) -> (usize, Option<Declaration>) {
    let (mut braces, mut brackets) = (0_usize, 0_usize);
    let mut calls = Vec::new();
    for (index, &(word, point)) in tokens.iter().enumerate() {
        let after = |distance| {
            tokens
                .get(index + distance)
                .map_or("", |it: &Token<'_>| it.0)
        };
        let is_called = || after(1) == "(" || [1, 2, 3].map(after) == [":", ":", "<"];
        match word {
            "[" => brackets += 1,
            "]" => brackets = brackets.saturating_sub(1),
            ";" if braces == 0 && brackets == 0 => return (index + 1, None),
            "{" => braces += 1,
            "}" if braces > 1 => braces -= 1,
            "}" => {
                let declaration = Declaration {
                    name: tokens[1].0.to_owned(),
                    owner: owner.filter(|it| *it != CONTRACT).map(str::to_owned),
                    is_method: owner == Some(CONTRACT),
                    start,
                    end: point,
                    calls,
                };
                return (index + 1, Some(declaration));
            }
            _ if braces > 0 && is_name(word) && is_called() => {
                calls.push((word.to_owned(), point.0))
            }
            _ => {}
        }
    }
    (tokens.len(), None)
}

fn is_name(word: &str) -> bool {
    word.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

/// The words and marks of `text`, without its comments and strings.
fn tokens(text: &str) -> Vec<Token<'_>> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let (mut tokens, mut rest, mut point) = (Vec::new(), text, (1, 1));
    while let Some(first) = rest.chars().next() {
        let (length, is_token) = match first {
            '/' if rest.starts_with("//") => (rest.find('\n').unwrap_or(rest.len()), false),
            '/' if rest.starts_with("/*") => (comment_length(rest.as_bytes()), false),
            '"' => (string_length(rest.as_bytes()), false),
            _ if is_in_word(first) => (rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()), true),
            _ => (first.len_utf8(), !first.is_whitespace()),
        };
        let (piece, after) = rest.split_at(length);
        if is_token {
            tokens.push((piece, point));
        }
        for c in piece.chars() {
            point = match c {
                '\n' => (point.0 + 1, 1),
                _ => (point.0, point.1 + 1),
            };
        }
        rest = after;
    }
    tokens
}

/// Block comments nest.
fn comment_length(text: &[u8]) -> usize {
    let (mut depth, mut at) = (0_usize, 0);
    while at < text.len() {
        match &text[at..] {
            [b'/', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b'/', ..] if depth == 1 => return at + 2,
            [b'*', b'/', ..] => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    text.len()
}

fn string_length(text: &[u8]) -> usize {
    let mut at = 1;
    while let Some(&byte) = text.get(at) {
        match byte {
            b'"' => return at + 1,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = r#"abi Shop { fn buy(all: [u8; 2]); } { fn given() { } }
/* fn hidden() { /* */ } */ // fn too() {
impl<T> From<u8> for a::Pile<T> where T: Eq {
    pub fn from(x: [u8; 2]) -> Self { let s = "}\"é"; if x { make::<T>(s) } }
}
impl Shop for Contract { fn buy() { pay(1).check(); } }
trait Named: Eq { fn name(); } { fn shout() { } }
fn pay() { }"#;

    #[test]
    fn functions_are_found_with_their_owners_and_calls() {
        let found = declarations(TEXT);
        let heads = found
            .iter()
            .map(|it| (it.owner.as_deref(), &*it.name, it.is_method));
        let expected = [
            (None, "given", true),
            (Some("Pile"), "from", false),
            (None, "buy", true),
            (Some("Named"), "shout", false),
            (None, "pay", false),
        ];
        assert_eq!(heads.collect::<Vec<_>>(), expected);
        assert_eq!((found[1].start, found[1].end), ((4, 5), (4, 77)));
        assert_eq!(found[1].calls, [("make".to_owned(), 4)]);
        assert_eq!(found[2].calls, [("pay".into(), 6), ("check".into(), 6)]);
    }

    #[test]
    fn text_cut_anywhere_gives_only_whole_functions() {
        let whole = declarations(TEXT);
        for (end, _) in TEXT.char_indices() {
            assert!(whole.starts_with(&declarations(&TEXT[..end])), "{end}");
        }
    }
}
