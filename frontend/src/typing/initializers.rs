//! Initialisers: designators and elided braces resolved to paths.

use super::convert::supported;
use super::{Typed, Typer, fail, fold, refuse};
use crate::hir::{Expr, ExprKind, InitItem, Initializer, Length, Type, TypeKind};
use crate::syntax::spelling;
use lang_c::ast::{self, Designator, InitializerListItem};
use lang_c::span::Node;
use std::collections::BTreeMap;
use veronica_ir::Span;

/// The most elements that one `[a ... b]` may cover.
const LARGEST_RANGE: u64 = 1 << 16;

/// The values found so far, by path, each with its place in the source's order.
#[derive(Default)]
struct Values {
    by_path: BTreeMap<Vec<u64>, (usize, Expr)>,
    count: usize,
    /// One more than the highest index of the outermost array.
    extent: u64,
}

impl Values {
    /// Forgets what was said of a part, as a later initialiser replaces it.
    fn clear(&mut self, path: &[u64], span: Span) -> Typed<()> {
        let covered = self.by_path.range(path.to_vec()..).take_while(|(other, _)| other.starts_with(path));
        let covered: Vec<_> = covered.map(|(other, _)| other.clone()).collect();
        let inside_another = (0..path.len()).any(|length| self.by_path.contains_key(&path[..length]));
        let mut replaced = covered.iter().filter_map(|other| self.by_path.remove(other));
        if inside_another || replaced.any(|(_, value)| fold::has_effects(&value)) {
            return refuse(span, "this initialiser overrides an earlier one", "initialise each part once");
        }
        Ok(())
    }

    fn set(&mut self, path: &[u64], value: Expr) -> Typed<()> {
        self.clear(path, value.span)?;
        self.by_path.insert(path.to_vec(), (self.count, value));
        self.count += 1;
        Ok(())
    }
}

/// An initialiser whose expression, if it is one, has been read.
#[derive(Clone)]
enum Source<'a> {
    List(&'a [Node<InitializerListItem>], Span),
    Expr(Expr),
}

/// The way from a braced object down to the part that is next: each aggregate and the position in it.
type Cursor = Vec<(Type, u64)>;

impl<'a> Typer<'a> {
    /// The initialiser of an object, and the object's type with any length that the initialiser gives it.
    pub(super) fn initializer(&mut self, ty: &Type, written: &'a Node<ast::Initializer>) -> Typed<(Initializer, Type)> {
        let span = self.span(written);
        match &written.node {
            ast::Initializer::List(items) => self.braced_initializer(ty, items, span),
            ast::Initializer::Expression(expr) => {
                let expr = self.expression(expr)?;
                if ty.is_array() && !is_string_for(ty, &expr) {
                    return fail(span, "an array's initialiser must be a string or a list in braces");
                }
                let mut values = Values::default();
                self.leaf(ty, expr, &[], &mut values)?;
                Ok(self.finish_initializer(ty, values, span))
            }
        }
    }

    pub(super) fn braced_initializer(
        &mut self,
        ty: &Type,
        items: &'a [Node<InitializerListItem>],
        span: Span,
    ) -> Typed<(Initializer, Type)> {
        let mut values = Values::default();
        self.list(ty, items, &[], &mut values, span)?;
        Ok(self.finish_initializer(ty, values, span))
    }

    fn finish_initializer(&self, ty: &Type, values: Values, span: Span) -> (Initializer, Type) {
        let ty = match &ty.kind {
            TypeKind::Array(element, Length::Unknown) => {
                TypeKind::Array(element.clone(), Length::Fixed(values.extent)).into()
            }
            _ => ty.clone(),
        };
        let zeroed = ty.is_array() || !values.by_path.contains_key(&[][..]);
        let mut ordered: Vec<_> = values.by_path.into_iter().collect();
        ordered.sort_by_key(|(_, (order, _))| *order);
        let items = ordered.into_iter().map(|(path, (_, value))| InitItem { path, value }).collect();
        (Initializer { zeroed, items, span }, ty)
    }

    fn source(&mut self, written: &'a Node<ast::Initializer>) -> Typed<Source<'a>> {
        Ok(match &written.node {
            ast::Initializer::List(items) => Source::List(items, self.span(written)),
            ast::Initializer::Expression(expr) => Source::Expr(self.expression(expr)?),
        })
    }

    fn leaf(&mut self, ty: &Type, expr: Expr, path: &[u64], values: &mut Values) -> Typed<()> {
        let (TypeKind::Array(element, length), ExprKind::String(units)) = (&ty.kind, &expr.kind) else {
            let value = self.value_of(expr)?;
            return values.set(path, self.convert(value, ty)?);
        };
        let room = match length {
            Length::Fixed(length) => *length as usize,
            Length::Unknown if path.is_empty() => units.len(),
            _ => return refuse(expr.span, "initialising an array of open length is not supported", "give its length"),
        };
        let wrap = |&unit| element.int().map_or(unit, |repr| repr.wrap(unit));
        let units: Vec<i128> = units.iter().take(room).map(wrap).collect();
        if path.is_empty() {
            values.extent = room as u64;
        }
        let ty = TypeKind::Array(element.unqualified().into(), Length::Fixed(units.len() as u64)).into();
        values.set(path, Expr { kind: ExprKind::String(units), ty, span: expr.span })
    }

    fn list(
        &mut self,
        ty: &Type,
        items: &'a [Node<InitializerListItem>],
        path: &[u64],
        values: &mut Values,
        span: Span,
    ) -> Typed<()> {
        supported(ty, span)?;
        values.clear(path, span)?;
        if matches!(ty.kind, TypeKind::Sync(..) | TypeKind::Opaque(..)) {
            return self.default_initializer(ty, Source::List(items, span));
        }
        if ty.kind == TypeKind::Vcc(crate::hir::vcc::SpecType::Set) {
            return values.set(path, self.set_initializer(items, span)?);
        }
        if !matches!(ty.kind, TypeKind::Struct(_) | TypeKind::Array(..)) {
            return match items.first().map(|item| self.source(&item.node.initializer)).transpose()? {
                Some(Source::List(items, span)) => self.list(ty, items, path, values, span),
                Some(Source::Expr(expr)) => self.leaf(ty, expr, path, values),
                None => Ok(()),
            };
        }
        match ty.kind {
            TypeKind::Array(_, Length::Unknown) if path.is_empty() => {}
            TypeKind::Array(_, Length::Unknown | Length::Variable(_)) => {
                return refuse(span, "initialising an array of open length is not supported", "give its length");
            }
            _ => drop(self.layout(ty, span)?),
        }
        let mut cursor: Cursor = vec![(ty.clone(), 0)];
        for (index, item) in items.iter().enumerate() {
            let source = self.source(&item.node.initializer)?;
            if let ([_], [], Source::Expr(expr)) = (items, item.node.designation.as_slice(), &source)
                && is_string_for(ty, expr)
            {
                return self.leaf(ty, expr.clone(), path, values);
            }
            let cursors = match item.node.designation.as_slice() {
                // Compilers warn of excess elements, and drop them.
                [] if !self.settle(&mut cursor) => continue,
                [] => vec![cursor],
                designators => self.designate(ty, designators, &source)?,
            };
            cursor = Vec::new();
            let is_last = items.get(index + 1).is_none_or(|next| !next.node.designation.is_empty());
            for mut next in cursors {
                self.fill(&mut next, source.clone(), is_last, path, values)?;
                if path.is_empty() {
                    values.extent = values.extent.max(next[0].1 + 1);
                }
                self.advance(&mut next);
                cursor = next;
            }
        }
        Ok(())
    }

    /// Initialises the part at the cursor, or with braces elided its first part.
    fn fill(
        &mut self,
        cursor: &mut Cursor,
        source: Source<'a>,
        is_last: bool,
        outer: &[u64],
        values: &mut Values,
    ) -> Typed<()> {
        while let Some((whole, position)) = cursor.last() {
            let ty = self.part_type(whole, *position);
            let path = || outer.iter().copied().chain(cursor.iter().map(|(_, at)| *at)).collect::<Vec<_>>();
            let expr = match &source {
                Source::List(items, span) => return self.list(&ty, items, &path(), values, *span),
                Source::Expr(expr) => expr,
            };
            match ty.kind {
                TypeKind::Sync(..) | TypeKind::Opaque(..) if is_last => return self.default_initializer(&ty, source),
                TypeKind::Array(..) | TypeKind::Struct(_) if expr.ty.kind != ty.kind && !is_string_for(&ty, expr) => {}
                TypeKind::Array(..) if !is_string_for(&ty, expr) => {}
                TypeKind::Sync(..) | TypeKind::Opaque(..) => {
                    let what = format!("initialising a `{}` without braces is not supported", self.describe(&ty));
                    return refuse(expr.span, what, "use its standard initialiser");
                }
                _ => return self.leaf(&ty, expr.clone(), &path(), values),
            }
            if self.part_count(&ty) == 0 || matches!(ty.kind, TypeKind::Array(_, Length::Unknown)) {
                return refuse(expr.span, "initialising an empty part without braces is not supported", "add braces");
            }
            cursor.push((ty, 0));
        }
        Ok(())
    }

    fn part_count(&self, ty: &Type) -> u64 {
        match ty.kind {
            TypeKind::Struct(id) => self.program.structure(id).fields.len() as u64,
            TypeKind::Array(_, Length::Fixed(length)) => length,
            _ => self.largest_object(),
        }
    }

    fn advance(&self, cursor: &mut Cursor) {
        if let Some((whole, position)) = cursor.last_mut() {
            let is_union = matches!(whole.kind, TypeKind::Struct(id) if self.program.structure(id).is_union);
            *position = if is_union { self.part_count(whole) } else { *position + 1 };
        }
    }

    /// Leaves the aggregates that are full. False if there is no part left.
    fn settle(&self, cursor: &mut Cursor) -> bool {
        while let Some((whole, position)) = cursor.last() {
            if *position < self.part_count(whole) {
                return true;
            }
            cursor.pop();
            self.advance(cursor);
        }
        false
    }

    /// The parts that a designation names: several, if it has a range.
    fn designate(&mut self, ty: &Type, designators: &'a [Node<Designator>], source: &Source<'a>) -> Typed<Vec<Cursor>> {
        let (mut cursors, mut whole) = (vec![Cursor::new()], ty.clone());
        for designator in designators {
            let span = self.span(designator);
            let (from, to) = match &designator.node {
                Designator::Member(name) => {
                    for position in self.find_member(&whole, &spelling(&name.node.name), span)? {
                        cursors.iter_mut().for_each(|cursor| cursor.push((whole.clone(), position as u64)));
                        whole = self.part_type(&whole, position as u64);
                    }
                    continue;
                }
                Designator::Index(index) => (index, index),
                Designator::Range(range) => (&range.node.from, &range.node.to),
            };
            let (from, to) = (self.constant(from, "an index")?.0, self.constant(to, "an index")?.0);
            if !whole.is_array() || from < 0 || from > to || to >= self.part_count(&whole).into() {
                return fail(span, format!("`{}` has no such element", self.describe(&whole)));
            }
            let (from, to) = (from as u64, to as u64);
            if (to - from + 1).saturating_mul(cursors.len() as u64) > LARGEST_RANGE {
                return refuse(span, "so large a range of elements is not supported", "fill the array in a loop");
            }
            if from < to && !self.is_repeatable(source)? {
                return refuse(span, "a range's initialiser with side effects is not supported", "use a loop");
            }
            let extend = |cursor: Cursor| {
                let whole = &whole;
                (from..=to).map(move |index| cursor.iter().cloned().chain([(whole.clone(), index)]).collect())
            };
            cursors = cursors.into_iter().flat_map(extend).collect();
            whole = self.part_type(&whole, 0);
        }
        Ok(cursors)
    }

    fn is_repeatable(&mut self, source: &Source<'a>) -> Typed<bool> {
        self.all_leaves(source.clone(), &|_, value| !fold::has_effects(value))
    }

    fn all_leaves(&mut self, source: Source<'a>, test: &dyn Fn(&Self, &Expr) -> bool) -> Typed<bool> {
        match source {
            Source::Expr(expr) => self.value_of(expr).map(|value| test(self, &value)),
            Source::List(items, _) => items.iter().try_fold(true, |all, item| {
                let source = self.source(&item.node.initializer)?;
                Ok(all && self.all_leaves(source, test)?)
            }),
        }
    }

    /// The default initialiser of a lock or a condition variable is all zeros.
    fn default_initializer(&mut self, ty: &Type, source: Source<'a>) -> Typed<()> {
        let span = match &source {
            Source::List(_, span) => *span,
            Source::Expr(expr) => expr.span,
        };
        if self.all_leaves(source, &|this, value| this.is_null_constant(value))? {
            return Ok(());
        }
        let what = format!("a `{}` that is not of the default kind is not supported", self.describe(&ty.unqualified()));
        refuse(span, what, "use the default initialiser, such as `PTHREAD_MUTEX_INITIALIZER`")
    }
}

/// Whether the expression is a string literal that can initialise an array of this type.
fn is_string_for(ty: &Type, expr: &Expr) -> bool {
    let bits = |array: &Type| match &array.kind {
        TypeKind::Array(element, _) => element.int().map(|repr| repr.bits),
        _ => None,
    };
    matches!(expr.kind, ExprKind::String(_)) && bits(ty) == bits(&expr.ty)
}
