//! The test accounts, and the names that stand for addresses in arguments.

use crate::error::{ErrorKind, Result, error};

/// The address of an account or a contract, on either machine.
pub type Id = [u8; 32];

/// The names of the ten test accounts. The first sends transactions unless another is chosen.
pub const ACCOUNT_NAMES: [&str; 10] = [
    "alice", "bob", "carol", "dave", "erin", "frank", "grace", "heidi", "ivan", "judy",
];

/// No address is this short, so a name cannot be taken for one.
pub(crate) const MAX_NAME_LENGTH: usize = 40;

/// A machine's test accounts, and how it writes addresses.
#[derive(Clone, Copy)]
pub struct Accounts {
    /// Gives the address at an index of [`ACCOUNT_NAMES`]. On FATE it derives a key, so it is
    /// called only when needed.
    pub address_of: fn(usize) -> Id,
    /// Writes an account's address.
    pub show_account: fn(&Id) -> String,
    /// Writes a contract's address.
    pub show_contract: fn(&Id) -> String,
    /// Reads either kind of address.
    pub parse_address: fn(&str) -> Result<Id>,
}

impl Accounts {
    /// The name and the address of each test account.
    pub fn named(&self) -> impl Iterator<Item = (&'static str, Id)> {
        let ids = (0..ACCOUNT_NAMES.len()).map(self.address_of);
        ACCOUNT_NAMES.into_iter().zip(ids)
    }

    /// What `name` stands for, if it is a test account's name or is long enough for an address.
    pub(crate) fn find(&self, name: &str) -> Option<Result<Id>> {
        let named = ACCOUNT_NAMES.iter().position(|known| *known == name);
        let address = || (name.len() > MAX_NAME_LENGTH).then(|| (self.parse_address)(name));
        named.map(self.address_of).map(Ok).or_else(address)
    }

    /// The account with this name or address.
    pub fn resolve(&self, text: &str) -> Result<Id> {
        let name = bare_name(text);
        self.find(name).unwrap_or_else(|| {
            let names = ACCOUNT_NAMES.join(", ");
            let message = format!("{name:?} is no address, and none of the test accounts: {names}");
            Err(error(ErrorKind::NotFound, message))
        })
    }

    /// Literals with each `@name` outside quotes replaced by the account's address.
    pub fn expand(&self, literals: &[impl AsRef<str>]) -> Result<Vec<String>> {
        self.expand_by(literals, |name| self.resolve(name))
    }

    /// The same, where `resolve` may know contracts too.
    pub fn expand_by(
        &self,
        literals: &[impl AsRef<str>],
        resolve: impl Fn(&str) -> Result<Id>,
    ) -> Result<Vec<String>> {
        let address = |name: &str| {
            let id = resolve(name)?;
            Ok(match name {
                _ if ACCOUNT_NAMES.contains(&name) => (self.show_account)(&id),
                _ if name.len() > MAX_NAME_LENGTH => name.to_owned(),
                _ => (self.show_contract)(&id),
            })
        };
        literals
            .iter()
            .map(|literal| replace_names(literal.as_ref(), address))
            .collect()
    }
}

/// A name or an address without the `@` that it has inside an argument.
pub(crate) fn bare_name(text: &str) -> &str {
    let text = text.trim();
    text.strip_prefix('@').unwrap_or(text)
}

pub(crate) fn is_name_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '-'
}

fn replace_names(literal: &str, address: impl Fn(&str) -> Result<String>) -> Result<String> {
    let mut replaced = String::with_capacity(literal.len());
    let mut open_quote = None;
    let mut chars = literal.chars().peekable();
    while let Some(c) = chars.next() {
        // A Sway string needs no quotes, and may be an email address.
        let starts_word = !replaced.ends_with(char::is_alphanumeric);
        match (c, open_quote) {
            ('@', None) if starts_word && chars.peek().is_some_and(char::is_ascii_alphabetic) => {
                let name = std::iter::from_fn(|| chars.next_if(|&c| is_name_character(c)));
                replaced += &address(&name.collect::<String>())?;
            }
            ('\\', Some(_)) => replaced.extend([Some(c), chars.next()].into_iter().flatten()),
            _ => {
                if matches!(c, '"' | '\'') && open_quote.is_none_or(|quote| quote == c) {
                    open_quote = open_quote.xor(Some(c));
                }
                replaced.push(c);
            }
        }
    }
    Ok(replaced)
}

#[cfg(test)]
mod tests {
    use super::replace_names;

    fn in_capitals(literal: &str) -> String {
        replace_names(literal, |name| Ok(name.to_uppercase())).unwrap()
    }

    #[test]
    fn names_inside_quotes_stay() {
        assert_eq!(
            in_capitals(r#"(@bob, "it's @bob \" @bob", '"', '@', [@my-coin])"#),
            r#"(BOB, "it's @bob \" @bob", '"', '@', [MY-COIN])"#
        );
    }

    #[test]
    fn names_inside_words_stay() {
        assert_eq!(in_capitals("bob@example.org"), "bob@example.org");
    }
}
