//! Prints commands, one a line.

use super::{Printer, list};
use crate::{Clause, Level, LockMode, Origin, Piece, Place, Stmt, StmtKind, Sync};

/// How many of a table's values are shown.
const TABLE_SHOWN: usize = 32;

/// Indented lines, with the steps marked in the margin.
#[derive(Default)]
struct Lines {
    text: String,
    depth: usize,
}

impl Lines {
    fn push(&mut self, starts_step: bool, line: &str) {
        let line = format!("  {} {}{line}", if starts_step { '*' } else { ' ' }, "  ".repeat(self.depth));
        self.text += line.trim_end();
        self.text.push('\n');
    }
}

fn hat(declassify: bool) -> &'static str {
    if declassify { "^" } else { "" }
}

impl Printer<'_> {
    pub(super) fn body(&self, body: &[Stmt]) -> String {
        let mut lines = Lines::default();
        self.sequence(body, &mut lines);
        lines.text
    }

    fn sequence(&self, body: &[Stmt], lines: &mut Lines) {
        let mut starts_step = false;
        for stmt in body {
            if stmt.kind == StmtKind::Step {
                if std::mem::replace(&mut starts_step, true) {
                    lines.push(true, "skip");
                }
            } else {
                lines.push(std::mem::take(&mut starts_step), &self.headline(stmt));
                self.nested(stmt, lines);
            }
        }
        if starts_step {
            lines.push(true, "skip");
        }
    }

    fn indented(&self, body: &[Stmt], lines: &mut Lines) {
        lines.depth += 1;
        self.sequence(body, lines);
        lines.depth -= 1;
    }

    fn nested(&self, stmt: &Stmt, lines: &mut Lines) {
        match &stmt.kind {
            StmtKind::If { then, otherwise, .. } => {
                self.indented(then, lines);
                if !otherwise.is_empty() {
                    lines.push(false, "else");
                    self.indented(otherwise, lines);
                }
            }
            StmtKind::Loop(it) => {
                let invariants = it.invariants.iter().map(|clause| ("invariant", clause));
                for (word, clause) in invariants.chain(it.decreases.iter().map(|clause| ("decreases", clause))) {
                    lines.push(false, &format!("  {}", self.clause(word, clause)));
                }
                self.indented(&it.body, lines);
            }
            StmtKind::Block(_, body) | StmtKind::Atomic(body) | StmtKind::Ghost(body) => self.indented(body, lines),
            _ => return,
        }
        lines.push(false, "end");
    }

    fn clause(&self, word: &str, clause: &Clause) -> String {
        let origin = match &clause.origin {
            Origin::Written => String::new(),
            Origin::Initially => "  -- initially".into(),
            Origin::Precondition => "  -- precondition".into(),
            Origin::Defined(text) => format!("  -- {text}"),
            Origin::Model => "  -- model".into(),
            Origin::Tagged(tag) => format!("  -- tag {tag}"),
        };
        format!("{{{word} {}}}{origin}", self.expr(&clause.expr))
    }

    /// `place := ` if there is a place.
    fn target(&self, place: &Option<Place>) -> String {
        place.as_ref().map(|place| format!("{} := ", self.place(place))).unwrap_or_default()
    }

    /// The statement on one line, without the statements inside it.
    pub fn headline(&self, stmt: &Stmt) -> String {
        let name = |level: &Level| self.program.lattice.name(*level);
        match &stmt.kind {
            StmtKind::Step => "step".into(),
            StmtKind::Declare { var, zeroed, length } => {
                let length = length.as_ref().map(|length| format!(" length {}", self.expr(length))).unwrap_or_default();
                format!("var {}{length}{}", self.declaration(*var), if *zeroed { " = 0" } else { "" })
            }
            StmtKind::Retire(var) => format!("retire {}", self.var(*var)),
            StmtKind::Assign { place, value, declassify } => {
                format!("{} {}:= {}", self.place(place), hat(*declassify), self.expr(value))
            }
            StmtKind::Table { array, values } => {
                let more = (values.len() > TABLE_SHOWN).then(|| format!("... {} more", values.len() - TABLE_SHOWN));
                let shown = values.iter().take(TABLE_SHOWN).map(i128::to_string);
                format!("{} := [{}]", self.place(array), list(shown.chain(more)))
            }
            StmtKind::Havoc { place, level } => format!("havoc {} at {}", self.place(place), name(level)),
            StmtKind::Classify { place, level } => format!("classify {} as {}", self.place(place), name(level)),
            StmtKind::Copy { to, from, may_overlap, declassify } => {
                let verb = if *may_overlap { "move" } else { "copy" };
                format!("{}{verb} {} to {}", hat(*declassify), self.buffer(from), self.expr(to))
            }
            StmtKind::Fill { buffer, byte } => format!("fill {} with {}", self.buffer(buffer), self.expr(byte)),
            StmtKind::Format { to, size, pieces, length } => {
                let pieces = list(pieces.iter().map(|piece| match piece {
                    Piece::Text(bytes) => format!("\"{}\"", bytes.escape_ascii()),
                    Piece::Conversion { spec, arguments, .. } => format!("{spec}({})", self.arguments(arguments)),
                }));
                format!("{}format {pieces} to [{}; {} bytes]", self.target(length), self.expr(to), self.expr(size))
            }
            StmtKind::Input { level, place } => format!("{} <- {}", self.place(place), name(level)),
            StmtKind::InputBuffer { level, buffer } => format!("{} <- {}", self.buffer(buffer), name(level)),
            StmtKind::Output { level, values, declassify, callee } => {
                format!("{} {}! {}  -- {}", name(level), hat(*declassify), self.arguments(values), callee.name)
            }
            StmtKind::Reveal { level, values, callee } => {
                format!("reveal {} to {}  -- {}", self.arguments(values), name(level), callee.name)
            }
            StmtKind::If { condition, .. } => format!("if {}", self.expr(condition)),
            StmtKind::Block(label, _) => format!("block L{}", label.0),
            StmtKind::Break(label) => format!("break L{}", label.0),
            StmtKind::Loop(it) => if it.removable { "loop  -- removable" } else { "loop" }.into(),
            StmtKind::Call { function, arguments, result, exposes } => {
                let seen = exposes.as_ref().map(|level| format!(" seen at {}", name(level))).unwrap_or_default();
                let function = &self.program.function(*function).name;
                format!("{}{function}({}){seen}", self.target(result), self.exprs(arguments))
            }
            StmtKind::Return(Some(value)) => format!("return {}", self.expr(value)),
            StmtKind::Return(None) => "return".into(),
            StmtKind::Exit(Some(status)) => format!("exit {}", self.expr(status)),
            StmtKind::Exit(None) => "abort".into(),
            StmtKind::Atomic(_) => "atomic".into(),
            StmtKind::Sync(sync) => self.sync(sync),
            StmtKind::Assert(clause) => self.clause("assert", clause),
            StmtKind::Assume(clause) => self.clause("assume", clause),
            StmtKind::Ghost(_) => "ghost".into(),
        }
    }

    fn sync(&self, sync: &Sync) -> String {
        match sync {
            Sync::Acquire { lock, mode, taken } => {
                let attempt = if taken.is_some() { "try_" } else { "" };
                let mode = if *mode == LockMode::Shared { "_shared" } else { "" };
                format!("{}{attempt}acquire{mode}({})", self.target(taken), self.expr(lock))
            }
            Sync::Release { lock } => format!("release({})", self.expr(lock)),
            Sync::Reset { lock } => format!("reset({})", self.expr(lock)),
            Sync::Touch(operands) => format!("touch({})", self.exprs(operands)),
            Sync::Create { function, arguments, handle } => {
                let function = &self.program.function(*function).name;
                format!("{}create {function}({})", self.target(handle), self.exprs(arguments))
            }
            Sync::Join { handle, result } => format!("{}join({})", self.target(result), self.expr(handle)),
            Sync::Identify(place) => format!("{} := this_thread", self.place(place)),
            Sync::Finish(result) => format!("finish({})", self.expr(result)),
        }
    }
}
