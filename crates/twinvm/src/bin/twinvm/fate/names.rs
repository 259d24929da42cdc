//! Text for people, in which the test accounts have their names.

use std::sync::LazyLock;

use twinvm_fate_project::ACCOUNTS;

use crate::inspect::Names;

/// The debugger's prompt reads and shows the names too.
pub const NAMES: Names = Names {
    expand: |line| Ok(ACCOUNTS.expand(&[line])?.concat()),
    show: with_names,
};

/// Each test account's address and name.
static ADDRESSES: LazyLock<Vec<(String, &str)>> = LazyLock::new(|| {
    let shown = |(name, id)| ((ACCOUNTS.show_account)(&id), name);
    ACCOUNTS.named().map(shown).collect()
});

/// `text` with `@alice` for her address, as an argument may have it. Strings stay as they are.
pub fn with_names(text: &str) -> String {
    let (mut shown, mut rest) = (String::with_capacity(text.len()), text);
    let mut is_quoted = false;
    while let Some(c) = rest.chars().next() {
        if !is_quoted
            && rest.starts_with("ak_")
            && let Some((address, name)) = ADDRESSES.iter().find(|(it, _)| rest.starts_with(it))
        {
            shown.extend(["@", name]);
            rest = &rest[address.len()..];
            continue;
        }
        let length = match c {
            '\\' if is_quoted && rest[1..].starts_with(['"', '\\']) => 2,
            '\'' if !is_quoted && rest.starts_with("'\"'") => 3,
            _ => c.len_utf8(),
        };
        is_quoted = c != '\n' && is_quoted != (c == '"');
        shown += &rest[..length];
        rest = &rest[length..];
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_get_names_except_in_strings() {
        let (alice, bob) = (&ADDRESSES[0].0, &ADDRESSES[1].0);
        assert_eq!(
            with_names(&format!(r#"({alice}, "\" {alice}", '"', [{bob}], ak_1)"#)),
            format!(r#"(@alice, "\" {alice}", '"', [@bob], ak_1)"#)
        );
    }
}
