//! Splits what a user types into the debugger, leaving brackets and quoted text whole.

/// The positions and characters of `text` that lie outside all brackets and quotes. A bracket that
/// opens or closes the outermost level counts as outside.
pub(crate) fn outside_brackets(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut depth, mut quote, mut is_escaped) = (0_usize, None, false);
    text.char_indices().filter(move |&(_, c)| {
        match (quote, c) {
            (Some(_), _) if is_escaped => is_escaped = false,
            (Some(_), '\\') => is_escaped = true,
            (Some(open), _) => quote = quote.filter(|_| c != open),
            (None, '"' | '\'') => quote = Some(c),
            (None, '(' | '[' | '{') => {
                depth += 1;
                return depth == 1;
            }
            (None, ')' | ']' | '}') => {
                depth = depth.saturating_sub(1);
                return depth == 0;
            }
            (None, _) => return depth == 0,
        }
        false
    })
}

/// The trimmed parts of `text` between the occurrences of `separator`.
pub(crate) fn split_outside_brackets<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let (mut parts, mut start) = (Vec::new(), 0);
    for (at, _) in outside_brackets(text) {
        if at >= start && text[at..].starts_with(separator) {
            parts.push(text[start..at].trim());
            start = at + separator.len();
        }
    }
    parts.push(text[start..].trim());
    parts
}

#[cfg(test)]
mod tests {
    use super::split_outside_brackets;

    #[test]
    fn brackets_and_quotes_stay_whole() {
        let parts = split_outside_brackets(r#"m["a\" && ]"] && f(1 && 2) && '"' && "#, "&&");
        assert_eq!(parts, [r#"m["a\" && ]"]"#, "f(1 && 2)", r#"'"'"#, ""]);
    }
}
