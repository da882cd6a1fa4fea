//! The command as its users meet it, with the real tools around it.

mod cache;
mod formats;
mod hook;
mod install;
mod projects;
mod sandbox;
mod snapshots;
mod usage;
mod wrapper;
