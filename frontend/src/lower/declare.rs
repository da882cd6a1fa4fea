//! Declarations, initialisers, and the secrets that take the place of constant ones.

use super::Lowerer;
use super::build::{Cost, Operations, element, int, load};
use super::place::Target;
use crate::hir::{self, ExprKind as Kind, InitItem, Length, Node, TypeKind};
use veronica_ir::{Clause, CompareOp, Declared, Level, Loop, Origin, Place, Span, StmtKind, Test, Type};

/// A part of an object.
struct Part<'a> {
    place: Place,
    ty: &'a hir::Type,
    /// The nearest level, on it or around it.
    level: Option<Declared>,
}

impl<'a> Lowerer<'a> {
    /// Whether the expression's value is written in the program's text.
    pub(super) fn is_constant(&self, expr: &hir::Expr) -> bool {
        let is_fixed = |id: hir::VarId| {
            let var = self.hir.var(id);
            var.storage.is_static() && var.defined && var.ty.innermost().qualifiers.constant
                || self.constant_locals.contains(&id)
        };
        !Node::Expr(expr).any(&mut |node| match node {
            Node::Stmt(_) => true,
            Node::Expr(expr) => match &expr.kind {
                Kind::Load(lvalue) => {
                    !matches!(lvalue.kind, Kind::Literal(..))
                        && (lvalue.ty.qualifiers.volatile || !lvalue.root().is_some_and(is_fixed))
                }
                Kind::Call(..) | Kind::Assign(..) | Kind::Update(_) | Kind::Atomic(_) | Kind::History(..) => true,
                _ => false,
            },
        })
    }

    pub(super) fn declare(&mut self, id: hir::VarId, init: Option<&'a hir::Initializer>, declassify: bool, span: Span) {
        let source = self.hir.var(id);
        if declassify && source.level.is_none() {
            self.refuse_unlabelled_target(span);
        }
        let var = self.var(id, span);
        let length = match source.ty.kind {
            TypeKind::Array(_, Length::Variable(length)) => {
                let length = self.var(length, span);
                let length = load(&self.var_place(length, span));
                self.require(
                    (&length).compare(CompareOp::Gt, 0),
                    format!("the length of `{}` is positive", source.name),
                );
                Some(length)
            }
            _ => None,
        };
        self.frame.jumps.scope.push(id);
        self.emit(StmtKind::Declare { var, zeroed: init.is_some_and(|init| init.zeroed), length }, span);
        let Some(init) = init else { return };
        if source.level.is_some() && source.ty.innermost().qualifiers.volatile {
            return self.initialise_device(source, init, declassify);
        }
        if !source.ty.is_scalar() {
            self.refuse_use_in_own_initialiser(id, init);
        }
        let whole = Part { place: self.var_place(var, source.span), ty: &source.ty, level: source.level };
        let (constants, computed): (Vec<_>, Vec<_>) =
            init.items.iter().partition(|item| !declassify && self.is_constant(&item.value));
        if computed.is_empty()
            && source.ty.innermost().qualifiers.constant
            && source.level.is_none_or(|declared| declared.level == self.bottom())
            && !self.has_member(&source.ty, &|field| field.level.is_some())
        {
            self.constant_locals.insert(id);
        }
        if init.zeroed || !constants.is_empty() {
            self.charge(Cost::Assignment, span);
            self.stepless(|this| this.store_items(&whole, &constants, false, span));
            let secrets = self.body(|this| this.classify_initial(&whole, Some(init)));
            self.frame.secrets.extend(secrets);
            self.frame.open = Some(Cost::Initialiser);
        }
        if !computed.is_empty() {
            self.release_secrets();
            let values: Vec<_> = computed.iter().map(|item| &item.value).collect();
            self.in_every_order(&values, |this| this.store_items(&whole, &computed, declassify, span));
        }
    }

    /// The parts are set in no fixed order, so only their addresses may be kept.
    fn refuse_use_in_own_initialiser(&mut self, id: hir::VarId, init: &hir::Initializer) {
        let names_it =
            |value| Node::Expr(value).any(&mut |node| matches!(node, Node::Expr(it) if it.root() == Some(id)));
        if let Some(value) = init.values().find(|&value| names_it(value) && !self.is_constant(value)) {
            let what = format!("using `{}` in its own initialiser is not supported", self.hir.var(id).name);
            self.refuse(value.span, what, "assign this part afterwards");
        }
    }

    /// Declares and initialises an object of static storage, which is first used at `used`.
    pub(super) fn define_static(&mut self, id: hir::VarId, used: Span) {
        if !self.statics.defined.insert(id) {
            return;
        }
        let (source, var) = (self.hir.var(id), self.var(id, used));
        let derived = self.define_sources(source);
        let span = source.span;
        let kind = StmtKind::Declare { var, zeroed: true, length: None };
        self.statics.declarations.push(veronica_ir::Stmt { kind, span });
        let whole = Part { place: self.var_place(var, span), ty: &source.ty, level: source.level };
        self.frame.stepless = true;
        if !source.defined {
            let secrets = self.body(|this| this.define_external(id, &whole, used));
            return self.statics.secrets.extend(secrets);
        }
        let items: Vec<_> = source.initializer.iter().flat_map(|init| &init.items).collect();
        self.frame.ghost = source.ghost;
        let mut initialiser = self.body(|this| this.store_items(&whole, &items, false, span));
        if source.ghost {
            initialiser = vec![veronica_ir::Stmt { kind: StmtKind::Ghost(initialiser), span }];
        }
        self.frame.ghost = false;

        for item in items.iter().filter(|item| item.value.ty.is_pointer() && !source.ghost) {
            let Part { place, level, .. } = self.part(&whole, &item.path);
            if level.is_some() || source.storage == hir::Storage::Global(hir::Linkage::External) {
                let again = self.body(|this| this.set(&place, load(&place)));
                self.statics.pointers.extend(again);
            }
        }
        let secrets = self.body(|this| this.classify_initial(&whole, source.initializer.as_ref()));
        let statics = &mut self.statics;
        if derived {
            statics.derived.extend(initialiser.iter().cloned());
            statics.derived_secrets.extend(initialiser.into_iter().chain(secrets));
        } else {
            statics.initialisers.extend(initialiser);
            statics.secrets.extend(secrets);
        }
    }

    /// Defines the variables that a static's initialiser reads. Says whether it may read any.
    fn define_sources(&mut self, var: &'a hir::Var) -> bool {
        let (mut reads, mut named) = (false, Vec::new());
        for value in var.initializer.iter().flat_map(hir::Initializer::values) {
            Node::Expr(value).walk(&mut |node| {
                if let Node::Expr(expr) = node {
                    reads |= matches!(expr.kind, Kind::Load(_) | Kind::Call(..));
                    named.extend(
                        expr.root().filter(|&id| self.hir.var(id).storage.is_static()).map(|id| (id, expr.span)),
                    );
                }
                true
            });
        }
        if reads {
            named.into_iter().for_each(|(id, used)| self.define_static(id, used));
        }
        reads
    }

    fn define_external(&mut self, id: hir::VarId, whole: &Part<'a>, used: Span) {
        let source = self.hir.var(id);
        let name = &source.name;
        if source.level.is_none() && self.has_part(&source.ty, &|ty| ty.qualifiers.volatile) {
            let what = format!("`{name}` is `volatile` and is not defined here, so anything may change it");
            self.refuse(used, what, "put `_(level L)` before it to make it a device on that channel");
        } else if matches!(source.ty.kind, TypeKind::Array(_, Length::Unknown)) {
            let what = format!("`{name}` is an array of unknown length");
            self.refuse(used, what, "give its length, or check the file that defines it too, with `--link`");
        } else if source.system {
            let what = format!("the library's variable `{name}` is not supported");
            self.refuse(used, what, "read it in an `_(input L)` function that is defined in another file");
        }
        let level = source.level.map_or(self.hir.lattice.top(), |declared| declared.level);
        let outside = super::callers::Outside::external(id, level, source.level, used);
        self.fill_from_outside(whole.place.clone(), &source.ty, &outside);
    }

    fn store_items(&mut self, whole: &Part<'a>, items: &[&'a InitItem], declassify: bool, span: Span) {
        let adjacent = |a: &&InitItem, b: &&InitItem| match (a.path.split_last(), b.path.split_last()) {
            (Some((first, array)), Some((second, same))) => {
                array == same && first + 1 == *second && a.value.constant().is_some() && b.value.constant().is_some()
            }
            _ => false,
        };
        for run in items.chunk_by(adjacent) {
            if let (true, false, Some((0, path))) = (run.len() > 1, declassify, run[0].path.split_last()) {
                let array = self.part(whole, path).place;
                if matches!(&array.ty, Type::Array(element, _) if matches!(**element, Type::Int(_))) {
                    let values = run.iter().filter_map(|item| item.value.constant()).collect();
                    self.emit(StmtKind::Table { array, values }, span);
                    continue;
                }
            }
            for item in run {
                self.store_item(&self.part(whole, &item.path), &item.value, declassify, span);
                self.frame.open = Some(Cost::Initialiser);
            }
        }
    }

    fn store_item(&mut self, part: &Part<'a>, value: &'a hir::Expr, declassify: bool, span: Span) {
        let place = part.place.clone();
        if let Kind::String(values) = &value.kind {
            self.emit(StmtKind::Table { array: place, values: values.clone() }, span);
        } else if part.ty.is_scalar() {
            let value = self.with_literals_of(part, value, |this| this.handed_to(value, part.ty, part.level));
            self.store_last_use(Target::Memory(place), value, declassify, span);
        } else {
            let from = self.with_literals_of(part, value, |this| this.object(value));
            self.charge(Cost::Assignment, span);
            self.copy(place, from, declassify, span);
        }
    }

    /// Lowers a part's initialiser. If that is constant, its string literals get the part's level.
    fn with_literals_of<T>(&mut self, part: &Part<'a>, value: &hir::Expr, lower: impl FnOnce(&mut Self) -> T) -> T {
        let level = part.level.or(self.frame.literal_level).filter(|_| self.is_constant(value));
        let outer = std::mem::replace(&mut self.frame.literal_level, level);
        let lowered = lower(self);
        self.frame.literal_level = outer;
        lowered
    }

    fn part(&self, whole: &Part<'a>, path: &[u64]) -> Part<'a> {
        let mut part = Part { place: whole.place.clone(), ..*whole };
        for &step in path {
            part = match &part.ty.kind {
                TypeKind::Array(ty, _) => {
                    let index = int(step.into(), part.place.span);
                    Part { place: element(part.place, index), ty, level: part.level }
                }
                TypeKind::Struct(id) => {
                    let field = &self.hir.structure(*id).fields[step as usize];
                    Part {
                        place: self.field(part.place, step as usize),
                        ty: &field.ty,
                        level: field.level.or(part.level),
                    }
                }
                _ => part,
            };
        }
        part
    }

    /// Makes a secret of each part that is declared above the bottom level. A secret string is still a string.
    fn classify_initial(&mut self, whole: &Part<'a>, init: Option<&'a hir::Initializer>) {
        self.classify(whole.place.clone(), whole.ty, whole.level.map(|declared| declared.level));
        for item in init.iter().flat_map(|init| &init.items) {
            if item.value.ty.is_arithmetic() {
                continue;
            }
            let Part { place, level, .. } = self.part(whole, &item.path);
            let Some(Declared { level, .. }) = level.filter(|declared| declared.level != self.bottom()) else {
                continue;
            };
            match &super::expr::uncast(&item.value).kind {
                Kind::String(text) => {
                    let room = matches!(place.ty, Type::Array(_, length) if length > text.len() as u64);
                    if room || text.last() == Some(&0) {
                        self.assume_terminated(place);
                    }
                }
                _ if self.points_into_initialiser(&item.value) => {
                    let pointer = self.temporary(Type::Pointer, place.span);
                    self.set(&pointer, load(&place));
                    self.emit(StmtKind::Classify { place: pointer, level }, place.span);
                }
                _ => {}
            }
        }
    }

    /// What a labelled pointer starts at is part of its initialiser, unless code may have written it by now.
    fn points_into_initialiser(&self, pointer: &hir::Expr) -> bool {
        let fixed = |ty: &hir::Type| ty.innermost().qualifiers.constant || self.frame.function.is_none();
        let target = match &super::expr::uncast(pointer).kind {
            Kind::Offset { pointer, .. } => return self.is_constant(pointer) && self.points_into_initialiser(pointer),
            Kind::Address(target) | Kind::Decay(target) => Some(&target.ty)
                .filter(|ty| target.root().is_some() && (fixed(ty) || matches!(target.kind, Kind::Literal(..)))),
            Kind::Load(constant) => constant.ty.pointee().filter(|ty| fixed(ty)),
            _ => None,
        };
        target.is_some_and(|ty| !ty.innermost().qualifiers.volatile) && self.is_constant(pointer)
    }

    pub(super) fn assume_terminated(&mut self, array: Place) {
        if let Type::Array(_, length @ 1..) = array.ty {
            self.take_on_trust(array.span, "the secret that takes the place of this string also ends within its array");
            let last = int(i128::from(length) - 1, array.span);
            self.assume(load(&element(array, last)).equals(0));
        }
    }

    fn classify(&mut self, place: Place, ty: &'a hir::Type, level: Option<Level>) {
        let bottom = self.bottom();
        let level = level.filter(|&level| level != bottom);
        if level.is_some() && !self.has_member(ty, &|field| field.level.is_some()) {
            if let (Some(level), true) = (level, self.has_part(ty, &hir::Type::is_arithmetic)) {
                let span = place.span;
                self.emit(StmtKind::Classify { place, level }, span);
            }
        } else if level.is_some() || self.has_member(ty, &|field| field.level.is_some_and(|it| it.level != bottom)) {
            self.for_each_part(place, ty, |this, place, ty, field| {
                let own = field.and_then(|field| field.level).map(|declared| declared.level);
                this.classify(place, ty, own.or(level));
            });
        }
    }

    /// Emits code for each member of a struct or each element of an array.
    pub(super) fn for_each_part(
        &mut self,
        place: Place,
        ty: &'a hir::Type,
        mut visit: impl FnMut(&mut Self, Place, &'a hir::Type, Option<&'a hir::Field>),
    ) {
        const MOST_UNROLLED: i128 = 256;
        let span = place.span;
        match &ty.kind {
            TypeKind::Struct(id) => {
                for (position, field) in self.hir.structure(*id).fields.iter().enumerate() {
                    visit(self, self.field(place.clone(), position), &field.ty, Some(field));
                }
            }
            TypeKind::Array(ty, Length::Fixed(length))
                if self.size_of(ty) * i128::from(*length) <= MOST_UNROLLED * self.size_of(ty.innermost()) =>
            {
                (0..*length).for_each(|index| visit(self, element(place.clone(), int(index.into(), span)), ty, None));
            }
            TypeKind::Array(ty, Length::Fixed(length)) => {
                self.count_to(int((*length).into(), span), |this, index| visit(this, element(place, index), ty, None));
            }
            _ => {}
        }
    }

    /// A loop that is part of a model, over the indices below `count`.
    pub(super) fn count_to(&mut self, count: veronica_ir::Expr, round: impl FnOnce(&mut Self, veronica_ir::Expr)) {
        let span = count.span;
        let (index, end) = (self.temporary(Type::Int(self.hir.size.repr), span), self.frame.jumps.new_exit());
        self.set(&index, int(0, span));
        let body = self.body(|this| {
            this.emit(StmtKind::Step, span);
            this.leave_unless(load(&index).compare(CompareOp::Lt, count), end, Test::Loop);
            round(this, load(&index));
            this.set(&index, load(&index).plus(1));
        });
        self.emit(StmtKind::Loop(Loop { invariants: Vec::new(), decreases: None, body, removable: false }), span);
        self.land(end.label, span);
    }

    /// From here on, the constant initialisers of labelled variables are forgotten.
    pub(super) fn release_secrets(&mut self) {
        let frame = &mut self.frame;
        frame.out.append(&mut frame.secrets);
    }

    /// Checks the facts against the initialisers, and keeps them of the secrets that take their place.
    pub(super) fn state_initially(&mut self, facts: Vec<Clause>) {
        for fact in &facts {
            self.emit(StmtKind::Assert(fact.clone()), fact.span);
        }
        self.release_secrets();
        for fact in facts {
            let span = fact.span;
            self.emit(StmtKind::Assume(Clause { origin: Origin::Initially, ..fact }), span);
        }
    }
}
