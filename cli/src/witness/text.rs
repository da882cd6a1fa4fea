//! The note under an error: the runs side by side, or what a proof may be missing.

use super::goal::{Fault, Finding, Goal};
use super::mutate::Stream;
use super::trial::{Lab, Played, outputs};
use super::words;
use veronica_ir::interpret::{Breach, Event, Interpreter, Run};
use veronica_ir::{Code, Function, Part, Sources, Stmt, StmtKind, Sync};

/// How many values of a list are shown, and how many bytes of a text.
const SHOWN: usize = 8;
const SHOWN_TEXT: usize = 28;
const LONGEST_SCHEDULE: usize = 90;

/// The values as bytes, if they look like text. Zeros at the end count for nothing.
fn as_text(list: &[String]) -> Option<Vec<u8>> {
    let bytes: Vec<u8> = list.iter().map(|value| value.parse().ok()).collect::<Option<_>>()?;
    let length = bytes.iter().rposition(|&byte| byte != 0)? + 1;
    let letters = bytes.iter().filter(|byte| byte.is_ascii_graphic()).count();
    (letters >= 3 && 3 * letters > 2 * length).then_some(bytes)
}

/// One cell for each list, all showing the same stretch: the one with the first difference.
fn cells(lists: &[Vec<String>]) -> Vec<String> {
    let texts: Option<Vec<Vec<u8>>> = lists.iter().map(|list| as_text(list)).collect();
    let most = if texts.is_some() { SHOWN_TEXT } else { SHOWN };
    let longest = lists.iter().map(Vec::len).max().unwrap_or(0);
    let difference = (0..longest).find(|&at| lists.iter().any(|list| list.get(at) != lists[0].get(at)));
    let shown = if longest <= most + 4 { longest } else { most };
    let from = difference.unwrap_or(0).saturating_sub(shown / 2).min(longest - shown);
    if let Some(texts) = texts {
        let cell = |text: &Vec<u8>| {
            let part = text[from.min(text.len())..text.len().min(from + shown)].escape_ascii();
            let [before, after] = [from > 0, text.len() > from + shown].map(|cut| if cut { "..." } else { "" });
            format!("{before}\"{part}\"{after}").replace("\\x00", "\\0")
        };
        return texts.iter().map(cell).collect();
    }
    let cell = |list: &Vec<String>| {
        let before = (from > 0).then(|| format!("({from} more)"));
        let after = (list.len() > from + shown).then(|| format!("({} more)", list.len() - from - shown));
        let parts: Vec<String> =
            before.into_iter().chain(list.iter().skip(from).take(shown).cloned()).chain(after).collect();
        if list.is_empty() { "nothing".into() } else { parts.join(" ") }
    };
    lists.iter().map(cell).collect()
}

fn row(title: String, cells: impl IntoIterator<Item = String>) -> Vec<String> {
    std::iter::once(title).chain(cells).collect()
}

/// What the runs are given, but for secrets that start as they do in the `written` run.
fn given(interpreter: &Interpreter, played: &Played, written: &Run) -> Vec<Vec<String>> {
    let lattice = &interpreter.program().lattice;
    let mut rows = Vec::new();
    for stream in Stream::all(interpreter) {
        let lists = || played.trial.setups.iter().map(|setup| stream.of(setup));
        let title = match stream {
            _ if lists().all(Vec::is_empty) => continue,
            Stream::Unknowns(_) if lists().flatten().all(|&value| value == 0) => continue,
            Stream::Initial(secret) if lists().all(|list| *list == written.initial[secret]) => continue,
            Stream::Inputs(level) => format!("{} inputs", lattice.name(level)),
            Stream::Unknowns(level) => format!("{} unknowns", lattice.name(level)),
            Stream::Initial(secret) => format!("{} starts as", interpreter.secrets()[secret].name),
        };
        let lists: Vec<Vec<String>> = lists().map(|list| list.iter().map(i128::to_string).collect()).collect();
        rows.push(row(title, cells(&lists)));
    }
    let calls: Vec<Vec<String>> = played.runs.iter().map(|run| words::calls(interpreter.program(), run)).collect();
    if calls.iter().any(|list| !list.is_empty()) {
        rows.push(row("callers call".into(), cells(&calls)));
    }
    if interpreter.threaded() {
        let mut schedule = words::schedule(&played.trial.schedule);
        if schedule.len() > LONGEST_SCHEDULE {
            schedule.truncate(schedule[..LONGEST_SCHEDULE].rfind(',').unwrap_or(0));
            schedule += &format!(",... ({} steps)", played.trial.schedule.len());
        }
        rows.push(row("schedule".into(), [schedule]));
    }
    rows
}

pub(super) fn shown(lab: &mut Lab, sources: &Sources, played: &Played, finding: &Finding) -> String {
    let interpreter = lab.interpreter;
    let mut as_written = played.trial.clone();
    as_written.setups.truncate(1);
    as_written.setups[0].initial.iter_mut().for_each(Vec::clear);
    let program = interpreter.program();
    let Played { trial, runs } = played;
    let mut rows = given(interpreter, played, &lab.play(as_written).runs[0]);
    let heading = match &finding.fault {
        Fault::Violation(violation) => format!("this happens: a run {}", words::violation(program, sources, violation)),
        Fault::End => format!("this happens: a run {}", words::end(program, sources, &runs[0])),
        Fault::Difference(events) | Fault::Occlusion(events) => {
            let observer = program.lattice.name(trial.observer);
            rows.insert(0, row(String::new(), ["run 1".into(), "run 2".into()]));
            rows.push(row(
                "the program".into(),
                events.iter().zip(runs).map(|(it, run)| deed(interpreter, sources, it, run)),
            ));
            let seen = |run| {
                outputs(interpreter, run, trial.observer).iter().map(|it| words::scalar(program, it.value)).collect()
            };
            let seen: Vec<Vec<String>> = runs.iter().map(seen).collect();
            if seen.iter().any(|list| !list.is_empty()) {
                rows.push(row(format!("{observer} sees"), cells(&seen)));
            }
            match finding.fault {
                Fault::Occlusion(_) => {
                    "this happens: the policy allows each value, but a secret picks which is released".into()
                }
                _ => format!("this leaks: an observer at `{observer}` can tell these two runs apart"),
            }
        }
    };
    let guesses = words::guesses(program, runs);
    if !guesses.is_empty() {
        let more = if guesses.len() > 3 { ", ..." } else { "" };
        rows.push(row("supposing".into(), [guesses[..guesses.len().min(3)].join(", ") + more]));
    }
    format!("{heading}\n{}", words::table(&rows)).trim_end().into()
}

/// What a run does where it differs from the other.
fn deed(interpreter: &Interpreter, sources: &Sources, event: &Option<Event>, run: &Run) -> String {
    let program = interpreter.program();
    let Some(event) = event else { return words::end(program, sources, run) };
    let forbidden = run.violations.iter().any(|it| it.kind == Breach::Policy && it.step == event.step);
    let remark = if forbidden { ", by no rule" } else { "" };
    format!("{}{remark} ({})", words::event(program, event), words::line(program, sources, event.span))
}

fn has(function: &Function, wanted: impl Fn(&Stmt) -> bool) -> bool {
    let mut found = false;
    for stmt in &function.body {
        Part::Stmt(stmt).walk(&mut |part| found |= matches!(part, Part::Stmt(stmt) if wanted(stmt)));
    }
    found
}

/// The kinds of annotation that could carry a missing fact to the goal's place.
fn missing(interpreter: &Interpreter, goal: &Goal) -> Vec<&'static str> {
    let written = || interpreter.program().functions.iter().filter(|function| !function.synthetic);
    let earlier = written().filter(|function| function.span.file == goal.span.file && function.span <= goal.span);
    let own = earlier.max_by_key(|function| function.span);
    let anywhere = |wanted: fn(&Stmt) -> bool| written().any(|function| has(function, wanted));
    let locks = anywhere(|stmt| matches!(stmt.kind, StmtKind::Sync(Sync::Acquire { .. })));
    let is_loop = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Loop(_));
    let loops = own.is_some_and(|function| has(function, |stmt| is_loop(stmt) && stmt.span <= goal.span))
        || !interpreter.threaded() && written().any(|function| has(function, is_loop));
    let kinds = [
        (goal.diagnostic.code == Code::SecretLoop && !interpreter.threaded(), "a `_(decreases ...)` on the loop"),
        (interpreter.threaded() && locks, "a `_(lock_invariant ...)`"),
        (interpreter.threaded() && !locks, "an `_(invariant ...)` at file scope or a `_(rely ...)`"),
        (loops, "a loop `_(invariant ...)`"),
        (
            written().any(|function| !function.contract.ensures.is_empty()),
            "a stronger `_(requires ...)` or `_(ensures ...)`",
        ),
    ];
    kinds.into_iter().filter(|(fits, _)| *fits).map(|(_, kind)| kind).collect()
}

pub(super) fn unproved(interpreter: &Interpreter, goal: &Goal) -> String {
    let kinds = missing(interpreter, goal);
    let missing = if kinds.is_empty() { "an `_(assert ...)` of a fact in between".into() } else { kinds.join(", or ") };
    format!(
        "could not prove this, but found no run that shows a fault (--witness-effort searches longer)\n\
         if the code is right, the proof may lack {missing}"
    )
}
