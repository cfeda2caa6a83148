//! A small npm registry on the loopback address, and archives to put in it.

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use tar::{EntryType, Header};

pub struct Archive(tar::Builder<GzEncoder<Vec<u8>>>);

impl Archive {
    pub fn new(manifest: &Value) -> Self {
        let archive = Self(tar::Builder::new(GzEncoder::new(Vec::new(), Compression::fast())));
        archive.file("package/package.json", &manifest.to_string())
    }

    pub fn file(self, path: &str, text: &str) -> Self {
        self.entry(path, Header::new_ustar(), text.len() as u64, text.as_bytes())
    }

    pub fn zeros(self, path: &str, size: u64) -> Self {
        self.entry(path, Header::new_ustar(), size, std::io::repeat(0).take(size))
    }

    pub fn link(self, path: &str, target: &str) -> Self {
        let mut header = Header::new_ustar();
        header.set_entry_type(EntryType::Symlink);
        header.set_link_name(target).unwrap();
        self.entry(path, header, 0, std::io::empty())
    }

    /// The path is written as it is, which the crate would refuse to do for `..`.
    fn entry(mut self, path: &str, mut header: Header, size: u64, data: impl Read) -> Self {
        header.as_old_mut().name[..path.len()].copy_from_slice(path.as_bytes());
        header.set_size(size);
        header.set_mode(0o644);
        header.set_cksum();
        self.0.append(&header, data).unwrap();
        self
    }

    pub fn bytes(self) -> Vec<u8> {
        self.0.into_inner().unwrap().finish().unwrap()
    }
}

type Pages = Arc<Mutex<HashMap<String, Vec<u8>>>>;

pub struct Registry {
    pub address: String,
    pages: Pages,
}

impl Registry {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (address, pages) =
            (format!("http://{}", listener.local_addr().unwrap()), Pages::default());
        let served = pages.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let _ = answer(&stream, &served);
            }
        });
        Self { address, pages }
    }

    pub fn publish(&self, manifest: Value, code: &str) {
        let archive = Archive::new(&manifest).file("package/index.js", code);
        self.publish_archive(manifest, archive);
    }

    /// The version that is published last is the latest.
    pub fn publish_archive(&self, mut manifest: Value, archive: Archive) {
        let [name, version] =
            ["name", "version"].map(|it| manifest[it].as_str().unwrap().to_owned());
        let mut pages = self.pages.lock().unwrap();
        let file = format!("/files/{name}-{version}.tgz");
        manifest["dist"] = json!({ "tarball": format!("{}{file}", self.address) });
        pages.insert(file, archive.bytes());
        let page = pages.entry(format!("/{name}")).or_default();
        let mut about = serde_json::from_slice(page).unwrap_or(json!({ "name": name }));
        about["dist-tags"] = json!({ "latest": version });
        about["versions"][&version] = manifest;
        *page = about.to_string().into_bytes();
    }
}

fn answer(mut stream: &TcpStream, pages: &Pages) -> std::io::Result<()> {
    let lines = BufReader::new(stream).lines().map_while(Result::ok);
    let request = Vec::from_iter(lines.take_while(|line| !line.is_empty())).join(" ");
    let path = request.split(' ').nth(1).unwrap_or("").replace("%2f", "/");
    let page = pages.lock().unwrap().get(&path).cloned();
    let (status, body) = page.map_or(("404 Not Found", b"{}".into()), |body| ("200 OK", body));
    let length = body.len();
    write!(stream, "HTTP/1.1 {status}\r\nContent-Length: {length}\r\nConnection: close\r\n\r\n")?;
    stream.write_all(&body)
}
