//! Runs work on large stacks, in parallel, with panics contained.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

/// Stack sizes to ask for, in MiB. Only the pages that are used cost memory.
const STACKS: [usize; 4] = [1024, 256, 64, 8];

/// Why some work gave no result.
#[derive(Debug)]
pub(crate) struct Crash(String);

impl fmt::Display for Crash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "internal error: {}", self.0)
    }
}

thread_local! {
    static LAST_PANIC: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Keeps a panic's message for its [`Crash`]. It is also printed if `RUST_BACKTRACE` is `full`.
pub(crate) fn record_panics() {
    let standard = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        LAST_PANIC.set(Some(info.to_string().replace('\n', " ")));
        if std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value == "full") {
            standard(info);
        }
    }));
}

fn contained<T>(work: impl FnOnce() -> T) -> Result<T, Crash> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .map_err(|_| Crash(LAST_PANIC.take().unwrap_or_else(|| "a thread panicked".into())))
}

/// Runs `work` on a new thread with the largest stack that the system grants.
pub(crate) fn on_large_stack<T: Send>(work: impl Fn() -> T + Sync) -> Result<T, Crash> {
    thread::scope(|scope| {
        let spawn =
            |size: usize| thread::Builder::new().stack_size(size << 20).spawn_scoped(scope, || contained(&work));
        let worker = STACKS.into_iter().find_map(|size| spawn(size).ok());
        let worker = worker.ok_or_else(|| Crash("the system refuses to start a thread".into()))?;
        worker.join().unwrap_or_else(|_| Err(Crash("a thread panicked".into())))
    })
}

/// Does `work` on each item, at most `width` at once, and passes on the results in the items' order.
///
/// The caller must have a large stack. Of several items each gets a new thread, so that no solver state passes from one
/// to the next and a verdict cannot depend on the order.
pub(crate) fn in_order<I: Sync, T: Send>(
    items: &[I],
    width: Option<usize>,
    work: impl Fn(&I) -> T + Sync,
    mut done: impl FnMut(&I, Result<T, Crash>),
) {
    if let [item] = items {
        return done(item, contained(|| work(item)));
    }
    let width = width.unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from));
    let progress = progress_bar(items.len());
    let next = AtomicUsize::new(0);
    let (sender, results) = mpsc::channel();
    thread::scope(|scope| {
        let (next, work) = (&next, &work);
        for sender in vec![sender; width.min(items.len())] {
            scope.spawn(move || {
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    let Some(item) = items.get(index) else { break };
                    if sender.send((index, on_large_stack(|| work(item)))).is_err() {
                        break;
                    }
                }
            });
        }
        let (mut waiting, mut due) = (BTreeMap::new(), 0);
        for (index, result) in results {
            progress.inc(1);
            waiting.insert(index, result);
            while let Some(result) = waiting.remove(&due) {
                progress.suspend(|| done(&items[due], result));
                due += 1;
            }
        }
    });
    progress.finish_and_clear();
}

/// A bar on standard error, which stays hidden unless that is a terminal.
fn progress_bar(length: usize) -> ProgressBar {
    let bar = ProgressBar::with_draw_target(Some(length as u64), ProgressDrawTarget::stderr());
    if let Ok(style) = ProgressStyle::with_template("checking [{bar:30}] {pos}/{len}") {
        bar.set_style(style.progress_chars("=> "));
    }
    bar.tick();
    bar
}

#[test]
fn a_panic_spoils_only_its_own_item() {
    let mut seen = Vec::new();
    let work = |&item: &u32| if item == 2 { panic!("two") } else { item * 10 };
    in_order(&[1, 2, 3], Some(2), work, |_, result| seen.push(result.ok()));
    assert_eq!(seen, [Some(10), None, Some(30)]);
}
