//! What the threads are working on, so that running out of memory can name it.

use super::threads::lock;
use crate::text::escape;
use std::io::Write;
use std::sync::Mutex;

static SUBJECTS: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct Busy(String);

impl Drop for Busy {
    fn drop(&mut self) {
        let mut subjects = lock(&SUBJECTS);
        if let Some(position) = subjects.iter().position(|it| *it == self.0) {
            subjects.remove(position);
        }
    }
}

/// `subject` is a JavaScript file or package.
pub fn busy_with<T>(subject: &str, work: impl FnOnce() -> T) -> T {
    let busy = Busy(escape::terminal(subject).into_owned());
    let listed = busy.0.clone();
    lock(&SUBJECTS).push(listed);
    work()
}

/// Writes the error for running out of memory. It allocates nothing.
pub fn write_out_of_memory(out: &mut dyn Write) -> std::io::Result<()> {
    // The thread that has run out may hold the lock itself.
    let subjects = (0..1000).find_map(|_| {
        std::thread::yield_now();
        SUBJECTS.try_lock().ok()
    });
    let subjects = subjects.as_ref().map_or(&[][..], |it| it);
    write!(out, "error: there is not enough memory for ")?;
    let Some((first, others)) = subjects.split_first() else { return writeln!(out, "this input") };
    write!(out, "{first}")?;
    for (_, other) in (1..).zip(others).filter(|(at, it)| !subjects[..*at].contains(it)) {
        write!(out, " and {other}")?;
    }
    writeln!(out, "\nhelp: `--omit dev` or `--entry FILE` reads less")?;
    writeln!(out, "help: with RAYON_NUM_THREADS=1, one package is analysed at a time")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_subject_at_hand_is_named_once_and_as_text() {
        let message = || {
            let mut bytes = Vec::new();
            write_out_of_memory(&mut bytes).unwrap();
            String::from_utf8(bytes).unwrap()
        };
        let during = busy_with("vast", || busy_with("vast", || busy_with("odd\x1b", message)));
        assert_eq!(during.matches("vast").count(), 1, "{during}");
        assert!(during.contains(" and odd␛") && !message().contains("vast"), "{during}");
    }
}
