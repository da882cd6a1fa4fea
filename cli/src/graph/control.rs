//! Each thread's control flow, in the words of the source, with the essential points marked.

use super::label;
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;
use std::collections::{BTreeMap, BTreeSet};
use veronica_ir::cfg::{Cfg, ControlFlow, Edge, Node, Reason};
use veronica_ir::{ExprKind, FuncId, Origin, Program, Sources, Stmt, StmtKind};

const LONGEST_LABEL: usize = 48;

/// Draws each function that the user wrote once, under the names of the threads that run it.
pub(super) fn draw(program: &Program, sources: &Sources) -> String {
    let flow = ControlFlow::new(program);
    let mut runners: BTreeMap<FuncId, Vec<&str>> = BTreeMap::new();
    for start in flow.thread_starts() {
        for function in flow.run_by(start).into_iter().filter(|&it| !program.function(it).synthetic) {
            runners.entry(function).or_default().push(super::thread_name(program, start));
        }
    }
    let cluster = |(function, threads): (FuncId, Vec<&str>)| {
        let name = program.function(function).name.as_str();
        let title =
            if threads == [name] { format!("thread {name}") } else { format!("{name}, run by {}", threads.join(", ")) };
        let reasons = flow.points_of(function).into_iter().map(|point| (point.node, point.reason)).collect();
        let body = Drawing { function, cfg: flow.cfg(function), reasons, sources }.draw();
        format!("  subgraph cluster_{} {{\n    label={};\n{body}  }}\n", function.index(), label(&[&title]))
    };
    runners.into_iter().map(cluster).collect()
}

struct Drawing<'a> {
    function: FuncId,
    cfg: &'a Cfg<'a>,
    reasons: BTreeMap<NodeIndex, Reason>,
    sources: &'a Sources,
}

/// Whether the statement stands for nothing that the user wrote as a statement.
fn is_bookkeeping(stmt: &Stmt) -> bool {
    match &stmt.kind {
        StmtKind::Declare { .. } | StmtKind::Retire(_) | StmtKind::Havoc { .. } | StmtKind::Classify { .. } => true,
        StmtKind::Assert(clause) | StmtKind::Assume(clause) => clause.origin != Origin::Written,
        StmtKind::If { condition, .. } => matches!(condition.kind, ExprKind::Int(_)),
        _ => false,
    }
}

impl Drawing<'_> {
    fn id(&self, node: NodeIndex) -> String {
        format!("f{}n{}", self.function.index(), node.index())
    }

    /// The next node that is no bookkeeping, if there is just one way on.
    fn follower(&self, node: NodeIndex) -> Option<&Stmt> {
        let mut next = self.cfg.graph.neighbors(node);
        let only = next.next().filter(|&only| only > node && next.next().is_none())?;
        match self.cfg.graph[only] {
            Node::Stmt(stmt) if is_bookkeeping(stmt) => self.follower(only),
            Node::Stmt(stmt) => Some(stmt),
            Node::Entry | Node::Exit => None,
        }
    }

    /// Of the commands that one piece of source became, the last is drawn, and any that is essential.
    fn is_drawn(&self, node: NodeIndex) -> bool {
        let Node::Stmt(stmt) = self.cfg.graph[node] else { return true };
        let inside = |next: &Stmt| {
            let span = shown_span(next);
            !matches!(next.kind, StmtKind::Loop(_))
                && span.file == stmt.span.file
                && span.start <= stmt.span.start
                && stmt.span.end <= span.end
        };
        self.reasons.contains_key(&node) || !is_bookkeeping(stmt) && !self.follower(node).is_some_and(inside)
    }

    /// The drawn nodes that control reaches first from `node` on.
    fn first_drawn(&self, node: NodeIndex) -> BTreeSet<NodeIndex> {
        let (mut found, mut seen, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![node]);
        while let Some(node) = pending.pop() {
            if self.is_drawn(node) {
                found.insert(node);
            } else if seen.insert(node) {
                pending.extend(self.cfg.graph.neighbors(node));
            }
        }
        found
    }

    fn draw(&self) -> String {
        let mut dot = String::new();
        for node in self.cfg.graph.node_indices().filter(|&node| self.is_drawn(node)) {
            dot += &format!("    {} [{}];\n", self.id(node), self.attributes(node));
            for edge in self.cfg.graph.edges(node) {
                let tested = self.cfg.graph.edges(node).count() > 1;
                let text = match edge.weight() {
                    Edge::Then if tested => "label=\" yes\"",
                    Edge::Otherwise if tested => "label=\" no\"",
                    _ => "",
                };
                for target in self.first_drawn(edge.target()) {
                    dot += &format!("    {} -> {} [{text}];\n", self.id(node), self.id(target));
                }
            }
        }
        dot
    }

    fn attributes(&self, node: NodeIndex) -> String {
        let stmt = match self.cfg.graph[node] {
            Node::Entry => return "label=\"\", shape=circle, width=0.12, height=0.12, fillcolor=\"#505050\"".into(),
            Node::Exit => return "label=\"\", shape=doublecircle, width=0.1, height=0.1, fillcolor=\"#505050\"".into(),
            Node::Stmt(stmt) => stmt,
        };
        let span = shown_span(stmt);
        let words = self.sources.text(span).split_whitespace().take(LONGEST_LABEL);
        let mut code =
            if let StmtKind::Loop(_) = stmt.kind { "loop".into() } else { words.collect::<Vec<_>>().join(" ") };
        if let Some((cut, _)) = code.char_indices().nth(LONGEST_LABEL) {
            code.replace_range(cut.., "...");
        }
        let text = format!("{}: {code}", self.sources.position(span).line);
        let rounded = if let StmtKind::If { .. } | StmtKind::Loop(_) = stmt.kind { ",rounded" } else { "" };
        let (why, dashed) = match self.reasons.get(&node) {
            None => return format!("label={}, style=\"filled{rounded}\"", label(&[&text])),
            Some(Reason::Output) => ("output", ""),
            Some(Reason::Declassification) => ("declassification", ",dashed"),
            Some(Reason::LabelledAssignment) => ("assignment to a labelled variable", ""),
            Some(_) => ("branch on unlabelled data", ""),
        };
        let text = label(&[&text, &format!("essential: {why}")]);
        format!("label={text}, style=\"filled{rounded}{dashed}\", fillcolor=\"#fff3bf\", penwidth=1.6")
    }
}

fn shown_span(stmt: &Stmt) -> veronica_ir::Span {
    if let StmtKind::If { condition, .. } = &stmt.kind { condition.span } else { stmt.span }
}
