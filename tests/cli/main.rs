//! The command as its users meet it, with the real tools around it.

mod cache;
mod encodings;
mod formats;
mod headers;
mod hook;
mod install;
mod limits;
mod link;
mod projects;
mod sandbox;
mod snapshots;
mod usage;
mod vcc;
mod wrapper;
