//! The IR's types, variables and functions, each made when the program first reaches it.

use super::{Lowerer, Reached, build::FLAG};
use crate::hir::{self, Length, TypeKind};
use rustc_hash::FxHashMap;
use veronica_ir::{self as ir, Declared, Place, Span, Stmt, StmtKind, Storage, Type};

#[derive(Default)]
pub(super) struct Tables {
    structs: FxHashMap<hir::StructId, ir::StructId>,
    pub vars: FxHashMap<hir::VarId, ir::VarId>,
    pub functions: FxHashMap<hir::FuncId, ir::FuncId>,
    specifications: FxHashMap<hir::FuncId, ir::SpecId>,
    opaque: FxHashMap<(String, Type), ir::SpecId>,
    strings: FxHashMap<(Type, Vec<i128>), ir::VarId>,
    library_state: FxHashMap<&'static str, ir::VarId>,
}

impl<'a> Lowerer<'a> {
    /// The type of an object or value at `span`.
    pub(super) fn ty(&mut self, ty: &hir::Type, span: Span) -> Type {
        match &ty.kind {
            TypeKind::Int(int) => return Type::Int(int.repr),
            TypeKind::Integer => return Type::Integer,
            TypeKind::Float { bytes } => return Type::Float { bytes: *bytes },
            TypeKind::Pointer(_) => return Type::Pointer,
            TypeKind::Array(element, length) => {
                let length = if let Length::Fixed(length) = length { *length } else { 0 };
                return Type::Array(Box::new(self.ty(element, span)), length);
            }
            TypeKind::Struct(id) => return Type::Struct(self.structure(*id, span)),
            TypeKind::Sync(kind, layout) => return Type::Sync { kind: *kind, bytes: layout.bytes as u16 },
            TypeKind::Void => self.refuse(span, "an object of type `void` is not supported", "give it its real type"),
            TypeKind::Function(_) => self.refuse_function_pointer(span),
            TypeKind::Opaque(name, _) => self.refuse(
                span,
                format!("an object of the library's type `{name}` is not supported"),
                "use the library's defaults, or move this code behind an `_(input)` or `_(output)` function",
            ),
            TypeKind::Vcc(_) => {
                self.refuse(span, "this type belongs to VCC's dialect", "check the file with `veronica vcc`")
            }
            TypeKind::Unsupported(refusal, _) => self.report(refusal.at(span)),
        }
        FLAG
    }

    pub(super) fn refuse_function_pointer(&mut self, span: Span) {
        let help = "call the function by name, choosing with an `if` or a `switch`";
        self.refuse(span, "function pointers are not supported, but for a thread's start", help);
    }

    fn structure(&mut self, id: hir::StructId, span: Span) -> ir::StructId {
        if let Some(&known) = self.tables.structs.get(&id) {
            return known;
        }
        let source = self.hir.structure(id);
        if let Some(refusal) = &source.unsupported {
            self.report(refusal.at(span));
        } else if source.layout.is_none() {
            let what = format!("`struct {}` is not defined, so its contents cannot be followed", source.name);
            self.refuse(span, what, "include its definition");
        }
        let fields = source.fields.iter().map(|field| ir::Field {
            name: field.name.clone(),
            ty: self.ty(&field.ty, span),
            offset: field.offset,
            level: field.level,
            guard: None,
        });
        let (fields, bytes) = (fields.collect(), source.layout.map_or(0, |layout| layout.bytes));
        let lowered = ir::StructId::new(self.program.structs.len());
        self.program.structs.push(ir::Struct { name: source.name.clone(), fields, bytes });
        self.tables.structs.insert(id, lowered);
        // A guard may name a variable of this very type.
        for (position, field) in source.fields.iter().enumerate() {
            let guard = field.guard.as_ref().map(|guard| self.guard(guard));
            self.program.structs[lowered.index()].fields[position].guard = guard;
        }
        lowered
    }

    fn guard(&mut self, guard: &'a hir::Guard) -> ir::Guard {
        let lock = match &guard.lock {
            hir::GuardLock::Fixed(lock) => ir::GuardLock::Fixed(self.annotation(lock)),
            hir::GuardLock::Sibling(position) => ir::GuardLock::Sibling(*position),
        };
        ir::Guard { lock, span: guard.span }
    }

    /// The variable that is used at `span`.
    pub(super) fn var(&mut self, id: hir::VarId, span: Span) -> ir::VarId {
        if let Some(&known) = self.tables.vars.get(&id) {
            return known;
        }
        let source = self.hir.var(id);
        if let Some(refusal) = &source.unsupported {
            self.report(refusal.at(span));
        }
        let ty = if self.holds_argv(Some(id)) { Type::Int(self.hir.long.repr) } else { self.ty(&source.ty, span) };
        if let Some(&known) = self.tables.vars.get(&id) {
            return known;
        }
        let storage = match source.storage {
            hir::Storage::Global(_) | hir::Storage::Static => Storage::Global,
            hir::Storage::Local | hir::Storage::Parameter => Storage::Local,
            hir::Storage::Bound => Storage::Bound,
        };
        let var = self.new_var(source.name.clone(), ty, storage, source.span);
        self.tables.vars.insert(id, var);
        let guard = source.guard.as_ref().map(|guard| self.guard(guard));
        let lowered = self.var_mut(var);
        (lowered.level, lowered.guard, lowered.ghost) = (source.level, guard, source.ghost);
        lowered.constant = source.ty.innermost().qualifiers.constant && storage != Storage::Bound;
        if storage == Storage::Global {
            self.reached.push_back(Reached::Static(id, span));
        }
        var
    }

    /// The array that a string literal is.
    pub(super) fn string(&mut self, values: &[i128], ty: &hir::Type, span: Span) -> Place {
        let key = (self.ty(ty, span), values.to_vec());
        let level = self.frame.literal_level.filter(|declared| declared.level != self.bottom());
        if let (None, Some(&var)) = (level, self.tables.strings.get(&key)) {
            return self.var_place(var, span);
        }
        let var = self.new_var(self.sources.text(span).into(), key.0.clone(), Storage::Global, span);
        let array = self.var_place(var, span);
        self.var_mut(var).constant = true;
        self.statics.declarations.push(Stmt { kind: StmtKind::Declare { var, zeroed: true, length: None }, span });
        let table = StmtKind::Table { array: array.clone(), values: values.to_vec() };
        self.statics.declarations.push(Stmt { kind: table, span });
        if let Some(Declared { level, .. }) = level {
            let secret = self.body(|this| {
                this.emit(StmtKind::Classify { place: array.clone(), level }, span);
                this.assume_terminated(array.clone());
            });
            self.statics.secrets.extend(secret);
        } else {
            self.tables.strings.insert(key, var);
        }
        array
    }

    /// A global that stands for state inside the C library.
    pub(super) fn library_state(&mut self, name: &'static str, span: Span) -> Place {
        let var = self.tables.library_state.get(name).copied().unwrap_or_else(|| {
            let var = self.new_var(name.into(), FLAG, Storage::Global, span);
            self.statics.declarations.push(Stmt { kind: StmtKind::Declare { var, zeroed: true, length: None }, span });
            var
        });
        self.tables.library_state.insert(name, var);
        self.var_place(var, span)
    }

    /// A function with a body, which is used at `span`.
    pub(super) fn function(&mut self, id: hir::FuncId, span: Span) -> ir::FuncId {
        let source = self.hir.function(id);
        if let Some(refusal) = &source.unsupported {
            self.report(refusal.at(if source.system { span } else { source.span }));
        }
        if let Some(&known) = self.tables.functions.get(&id) {
            return known;
        }
        let function = self.new_function(&source.name, source.span);
        self.program.functions[function.index()].synthetic = false;
        self.tables.functions.insert(id, function);
        if source.unsupported.is_none() {
            self.reached.push_back(Reached::Function(id));
        }
        function
    }

    /// An empty synthetic function.
    pub(super) fn new_function(&mut self, name: &str, span: Span) -> ir::FuncId {
        self.program.functions.push(ir::Function {
            name: name.into(),
            parameters: Vec::new(),
            result: None,
            body: Vec::new(),
            contract: ir::Contract::default(),
            pure: None,
            synthetic: true,
            span,
        });
        ir::FuncId::new(self.program.functions.len() - 1)
    }

    /// A `_(def)`, or a pure function with no body.
    pub(super) fn specification(&mut self, id: hir::FuncId) -> ir::SpecId {
        if let Some(&known) = self.tables.specifications.get(&id) {
            return known;
        }
        let source = self.hir.function(id);
        let result = self.ty(&source.signature.result, source.span);
        let function = self.new_specification(&source.name, result, source.span);
        self.tables.specifications.insert(id, function);
        if source.definition.is_some() {
            self.reached.push_back(Reached::Definition(id));
        } else {
            let text = format!("`{}` ends, has no effect, and depends only on its arguments", source.name);
            self.take_on_trust(source.pure.unwrap_or(source.span), text);
        }
        function
    }

    /// A function of the C library that is known only to depend on its arguments.
    pub(super) fn opaque(&mut self, name: &str, result: Type, span: Span) -> ir::SpecId {
        let key = (name.to_owned(), result);
        if let Some(&known) = self.tables.opaque.get(&key) {
            return known;
        }
        let function = self.new_specification(name, key.1.clone(), span);
        self.tables.opaque.insert(key, function);
        function
    }

    fn new_specification(&mut self, name: &str, result: Type, span: Span) -> ir::SpecId {
        let function =
            ir::SpecFunction { name: name.into(), parameters: Vec::new(), result, body: None, decreases: None, span };
        self.program.spec_functions.push(function);
        ir::SpecId::new(self.program.spec_functions.len() - 1)
    }

    /// Whether the type, or that of any member or element, passes the test.
    pub(super) fn has_part(&self, ty: &hir::Type, test: &impl Fn(&hir::Type) -> bool) -> bool {
        test(ty.innermost()) || self.has_member(ty, &|field| test(field.ty.innermost()))
    }

    /// Whether any member, at any depth, passes the test.
    pub(super) fn has_member(&self, ty: &hir::Type, test: &impl Fn(&hir::Field) -> bool) -> bool {
        let TypeKind::Struct(id) = ty.innermost().kind else { return false };
        self.hir.structure(id).fields.iter().any(|field| test(field) || self.has_member(&field.ty, test))
    }
}
