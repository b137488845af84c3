//! The book's counts of trusted lines.

use std::fs;
use std::path::Path;

fn lines(path: &Path) -> usize {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| lines(&entry.unwrap().path())).sum(),
        Err(_) => fs::read_to_string(path).unwrap().lines().count(),
    }
}

#[test]
fn the_book_counts_the_trusted_lines() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let (page, mut rows) = (root.join("book/src/trust.md"), 0);
    let stated = fs::read_to_string(&page).unwrap();
    let recounted = |line: &str| {
        let mut cells: Vec<String> = line.split(" | ").map(str::to_owned).collect();
        if cells.len() == 4 && cells[1].starts_with("`cqsl-") {
            let count: usize = cells[1].split(", ").map(|path| lines(&root.join(path.trim_matches('`')))).sum();
            let (hundreds, written) = ((count + 50) / 100, cells[2].replace(',', "").parse::<usize>().unwrap());
            // A small change to the code need not touch the book.
            if count.abs_diff(written) > 100 {
                cells[2] = if hundreds < 10 {
                    format!("{hundreds}00")
                } else {
                    format!("{},{}00", hundreds / 10, hundreds % 10)
                };
            }
            rows += 1;
        }
        cells.join(" | ") + "\n"
    };
    let current: String = stated.lines().map(recounted).collect();
    assert_eq!(rows, 7);
    if std::env::var("CQSL_BOOK").is_ok_and(|mode| mode == "overwrite") {
        fs::write(page, current).unwrap();
    } else {
        assert_eq!(stated, current, "`CQSL_BOOK=overwrite` stores the new counts");
    }
}
