//! Function definitions and their contracts. A struct is passed, and returned, through a pointer to a copy.

use super::Lowerer;
use super::build::{Cost, Operations, Value, address, counted, deref, int, load, null, whole};
use super::channel::Convention;
use super::expr::{Usage, held_in};
use super::jumps::Jumps;
use crate::hir;
use veronica_ir::{
    Argument, Buffer, Contract, Extent, IntType, Origin, Place, Span, StmtKind, Storage, Type, Writable,
};

impl<'a> Lowerer<'a> {
    pub(super) fn define_function(&mut self, id: hir::FuncId) {
        let source = self.hir.function(id);
        let (function, body) = (self.function(id, source.span), source.body.as_deref().unwrap_or_default());
        (self.frame.function, self.frame.jumps) = (Some(id), Jumps::of(body));
        let mut parameters: Vec<_> = source.parameters.iter().map(|&parameter| self.parameter(parameter)).collect();
        let (returned, mut result) = (&source.signature.result, None);
        if returned.is_scalar() {
            result = Some(self.ty(returned, source.span));
        } else if !returned.is_void() {
            let pointer = self.new_var("\\result".into(), Type::Pointer, Storage::Local, source.span);
            parameters.push(pointer);
            let place = deref(load(&self.var_place(pointer, source.span)), self.ty(returned, source.span));
            (self.frame.subject, self.frame.result) = (Some(Value::Object(place.clone())), Some(place));
        }
        if self.points_to_volatile(returned) && source.level.is_some() {
            self.refuse(source.span, "returning a pointer to a device is not supported", "keep it in a variable");
        }
        self.check_promises(id);
        let contract = self.contract(&source.contract);
        let pure = source.pure.and_then(|_| {
            self.check_pure(id);
            result.is_some().then(|| self.pure_arguments(source))
        });
        self.frame.aliases.clear();
        self.statements(body);
        self.check_may_return(source.end);
        if source.name == "main" && returned.is_integer() {
            self.emit(StmtKind::Return(Some(int(0, source.end))), source.end);
        }
        let lowered = &mut self.program.functions[function.index()];
        (lowered.parameters, lowered.result, lowered.contract, lowered.pure) = (parameters, result, contract, pure);
        lowered.body = std::mem::take(&mut self.frame.out);
    }

    fn parameter(&mut self, id: hir::VarId) -> veronica_ir::VarId {
        let source = self.hir.var(id);
        let (var, span) = (self.var(id, source.span), source.span);
        if source.level.is_some() && source.ty.qualifiers.volatile {
            self.refuse(span, "a parameter cannot be a device", "drop `volatile` or the level");
        }
        if source.ty.is_scalar() {
            return var;
        }
        let pointer = self.new_var(format!("&{}", source.name), Type::Pointer, Storage::Local, span);
        let own = self.var_place(var, span);
        let given = deref(load(&self.var_place(pointer, span)), own.ty.clone());
        self.emit(StmtKind::Declare { var, zeroed: false, length: None }, span);
        self.copy(own, given.clone(), false, span);
        self.frame.aliases.insert(id, given);
        pointer
    }

    fn contract(&mut self, source: &'a hir::Contract) -> Contract {
        let writes = source.writes.as_ref().map(|writes| {
            let mut targets: Vec<_> = writes.targets.iter().map(|target| self.writable(target)).collect();
            targets.extend(self.frame.result.clone().map(|result| Writable {
                element: result.ty.clone(),
                count: int(1, result.span),
                start: address(result),
            }));
            (targets, writes.span)
        });
        Contract {
            requires: self.clauses(&source.requires),
            ensures: self.clauses(&source.ensures),
            writes,
            decreases: source.decreases.as_ref().map(|measure| self.clause(measure, Origin::Written)),
            rely: self.clauses(&source.rely),
            guarantee: self.clauses(&source.guarantee),
        }
    }

    fn writable(&mut self, target: &'a hir::Writable) -> Writable {
        let span = target.start.span;
        let count = target.count.as_ref().map_or(int(1, span), |count| self.annotation(count));
        Writable { start: self.annotation(&target.start), element: self.stride(&target.start.ty, span), count }
    }

    /// What the result of a pure function may depend on.
    fn pure_arguments(&mut self, source: &'a hir::Function) -> Vec<Argument> {
        let places: Vec<Place> = (source.parameters.iter())
            .map(|id| match self.frame.aliases.get(id) {
                Some(given) => given.clone(),
                None => {
                    let var = self.var(*id, source.span);
                    self.var_place(var, self.hir.var(*id).span)
                }
            })
            .collect();
        let types = &source.signature.parameters;
        let arguments = places.iter().zip(types).enumerate().map(|(position, (place, ty))| {
            let Some(pointee) = ty.pointee().filter(|pointee| !self.is_handle(pointee)) else {
                return if ty.is_scalar() {
                    Argument::Value(load(place))
                } else {
                    Argument::Buffer(whole(place.clone()))
                };
            };
            let element = (!pointee.is_void()).then(|| self.ty(pointee, place.span));
            Argument::Buffer(match Convention::of(pointee, types.get(position + 1)) {
                Convention::String => Buffer { start: load(place), element, extent: Extent::String { limit: None } },
                Convention::Counted => counted(load(place), element, load(&places[position + 1])),
                Convention::Single => {
                    let count = self.hir.var(source.parameters[position]).declared_length.unwrap_or(1);
                    counted(load(place), element.or(Some(Type::Int(IntType::BYTE))), int(count.into(), place.span))
                }
            })
        });
        arguments.collect()
    }

    pub(super) fn define_specification(&mut self, id: hir::FuncId) {
        let (source, function) = (self.hir.function(id), self.specification(id));
        if !source.signature.result.is_arithmetic() {
            self.refuse(source.span, "a `_(def)` must give a number", "use one for each number");
        }
        if let Some(clause) = source.contract.requires.iter().chain(&source.contract.ensures).next() {
            let what = "a contract on a `_(def)` is not supported";
            self.refuse(clause.span, what, "delete it: the definition itself is known wherever it is used");
        }
        let parameters = source.parameters.iter().map(|&parameter| self.var(parameter, source.span)).collect();
        let body = source.definition.as_ref().map(|body| self.annotation(body));
        let decreases = source.contract.decreases.as_ref().map(|measure| self.annotation(&measure.expr));
        let lowered = &mut self.program.spec_functions[function.index()];
        (lowered.parameters, lowered.body, lowered.decreases) = (parameters, body, decreases);
    }

    fn check_may_return(&mut self, span: Span) {
        if let Some(function) = self.frame.function.map(|id| self.hir.function(id)).filter(|it| it.noreturn) {
            self.require(int(0, span), format!("`{}` never returns, as it is declared", function.name));
        }
    }

    pub(super) fn return_statement(&mut self, returned: Option<&'a hir::Expr>, span: Span) {
        self.check_may_return(span);
        let Some(returned) = returned else { return self.emit(StmtKind::Return(None), span) };
        let mut value = self.full(returned, Usage::Used);
        self.charge(Cost::Assignment, span);
        if let Some(function) = self.frame.function.map(|id| self.hir.function(id))
            && let Some(declared) = function.level
        {
            let place = Place { span, ..self.result_place(returned) };
            self.label(&place, declared);
            if let veronica_ir::PlaceKind::Var(var) = place.kind {
                self.var_mut(var).name = format!("{}()", function.name);
            }
            self.put(&place, value);
            value = held_in(place);
        }
        let scalar = match self.frame.result.clone() {
            Some(result) => {
                self.put(&Place { span, ..result }, value);
                None
            }
            None if returned.ty.is_void() => None,
            None => Some(self.scalar(value, span)),
        };
        if let (Some(result), Some(function)) = (&scalar, self.frame.function.map(|id| self.hir.function(id)))
            && returned.ty.is_pointer()
            && function.promises.contains(&hir::Promise::ReturnsNonNull)
        {
            let claim = format!("the result of `{}` is not null, as it is declared", function.name);
            self.require(veronica_ir::Expr { span, ..result.differs(null(span)) }, claim);
        }
        self.emit(StmtKind::Return(scalar), span);
    }
}
