//! The only ways by which a user's text enters Markdown.

/// A block of code, with a fence that nothing in it can close.
pub fn block(code: &str) -> String {
    let longest = code.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}cqsl\n{code}\n{fence}")
}

/// One paragraph, in which only pairs of backticks mean something.
pub fn prose(text: &str) -> String {
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    if text.contains("``") || text.matches('`').count() % 2 == 1 {
        return escaped(&text);
    }
    let parts = text.split('`').enumerate();
    parts.map(|(index, part)| if index % 2 == 1 { format!("`{part}`") } else { escaped(part) }).collect()
}

/// Some editors show the backslashes, so the signs that end a clause go without.
fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for (at, character) in text.char_indices() {
        let ends_clause = ",.:;?".contains(character)
            && matches!(text.as_bytes().get(at + 1), None | Some(b' '))
            && (at == 0 || !text[..at].bytes().all(|byte| byte.is_ascii_digit()));
        if character.is_ascii_punctuation() && !ends_clause && character != '\'' {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}
