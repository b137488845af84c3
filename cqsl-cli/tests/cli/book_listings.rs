//! A code block under the comment `<!-- listing: PATH -->` or `<!-- listing: PATH:PART -->` is a copy of that file.

use crate::book::book;
use std::fs;

/// The source that the last line of this prose names for the block below it.
pub fn source(prose: &str) -> Option<&str> {
    prose.lines().last()?.strip_prefix("<!-- listing: ")?.strip_suffix(" -->")
}

/// A `PART` is the lines between `// ANCHOR: PART` and `// ANCHOR_END: PART`.
pub fn text(source: &str) -> Option<String> {
    let (path, part) = source.split_once(':').map_or((source, None), |(path, part)| (path, Some(part)));
    let file = fs::read_to_string(book("src").join(path)).ok()?;
    let text = match part {
        Some(part) => {
            let rest = file.split_once(&format!("// ANCHOR: {part}\n"))?.1;
            rest.split_once(&format!("// ANCHOR_END: {part}\n"))?.0
        }
        None => &file,
    };
    Some(text.trim_end().to_owned())
}

/// The page with each listing as its file now is.
pub fn refreshed(page: &str) -> String {
    let mut pieces: Vec<String> = page.split("```").map(str::to_owned).collect();
    for block in (1..pieces.len()).step_by(2) {
        let Some(source) = source(&pieces[block - 1]) else { continue };
        let text = text(source).unwrap_or_else(|| panic!("there is no {source}"));
        let language = pieces[block].split_once('\n').unwrap().0;
        pieces[block] = format!("{language}\n{text}\n");
    }
    pieces.join("```")
}

#[test]
fn a_stale_listing_is_replaced_and_nothing_else() {
    let page = |code: &str| {
        format!("Before\n\n<!-- listing: ../models/vacuous.cqsl -->\n```cqsl\n{code}```\n\n```text\nkept\n```\n")
    };
    let file = fs::read_to_string(book("models/vacuous.cqsl")).unwrap();
    assert_eq!(refreshed(&page("stale\n")), page(&file));
}

#[test]
fn a_part_has_its_own_lines_alone() {
    let part = text("../models/channel.cqsl:all").unwrap();
    assert!(
        part.contains("theorem all_arrive") && !part.contains("theorem half") && !part.contains("ANCHOR"),
        "{part}"
    );
}
