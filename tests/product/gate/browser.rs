//! Drives Chromium through its DevTools protocol, over a pipe, with real key and mouse events.
#![cfg(unix)]

use crate::harness::has_program;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// Only so that a browser that hangs fails the test.
const PATIENCE: Duration = Duration::from_secs(180);
const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --disable-dev-shm-usage \
    --window-size=1440,900 --remote-debugging-pipe";

pub struct Browser {
    process: Child,
    input: ChildStdin,
    output: Receiver<Value>,
    session: Option<Value>,
    last_id: u64,
    /// Uncaught errors, refusals by the content policy, dialogs, and requests for other files.
    pub troubles: Vec<Value>,
    _profile: tempfile::TempDir,
}

impl Browser {
    /// `None` where Chromium is not installed.
    pub fn open(page: &Path) -> Option<Self> {
        if !has_program("chromium") {
            eprintln!("skipped: chromium is not installed");
            return None;
        }
        let profile = tempfile::tempdir().unwrap();
        let is_root = profile.path().metadata().unwrap().uid() == 0;
        // The protocol is spoken on descriptors 3 and 4.
        let mut process = Command::new("sh")
            .args(["-c", "exec chromium \"$@\" 3<&0 4>&1 </dev/null >/dev/null 2>&1", "sh"])
            .args(FLAGS.split_whitespace().chain(is_root.then_some("--no-sandbox")))
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .arg("about:blank")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (input, stream) = (process.stdin.take().unwrap(), process.stdout.take().unwrap());
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            let mut messages = BufReader::new(stream).split(0).map_while(Result::ok);
            messages.try_for_each(|bytes| sender.send(serde_json::from_slice(&bytes).unwrap()))
        });
        let (session, troubles) = (None, Vec::new());
        let mut browser =
            Self { process, input, output, session, last_id: 0, troubles, _profile: profile };

        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": target["targetId"], "flatten": true });
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].clone());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.call("Emulation.setFocusEmulationEnabled", json!({ "enabled": true }));
        browser.visit(&format!("file://{}", page.display()));
        Some(browser)
    }

    /// Loads the page afresh, as a link with this after its `#` would.
    pub fn follow_link(&mut self, fragment: &str) {
        let page = self.eval("location.href.split('#')[0]");
        for url in ["about:blank".to_owned(), format!("{}#{fragment}", page.as_str().unwrap())] {
            self.visit(&url);
        }
    }

    fn visit(&mut self, url: &str) {
        self.call("Page.navigate", json!({ "url": url }));
        self.eval("new Promise(done => document.readyState === 'complete' ? done() : addEventListener('load', done))");
    }

    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.send(method, params).unwrap();
        loop {
            let message = self.output.recv_timeout(PATIENCE).expect("the browser answers");
            if message["id"] == self.last_id {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].clone();
            }
            let is_trouble = match message["method"].as_str().unwrap_or_default() {
                "Runtime.exceptionThrown" | "Page.javascriptDialogOpening" => true,
                "Log.entryAdded" => message["params"]["entry"]["level"] == "error",
                "Network.requestWillBeSent" => message["params"]["type"] != "Document",
                _ => false,
            };
            self.troubles.extend(is_trouble.then_some(message));
        }
    }

    fn send(&mut self, method: &str, params: Value) -> std::io::Result<()> {
        self.last_id += 1;
        let mut message = json!({ "id": self.last_id, "method": method, "params": params });
        if let Some(session) = &self.session {
            message["sessionId"] = session.clone();
        }
        self.input.write_all(format!("{message}\0").as_bytes())
    }

    /// The value of an expression, once the page has been drawn.
    #[track_caller]
    pub fn eval(&mut self, expression: &str) -> Value {
        let drawn = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))";
        let expression = format!("{drawn}.then(() => ({expression}))");
        let params =
            json!({ "expression": expression, "awaitPromise": true, "returnByValue": true });
        let answer = self.call("Runtime.evaluate", params);
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        answer["result"]["value"].clone()
    }

    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let all = format!(
            "[...document.querySelectorAll({})].map(one => one.textContent)",
            json!(selector)
        );
        serde_json::from_value(self.eval(&all)).unwrap()
    }

    #[track_caller]
    pub fn click(&mut self, selector: &str) {
        let place = self.eval(&format!(
            "(one => (one.scrollIntoView({{block: 'center'}}), one.getBoundingClientRect().toJSON()))\
             (document.querySelector({}))",
            json!(selector)
        ));
        let middle =
            |a: &str, b: &str| place[a].as_f64().unwrap().midpoint(place[b].as_f64().unwrap());
        let (x, y) = (middle("left", "right"), middle("top", "bottom"));
        for kind in ["mousePressed", "mouseReleased"] {
            let event = json!({ "type": kind, "x": x, "y": y, "button": "left", "clickCount": 1 });
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    /// Presses keys by name, such as `Tab` or `Ctrl+End`. Any other word is typed.
    pub fn press(&mut self, keys: &str) {
        for word in keys.split(' ') {
            let (key, modifiers) = word.strip_prefix("Ctrl+").map_or((word, 0), |key| (key, 2));
            let (code, text) = match key {
                "Tab" => (9, ""),
                "Enter" => (13, "\r"),
                "Escape" => (27, ""),
                "End" => (35, ""),
                "ArrowLeft" => (37, ""),
                "ArrowUp" => (38, ""),
                "ArrowRight" => (39, ""),
                "ArrowDown" => (40, ""),
                "/" => (191, "/"),
                _ => {
                    self.call("Input.insertText", json!({ "text": word }));
                    continue;
                }
            };
            for kind in ["keyDown", "keyUp"] {
                let event = json!({
                    "type": kind, "key": key, "text": text, "windowsVirtualKeyCode": code, "modifiers": modifiers,
                });
                self.call("Input.dispatchKeyEvent", event);
            }
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Asked to close, it ends its other processes too, and its profile can be removed.
        self.session = None;
        let _ = self.send("Browser.close", json!({}));
        while self.output.recv_timeout(Duration::from_secs(10)).is_ok() {}
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
