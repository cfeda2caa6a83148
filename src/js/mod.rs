//! The JavaScript front end.
