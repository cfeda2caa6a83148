//! Drives a real browser with real key and mouse events.
#![cfg(unix)]

mod chromium;
mod firefox;

use serde_json::{Value, json};
use std::path::Path;
use std::time::Duration;

/// Only so that a browser that hangs fails the test.
const PATIENCE: Duration = Duration::from_secs(180);

/// A key by its name, with its code for Chromium and its character for WebDriver.
struct Key(&'static str, u32, char);

const KEYS: [Key; 9] = [
    Key("Tab", 9, '\u{e004}'),
    Key("Enter", 13, '\u{e006}'),
    Key("Escape", 27, '\u{e00c}'),
    Key("End", 35, '\u{e010}'),
    Key("ArrowLeft", 37, '\u{e012}'),
    Key("ArrowUp", 38, '\u{e013}'),
    Key("ArrowRight", 39, '\u{e014}'),
    Key("ArrowDown", 40, '\u{e015}'),
    Key("/", 191, '/'),
];

trait Driver {
    fn visit(&mut self, url: &str);
    /// The value that an expression's promise gives.
    fn awaited(&mut self, expression: &str) -> Value;
    fn click_at(&mut self, x: f64, y: f64);
    fn press(&mut self, key: &Key, with_control: bool);
    fn type_text(&mut self, text: &str);
    fn resize(&mut self, width: u32, height: u32);
    fn prefer_dark(&mut self, is_dark: bool);
    /// Uncaught errors; in Chromium also refusals by the content policy, dialogs and requests for files.
    fn troubles(&mut self) -> Vec<Value>;
}

pub struct Browser(Box<dyn Driver>);

impl Browser {
    /// The page in each browser that is installed, one after the other.
    pub fn each(page: &Path) -> impl Iterator<Item = Self> {
        [chromium::start, firefox::start].into_iter().filter_map(move |start| {
            let mut driver = start()?;
            driver.visit(&format!("file://{}", page.display()));
            Some(Self(driver))
        })
    }

    /// Loads the page afresh, as a link with this after its `#` would.
    pub fn follow_link(&mut self, fragment: &str) {
        let page = self.eval("location.href.split('#')[0]");
        self.0.visit("about:blank");
        self.0.visit(&format!("{}#{fragment}", page.as_str().unwrap()));
    }

    /// The value of an expression, once the page has been drawn.
    pub fn eval(&mut self, expression: &str) -> Value {
        let drawn = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))";
        self.0.awaited(&format!("{drawn}.then(() => ({expression}))"))
    }

    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let all = format!("[...document.querySelectorAll({})]", json!(selector));
        serde_json::from_value(self.eval(&format!("{all}.map(one => one.textContent)"))).unwrap()
    }

    pub fn click(&mut self, selector: &str) {
        let place = self.eval(&format!(
            "(one => (one.scrollIntoView({{block: 'center'}}), one.getBoundingClientRect().toJSON()))\
             (document.querySelector({}))",
            json!(selector)
        ));
        let middle =
            |a: &str, b: &str| place[a].as_f64().unwrap().midpoint(place[b].as_f64().unwrap());
        self.0.click_at(middle("left", "right"), middle("top", "bottom"));
    }

    /// Presses keys by name, such as `Tab` or `Ctrl+End`. Any other word is typed.
    pub fn press(&mut self, keys: &str) {
        for word in keys.split(' ') {
            let name = word.trim_start_matches("Ctrl+");
            match KEYS.iter().find(|it| it.0 == name) {
                Some(key) => self.0.press(key, name != word),
                None => self.0.type_text(word),
            }
        }
    }

    pub fn resize(&mut self, width: u32, height: u32) {
        self.0.resize(width, height);
    }

    pub fn prefer_dark(&mut self, is_dark: bool) {
        self.0.prefer_dark(is_dark);
    }

    pub fn troubles(&mut self) -> Vec<Value> {
        self.0.troubles()
    }
}
