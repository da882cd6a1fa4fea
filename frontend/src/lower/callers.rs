//! What comes from outside the program: the callers of a file with no `main`, and the contents of `extern` variables.

use super::Lowerer;
use super::build::{FLAG, Operations, address, decay, element, int, load, null};
use super::channel::Convention;
use super::expr::uncast;
use super::nullable::{Pointers, Slot};
use crate::hir::{self, ExprKind as Kind, FuncId, Linkage, Node, TypeKind};
use rustc_hash::FxHashSet;
use veronica_ir::{
    CompareOp, Declared, Expr, IntType, Level, Loop, Origin, Place, PlaceKind, Span, StmtKind, Storage, Sync, Type,
    VarId,
};

/// Who provides an object's contents.
#[derive(Clone)]
pub(super) struct Outside {
    /// How secret the contents are, and, if `labelled`, what the objects behind its pointers may hold.
    level: Level,
    labelled: bool,
    /// The user's own level for this part.
    declared: Option<Declared>,
    /// `Global` for an `extern` variable, which is filled once.
    storage: Storage,
    slot: Slot,
    /// The structs on the way here.
    path: Vec<hir::StructId>,
    span: Span,
}

impl Outside {
    pub fn external(id: hir::VarId, level: Level, declared: Option<Declared>, span: Span) -> Self {
        let labelled = declared.is_some();
        Outside { level, labelled, declared, storage: Storage::Global, slot: Slot::Var(id), path: Vec::new(), span }
    }

    fn caller(id: hir::VarId, var: &hir::Var, bottom: Level) -> Self {
        let level = var.level.map_or(bottom, |declared| declared.level);
        Outside { labelled: true, storage: Storage::Local, ..Outside::external(id, level, var.level, var.span) }
    }
}

/// How much a pointer from outside points to.
enum Size {
    Elements(u64),
    Counted(Expr),
    String,
}

fn is_entry(function: &hir::Function) -> bool {
    function.body.is_some() && !function.system && (function.linkage == Linkage::External || function.thread.is_some())
}

fn sounds_like_length(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    name == "n" || ["len", "size", "count", "cap", "num", "bytes"].iter().any(|word| name.contains(word))
}

impl<'a> Lowerer<'a> {
    /// Calls the external functions in any order for ever, and changes the external variables in between.
    pub(super) fn play_callers(&mut self, span: Span) {
        let hir = self.hir;

        let entries = (0..hir.functions.len()).map(FuncId::new).filter(|&id| is_entry(hir.function(id)));
        let (threads, calls): (Vec<_>, Vec<_>) = entries.partition(|&id| hir.function(id).thread.is_some());
        let threads: Vec<_> = threads.into_iter().map(|id| self.thread_caller(id)).collect();
        let calls: Vec<_> = calls.into_iter().map(|id| self.body(|this| this.call_from_outside(id))).collect();
        let changes = self.body(|this| this.change_variables(!threads.is_empty()));
        self.label_exposed();
        let mut body = self.body(|this| {
            this.emit(StmtKind::Step, span);
            for &function in &threads {
                let span = this.program.function(function).span;
                this.emit(StmtKind::Sync(Sync::Create { function, arguments: Vec::new(), handle: None }), span);
                this.emit(StmtKind::Step, span);
            }
            this.any_of(calls, span);
        });
        if threads.is_empty() {
            body.splice(1..1, changes);
        } else {
            self.frame.out.extend(changes);
        }
        self.emit(StmtKind::Loop(Loop { invariants: Vec::new(), decreases: None, body, removable: false }), span);
    }

    /// Labels the variables that callers can see, and gives new contents to those that they can change.
    fn change_variables(&mut self, with_threads: bool) {
        let hir = self.hir;
        let visible = || {
            let vars = hir.vars.iter().enumerate().map(|(at, var)| (hir::VarId::new(at), var));
            vars.filter(|(_, var)| var.storage == hir::Storage::Global(Linkage::External) && !var.system && !var.ghost)
        };
        // A variable shows callers what its initialiser names, even if no function uses it.
        let names = |value| {
            Node::Expr(value).any(&mut |node| {
                matches!(
                    node,
                    Node::Expr(hir::Expr { kind: Kind::Var(_) | Kind::Function(_) | Kind::Unsupported(_), .. })
                )
            })
        };
        for (id, var) in visible() {
            if var.initializer.iter().any(|it| self.has_part(&var.ty, &hir::Type::is_pointer) || it.values().any(names))
            {
                self.var(id, var.span);
            }
        }
        self.lower_reached();
        let constrained = if with_threads { self.constrained() } else { FxHashSet::default() };
        for (id, var) in visible() {
            let Some(&lowered) = self.tables.vars.get(&id) else { continue };
            let (bottom, qualifiers) = (self.bottom(), var.ty.innermost().qualifiers);
            let mut outside = Outside::caller(id, var, bottom);
            if var.defined {
                self.var_mut(lowered).level.get_or_insert(Declared { level: bottom, span: var.span });
            } else if var.level.is_none() {
                (outside.level, outside.labelled) = (hir.lattice.top(), false);
            }
            if qualifiers.constant || !self.has_part(&var.ty, &hir::Type::is_scalar) {
                continue;
            }
            if with_threads {
                let when = if constrained.contains(&id) { "" } else { " once threads run" };
                self.take_on_trust(var.span, format!("callers leave `{}` alone{when}", var.name));
            }
            if !constrained.contains(&id) {
                self.fill_from_outside(self.var_place(lowered, var.span), &var.ty, &outside);
            }
        }
    }

    /// A static whose address callers get can be read by them at any later time.
    fn label_exposed(&mut self) {
        let (hir, bottom) = (self.hir, self.bottom());
        let mut outlets = Vec::new();
        for (at, function) in hir.functions.iter().enumerate().filter(|(_, it)| is_entry(it)) {
            let seen = function.level.unwrap_or(Declared { level: bottom, span: function.span });
            self.outlets(&function.signature.result, Some(Slot::Result(FuncId::new(at))), seen, 0, &mut outlets);
            for var in function.parameters.iter().map(|&id| hir.var(id)) {
                self.outlets(
                    &var.ty,
                    None,
                    var.level.unwrap_or(Declared { level: bottom, span: var.span }),
                    0,
                    &mut outlets,
                );
            }
        }
        for (at, var) in hir.vars.iter().enumerate() {
            if var.storage == hir::Storage::Global(Linkage::External) && var.defined {
                let seen = var.level.unwrap_or(Declared { level: bottom, span: var.span });
                self.outlets(&var.ty, Some(Slot::Var(hir::VarId::new(at))), seen, 0, &mut outlets);
            }
        }
        // Whatever the pointer's type, callers can go on through the pointers in what they have reached.
        let (pointers, mut next) = (self.nullable.get_or_init(|| Pointers::of(hir)), 0);
        let mut reached = FxHashSet::default();
        while let Some(&(slot, seen)) = outlets.get(next) {
            for id in pointers.targets(slot).into_iter().filter(|&id| reached.insert((id, seen.level))) {
                self.outlets(&hir.var(id).ty, Some(Slot::Var(id)), seen, 0, &mut outlets);
            }
            next += 1;
        }
        // The lowest observer comes first, since a variable keeps its first label.
        outlets
            .sort_by_key(|(_, seen)| hir.lattice.levels().filter(|&level| hir.lattice.le(level, seen.level)).count());
        for (slot, seen) in outlets {
            for id in self.nullable.get_or_init(|| Pointers::of(hir)).targets(slot) {
                let var = hir.var(id);
                if let Some(&lowered) = self.tables.vars.get(&id)
                    && var.storage.is_static()
                    && !var.ty.innermost().qualifiers.constant
                {
                    self.var_mut(lowered).level.get_or_insert(seen);
                    self.take_on_trust(
                        var.span,
                        format!("callers never write `{}` through a pointer that they get", var.name),
                    );
                }
            }
        }
    }

    /// Collects the slots in which callers can find pointers, starting from a value in `slot`.
    fn outlets(
        &self,
        ty: &hir::Type,
        slot: Option<Slot>,
        seen: Declared,
        depth: usize,
        found: &mut Vec<(Slot, Declared)>,
    ) {
        match &ty.innermost().kind {
            TypeKind::Pointer(pointee) => {
                found.extend(slot.map(|slot| (slot, seen)));
                if depth < 2 {
                    self.outlets(pointee, Some(Slot::Indirect), seen, depth + 1, found);
                }
            }
            TypeKind::Struct(id) => {
                for (at, field) in self.hir.structure(*id).fields.iter().enumerate() {
                    self.outlets(&field.ty, Some(Slot::Member(*id, at)), field.level.unwrap_or(seen), depth, found);
                }
            }
            _ => {}
        }
    }

    /// The variables that invariants and `_(initially)` speak of.
    fn constrained(&self) -> FxHashSet<hir::VarId> {
        let (hir, mut vars) = (self.hir, FxHashSet::default());
        for clause in hir.lock_invariants.iter().map(|it| &it.clause).chain(&hir.invariants).chain(&hir.initially) {
            Node::Expr(&clause.expr).walk(&mut |node| {
                if let Node::Expr(expr) = node {
                    vars.extend(expr.root());
                }
                true
            });
        }
        vars
    }

    /// A thread that makes one call to a `_(thread)` function.
    fn thread_caller(&mut self, id: FuncId) -> veronica_ir::FuncId {
        let source = self.hir.function(id);
        let caller = self.new_function(&source.name, source.span);
        if source.signature.parameters.iter().any(|ty| ty.is_pointer()) {
            self.take_on_trust(source.span, format!("no two threads pass the same memory to `{}`", source.name));
        }
        let body = self.body(|this| this.call_from_outside(id));
        let (rely, guarantee) = (self.clauses(&source.contract.rely), self.clauses(&source.contract.guarantee));
        let lowered = &mut self.program.functions[caller.index()];
        (lowered.body, lowered.contract.rely, lowered.contract.guarantee) = (body, rely, guarantee);
        caller
    }

    fn call_from_outside(&mut self, id: FuncId) {
        let (source, bottom) = (self.hir.function(id), self.bottom());
        let (function, span, first_var) = (self.function(id, source.span), source.span, self.program.vars.len());
        let mut places = Vec::new();
        for &parameter in &source.parameters {
            let var = self.hir.var(parameter);
            let ty = self.ty(&var.ty, var.span);
            places.push(self.temporary(ty, var.span));
            if !var.ty.is_pointer() {
                self.fill_from_outside(
                    places[places.len() - 1].clone(),
                    &var.ty,
                    &Outside::caller(parameter, var, bottom),
                );
            }
        }
        for (position, &parameter) in source.parameters.iter().enumerate() {
            let var = self.hir.var(parameter);
            if let Some(pointee) = var.ty.pointee() {
                let (pointee, size) = self.parameter_buffer(source, position, pointee, places.get(position + 1));
                let outside = Outside::caller(parameter, var, bottom);
                self.point_outside(&places[position], &var.ty, pointee, size, &outside);
            }
        }
        self.frame.aliases = source.parameters.iter().copied().zip(places.iter().cloned()).collect();
        for clause in &source.contract.requires {
            let text = format!("callers of `{}` ensure `{}`", source.name, self.quote(clause.expr.span));
            self.take_on_trust(clause.span, text);
            let clause = self.clause(clause, Origin::Written);
            self.emit(StmtKind::Assume(clause), span);
        }
        self.frame.aliases.clear();
        let pass = |place: Place| if matches!(place.ty, Type::Struct(_)) { address(place) } else { load(&place) };
        let mut arguments: Vec<_> = places.into_iter().map(pass).collect();
        let seen = source.level.unwrap_or(Declared { level: bottom, span });
        let mut result = None;
        if !source.signature.result.is_void() {
            let ty = self.ty(&source.signature.result, span);
            let place = self.temporary(ty, span);
            if source.signature.result.is_scalar() {
                result = Some(place);
            } else {
                self.label(&place, seen);
                arguments.push(address(place));
            }
        }
        self.emit(StmtKind::Call { function, arguments, result, exposes: Some(seen.level) }, span);
        for var in (first_var..self.program.vars.len()).map(VarId::new) {
            if self.program.var(var).storage == Storage::Local {
                self.emit(StmtKind::Retire(var), span);
            }
        }
    }

    /// What a caller's pointer points to: its buffer, unless the next parameter is evidently no length.
    fn parameter_buffer(
        &self,
        function: &'a hir::Function,
        position: usize,
        pointee: &'a hir::Type,
        next: Option<&Place>,
    ) -> (&'a hir::Type, Size) {
        let parameter = function.parameters[position];
        let names_it = |lvalue: &hir::Expr| matches!(lvalue.kind, Kind::Var(var) if var == parameter);
        let is_it = |expr: &hir::Expr| matches!(&uncast(expr).kind, Kind::Load(lvalue) if names_it(lvalue));
        let (mut cast, mut indexed, mut copies) = (None, false, 0);
        for stmt in function.body.iter().flatten() {
            Node::Stmt(stmt).walk(&mut |node| {
                let Node::Expr(expr) = node else { return true };
                match &expr.kind {
                    Kind::Convert(hir::Conversion::Pointer, inner) if is_it(inner) => {
                        cast = cast.or(expr.ty.pointee().filter(|ty| !ty.is_void()));
                    }
                    Kind::Offset { pointer, .. } => indexed |= is_it(pointer),
                    Kind::Update(update) => indexed |= update.target.root() == Some(parameter),
                    Kind::Load(_) => copies += i32::from(is_it(expr)),
                    Kind::Deref(pointer)
                    | Kind::Convert(hir::Conversion::Bool, pointer)
                    | Kind::Compare(_, pointer, _) => copies -= i32::from(is_it(pointer)),
                    _ => {}
                }
                true
            });
        }
        let named = function.parameters.get(position + 1).is_some_and(|&it| sounds_like_length(&self.hir.var(it).name));
        let is_length = named || indexed || copies > 0 && !matches!(pointee.kind, TypeKind::Struct(_));
        let next_type = function.signature.parameters.get(position + 1).filter(|_| is_length);
        match (self.hir.var(parameter).declared_length, Convention::of(pointee, next_type), next) {
            (Some(length), ..) => (pointee, Size::Elements(length)),
            (_, Convention::Counted, Some(count)) => (pointee, Size::Counted(load(count))),
            (_, Convention::String, _) => (pointee, Size::String),
            _ => (cast.filter(|_| pointee.is_void()).unwrap_or(pointee), Size::Elements(1)),
        }
    }

    /// Gives the place, and what its pointers point to, contents that come from outside the program.
    pub(super) fn fill_from_outside(&mut self, place: Place, ty: &'a hir::Type, outside: &Outside) {
        if let Some(pointee) = ty.pointee() {
            let size =
                if Convention::of(pointee, None) == Convention::String { Size::String } else { Size::Elements(1) };
            return self.point_outside(&place, ty, pointee, size, outside);
        }
        if !self.is_mixed(ty) {
            return self.forget(place, ty, outside);
        }
        let TypeKind::Struct(id) = ty.kind else {
            return self.for_each_part(place, ty, |this, place, ty, _| this.fill_from_outside(place, ty, outside));
        };
        // Pointers come last, since the member after one may be its length.
        let fields = &self.hir.structure(id).fields;
        let (pointers, others): (Vec<_>, Vec<_>) = fields.iter().enumerate().partition(|(_, it)| it.ty.is_pointer());
        for (position, field) in others.into_iter().chain(pointers) {
            let mut inner = Outside { slot: Slot::Member(id, position), ..outside.clone() };
            inner.path.push(id);
            if let Some(declared) = field.level {
                (inner.level, inner.labelled, inner.declared) = (declared.level, true, field.level);
            }
            let part = self.field(place.clone(), position);
            match (field.ty.pointee(), fields.get(position + 1)) {
                (Some(pointee), Some(next))
                    if next.ty.is_integer()
                        && sounds_like_length(&next.name)
                        && (next.name != "n" || Convention::of(pointee, None) != Convention::String) =>
                {
                    let count = load(&self.field(place.clone(), position + 1));
                    self.point_outside(&part, &field.ty, pointee, Size::Counted(count), &inner);
                }
                _ => self.fill_from_outside(part, &field.ty, &inner),
            }
        }
    }

    /// Whether the parts of the type cannot all be filled alike.
    fn is_mixed(&self, ty: &hir::Type) -> bool {
        self.has_part(ty, &hir::Type::is_pointer) || self.has_member(ty, &|field| field.level.is_some())
    }

    fn forget(&mut self, place: Place, ty: &hir::Type, outside: &Outside) {
        let (level, span) = (outside.level, place.span);
        match (outside.storage, &place.kind) {
            _ if !self.has_part(ty, &hir::Type::is_arithmetic) => {}
            (Storage::Global, PlaceKind::Var(_)) if !ty.is_array() || !matches!(place.ty, Type::Array(_, 0)) => {
                self.emit(StmtKind::Classify { place, level }, span);
            }
            _ => self.emit(StmtKind::Havoc { place, level }, span),
        }
    }

    /// Makes the pointer at `place` point to a new object that its provider owns, or be null if that is tested for.
    fn point_outside(&mut self, place: &Place, ty: &hir::Type, pointee: &'a hir::Type, size: Size, outside: &Outside) {
        const DEEPEST: usize = 4;
        let (span, hir) = (place.span, self.hir);
        let pointers = self.nullable.get_or_init(|| Pointers::of(hir));
        let (is_read, is_tested) = (pointers.is_read(outside.slot), pointers.is_tested(outside.slot));
        let is_device = outside.declared.is_some() && self.points_to_volatile(ty);
        let is_shapeless = pointee.is_void() && !matches!(size, Size::Counted(_))
            || matches!(pointee.kind, TypeKind::Function(_))
            || self.is_handle(pointee);
        let recurs = matches!(pointee.innermost().kind, TypeKind::Struct(id) if outside.path.contains(&id));
        let is_many = !matches!(size, Size::Elements(_)) && self.has_part(pointee, &hir::Type::is_pointer);
        let too_deep = recurs || outside.path.len() > DEEPEST || is_many;
        if is_read && too_deep && !is_device && !is_shapeless {
            let what = "pointers from outside the program that lead to more and more pointers are not supported";
            self.refuse(outside.span, what, "check it with a `main` that builds the data");
        }
        if !is_read || is_device || is_shapeless || too_deep {
            let name = self.unknown(Type::Int(hir.long.repr), outside.level, span);
            if !is_tested {
                self.assume((&name).differs(0));
                if is_read {
                    self.take_on_trust(
                        None,
                        "a pointer from outside the program is null only if the code compares it with `NULL`",
                    );
                }
            }
            return self.set(place, name.into_pointer());
        }
        let text = "pointers from outside the program are valid for their buffers, are null only where the code \
                    tests for that, point to none of the variables that it names, share no lock, and overlap only \
                    where their scalar types are the same";
        self.take_on_trust(None, text);
        let start = self.outside_object(place, pointee, size, outside, !ty.qualifiers.restrict);
        let value = if is_tested { self.unknown(FLAG, outside.level, span).choose(null(span), start) } else { start };
        self.set(place, value);
    }

    /// Declares and fills the object that `pointer` is to point to, and gives its address.
    fn outside_object(
        &mut self,
        pointer: &Place,
        ty: &'a hir::Type,
        size: Size,
        outside: &Outside,
        may_alias: bool,
    ) -> Expr {
        let span = pointer.span;
        let one = if ty.is_void() { Type::Int(IntType::BYTE) } else { self.ty(ty, span) };
        let (count, length) = match &size {
            Size::Elements(count) => (*count, None),
            Size::Counted(count) => (0, Some(count.compare(CompareOp::Gt, 0).choose(count, 0))),
            Size::String => (0, Some(self.unknown(self.string_length(), self.bottom(), span).plus(1))),
        };
        let whole = if count == 1 { one } else { Type::Array(Box::new(one), count) };
        let var = self.new_var(format!("*{}", self.place_name(pointer)), whole, outside.storage, span);
        let level = outside.labelled.then(|| outside.declared.unwrap_or(Declared { level: outside.level, span }));
        (self.var_mut(var).level, self.var_mut(var).may_alias) = (level, may_alias);
        self.emit(StmtKind::Declare { var, zeroed: false, length: length.clone() }, span);
        let object = self.var_place(var, span);
        let inner = Outside { slot: Slot::Indirect, storage: Storage::Local, ..outside.clone() };
        let inner = if self.has_part(ty, &hir::Type::is_pointer) {
            Outside { storage: outside.storage, ..inner }
        } else {
            inner
        };
        if count == 1 {
            self.fill_from_outside(object.clone(), ty, &inner);
            return address(object);
        }
        self.emit(StmtKind::Havoc { place: object.clone(), level: outside.level }, span);
        match length {
            Some(length) if matches!(size, Size::String) => {
                self.set(&element(object.clone(), length.minus(1)), int(0, span))
            }
            _ if !self.is_mixed(ty) => {}
            Some(length) => {
                self.count_to(length, |this, at| this.fill_from_outside(element(object.clone(), at), ty, &inner))
            }
            None => (0..count)
                .for_each(|at| self.fill_from_outside(element(object.clone(), int(at.into(), span)), ty, &inner)),
        }
        decay(object)
    }

    fn place_name(&self, place: &Place) -> String {
        match (&place.kind, &place.ty) {
            (PlaceKind::Var(var), _) => self.program.var(*var).name.clone(),
            (PlaceKind::Field(whole, position), _) => match whole.ty {
                Type::Struct(id) => {
                    let (whole, member) = (self.place_name(whole), &self.program.structure(id).fields[*position].name);
                    whole
                        .strip_prefix('*')
                        .map_or(format!("{whole}.{member}"), |pointer| format!("{pointer}->{member}"))
                }
                _ => self.place_name(whole),
            },
            (PlaceKind::Index(array, _), _) => format!("{}[]", self.place_name(array)),
            (PlaceKind::Deref(_), _) => String::new(),
        }
    }
}
