//! `cqsl fmt` changes only white space, and a second run changes nothing.

use crate::{cqsl, folder, models};
use proc_macro2::{TokenStream, TokenTree};
use std::fs;
use std::path::{Path, PathBuf};

/// Also checks that the result is stable.
fn formatted(test: &str, file: &str, text: &str) -> String {
    let root = folder(&format!("fmt-{test}"), &[(file, text)]);
    let output = cqsl(&root, &["fmt", file]);
    assert_eq!(output.status, 0, "{}", output.stderr);
    let result = fs::read_to_string(root.join(file)).unwrap();
    assert_eq!(cqsl(&root, &["fmt", "--check", file]).status, 0, "{result}");
    result
}

#[test]
fn each_sample_gets_its_stored_layout() {
    for (name, extension) in [("spacing", "cqsl"), ("breaks", "cqsl"), ("comments", "cqsl"), ("macros", "rs")] {
        let read = |stage| fs::read_to_string(samples().join(format!("{name}.{stage}"))).unwrap();
        assert_eq!(formatted("samples", &format!("m.{extension}"), &read("before")), read("after"), "{name}");
    }
}

fn samples() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/layouts")
}

#[test]
fn the_ends_of_a_file_are_trimmed() {
    let cases =
        [("", ""), (" \n\n", ""), ("\n // a  ", "// a\n"), ("\n\n use std::lock; // a", "use std::lock; // a\n")];
    for (text, expected) in cases {
        assert_eq!(formatted("ends", "m.cqsl", text), expected);
    }
}

const LOOSE: &str = "// Größe 🎲\nprogram p( ) {\n\tx:=1; /* é */\n\n\n  y:=2;}";
const TIDY: &str = "// Größe 🎲\nprogram p() {\n    x := 1; /* é */\n\n    y := 2;\n}\n";

#[test]
fn each_encoding_and_line_ending_survives() {
    let root = folder("fmt-encodings", &[("m.cqsl", "")]);
    for (number, form) in crate::annotate::FORMS.into_iter().enumerate() {
        fs::write(root.join("m.cqsl"), form(LOOSE)).unwrap();
        assert_eq!(cqsl(&root, &["fmt", "m.cqsl"]).stdout, "wrote m.cqsl\n");
        assert_eq!(fs::read(root.join("m.cqsl")).unwrap(), form(TIDY), "{number}");
    }
}

#[test]
fn a_folder_is_searched_and_a_check_writes_nothing() {
    let spared = ["a/.hidden/m.cqsl", "a/target/m.cqsl", "a/notes.txt", "a/plain.rs"];
    let mut files = vec![("a/b/m.cqsl", LOOSE), ("a/tidy.cqsl", TIDY), ("a/target/CACHEDIR.TAG", "")];
    files.extend(spared.map(|file| (file, LOOSE)));
    let root = folder("fmt-folder", &files);
    let read = |file: &str| fs::read_to_string(root.join(file)).unwrap();
    let checked = cqsl(&root, &["fmt", "--check", "a"]);
    assert_eq!((checked.status, &*checked.stdout.replace('\\', "/")), (1, "a/b/m.cqsl:2: not formatted\n"));
    assert_eq!(read("a/b/m.cqsl"), LOOSE);
    let output = cqsl(&root, &["fmt", "missing.cqsl", "a"]);
    assert!(output.status == 2 && output.stderr.contains("cannot read `missing.cqsl`"), "{}", output.stderr);
    assert_eq!(read("a/b/m.cqsl"), TIDY);
    assert_eq!(spared.map(read), [LOOSE; 4]);
}

#[test]
fn a_syntax_error_leaves_the_file_alone_and_a_type_error_does_not() {
    let deep = format!("fn f( ) -> int {{ {}1{} }}", "(".repeat(50_000), ")".repeat(50_000));
    let broken = [
        ("m.cqsl", "program p( ) { x = 1; }"),
        ("m.cqsl", "program p( ) { x := 1\n y := 2; }"),
        ("m.cqsl", "use \"a.cqsl\"; program p( ) ensures 1 requires 1 {}"),
        ("m.cqsl", "program p( ) { /* "),
        ("m.cqsl", &deep),
        ("m.rs", "chpgcl! { program p( ) {} }\nchpgcl! { program }"),
    ];
    for (file, text) in broken {
        let root = folder("fmt-broken", &[(file, text)]);
        let output = cqsl(&root, &["fmt", file]);
        assert!(output.status == 1 && output.stderr.contains(&format!("--> {file}:")), "{}", output.stderr);
        assert_eq!(fs::read_to_string(root.join(file)).unwrap(), text);
    }
    let ill_typed = formatted("broken", "m.cqsl", "use\"absent.cqsl\";fn f()->int{true+g( )}");
    assert_eq!(ill_typed, "use \"absent.cqsl\";\n\nfn f() -> int { true + g() }\n");
}

#[test]
fn annotate_breaks_its_own_long_lines_in_a_file_that_is_not_formatted() {
    let text = fs::read_to_string(models().join("inferred/threads/standby_generator.cqsl")).unwrap()
        + "const  SPARED : int=1;\n";
    let output = cqsl(&folder("fmt-table", &[("m.cqsl", &text)]), &["annotate", "m.cqsl"]).stdout;
    assert!(output.contains("share ") && output.contains("const  SPARED : int=1;\n"), "{output}");
    assert!(output.lines().all(|line| line.len() <= 120 || line.starts_with("//")), "{output}");
}

#[test]
fn a_file_that_cannot_be_written_is_kept() {
    let root = folder("fmt-read-only", &[("m.cqsl", LOOSE)]);
    let mut permissions = fs::metadata(root.join("m.cqsl")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(root.join("m.cqsl"), permissions).unwrap();
    assert_eq!(cqsl(&root, &["fmt", "m.cqsl"]).status, 2);
    assert_eq!(fs::read_to_string(root.join("m.cqsl")).unwrap(), LOOSE);
    assert_eq!(fs::read_dir(&root).unwrap().count(), 1);
}

#[test]
fn annotate_keeps_a_formatted_file_formatted_and_spares_any_other() {
    let model = "program streak(rounds_that_are_played: int, chance_of_one_round: prob)
    requires pow(chance_of_one_round, rounds_that_are_played)
    ensures [every_round_so_far_was_won]
{
    every_round_so_far_was_won := true;
    for i in 0..rounds_that_are_played { { skip; } [chance_of_one_round] { every_round_so_far_was_won := false; } }
}
";
    let root = folder("fmt-annotate", &[("m.cqsl", model), ("loose.cqsl", &model.replace(" := true", ":=true"))]);
    assert_eq!(cqsl(&root, &["fmt", "--check", "m.cqsl"]).status, 0);
    assert_eq!(cqsl(&root, &["annotate", "--write", "m.cqsl"]).stdout, "wrote m.cqsl\n");
    assert_eq!(cqsl(&root, &["fmt", "--check", "m.cqsl"]).status, 0);
    let annotated = fs::read_to_string(root.join("m.cqsl")).unwrap();
    assert!(
        annotated.contains("\n        invariant ") && annotated.contains("    {\n        { skip; }"),
        "{annotated}"
    );
    let spared = annotated.replace("{\n        { skip; }", "{ { skip; }").replace("false; }\n    }", "false; } }");
    assert_eq!(cqsl(&root, &["annotate", "loose.cqsl"]).stdout, spared.replace(" := true", ":=true"));
}

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }
}

/// Puts other white space in the place of each run, and some beside brackets. A comment keeps the end of its line.
fn scrambled(text: &str, spaces: &[&str], random: &mut Random) -> String {
    let mut new = String::new();
    for line in text.lines() {
        let (code, comment) = line.split_at(line.find("//").unwrap_or(line.len()));
        let code = code.replace('(', "( ").replace(']', " ]").replace(';', " ;").replace(',', " ,");
        code.split_whitespace().for_each(|word| new.extend([word, spaces[random.below(spaces.len())]]));
        new.extend([comment, if comment.is_empty() { "" } else { "\n" }]);
    }
    new
}

fn sources(folder: &Path) -> Vec<String> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let texts = |path: PathBuf| match path.extension() {
        None => sources(&path),
        Some(extension) if extension == "cqsl" => vec![fs::read_to_string(path).unwrap()],
        Some(_) => Vec::new(),
    };
    paths.into_iter().flat_map(texts).collect()
}

/// Each model in one of the scrambled forms, which take turns. `CQSL_SEEDS=0..4` tries all of them.
#[test]
fn any_white_space_gives_the_same_tokens_and_a_stable_layout() {
    const SPACES: [&[&str]; 4] = [
        &[" "],
        &[" ", "\n", "\t", "  ", "\n\n\n "],
        &[" ", " ", " ", " ", " ", " ", " ", " ", " ", "\n"],
        &[
            " ",
            " ",
            " ",
            " ",
            " ",
            " ",
            " ",
            "\n",
            " /* a */ ",
            " // b\n",
            "\n// c\n\n",
            "\n/* d\n e */ ",
            " /* f\n*/ ",
        ],
    ];
    let seeds = std::env::var("CQSL_SEEDS").unwrap_or("0..1".into());
    let (first, end) = seeds.split_once("..").unwrap_or(("0", &seeds));
    let mut texts = sources(&models());
    texts.extend(["spacing", "breaks"].map(|it| fs::read_to_string(samples().join(format!("{it}.after"))).unwrap()));
    assert!(texts.len() > 700);
    for seed in first.parse::<usize>().unwrap()..end.parse().unwrap() {
        let mut random = Random(seed as u64);
        let file = |(at, text): (usize, &String)| {
            (format!("{at}.cqsl"), scrambled(text, SPACES[(at + seed) % SPACES.len()], &mut random))
        };
        let files: Vec<(String, String)> = texts.iter().enumerate().map(file).collect();
        let root = folder("fmt-scrambled", &files.iter().map(|it| (&*it.0, &*it.1)).collect::<Vec<_>>());
        for arguments in [&["fmt", "."][..], &["fmt", "--check", "."]] {
            let output = cqsl(&root, arguments);
            assert_eq!(output.status, 0, "seed {seed}: {}{}", output.stderr, output.stdout);
        }
        for (name, old) in &files {
            let new = fs::read_to_string(root.join(name)).unwrap();
            let visible = |text: &str| text.split_whitespace().collect::<String>();
            assert_eq!(visible(old), visible(&new), "seed {seed}: {name}");
            assert_eq!(tokens(old.parse().unwrap()), tokens(new.parse().unwrap()), "seed {seed}: {name}");
            let is_fine = |line: &str| line.chars().count() <= 120 || line.contains("//") || line.contains("/*");
            assert!(new.lines().all(is_fine), "seed {seed}: {new}");
        }
    }
}

fn tokens(stream: TokenStream) -> Vec<String> {
    let flat = |tree| match tree {
        TokenTree::Group(group) => tokens(group.stream()),
        other => vec![other.to_string()],
    };
    stream.into_iter().flat_map(flat).collect()
}
