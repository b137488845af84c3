//! The page of `cqsl report`, as headless Chromium lays it out. `CQSL_CHROMIUM` names another browser.

use crate::report::report;
use crate::{folder, models, words};
use serde_json::Value;
use std::process::Command;
use std::{env, fs};

const NAMES: [&str; 3] = ["chromium", "google-chrome", "chromium-browser"];
const QUIET: [&str; 7] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
];
/// The width and the colour scheme of each frame.
const VIEWS: [(u32, &str); 4] = [(1280, "light"), (1280, "dark"), (360, "light"), (360, "dark")];

/// CI sets `CQSL_REQUIRE_CHROMIUM`, so that these tests cannot be left out there.
fn chromium() -> Option<String> {
    let mut names = env::var("CQSL_CHROMIUM").into_iter().chain(NAMES.map(str::to_owned));
    let found = names.find(|name| Command::new(name).arg("--version").output().is_ok_and(|run| run.status.success()));
    if found.is_none() {
        assert!(env::var_os("CQSL_REQUIRE_CHROMIUM").is_none(), "Chromium is not installed");
        eprintln!("Chromium is not installed, so the report is not laid out");
    }
    found
}

/// What `browser.js` measures, for each page in each view.
fn measure(browser: &str, pages: &[String]) -> Vec<Value> {
    let frames = (0..pages.len()).flat_map(|page| {
        VIEWS.map(|(width, scheme)| {
            format!("<iframe src={page}.html width={width} style=color-scheme:{scheme}></iframe>")
        })
    });
    let host = format!("<!DOCTYPE html><script>{}</script>{}", include_str!("browser.js"), frames.collect::<String>());
    let folder = folder("browser", &[("host.html", &host)]);
    pages.iter().enumerate().for_each(|(number, page)| fs::write(folder.join(format!("{number}.html")), page).unwrap());

    let mut command = Command::new(browser);
    command.args(QUIET).args(["--allow-file-access-from-files", "--dump-dom"]);
    command.arg(format!("--user-data-dir={}", folder.join("profile").display()));
    // Chromium refuses to start as root with its sandbox.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&fs::metadata(&folder).unwrap()) == 0 {
        command.arg("--no-sandbox");
    }
    let output = crate::output({
        command.arg(folder.join("host.html"));
        command
    });
    let encoded = output.stdout.split_once("<body>").and_then(|(_, rest)| rest.split_once("</body>"));
    let mut parts = encoded.unwrap_or_else(|| panic!("{}{}", output.stdout, output.stderr)).0.split('%');
    let mut bytes = parts.next().unwrap().as_bytes().to_vec();
    for part in parts {
        bytes.push(u8::from_str_radix(&part[..2], 16).unwrap());
        bytes.extend(part[2..].bytes());
    }
    serde_json::from_slice(&bytes).unwrap()
}

#[test]
fn the_page_reads_well_in_light_and_dark_and_on_a_phone() {
    let Some(browser) = chromium() else { return };
    let lossy = fs::read_to_string(models().join("accept/lossy_channel.cqsl")).unwrap();
    let handshake = fs::read_to_string(models().join("accept/handshake.cqsl")).unwrap();
    let hostile = "/// <script>document.body.remove()</script> <img src=missing.png>
        program a_name_that_is_far_too_long_for_the_window_of_a_phone(n: int, q: prob) requires 0 ensures [x == 0] {
            // </div><style>body { display: none }</style>
            x := n; while x > 0 invariant 0 { { x := x + 1; } [q] { x := x - 1; } }
        }";
    let pages = [
        (
            lossy.as_str(),
            "--theorem half --set z1=1,z2=9,k=2 --heap z1..=z1+k=0,z2..=z2+k=0 --sweep p=0..=1 --step 1/97",
        ),
        (&handshake.replace("requires 1/2", "requires 2/3"), "--set r=1 --heap 1=7"),
        (hostile, "--set n=1 --sweep q=1/100003..=1 --max-states 30"),
    ]
    .map(|(model, flags)| report("browser-page", model, &words(flags)).1);

    let measured = measure(&browser, &pages);
    assert_eq!(measured.len(), pages.len() * VIEWS.len());
    for (index, view) in measured.iter().enumerate() {
        let (page, (width, scheme)) = (index / VIEWS.len(), VIEWS[index % VIEWS.len()]);
        let at = format!("page {page}, {width} pixels, {scheme}");
        for fault in ["overflow", "outline_overflow", "crowded_labels", "cut_labels", "loaded"] {
            assert_eq!(view[fault], 0, "{fault} on {at}");
        }
        assert_eq!(view["brightness"].as_f64().unwrap() < 0.1, scheme == "dark", "{at}");
        assert!(view["least_contrast"].as_f64().unwrap() >= 4.5, "a contrast of {} on {at}", view["least_contrast"]);
        assert_eq!(view["labels"].as_u64().unwrap() > 7, page != 1, "{at}");
        assert_eq!(view["lanes"], [4, 3, 0][page], "{at}");

        let threads = view["threads"].as_array().unwrap();
        assert_eq!(threads.len(), [3, 2, 0][page], "{at}");
        let (same, grows) = if width > 1000 { ("top", "left") } else { ("left", "top") };
        for pair in threads.windows(2) {
            assert!(
                pair[0][same] == pair[1][same] && pair[0][grows].as_f64() < pair[1][grows].as_f64(),
                "{pair:?} on {at}"
            );
        }

        let (tags, text) = (view["tags"].as_array().unwrap(), view["text"].as_str().unwrap());
        assert!(!tags.contains(&"script".into()) && !tags.contains(&"img".into()), "{tags:?} on {at}");
        let expected: &[&str] = match page {
            0 => &["Proved", "assumes fair_termination", "proved bound"],
            1 => &["Not proved", "the annotations give only 1/2"],
            _ => &["<script>document.body.remove()</script>", "</div><style>body { display: none }", "incomplete"],
        };
        expected.iter().for_each(|part| assert!(text.contains(part), "no {part} on {at}"));
    }
}
