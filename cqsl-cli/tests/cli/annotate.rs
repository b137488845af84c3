//! `cqsl annotate` adds what was inferred, and changes nothing else.

use crate::{command, cqsl, folder};
use std::fs;

const STREAK: &str = "// Größe 🎲
program streak(n: int, p: prob) requires pow(p, n) ensures [ok] {
\tok := true; /* é */
\t/* 🎲 */ for i in 0..n { { skip; } [p] { ok := false; } } // each round
}
theorem once on streak where n == 1 requires p ensures [ok]; // é
";

/// The ways in which editors save a text.
pub const FORMS: [fn(&str) -> Vec<u8>; 7] = [
    |text| text.into(),
    |text| format!("\u{feff}{}\u{1a}", text.replace('\n', "\r\n")).into(),
    |text| text.replace('\n', "\r").into(),
    |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
    |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    |text| format!("\u{feff}{text}").chars().flat_map(|it| u32::from(it).to_le_bytes()).collect(),
    |text| text.chars().map(|it| u8::try_from(it).unwrap_or(b'?')).collect(),
];

/// Whether the first is the second with some parts left out.
fn is_within(old: &[u8], new: &[u8]) -> bool {
    let mut new = new.iter();
    old.iter().all(|byte| new.any(|it| it == byte))
}

#[test]
fn each_encoding_and_line_ending_survives() {
    let root = folder("annotate-encodings", &[("plain.cqsl", STREAK)]);
    let plain = cqsl(&root, &["annotate", "plain.cqsl"]).stdout;
    assert!(is_within(STREAK.as_bytes(), plain.as_bytes()) && plain.contains("by once_proof; // é"), "{plain}");
    assert_eq!(fs::read_to_string(root.join("plain.cqsl")).unwrap(), STREAK);
    for (number, form) in FORMS.into_iter().enumerate() {
        fs::write(root.join("m.cqsl"), form(STREAK)).unwrap();
        assert_eq!(command(&root, &["annotate", "m.cqsl"]).output().unwrap().stdout, form(&plain), "{number}");
        assert_eq!(cqsl(&root, &["check", "--no-infer", "m.cqsl"]).status, 1);
        assert_eq!(cqsl(&root, &["annotate", "--write", "m.cqsl"]).stdout, "wrote m.cqsl\n");
        assert_eq!(fs::read(root.join("m.cqsl")).unwrap(), form(&plain), "{number}");
        assert_eq!(cqsl(&root, &["check", "--no-infer", "m.cqsl"]).status, 0);
    }
    assert_eq!(cqsl(&root, &["annotate", "--write", "m.cqsl"]).stdout, "nothing to add to m.cqsl\n");
    assert_eq!(fs::read_dir(&root).unwrap().count(), 2);
}

#[test]
fn each_invocation_of_a_rust_file_is_annotated() {
    let rust = format!(
        "const É: char = '{{'; mod é {{ cqsl::chpgcl! {{ {STREAK} }} }}\nmod b {{ cqsl::chpgcl!({STREAK}); }}\n\
         chpgcl!(include \"m.cqsl\");\nmod c {{ chpgcl!(include \"./m.cqsl\"); }}\nfn main() {{}}\n"
    )
    .replace('\n', "\r\n");
    let root = folder("annotate-rust", &[("main.rs", &rust), ("m.cqsl", STREAK), ("Cargo.toml", "")]);
    let printed = cqsl(&root, &["annotate", "main.rs"]);
    assert!(printed.stderr.contains("`m.cqsl` needs annotations too"), "{}", printed.stderr);
    assert_eq!(cqsl(&root, &["annotate", "--write", "main.rs"]).stdout, "wrote m.cqsl\nwrote main.rs\n");
    let written = fs::read_to_string(root.join("main.rs")).unwrap();
    assert!(written == printed.stdout && is_within(rust.as_bytes(), written.as_bytes()), "{written}");
    assert_eq!(written.matches('\n').count(), written.matches("\r\n").count());
    assert_eq!(cqsl(&root, &["check", "--no-infer", "main.rs"]).status, 0, "{written}");
}

#[test]
fn an_open_claim_fails_and_the_others_are_kept() {
    let model = format!("{STREAK}theorem bold on streak ensures [ok];\n");
    let root = folder("annotate-open", &[("m.cqsl", &model)]);
    let output = cqsl(&root, &["annotate", "--write", "m.cqsl"]);
    assert!(output.status == 1 && output.stderr.contains("not every claim is proved"), "{}", output.stderr);
    let written = fs::read_to_string(root.join("m.cqsl")).unwrap();
    assert!(!written.contains("bold_proof"), "{written}");
    fs::write(root.join("m.cqsl"), written.replace("theorem bold on streak ensures [ok];", "")).unwrap();
    assert_eq!(cqsl(&root, &["check", "--no-infer", "m.cqsl"]).status, 0);
}

#[test]
fn an_imported_file_is_named_and_left_alone() {
    let part = STREAK.replace("program", "pub program");
    let (main, bare) = ("use \"part.cqsl\";\n", part.split("theorem").next().unwrap());
    let root = folder("annotate-imports", &[("m.cqsl", main), ("part.cqsl", bare)]);
    let output = cqsl(&root, &["annotate", "--write", "m.cqsl"]);
    assert!(output.status == 0 && output.stderr.contains("`part.cqsl` needs annotations too"), "{}", output.stderr);
    assert_eq!(fs::read_to_string(root.join("part.cqsl")).unwrap(), bare);

    fs::write(root.join("part.cqsl"), &part).unwrap();
    assert!(cqsl(&root, &["check", "m.cqsl"]).stderr.contains("run `cqsl annotate --write` on its file"));
    assert_eq!(cqsl(&root, &["annotate", "--write", "part.cqsl"]).status, 0);
    assert_eq!(cqsl(&root, &["check", "--no-infer", "m.cqsl"]).status, 0);
}

#[cfg(unix)]
#[test]
fn a_link_and_the_permissions_stay() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let root = folder("annotate-link", &[("real/m.cqsl", STREAK)]);
    let (file, link) = (root.join("real/m.cqsl"), root.join("link.cqsl"));
    symlink(&file, &link).unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o440)).unwrap();
    assert_eq!(cqsl(&root, &["annotate", "--write", "link.cqsl"]).status, 2);
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    assert_eq!(cqsl(&root, &["annotate", "--write", "link.cqsl"]).status, 0);
    assert!(link.is_symlink() && fs::read_to_string(&file).unwrap().contains("invariant"));
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
}
