//! The library's functions that write memory.

use super::format::Field;
use crate::lower::Lowerer;
use crate::lower::build::{Operations, counted, deref, int, length, load, null};
use crate::lower::call::Site;
use veronica_ir::{Argument, Buffer, CompareOp, Expr, IntType, Piece, Place, Span, StmtKind, Type};

#[derive(Clone, Copy)]
pub(in crate::lower) enum Memory {
    Copy {
        may_overlap: bool,
    },
    Set,
    Zero,
    CopyString,
    /// `strncpy`.
    CopyPadded,
    /// `strcat` and `strncat`.
    Append,
    Format {
        bounded: bool,
    },
    /// `sscanf`.
    Scan,
}

impl<'a> Lowerer<'a> {
    pub(super) fn memory_call(&mut self, call: Memory, site: Site<'a, '_>) -> Option<Expr> {
        let (arguments, span) = (site.arguments, site.span);
        let character = Type::Int(self.hir.char.repr);
        let bytewise = matches!(call, Memory::Copy { .. } | Memory::Set | Memory::Zero);
        let to = self.value(if bytewise { crate::lower::expr::uncast(&arguments[0]) } else { &arguments[0] });
        match call {
            Memory::Copy { may_overlap } => {
                let count = self.argument(site, 2);
                let from = self.bytewise(&arguments[1], count);
                self.emit(StmtKind::Copy { to: to.clone(), from, may_overlap, declassify: false }, span);
            }
            Memory::Set | Memory::Zero => {
                let byte = if matches!(call, Memory::Set) { self.argument(site, 1) } else { int(0, span) };
                let count = self.argument(site, arguments.len() - 1);
                let buffer = self.bytewise(&arguments[0], count);
                self.emit(StmtKind::Fill { buffer, byte: byte.wrapped(IntType::BYTE) }, span);
            }
            Memory::CopyString | Memory::Append => {
                let mut end = to.clone();
                if matches!(call, Memory::Append) {
                    let present = self.text(&arguments[0], None);
                    end = end.offset(self.measure(present), &character);
                }
                let limit = arguments.get(2).map(|limit| self.value(limit));
                let from = self.text(&arguments[1], limit);
                let source = from.start.clone();
                let count = self.copy_text(&end, from, span);
                if arguments.len() == 2 {
                    self.require(source.offset(&count, &character).differs(&end), "the two strings do not overlap");
                }
                self.set(&Place { span, ..deref(end.offset(count, &character), character) }, int(0, span));
            }
            Memory::CopyPadded => {
                let size = self.argument(site, 2);
                let from = self.text(&arguments[1], Some(size.clone()));
                let count = self.copy_text(&to, from, span);
                let buffer = counted((&to).offset(&count, &character), Some(character), size.minus(count));
                self.emit(StmtKind::Fill { buffer, byte: int(0, span) }, span);
            }
            Memory::Format { bounded } => return Some(self.format_into(to, bounded, site)),
            Memory::Scan => return Some(self.scan_text(site)),
        }
        Some(to)
    }

    fn measure(&mut self, text: Buffer) -> Expr {
        self.capture(length(text), Type::Int(self.hir.size.repr))
    }

    /// Copies a string without its zero, and gives its length.
    fn copy_text(&mut self, to: &Expr, from: Buffer, span: Span) -> Expr {
        let count = self.measure(from.clone());
        let from = counted(from.start, from.element, count.clone());
        self.emit(StmtKind::Copy { to: to.clone(), from, may_overlap: false, declassify: false }, span);
        count
    }

    fn format_into(&mut self, to: Expr, bounded: bool, site: Site<'a, '_>) -> Expr {
        let (pieces, span) = (self.pieces(site, if bounded { 2 } else { 1 }), site.span);
        for piece in &pieces {
            if let Piece::Conversion { arguments, .. } = piece
                && let Some(Argument::Buffer(text)) = arguments.last()
            {
                self.require((&text.start).differs(&to), "a string is not formatted into itself");
            }
        }
        let written = self.temporary(Type::Int(self.hir.int.repr), span);
        let length = Some(written.clone());
        if bounded {
            let size = self.argument(site, 1);
            self.emit(StmtKind::Format { to, size, pieces, length }, span);
        } else {
            self.emit(StmtKind::Format { to: null(span), size: int(0, span), pieces: pieces.clone(), length }, span);
            self.emit(StmtKind::Format { to, size: load(&written).plus(1), pieces, length: None }, span);
        }
        load(&written)
    }

    /// `sscanf`: how much matches, and each number, is some function of the text.
    fn scan_text(&mut self, site: Site<'a, '_>) -> Expr {
        let (fields, span) = (self.fields(site, 1), site.span);
        let texts = [0, 1].map(|position| Argument::Buffer(self.text(&site.arguments[position], None)));
        self.may_set_errno(&texts, span);
        let part = |this: &mut Self, name: String, ty: Type| {
            let value = this.apply(&name, ty.clone(), texts.to_vec(), span);
            this.capture(value, ty)
        };
        let matched = part(self, "sscanf".into(), Type::Int(self.hir.int.repr));
        self.assume((&matched).within(-1, fields.len() as i128));
        let mut stores = Vec::new();
        for (position, field) in fields.into_iter().enumerate() {
            match field {
                Field::Number(place) => {
                    stores.push((part(self, format!("sscanf_{position}"), place.ty.clone()), place))
                }
                Field::Characters { start, .. } | Field::Word { start, .. } => {
                    self.refuse(start.span, "`sscanf` into a string is not supported", "copy the text with `strncpy`");
                }
            }
        }
        for (position, (value, place)) in stores.into_iter().enumerate() {
            let place = Place { span, ..place };
            self.when((&matched).compare(CompareOp::Gt, position as i128), |this| this.set(&place, value));
        }
        matched
    }
}
