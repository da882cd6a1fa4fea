//! A parsed translation unit, and the annotations attached to its parts.

use super::{Annotation, Promise, Target};
use lang_c::ast::{CallExpression, Declarator, ExternalDeclaration, Statement, StructType};
use lang_c::span::{Node, Span as NodeSpan};
use rustc_hash::FxHashMap;
use veronica_ir::{Diagnostic, FileId, Span};

/// Attributes, asm labels and pragmas never appear in the tree. Harmless ones are dropped, those that act even when
/// unreferenced fail the parse, and the rest become [`Item::refusals`], a [`Promise`] or a [`Layout`].
#[derive(Debug)]
pub(crate) struct Unit {
    /// The file that was named on the command line.
    pub file: FileId,
    pub target: Target,
    /// In source order: everything in the user's files, and what it names in system headers.
    pub items: Vec<Item>,
    /// Some attribute or pragma gives an object or a member an alignment other than its type's.
    pub realigns: bool,
    pub(super) attached: FxHashMap<(Place, usize), Vec<Annotation>>,
    pub(super) layouts: Layouts,
    pub(super) promises: FxHashMap<String, Vec<Promise>>,
    /// For each token that lang-c read, its offset there and where the user wrote it. Sorted by offset.
    pub(super) origins: Vec<(u32, Span)>,
}

#[derive(Debug)]
pub(crate) struct Item {
    pub kind: ItemKind,
    /// It comes from a system header or a built-in one.
    pub system: bool,
    /// Errors to report if the program reaches anything that this item declares.
    pub refusals: Vec<Diagnostic>,
}

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "nearly every item is C")]
pub(crate) enum ItemKind {
    C(Node<ExternalDeclaration>),
    Annotation(Annotation),
    /// A declaration that could not be parsed. It has a refusal, and seems to declare these names (ordinary names, or
    /// tags). Typedef names among them are still parsed as types.
    Unreadable(Vec<String>),
}

/// How attributes and `#pragma pack` lay a struct out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Natural,
    /// No member is aligned to more than this many bytes.
    Packed(u64),
    /// It or a member has an alignment that is no plain number, so its size and offsets are not known.
    Unknown,
}

#[derive(Debug, Default)]
pub(super) struct Layouts {
    /// By the start of each struct's definition.
    pub structs: FxHashMap<usize, Layout>,
    /// By the start and end of each struct's definition or member's declaration.
    pub alignments: FxHashMap<(usize, usize), u64>,
}

/// How annotations relate to the node that starts at some offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Before,
    After,
    BlockEnd,
    Loop,
    Declaration,
    Declarator,
    Members,
    Arguments,
}

impl Unit {
    /// Where the user wrote a node.
    pub fn span(&self, node: NodeSpan) -> Span {
        let origin = |count: usize| self.origins.get(count.saturating_sub(1)).map(|&(_, span)| span);
        let first = origin(self.origins.partition_point(|&(at, _)| at as usize <= node.start));
        let last = origin(self.origins.partition_point(|&(at, _)| (at as usize) < node.end));
        match (first, last) {
            (Some(first), Some(last)) if first.file == last.file => Span { end: first.end.max(last.end), ..first },
            (Some(first), _) => first,
            (None, _) => Span { file: self.file, start: 0, end: 0 },
        }
    }

    /// The statement annotations that run just before a statement, or a declaration in a block. Ask once for each
    /// `Node<Statement>` (arms, loop bodies and labelled statements too) and each block-level `Node<Declaration>` or
    /// `Node<StaticAssert>`. A ghost declaration among them is in scope to the end of the enclosing block.
    pub fn before(&self, statement_or_declaration: NodeSpan) -> &[Annotation] {
        self.at(Place::Before, statement_or_declaration)
    }

    /// The statement annotations between the first arm of this `if` statement and its `else`. They end that arm.
    pub fn before_else(&self, if_statement: &Node<Statement>) -> &[Annotation] {
        self.at(Place::After, if_statement.span)
    }

    /// The statement annotations just before the `}` of a compound statement.
    pub fn at_block_end(&self, block: &Node<Statement>) -> &[Annotation] {
        self.at(Place::BlockEnd, block.span)
    }

    /// The invariants and measures of a `while`, `do` or `for` statement.
    pub fn on_loop(&self, statement: &Node<Statement>) -> &[Annotation] {
        self.at(Place::Loop, statement.span)
    }

    /// What stands before or among the specifiers of a `Node` of a `Declaration`, `FunctionDefinition`,
    /// `ParameterDeclaration` or `StructField`. It applies to every declarator there.
    pub fn on_declaration(&self, declaration: NodeSpan) -> &[Annotation] {
        self.at(Place::Declaration, declaration)
    }

    /// The contract and ghost parameters of the outermost declarator of a function definition or `InitDeclarator`.
    pub fn on_declarator(&self, declarator: &Node<Declarator>) -> &[Annotation] {
        self.at(Place::Declarator, declarator.span)
    }

    /// VCC: the ghost members and unsupported annotations of a struct definition.
    pub fn ghost_members(&self, definition: &Node<StructType>) -> &[Annotation] {
        self.at(Place::Members, definition.span)
    }

    /// VCC: the ghost arguments of a call, in order.
    pub fn ghost_arguments(&self, call: &Node<CallExpression>) -> &[Annotation] {
        self.attached.get(&(Place::Arguments, call.node.callee.span.end)).map_or(&[], Vec::as_slice)
    }

    /// What attributes anywhere in the unit promise of the function with this name.
    pub fn promises(&self, function: &str) -> &[Promise] {
        self.promises.get(function).map_or(&[], Vec::as_slice)
    }

    pub fn layout(&self, definition: &Node<StructType>) -> Layout {
        self.layouts.structs.get(&definition.span.start).copied().unwrap_or(Layout::Natural)
    }

    /// The least alignment that attributes give a `Node` of a `StructType` or `StructField`. It is 1 if there are none.
    pub fn alignment(&self, struct_or_member: NodeSpan) -> u64 {
        self.layouts.alignments.get(&(struct_or_member.start, struct_or_member.end)).copied().unwrap_or(1)
    }

    fn at(&self, place: Place, node: NodeSpan) -> &[Annotation] {
        self.attached.get(&(place, node.start)).map_or(&[], Vec::as_slice)
    }
}
