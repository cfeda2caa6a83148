//! The eps front end.
