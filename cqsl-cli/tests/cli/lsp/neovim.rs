//! A session in Neovim, without a screen.

use super::{STREAK, in_rust};
use crate::{folder, output};
use serde_json::{Value, json};
use std::path::Path;
use std::process::Command;
use std::{env, fs};

/// CI sets `CQSL_REQUIRE_NVIM`, so that this test cannot be left out there.
fn has_neovim() -> bool {
    let found = Command::new("nvim").arg("--version").output().is_ok_and(|run| run.status.success());
    if !found {
        assert!(env::var_os("CQSL_REQUIRE_NVIM").is_none(), "Neovim is not installed");
        eprintln!("Neovim is not installed, so no real client talks to the server");
    }
    found
}

#[test]
fn neovim_shows_mends_annotates_and_formats_a_model() {
    if !has_neovim() {
        return;
    }
    let misspelt = STREAK.replace("0..n", "0..länge").replace("n: int", "längen: int").replace(", n)", ", längen)");
    let files = [
        ("größe 𝄞.cqsl", &*misspelt.replace("ok := true", "ok:=true").replace('\n', "\r\n")),
        ("main.rs", &in_rust("lemma wrong() { 2 <= 1 }")),
        ("setup.lua", include_str!("../../../../tests/editors/neovim.lua")),
        ("session.lua", include_str!("session.lua")),
    ];
    let (folder, mut command) = (folder("neovim", &files), Command::new("nvim"));
    let own = Path::new(env!("CARGO_BIN_EXE_cqsl")).parent().unwrap().to_owned();
    let paths = env::var_os("PATH").unwrap_or_default();
    command.env("PATH", env::join_paths([own].into_iter().chain(env::split_paths(&paths))).unwrap());
    command.envs(["XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"].map(|name| (name, &folder)));
    command.current_dir(&folder).args([
        "--headless",
        "-n",
        "-i",
        "NONE",
        "-u",
        "setup.lua",
        "-c",
        "luafile session.lua",
    ]);
    let run = output(command);
    assert_eq!(run.status, 0, "{}", run.stderr);

    let seen: Value = run.json();
    assert_eq!((&seen["underlined"], &seen["in_rust"]), (&json!("länge"), &json!("2")));
    assert_eq!(seen["definition"], "längen: int, p: prob)");
    assert_eq!(seen["symbol"], "streak");
    assert_eq!(seen["hint"], "invariant [ok] * pow(p, längen - i)");
    super::client::assert_has(&seen["hover"], "pow(p, längen)");
    let saved = fs::read_to_string(folder.join(files[0].0)).unwrap();
    for piece in ["/* é𝄞 */", "ok := true;\r\n", "0..längen", "invariant [ok] * pow(p, längen - i)"] {
        assert!(saved.contains(piece), "{saved}");
    }
}
