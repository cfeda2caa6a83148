//! Chromium, through its DevTools protocol over a pipe.

use super::{Driver, Key, PATIENCE};
use crate::harness::has_program;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --disable-dev-shm-usage \
    --window-size=1440,900 --remote-debugging-pipe";

struct Chromium {
    process: Child,
    input: ChildStdin,
    output: Receiver<Value>,
    session: Option<Value>,
    last_id: u64,
    troubles: Vec<Value>,
    _profile: tempfile::TempDir,
}

pub fn start() -> Option<Box<dyn Driver>> {
    has_program("chromium").then_some(())?;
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
        Chromium { process, input, output, session, last_id: 0, troubles, _profile: profile };

    let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
    let attach = json!({ "targetId": target["targetId"], "flatten": true });
    browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].clone());
    for domain in ["Page", "Runtime", "Log", "Network"] {
        browser.call(&format!("{domain}.enable"), json!({}));
    }
    browser.call("Emulation.setFocusEmulationEnabled", json!({ "enabled": true }));
    Some(Box::new(browser))
}

impl Chromium {
    fn call(&mut self, method: &str, params: Value) -> Value {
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
}

impl Driver for Chromium {
    fn visit(&mut self, url: &str) {
        self.call("Page.navigate", json!({ "url": url }));
        self.awaited("new Promise(done => document.readyState === 'complete' ? done() : addEventListener('load', done))");
    }

    fn awaited(&mut self, expression: &str) -> Value {
        let params =
            json!({ "expression": expression, "awaitPromise": true, "returnByValue": true });
        let answer = self.call("Runtime.evaluate", params);
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        answer["result"]["value"].clone()
    }

    fn click_at(&mut self, x: f64, y: f64) {
        for kind in ["mousePressed", "mouseReleased"] {
            let event = json!({ "type": kind, "x": x, "y": y, "button": "left", "clickCount": 1 });
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    fn press(&mut self, &Key(key, code, _): &Key, with_control: bool) {
        let text = match key {
            "Enter" => "\r",
            "/" => key,
            _ => "",
        };
        let modifiers = if with_control { 2 } else { 0 };
        for kind in ["keyDown", "keyUp"] {
            let event = json!({
                "type": kind, "key": key, "text": text, "windowsVirtualKeyCode": code, "modifiers": modifiers,
            });
            self.call("Input.dispatchKeyEvent", event);
        }
    }

    fn type_text(&mut self, text: &str) {
        self.call("Input.insertText", json!({ "text": text }));
    }

    fn resize(&mut self, width: u32, height: u32) {
        let size =
            json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", size);
    }

    fn prefer_dark(&mut self, is_dark: bool) {
        let scheme = json!({ "name": "prefers-color-scheme", "value": if is_dark { "dark" } else { "light" } });
        self.call("Emulation.setEmulatedMedia", json!({ "features": [scheme] }));
    }

    fn troubles(&mut self) -> Vec<Value> {
        self.troubles.clone()
    }
}

impl Drop for Chromium {
    fn drop(&mut self) {
        // Asked to close, it ends its other processes too, and its profile can be removed.
        self.session = None;
        let _ = self.send("Browser.close", json!({}));
        while self.output.recv_timeout(Duration::from_secs(10)).is_ok() {}
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
