//! Control-flow graphs, and the threads and essential points that are found on them.

use crate::{
    Expr, ExprKind, FuncId, Function, Label, Part, Place, PlaceKind, Program, Stmt, StmtKind, Storage, Sync, Type,
    VarId,
};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Walker};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug)]
pub enum Node<'a> {
    Entry,
    /// A command, a test (an `If`) or a loop's head (a `Loop`). Step markers, blocks and breaks have no node.
    Stmt(&'a Stmt),
    Exit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Next,
    Then,
    Otherwise,
}

/// One function's control flow. Nodes are numbered in the order of the text, and all can be reached from the entry.
#[derive(Clone, Debug)]
pub struct Cfg<'a> {
    pub graph: DiGraph<Node<'a>, Edge>,
    pub entry: NodeIndex,
}

/// Why the security rules need to know what holds at a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Reason {
    Output,
    Declassification,
    /// An assignment or an input to a variable or member with a level.
    LabelledAssignment,
    BranchOnUnlabelled,
}

/// An essential point.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Point<'a> {
    pub function: FuncId,
    pub node: NodeIndex,
    pub stmt: &'a Stmt,
    pub reason: Reason,
}

/// The graphs of all of a program's functions, and who calls or starts whom.
#[derive(Clone, Debug)]
pub struct ControlFlow<'a> {
    program: &'a Program,
    graphs: Vec<Cfg<'a>>,
    /// A node for each function, in order, and an edge for each call.
    calls: DiGraph<(), ()>,
}

impl<'a> ControlFlow<'a> {
    pub fn new(program: &'a Program) -> Self {
        let graphs: Vec<Cfg<'a>> = program.functions.iter().map(Cfg::new).collect();
        let mut calls = DiGraph::new();
        let nodes: Vec<NodeIndex> = graphs.iter().map(|_| calls.add_node(())).collect();
        for (caller, cfg) in nodes.iter().zip(&graphs) {
            for (_, stmt) in cfg.statements() {
                if let StmtKind::Call { function, .. } = stmt.kind {
                    calls.add_edge(*caller, nodes[function.index()], ());
                }
            }
        }
        ControlFlow { program, graphs, calls }
    }

    pub fn cfg(&self, function: FuncId) -> &Cfg<'a> {
        &self.graphs[function.index()]
    }

    /// The functions that a thread started in `start` may run, `start` first.
    pub fn run_by(&self, start: FuncId) -> Vec<FuncId> {
        let reached = Dfs::new(&self.calls, NodeIndex::new(start.index())).iter(&self.calls);
        reached.map(|node| FuncId::new(node.index())).collect()
    }

    /// The functions in which a thread starts: the program's entry first, and each only once.
    pub fn thread_starts(&self) -> Vec<FuncId> {
        let mut starts = vec![self.program.entry];
        let mut searched = FxHashSet::default();
        let mut next = 0;
        while let Some(&start) = starts.get(next) {
            for function in self.run_by(start).into_iter().filter(|&function| searched.insert(function)) {
                for (_, stmt) in self.cfg(function).statements() {
                    if let StmtKind::Sync(Sync::Create { function, .. }) = stmt.kind
                        && !starts.contains(&function)
                    {
                        starts.push(function);
                    }
                }
            }
            next += 1;
        }
        starts
    }

    /// The essential points of the functions that some thread may run, in order of position.
    pub fn essential_points(&self) -> Vec<Point<'a>> {
        let mut functions: Vec<FuncId> = self.thread_starts().into_iter().flat_map(|it| self.run_by(it)).collect();
        functions.sort();
        functions.dedup();
        let mut points: Vec<Point<'a>> = functions.into_iter().flat_map(|it| self.points_of(it)).collect();
        points.sort_by_key(|point| point.stmt.span);
        points
    }

    /// The essential points of one function. A write through a pointer is one only where the text shows a level.
    pub fn points_of(&self, function: FuncId) -> Vec<Point<'a>> {
        let cfg = self.cfg(function);
        let mut labels = Labels { program: self.program, unlabelled: FxHashSet::default() };
        let mut points = Vec::new();
        for (node, stmt) in cfg.statements() {
            points.extend(labels.reason(stmt).map(|reason| Point { function, node, stmt, reason }));
            labels.follow(stmt);
        }
        points
    }
}

/// Tells labelled data from unlabelled.
struct Labels<'a> {
    program: &'a Program,
    /// The temporaries that hold anything but labelled data and inputs.
    unlabelled: FxHashSet<VarId>,
}

impl Labels<'_> {
    fn reason(&self, stmt: &Stmt) -> Option<Reason> {
        let labelled = |holds: bool| holds.then_some(Reason::LabelledAssignment);
        match &stmt.kind {
            StmtKind::Assign { declassify: true, .. }
            | StmtKind::Copy { declassify: true, .. }
            | StmtKind::Output { declassify: true, .. } => Some(Reason::Declassification),
            StmtKind::Output { .. } | StmtKind::Call { exposes: Some(_), .. } => Some(Reason::Output),
            StmtKind::Reveal { values, .. } => (!values.is_empty()).then_some(Reason::Output),
            StmtKind::Assign { place, .. }
            | StmtKind::Input { place, .. }
            | StmtKind::Call { result: Some(place), .. } => labelled(self.labelled(place)),
            StmtKind::Copy { to, .. } | StmtKind::Format { to, .. } => labelled(self.points_to_labelled(to)),
            StmtKind::Fill { buffer, .. } | StmtKind::InputBuffer { buffer, .. } => {
                labelled(self.points_to_labelled(&buffer.start))
            }
            StmtKind::If { condition, .. } => self.reads_unlabelled(condition).then_some(Reason::BranchOnUnlabelled),
            _ => None,
        }
    }

    fn follow(&mut self, stmt: &Stmt) {
        let place = match &stmt.kind {
            StmtKind::Assign { place, value, .. } if self.reads_unlabelled(value) => place,
            StmtKind::Call { result: Some(place), .. } => place,
            _ => return,
        };
        if let PlaceKind::Var(var) = place.kind {
            self.unlabelled.insert(var);
        }
    }

    fn labelled(&self, place: &Place) -> bool {
        match &place.kind {
            PlaceKind::Var(var) => self.program.var(*var).level.is_some(),
            PlaceKind::Field(whole, at) => {
                let own = |id| self.program.structure(id).fields.get(*at).is_some_and(|field| field.level.is_some());
                matches!(whole.ty, Type::Struct(id) if own(id)) || self.labelled(whole)
            }
            PlaceKind::Index(array, _) => self.labelled(array),
            PlaceKind::Deref(pointer) => self.points_to_labelled(pointer),
        }
    }

    fn points_to_labelled(&self, pointer: &Expr) -> bool {
        match &pointer.kind {
            ExprKind::Address(place) | ExprKind::Load(place) => self.labelled(place),
            ExprKind::Offset(base, ..) => self.points_to_labelled(base),
            _ => false,
        }
    }

    fn reads_unlabelled(&self, expr: &Expr) -> bool {
        let mut found = false;
        Part::Expr(expr).walk(&mut |part| {
            if let Part::Expr(Expr { kind: ExprKind::Load(place), .. }) = part {
                found |= match place.kind {
                    PlaceKind::Var(var) if self.program.var(var).storage == Storage::Temporary => {
                        self.unlabelled.contains(&var)
                    }
                    _ => !self.labelled(place),
                };
            }
        });
        found
    }
}

/// Edges whose target is whatever comes next.
type Loose = Vec<(NodeIndex, Edge)>;

struct Builder<'a> {
    graph: DiGraph<Node<'a>, Edge>,
    breaks: FxHashMap<Label, Loose>,
    ends: Loose,
}

impl<'a> Cfg<'a> {
    pub fn new(function: &'a Function) -> Self {
        let mut builder = Builder { graph: DiGraph::new(), breaks: FxHashMap::default(), ends: Vec::new() };
        let entry = builder.graph.add_node(Node::Entry);
        let mut ends = builder.body(&function.body, vec![(entry, Edge::Next)]);
        ends.append(&mut builder.ends);
        if !ends.is_empty() {
            builder.add(Node::Exit, ends);
        }
        Cfg { graph: builder.graph, entry }
    }

    /// The statements that can be reached, in the order of the text.
    pub fn statements(&self) -> impl Iterator<Item = (NodeIndex, &'a Stmt)> {
        self.graph.node_indices().filter_map(|node| match self.graph[node] {
            Node::Stmt(stmt) => Some((node, stmt)),
            Node::Entry | Node::Exit => None,
        })
    }
}

impl<'a> Builder<'a> {
    fn add(&mut self, node: Node<'a>, from: Loose) -> NodeIndex {
        let node = self.graph.add_node(node);
        self.connect(from, node);
        node
    }

    fn connect(&mut self, from: Loose, to: NodeIndex) {
        for (source, edge) in from {
            self.graph.add_edge(source, to, edge);
        }
    }

    fn body(&mut self, body: &'a [Stmt], from: Loose) -> Loose {
        body.iter().fold(from, |from, stmt| if from.is_empty() { from } else { self.stmt(stmt, from) })
    }

    fn stmt(&mut self, stmt: &'a Stmt, from: Loose) -> Loose {
        match &stmt.kind {
            StmtKind::Step => from,
            StmtKind::Atomic(body) | StmtKind::Ghost(body) => self.body(body, from),
            StmtKind::Block(label, body) => {
                let mut ends = self.body(body, from);
                ends.extend(self.breaks.remove(label).unwrap_or_default());
                ends
            }
            StmtKind::Break(label) => {
                self.breaks.entry(*label).or_default().extend(from);
                Vec::new()
            }
            StmtKind::If { condition, then, otherwise, .. } => {
                let test = self.add(Node::Stmt(stmt), from);
                let known = if let ExprKind::Int(value) = condition.kind { Some(value != 0) } else { None };
                let arm = |edge, taken: bool| if known == Some(!taken) { Vec::new() } else { vec![(test, edge)] };
                let mut ends = self.body(then, arm(Edge::Then, true));
                ends.extend(self.body(otherwise, arm(Edge::Otherwise, false)));
                ends
            }
            StmtKind::Loop(it) => {
                let head = self.add(Node::Stmt(stmt), from);
                let again = self.body(&it.body, vec![(head, Edge::Next)]);
                self.connect(again, head);
                Vec::new()
            }
            StmtKind::Return(_) | StmtKind::Exit(_) | StmtKind::Sync(Sync::Finish(_)) => {
                let node = self.add(Node::Stmt(stmt), from);
                self.ends.push((node, Edge::Next));
                Vec::new()
            }
            _ => vec![(self.add(Node::Stmt(stmt), from), Edge::Next)],
        }
    }
}
