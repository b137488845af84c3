//! Text that is no token, and symbols that were pasted from print.

use crate::files::SLASHES;

/// The message and the help for `rest`, which begins with no token.
pub fn explain(before: &str, rest: &str) -> (String, Option<String>) {
    let is_path = before.trim_end().rsplit(|it: char| !it.is_alphanumeric() && it != '_').next() == Some("use");
    let Some(character) = rest.chars().next() else { return ("the text ends within a token".into(), None) };
    match character {
        '(' | '[' | '{' => (format!("this `{character}` is never closed"), None),
        ')' | ']' | '}' => (
            format!("this `{character}` matches no opening bracket"),
            Some("look for a bracket before it that is missing, or was left open".into()),
        ),
        '"' if is_path && rest.lines().next().is_some_and(|line| line.contains('\\')) => {
            ("this path has a backslash".into(), Some(SLASHES.into()))
        }
        '“' | '”' | '„' | '‘' | '’' if is_path => (
            format!("the curly quote `{character}` cannot stand here"),
            Some("write the path in straight quotes: `use \"path.cqsl\";`".into()),
        ),
        '"' => ("this string is never closed, or has a wrong escape".into(), None),
        '/' if rest.starts_with("/*") => ("this comment is never closed".into(), Some("end it with `*/`".into())),
        '/' => ("this doc comment has a carriage return that ends no line".into(), None),
        char::REPLACEMENT_CHARACTER => (
            "this character is not valid Unicode".into(),
            Some("save the file as UTF-8: only comments may be in another encoding".into()),
        ),
        '“' | '”' | '„' | '‘' | '’' => (
            format!("the curly quote `{character}` cannot stand here"),
            Some("a model has no strings, and Rust's are written with `\"`".into()),
        ),
        '\u{200b}'..='\u{200d}' | '\u{2060}' | '\u{feff}' | '\u{ad}' => (
            format!("the invisible character U+{:04X} cannot stand here", u32::from(character)),
            Some("delete it".into()),
        ),
        '0'..='9' => ("this number is malformed".into(), None),
        _ => {
            let shown =
                if character.is_ascii_graphic() { character.into() } else { character.escape_debug().to_string() };
            (format!("the character `{shown}` cannot stand here"), None)
        }
    }
}

/// How a symbol from print is typed.
pub fn spelling(symbol: char) -> Option<&'static str> {
    Some(match symbol {
        '⋆' | '∗' | '★' => "**",
        '↦' => "|->",
        '≤' | '⩽' | '⊑' | '⊨' => "<=",
        '≥' => ">=",
        '≠' => "!=",
        '∧' => "&&",
        '∨' | '‖' | '∥' => "||",
        '¬' => "!",
        '·' | '⋅' | '×' => "*",
        '−' | '–' => "-",
        '∈' => "in",
        '÷' => "/",
        '→' | '⟼' => "|->",
        '½' => "1/2",
        '≔' => ":=",
        '⟨' => "<",
        '⟩' => ">",
        _ => return None,
    })
}
