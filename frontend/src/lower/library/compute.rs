//! The library's functions whose results depend only on their arguments.

use super::Model;
use super::io::is_null;
use crate::hir::{self, ExprKind as Kind};
use crate::lower::Lowerer;
use crate::lower::build::{Cost, Operations, deref, int, length, load, null};
use crate::lower::call::Site;
use veronica_ir::{Argument, BinaryOp, Buffer, Callee, CompareOp, Expr, ExprKind, IntType, Span, StmtKind, Type};

#[derive(Clone, Copy)]
pub(in crate::lower) enum Compute {
    Length,
    CompareStrings,
    CompareBytes,
    /// Some function of its strings, which a last integer argument limits.
    OfStrings,
    /// `strtol` and its kin.
    Parse,
    /// `strspn` and `strcspn`.
    Span,
    /// `strchr` and its kin.
    Find,
    Absolute,
    Is(Class),
    ToLower,
    ToUpper,
    NetworkOrder,
    SwapBytes,
    CountOnes,
    Parity,
    CountZeros,
    /// Some function of its numbers, which may set `errno`.
    Math,
    Opaque,
}

impl Compute {
    pub fn is_expression(self) -> bool {
        !matches!(self, Compute::Parse | Compute::Span | Compute::Find | Compute::CountZeros)
    }
}

/// A class of characters in the C locale, as the first and last of each range.
#[derive(Clone, Copy)]
pub(in crate::lower) struct Class(&'static [u8]);

impl Class {
    const LOWER: Class = Class(b"az");
    const UPPER: Class = Class(b"AZ");

    pub(super) fn named(name: &str) -> Option<Class> {
        Some(match name.strip_prefix("is")? {
            "lower" => Class::LOWER,
            "upper" => Class::UPPER,
            "alpha" => Class(b"AZaz"),
            "digit" => Class(b"09"),
            "alnum" => Class(b"09AZaz"),
            "xdigit" => Class(b"09AFaf"),
            "space" => Class(b"\t\r  "),
            "blank" => Class(b"\t\t  "),
            "print" => Class(b" ~"),
            "graph" => Class(b"!~"),
            "punct" => Class(b"!/:@[`{~"),
            "cntrl" => Class(b"\0\x1f\x7f\x7f"),
            "ascii" => Class(b"\0\x7f"),
            _ => return None,
        })
    }
}

impl<'a> Lowerer<'a> {
    pub(in crate::lower) fn apply(&mut self, name: &str, result: Type, arguments: Vec<Argument>, span: Span) -> Expr {
        Expr { kind: ExprKind::Apply(self.opaque(name, result, span), arguments), span }
    }

    fn apply_callee(&mut self, arguments: Vec<Argument>, site: Site) -> Expr {
        let result = self.ty(site.result, site.span);
        self.apply(&site.function.name, result, arguments, site.span)
    }

    fn is_in(&mut self, class: Class, character: &Expr) -> Expr {
        self.take_on_trust(None, "<ctype.h> is used in the C locale, on characters and `EOF`");
        let ranges = class.0.chunks(2).map(|range| character.within(i128::from(range[0]), i128::from(range[1])));
        ranges.reduce(Expr::or).unwrap_or_else(|| int(0, character.span))
    }

    /// The truth of the expression, if it is a call to `isdigit` or its kin.
    pub(in crate::lower) fn character_test(&mut self, expr: &'a hir::Expr) -> Option<Expr> {
        let Kind::Call(id, arguments) = &expr.kind else { return None };
        let Some(Model::Compute(Compute::Is(class))) = super::model(self.hir.function(*id)) else { return None };
        if self.is_checked_at_calls(self.hir.function(*id))
            || self.frame.evaluated.contains_key(&std::ptr::from_ref(expr))
        {
            return None;
        }
        let character = self.value(arguments.first()?);
        self.charge(Cost::Computation, expr.span);
        Some(Expr { span: expr.span, ..self.is_in(class, &character) })
    }

    /// The strings among the arguments, each cut short by a last integer argument.
    fn strings(&mut self, site: Site<'a, '_>) -> Vec<Buffer> {
        let limit = site.arguments.last().filter(|last| last.ty.is_integer()).map(|limit| self.value(limit));
        site.arguments.iter().filter(|it| it.ty.is_pointer()).map(|it| self.text(it, limit.clone())).collect()
    }

    pub(super) fn compute(&mut self, call: Compute, site: Site<'a, '_>) -> Expr {
        let (arguments, span) = (site.arguments, site.span);
        let compare = |a, b| Expr { kind: ExprKind::CompareBuffers(Box::new(a), Box::new(b)), span };
        match call {
            Compute::Length => length(self.strings(site).remove(0)),
            Compute::CompareStrings => {
                let mut strings = self.strings(site);
                compare(strings.remove(0), strings.remove(0))
            }
            Compute::CompareBytes => {
                let count = self.argument(site, 2);
                compare(self.bytewise(&arguments[0], count.clone()), self.bytewise(&arguments[1], count))
            }
            Compute::OfStrings => {
                let strings: Vec<_> = self.strings(site).into_iter().map(Argument::Buffer).collect();
                if site.function.name.starts_with("ato") {
                    self.may_set_errno(&strings, span);
                }
                self.apply_callee(strings, site)
            }
            Compute::Parse => self.parse_number(site),
            Compute::Span => {
                let strings = self.strings(site);
                let most = length(strings[0].clone());
                let count = self.apply_callee(strings.into_iter().map(Argument::Buffer).collect(), site);
                let count = self.capture(count, Type::Int(self.hir.size.repr));
                self.assume((&count).compare(CompareOp::Le, most));
                count
            }
            Compute::Find => self.find(site),
            Compute::Absolute => {
                let value = Expr { span, ..self.argument(site, 0) };
                let wrapv = std::mem::replace(&mut self.wrapv, false);
                let negated = match self.frame.ghost {
                    true => int(0, span).minus(&value),
                    false => self.binary(BinaryOp::Sub, site.result, int(0, span), value.clone()),
                };
                self.wrapv = wrapv;
                (&value).compare(CompareOp::Lt, 0).choose(negated, &value)
            }
            Compute::Is(class) => {
                // Which number stands for true is the library's own affair.
                let character = self.argument(site, 0);
                let truth = self.apply_callee(vec![Argument::Value(character.clone())], site);
                self.is_in(class, &character).choose((&truth).equals(0).choose(1, &truth), 0)
            }
            Compute::ToLower | Compute::ToUpper => {
                let (class, shift) =
                    if matches!(call, Compute::ToLower) { (Class::UPPER, 32) } else { (Class::LOWER, -32) };
                let character = self.argument(site, 0);
                // For a negative `char`, libraries differ on whether the result is negative too.
                let other = self.apply_callee(vec![Argument::Value(character.clone())], site).equals(0);
                let unchanged =
                    (&character).compare(CompareOp::Lt, -1).and(other).choose((&character).plus(256), &character);
                self.is_in(class, &character).choose((&character).plus(shift), unchanged)
            }
            Compute::NetworkOrder | Compute::SwapBytes | Compute::CountOnes => self.shuffle(call, site),
            Compute::Parity => self.shuffle(Compute::CountOnes, site).exact(BinaryOp::Rem, 2),
            Compute::CountZeros => {
                let (value, bits) = (self.argument(site, 0), 8 * self.size_of(&arguments[0].ty));
                self.require((&value).differs(0), format!("the argument of `{}` is not zero", site.function.name));
                let count = self.apply_callee(vec![Argument::Value(value)], site);
                self.assume((&count).within(0, bits - 1));
                count
            }
            Compute::Math | Compute::Opaque => {
                let values: Vec<_> = arguments.iter().map(|argument| Argument::Value(self.value(argument))).collect();
                if matches!(call, Compute::Math) {
                    self.may_set_errno(&values, span);
                }
                self.apply_callee(values, site)
            }
        }
    }

    /// In a program that reads `errno`, which is public, so is all that may decide it.
    pub(super) fn may_set_errno(&mut self, arguments: &[Argument], span: Span) {
        if self.effects.facts().reads_errno && !self.frame.ghost {
            let callee = Callee { name: "errno".into(), policy: None, format: Vec::new() };
            self.emit(StmtKind::Reveal { level: self.bottom(), values: arguments.to_vec(), callee }, span);
        }
    }

    /// Rearranges or counts the bits of an unsigned integer.
    fn shuffle(&mut self, call: Compute, site: Site<'a, '_>) -> Expr {
        let value = self.argument(site, 0);
        let ty = site.arguments[0].ty.int().unwrap_or(IntType::BYTE);
        let operate = |op, left: Expr, right: Expr| Expr {
            span: site.span,
            kind: ExprKind::Binary(op, veronica_ir::Arith::Wrapping(ty), Box::new(left), Box::new(right)),
        };
        let number = |value: i128| int(value, site.span);
        let bits_at =
            |at, mask| operate(BinaryOp::And, operate(BinaryOp::Shr, value.clone(), number(at)), number(mask));
        let bits = i128::from(ty.bits);
        if matches!(call, Compute::NetworkOrder) {
            self.take_on_trust(None, "the target is little-endian");
        }
        let joined = match call {
            Compute::CountOnes => (0..bits).map(|at| bits_at(at, 1)).reduce(Expr::plus),
            _ => (0..bits / 8)
                .map(|byte| operate(BinaryOp::Shl, bits_at(8 * byte, 0xff), number(bits - 8 - 8 * byte)))
                .reduce(|left, right| operate(BinaryOp::Or, left, right)),
        };
        joined.unwrap_or(value)
    }

    fn parse_number(&mut self, site: Site<'a, '_>) -> Expr {
        let (text, span) = (self.text(&site.arguments[0], None), site.span);
        let mut arguments = vec![Argument::Buffer(text.clone())];
        arguments.extend(site.arguments.get(2).map(|base| Argument::Value(self.value(base))));
        self.may_set_errno(&arguments, span);
        let (value, ty) = (self.apply_callee(arguments.clone(), site), self.ty(site.result, span));
        let value = self.capture(value, ty);
        if !is_null(&site.arguments[1]) {
            let size = Type::Int(self.hir.size.repr);
            let used = self.apply(&format!("{}_end", site.function.name), size.clone(), arguments, span);
            let used = self.capture(used, size);
            self.assume((&used).compare(CompareOp::Le, length(text.clone())));
            let end = text.start.offset(used, &Type::Int(self.hir.char.repr));
            self.if_not_null(site.arguments.get(1), |this, place| this.set(&place, end));
        }
        value
    }

    /// A pointer to what is sought, from its index, or -1 if it is not there.
    fn find(&mut self, site: Site<'a, '_>) -> Expr {
        let (arguments, span) = (site.arguments, site.span);
        let character = Type::Int(self.hir.char.repr);
        let (buffer, last) = if arguments.len() == 3 {
            let count = self.argument(site, 2);
            (self.bytewise(&arguments[0], count.clone()), count.minus(1))
        } else {
            let text = self.text(&arguments[0], None);
            (text.clone(), length(text))
        };
        let sought = match arguments[1].ty.is_pointer() {
            true => Argument::Buffer(self.text(&arguments[1], None)),
            false => Argument::Value(self.argument(site, 1)),
        };
        let (start, ty) = (buffer.start.clone(), Type::Int(IntType { bits: 64, signed: true }));
        let index = self.apply(&site.function.name, ty.clone(), vec![Argument::Buffer(buffer), sought.clone()], span);
        let index = self.capture(index, ty);
        let last = match &sought {
            Argument::Buffer(needle) if site.function.name == "strstr" => last.minus(length(needle.clone())),
            Argument::Buffer(_) => last.minus(1),
            Argument::Value(_) => last,
        };
        self.assume((&index).equals(-1).or((&index).within(0, last)));
        let (absent, found) = ((&index).compare(CompareOp::Lt, 0), start.offset(&index, &character));
        if let Argument::Value(sought) = sought {
            let there = load(&deref(found.clone(), character));
            self.assume((&absent).or(there.equals(sought.wrapped(self.hir.char.repr))));
        }
        absent.choose(null(span), found)
    }
}
