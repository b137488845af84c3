//! The start and the end of a server and of its checks, and messages that are wrong.

use super::client::{Client, assert_has};
use super::{COIN, STREAK};
use serde_json::{Value, json};
use std::io::Write;

/// A true claim that no search of ours ends on: 24 pigeons do not fit into 23 holes.
fn endless() -> String {
    let each = |part: &dyn Fn(usize) -> String, gap| (0..24).map(part).collect::<Vec<_>>().join(gap);
    let meets = |i| format!("x{i} in set({})", each(&|j| if i == j { "-1".to_owned() } else { format!("x{j}") }, ", "));
    let (pigeons, holes) = (each(&|i| format!("x{i}: int"), ", "), each(&|i| format!("x{i} in 0..23"), " && "));
    format!("#[budget(1000000000000000)] lemma pigeons({pigeons}) where {holes} {{ {} }}", each(&meets, " || "))
}

#[cfg(target_os = "linux")]
fn workers(client: &Client) -> Vec<std::path::PathBuf> {
    let parent = format!("\nPPid:\t{}\n", client.server.id());
    let all = std::fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.path());
    all.filter(|path| std::fs::read_to_string(path.join("status")).is_ok_and(|it| it.contains(&parent))).collect()
}

#[test]
fn a_newer_edit_ends_an_older_check() {
    let mut client = Client::new("cancel", &[]);
    client.write("a.cqsl", &endless());
    let [cancelled, outdated] = [(); 2].map(|()| client.send("textDocument/inlayHint", client.about("a.cqsl")));
    assert_has(&client.ask_at("hover", "a.cqsl", "pigeons")["contents"]["value"], "**Not checked yet.**");
    client.notify("$/cancelRequest", json!({ "id": cancelled }));
    assert_eq!(client.next(|message| message["id"] == cancelled)["error"]["code"], -32800);
    #[cfg(target_os = "linux")]
    let older = workers(&client).pop().unwrap();

    client.write("a.cqsl", COIN);
    assert_eq!(client.next(|message| message["id"] == outdated)["error"]["code"], -32801);
    assert!(client.errors("a.cqsl").is_empty());
    #[cfg(target_os = "linux")]
    assert!(!older.exists());
}

#[cfg(target_os = "linux")]
#[test]
fn a_check_that_dies_is_an_error() {
    let mut client = Client::new("dies", &[]);
    client.write("a.cqsl", &endless());
    client.ask("documentSymbol", "a.cqsl");
    let kill = format!("kill -9 {}", workers(&client)[0].file_name().unwrap().display());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    assert_has(&client.errors("a.cqsl")[0]["message"], "the check stopped early");
    assert!(client.check("a.cqsl", COIN).is_empty());
}

#[test]
fn an_editor_that_can_is_told_of_progress_and_of_hints() {
    let mut client = Client::uninitialized("capable", &[]);
    let capabilities = json!({
        "window": { "workDoneProgress": true },
        "workspace": { "inlayHint": { "refreshSupport": true } },
        "textDocument": { "formatting": { "dynamicRegistration": true } },
    });
    let offered = client.request("initialize", json!({ "capabilities": capabilities }));
    assert_eq!(offered["result"]["capabilities"]["documentFormattingProvider"], false);
    client.notify("initialized", json!({}));
    let registered = client.next(|message| message["method"] == "client/registerCapability");
    assert_eq!(registered["params"]["registrations"][0]["registerOptions"]["documentSelector"][0]["language"], "cqsl");

    client.write("a.cqsl", STREAK);
    client.next(|message| message["params"]["value"]["kind"] == "begin");
    let is_end = |message: &Value| message["params"]["value"]["kind"] == "end";
    for _ in 0..2 {
        client.next(|message| is_end(message) || message["method"] == "workspace/inlayHint/refresh");
    }
    assert_eq!(client.ask("inlayHint", "a.cqsl").as_array().unwrap().len(), 1);
}

#[test]
fn wrong_messages_get_errors_and_the_server_goes_on() {
    let mut client = Client::uninitialized("wrong", &[]);
    let code = |client: &mut Client, method, params| client.request(method, params)["error"]["code"].clone();
    assert_eq!(code(&mut client, "shutdown", Value::Null), -32002);
    assert_eq!(code(&mut client, "initialize", json!(7)), Value::Null);
    assert_eq!(code(&mut client, "initialize", json!({})), -32600);
    assert_eq!(code(&mut client, "no/such", json!({})), -32601);
    for body in [&b"{"[..], b"[]", b"\xff", b"", br#"{"id":1,"result":null}"#] {
        client.input.write_all(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat()).unwrap();
    }
    for uri in ["", "file:", "file:///%", "file:///%aé", "file:///%00", "untitled:1"] {
        let document = json!({ "textDocument": { "uri": uri, "text": "\u{feff}use \"\";\r'é r#\" /*" } });
        client.notify("textDocument/didOpen", document.clone());
        assert_eq!(client.request("textDocument/documentSymbol", document)["result"], json!([]), "{uri}");
    }
    for params in [Value::Null, json!([1]), json!({ "textDocument": { "uri": 1 }, "position": { "line": -1 } })] {
        for method in ["textDocument/didOpen", "textDocument/didChange", "textDocument/didClose", "$/cancelRequest"] {
            client.notify(method, params.clone());
        }
        for method in ["textDocument/hover", "textDocument/codeAction", "textDocument/formatting"] {
            assert_eq!(code(&mut client, method, params.clone()), -32602);
        }
    }
    assert!(client.check("a.cqsl", COIN).is_empty());
    let mut far = client.about("a.cqsl");
    far["position"] = json!({ "line": u32::MAX, "character": u32::MAX });
    assert_eq!(client.request("textDocument/hover", far).get("result"), Some(&Value::Null));
    assert!(!json!(client.seen).to_string().contains("stopped early"));

    assert_eq!(code(&mut client, "shutdown", Value::Null), Value::Null);
    assert_eq!(code(&mut client, "shutdown", Value::Null), -32600);
    client.notify("exit", Value::Null);
    assert_eq!(client.server.wait().unwrap().code(), Some(0));
}

#[test]
fn a_stream_that_cannot_be_followed_ends_the_server() {
    for header in ["Content-Length: 18446744073709551615\r\n\r\n", "hello\n"] {
        let mut client = Client::new("header", &[]);
        client.input.write_all(header.as_bytes()).unwrap();
        assert_eq!(client.server.wait().unwrap().code(), Some(1));
    }
}
