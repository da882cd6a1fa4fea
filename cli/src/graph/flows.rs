//! The flows between channels, variables and threads, as in the paper's first figure.

use super::{label, thread_name};
use std::collections::{BTreeMap, BTreeSet};
use veronica_checker::{Holder, Outline};
use veronica_ir::{Level, Program};

/// A line's colour and a fill.
type Colours = (&'static str, &'static str);

const BOTTOM: Colours = ("#1f6fb2", "#d6e8f7");
const TOP: Colours = ("#c0392b", "#fadbd8");
const BETWEEN: [Colours; 5] = [
    ("#b9770e", "#fdebd0"),
    ("#1e8449", "#d5f5e3"),
    ("#7d3c98", "#e8daef"),
    ("#117a7a", "#d1f2eb"),
    ("#6e4b2a", "#eadbcb"),
];

struct Levels<'a> {
    program: &'a Program,
    outline: &'a Outline,
}

impl Levels<'_> {
    /// The holder's level, and whether the policy declares it.
    fn of(&self, holder: Holder) -> (Level, bool) {
        match holder {
            Holder::Input(level) | Holder::Output(level) => (level, true),
            Holder::Variable(var) => self.program.var(var).level.map(|it| (it.level, true)).unwrap_or_else(|| {
                let inferred = self.outline.levels.iter().find(|(known, _)| *known == var);
                (inferred.map_or(self.program.lattice.top(), |(_, level)| *level), false)
            }),
        }
    }

    fn colours(&self, level: Level) -> Colours {
        let lattice = &self.program.lattice;
        let mut between = lattice.levels().filter(|&it| it != lattice.bottom() && it != lattice.top());
        match between.position(|it| it == level) {
            Some(at) => BETWEEN[at % BETWEEN.len()],
            None if level == lattice.bottom() => BOTTOM,
            None => TOP,
        }
    }

    fn node(&self, holder: Holder) -> String {
        let (level, declared) = self.of(holder);
        let (name, (line, fill)) = (self.program.lattice.name(level), self.colours(level));
        let (text, shape) = match holder {
            Holder::Input(_) => (label(&[&format!("{name} input")]), "cds, height=0.5"),
            Holder::Output(_) => (label(&[&format!("{name} output")]), "cds, height=0.5"),
            Holder::Variable(var) if declared => (label(&[&self.program.var(var).name, name]), "box"),
            Holder::Variable(var) => (label(&[&self.program.var(var).name, &format!("inferred {name}")]), "box"),
        };
        let fill = if declared { fill } else { "white" };
        format!("  {} [label={text}, shape={shape}, color=\"{line}\", fillcolor=\"{fill}\"];\n", id(holder))
    }
}

fn id(holder: Holder) -> String {
    match holder {
        Holder::Input(level) => format!("input{}", level.index()),
        Holder::Variable(var) => format!("variable{}", var.index()),
        Holder::Output(level) => format!("output{}", level.index()),
    }
}

/// A thread appears once for each place that it writes, so that its flows stay apart.
pub(super) fn draw(program: &Program, outline: &Outline, verified: bool) -> String {
    let levels = Levels { program, outline };
    let mut moves: BTreeMap<_, BTreeSet<Holder>> = BTreeMap::new();
    for thread in &outline.threads {
        for flow in thread.flows.iter().filter(|flow| flow.from != flow.to) {
            moves
                .entry((thread_name(program, thread.function), flow.to, flow.declassified))
                .or_default()
                .insert(flow.from);
        }
    }
    let holders: BTreeSet<Holder> =
        moves.iter().flat_map(|((_, to, _), from)| from.iter().chain([to])).copied().collect();
    let mut dot: String = holders.into_iter().map(|holder| levels.node(holder)).collect();
    for (number, ((thread, to, declassified), sources)) in moves.into_iter().enumerate() {
        let style = |level| {
            format!("color=\"{}\"{}", levels.colours(level).0, if declassified { ", style=dashed" } else { "" })
        };
        let look = "shape=ellipse, fillcolor=\"#f0f0f0\", color=\"#909090\", fontsize=10, margin=0.03";
        dot += &format!("  move{number} [label={}, {look}];\n", label(&[thread]));
        let (ceiling, _) = levels.of(to);
        let mut arriving = program.lattice.bottom();
        for from in sources {
            // Where a variable is only sometimes secret, the proof has shown that this flow takes it when it is not.
            let (level, _) = levels.of(from);
            let level = if verified && !declassified && !program.lattice.le(level, ceiling) { ceiling } else { level };
            arriving = program.lattice.join(arriving, level);
            dot += &format!("  {} -> move{number} [{}, arrowhead=none];\n", id(from), style(level));
        }
        dot += &format!("  move{number} -> {} [{}];\n", id(to), style(if declassified { ceiling } else { arriving }));
    }
    dot
}
