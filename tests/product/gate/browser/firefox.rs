//! Firefox, through its Marionette protocol on a loopback port that it picks.

use super::{Driver, Key, PATIENCE};
use crate::harness::{Scratch, has_program};
use serde_json::{Value, json};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// The last three keep it off the network.
const SETTINGS: &str = r#"
    user_pref("marionette.port", 0);
    user_pref("fission.autostart", false);
    user_pref("dom.ipc.processPrelaunch.enabled", false);
    user_pref("network.dns.disabled", true);
    user_pref("network.captive-portal-service.enabled", false);
    user_pref("network.connectivity-service.enabled", false);
"#;
const CONTROL: char = '\u{e009}';

struct Firefox {
    process: Child,
    stream: BufReader<TcpStream>,
    _profile: Scratch,
}

pub fn start() -> Option<Box<dyn Driver>> {
    has_program("firefox-esr").then_some(())?;
    let profile = Scratch::new(&[("user.js", SETTINGS)]);
    let mut command = Command::new("firefox-esr");
    command.args(["--headless", "--marionette", "--remote-allow-system-access", "--no-remote"]);
    command.arg("--profile").arg(profile.path()).env("HOME", profile.path());
    let process = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let (start, port_file) = (Instant::now(), profile.path().join("MarionetteActivePort"));
    let port = loop {
        match std::fs::read_to_string(&port_file).ok().and_then(|it| it.trim().parse().ok()) {
            Some(port) => break port,
            None => std::thread::sleep(Duration::from_millis(50)),
        }
        assert!(start.elapsed() < PATIENCE, "Firefox does not start");
    };
    let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port)).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    let mut firefox = Firefox { process, stream: BufReader::new(stream), _profile: profile };
    firefox.receive().expect("its greeting");
    firefox.call(
        "WebDriver:NewSession",
        json!({ "timeouts": { "script": PATIENCE.as_secs() * 1000 } }),
    );
    firefox.resize(1440, 900);
    Some(Box::new(firefox))
}

impl Firefox {
    /// A message is its length, a colon, and JSON.
    fn receive(&mut self) -> io::Result<Value> {
        let mut length = Vec::new();
        self.stream.read_until(b':', &mut length)?;
        let length = String::from_utf8_lossy(&length).trim_end_matches(':').parse();
        Ok(serde_json::from_reader(self.stream.by_ref().take(length.map_err(io::Error::other)?))?)
    }

    fn send(&mut self, command: &str, params: Value) -> io::Result<Value> {
        let message = json!([0, 1, command, params]).to_string();
        self.stream.get_mut().write_all(format!("{}:{message}", message.len()).as_bytes())?;
        self.receive()
    }

    /// A dialog that the page opens is an error here.
    fn call(&mut self, command: &str, params: Value) -> Value {
        let mut reply = self.send(command, params.clone()).expect("Firefox answers");
        assert!(reply[2].is_null(), "{command} {params}: {}", reply[2]["message"]);
        reply[3]["value"].take()
    }

    fn run(&mut self, script: &str) -> Value {
        self.call("WebDriver:ExecuteScript", json!({ "script": script, "args": [] }))
    }

    /// With the rights of the browser itself.
    fn run_in_browser(&mut self, script: &str) -> Value {
        self.call("Marionette:SetContext", json!({ "value": "chrome" }));
        let value = self.run(script);
        self.call("Marionette:SetContext", json!({ "value": "content" }));
        value
    }

    fn act(&mut self, device: &str, actions: Vec<Value>) {
        let source = json!({ "id": device, "type": device, "actions": actions });
        self.call("WebDriver:PerformActions", json!({ "actions": [source] }));
    }
}

fn stroke(key: char) -> [Value; 2] {
    ["keyDown", "keyUp"].map(|kind| json!({ "type": kind, "value": key }))
}

impl Driver for Firefox {
    fn visit(&mut self, url: &str) {
        self.call("WebDriver:Navigate", json!({ "url": url }));
    }

    fn awaited(&mut self, expression: &str) -> Value {
        self.run(&format!("return {expression}"))
    }

    fn click_at(&mut self, x: f64, y: f64) {
        let to = json!({ "type": "pointerMove", "x": x as i32, "y": y as i32 });
        let [down, up] = ["pointerDown", "pointerUp"].map(|it| json!({ "type": it, "button": 0 }));
        self.act("pointer", vec![to, down, up]);
    }

    fn press(&mut self, Key(_, _, key): &Key, with_control: bool) {
        let mut actions =
            Vec::from_iter(with_control.then(|| stroke(CONTROL)).into_iter().flatten());
        let middle = actions.len() / 2;
        actions.splice(middle..middle, stroke(*key));
        self.act("key", actions);
    }

    fn type_text(&mut self, text: &str) {
        self.act("key", text.chars().flat_map(stroke).collect());
    }

    fn resize(&mut self, width: u32, height: u32) {
        self.call("WebDriver:SetWindowRect", json!({ "width": width, "height": height }));
    }

    fn prefer_dark(&mut self, is_dark: bool) {
        let (setting, value) =
            ("layout.css.prefers-color-scheme.content-override", u8::from(!is_dark));
        self.run_in_browser(&format!("Services.prefs.setIntPref('{setting}', {value})"));
        self.awaited(&format!(
            "new Promise(function wait(done) {{ \
               matchMedia('(prefers-color-scheme: dark)').matches === {is_dark} ? done() : setTimeout(() => wait(done)) }})"
        ));
    }

    fn troubles(&mut self) -> Vec<Value> {
        let errors = self.run_in_browser(
            "return Services.console.getMessageArray().filter(it => it instanceof Ci.nsIScriptError \
             && it.flags === it.errorFlag && it.sourceName.startsWith('file:')).map(it => it.message)",
        );
        serde_json::from_value(errors).unwrap()
    }
}

impl Drop for Firefox {
    fn drop(&mut self) {
        // Asked to quit, it ends its other processes too, and its profile can be removed.
        if !self.send("Marionette:Quit", json!({})).is_ok_and(|it| it[2].is_null()) {
            let _ = self.process.kill();
        }
        let _ = self.process.wait();
    }
}
