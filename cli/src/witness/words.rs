//! The parts of a run, in the user's names.

use crate::console::count;
use veronica_ir::interpret::{Address, Breach, End, Event, EventKind, Run, Scalar, SyncCall, Violation, Visit};
use veronica_ir::{Program, Sources, Span, Type};

/// `line 7`, with the file's name if it is not the file of the program's entry.
pub(crate) fn line(program: &Program, sources: &Sources, span: Span) -> String {
    let number = sources.position(span).line;
    if span.file == program.function(program.entry).span.file {
        return format!("line {number}");
    }
    format!("line {number} of {}", sources.file(span.file).path.file_name().unwrap_or_default().to_string_lossy())
}

/// The scalar or lock at this address, as C would name it.
fn place(program: &Program, address: Address) -> String {
    let var = program.var(address.var);
    let (mut name, mut ty, mut offset) = (var.name.clone(), &var.ty, u64::from(address.offset));
    loop {
        match ty {
            Type::Array(element, _) => {
                let size = program.bytes(element).max(1);
                name += &format!("[{}]", offset / size);
                (ty, offset) = (element, offset % size);
            }
            Type::Struct(id) => {
                let Some(field) = program.structure(*id).fields.iter().rfind(|it| it.offset <= offset) else {
                    return name;
                };
                if !field.name.is_empty() {
                    name += &format!(".{}", field.name);
                }
                (ty, offset) = (&field.ty, offset - field.offset);
            }
            _ => return name,
        }
    }
}

pub(crate) fn scalar(program: &Program, value: Scalar) -> String {
    match value {
        Scalar::Int(value) => value.to_string(),
        Scalar::Float(bits) => format!("{:?}", f64::from_bits(bits)),
        Scalar::Pointer(address) => format!("&{}", place(program, address)),
    }
}

/// What the program does, without a subject: `outputs 5 on low`.
pub(crate) fn event(program: &Program, event: &Event) -> String {
    let (value, level) = (scalar(program, event.value), program.lattice.name(event.level));
    let object = value.trim_start_matches('&');
    match event.kind {
        EventKind::Input => format!("reads {value} from {level}"),
        EventKind::Output => format!("outputs {value} on {level}"),
        EventKind::Call => format!("makes a call that {level} sees"),
        EventKind::Reveal => format!("passes {value} to channel {level}"),
        EventKind::Store(address) => format!("sets {} to {value}", place(program, address)),
        EventKind::Release(Some(address), _) => format!("declassifies {value} into {}", place(program, address)),
        EventKind::Release(None, _) => format!("declassifies {value} on {level}"),
        EventKind::Result => format!("returns {value} to its caller"),
        EventKind::Sync(SyncCall::Acquire) => format!("locks {object}"),
        EventKind::Sync(SyncCall::FailedAcquire) => format!("fails to lock {object}"),
        EventKind::Sync(SyncCall::Release) => format!("unlocks {object}"),
        EventKind::Sync(SyncCall::Create) => format!("starts thread {object}"),
        EventKind::Sync(SyncCall::Join) => format!("joins thread {object}"),
        EventKind::Sync(SyncCall::Finish) => format!("ends thread {object}"),
        EventKind::Sync(_) => format!("synchronises on {object}"),
        EventKind::Exit => format!("exits with status {value}"),
        EventKind::Abort => "aborts".into(),
        _ => format!("gets the unknown value {value}"),
    }
}

/// How the run ends, without a subject.
pub(crate) fn end(program: &Program, sources: &Sources, run: &Run) -> String {
    let line = |span: &Span| line(program, sources, *span);
    match &run.end {
        End::Exited(Some(status)) => format!("exits with status {status}"),
        End::Exited(None) => "aborts".into(),
        End::Finished => "ends with its last thread".into(),
        End::Deadlock => "waits for ever".into(),
        End::Diverges(span) => format!("loops for ever at {}", line(span)),
        End::Undefined(span, what) | End::Misuse(span, what) => format!("{what} at {}", line(span)),
        End::Infeasible(span) => format!("does not count: what is assumed at {} is false", line(span)),
        End::Opaque(span) => format!("does what the interpreter cannot compute at {}", line(span)),
        _ => format!("is still going after {}", count(run.steps, "step")),
    }
}

/// What the run breaks, without a subject.
pub(crate) fn violation(program: &Program, sources: &Sources, violation: &Violation) -> String {
    let [at, against] = [violation.at, violation.against].map(|span| line(program, sources, span));
    match violation.kind {
        Breach::Policy => format!("declassifies a value at {at} that no rule allows"),
        Breach::Race if at == against => format!("has a race between two threads at {at}"),
        Breach::Race => format!("has a race between {against} and {at}"),
        Breach::Unguarded => format!("reaches {at} without the lock that {against} asks for"),
        Breach::Interference => format!("falsifies the assertion of {against} from another thread, at {at}"),
        _ if at == against => format!("breaks the annotation at {at}"),
        _ => format!("breaks the annotation of {against} at {at}"),
    }
}

/// `f(1, 2) = 3` for each result that was made up.
pub(crate) fn guesses(program: &Program, runs: &[Run]) -> Vec<String> {
    let mut all: Vec<String> = Vec::new();
    for guess in runs.iter().flat_map(|run| &run.guesses) {
        let arguments: Vec<String> = guess.arguments.iter().map(|&argument| scalar(program, argument)).collect();
        let text =
            format!("{}({}) = {}", program.spec_function(guess.function).name, arguments.join(", "), guess.result);
        if !all.contains(&text) {
            all.push(text);
        }
    }
    all
}

/// The calls that a run makes from outside the program. What a pointer points to stands in braces.
pub(crate) fn calls(program: &Program, run: &Run) -> Vec<String> {
    let call = |visit: &Visit| {
        let function = program.function(visit.function);
        let argument = |(values, &parameter): (&Vec<Scalar>, _)| {
            let text = values.iter().map(|&value| scalar(program, value)).collect::<Vec<_>>().join(", ");
            if program.var(parameter).ty == Type::Pointer { format!("{{{text}}}") } else { text }
        };
        let arguments: Vec<String> = visit.arguments.iter().zip(&function.parameters).map(argument).collect();
        format!("{}({})", function.name, arguments.join(", "))
    };
    run.visits.iter().map(call).collect()
}

/// A schedule with its repeats counted: `0x3,1,2x2`. `veronica run --schedule` reads this form.
pub(crate) fn schedule(schedule: &[u32]) -> String {
    let turn = |turn: &[u32]| if turn.len() == 1 { turn[0].to_string() } else { format!("{}x{}", turn[0], turn.len()) };
    schedule.chunk_by(|a, b| a == b).map(turn).collect::<Vec<_>>().join(",")
}

/// Rows of cells, with the columns lined up.
pub(crate) fn table(rows: &[Vec<String>]) -> String {
    // A row's last cell may run on into the columns that it does not have.
    let inner = |column: usize| rows.iter().filter(move |row| column + 1 < row.len()).map(move |row| &row[column]);
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widths: Vec<usize> =
        (0..columns).map(|it| inner(it).map(|cell| cell.chars().count()).max().unwrap_or(0)).collect();
    let line = |row: &Vec<String>| {
        let cells: String = row.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:width$} ")).collect();
        cells.trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
