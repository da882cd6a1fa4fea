//! Declarations of variables and typedefs, with linkage and tentative definitions.

use super::clauses::fingerprint;
use super::declarators::{Derived, name_of};
use super::scope::Symbol;
use super::specifiers::{Class, Specifiers};
use super::{Mode, Stop, Typed, Typer, fail, syntax_error};
use crate::hir::{
    Block, ExprKind, InitItem, Initializer, Length, Linkage, Node as Tree, Stmt, StmtKind, Storage, Type, TypeKind,
    Unsupported, VarId,
};
use crate::syntax::{AnnotationKind, spelling};
use lang_c::ast::{self, DeclarationSpecifier, InitDeclarator, TypeSpecifier};
use lang_c::span::Node;
use veronica_ir::Span;

impl<'a> Typer<'a> {
    /// Reads a declaration, adding to `out` what it does when it runs.
    pub(super) fn declaration(&mut self, declaration: &'a Node<ast::Declaration>, out: &mut Block) {
        let unmodelled =
            self.unit().on_declaration(declaration.span).iter().find_map(|annotation| match &annotation.kind {
                AnnotationKind::Unsupported(why) => Some(super::vcc::unmodelled(why, annotation.span)),
                _ => None,
            });
        let outer = self.refusal.clone();
        self.refusal = unmodelled.or(outer.clone());
        self.declare_each(declaration, out);
        self.refusal = outer;
    }

    fn declare_each(&mut self, declaration: &'a Node<ast::Declaration>, out: &mut Block) {
        let (span, declarators) = (self.span(declaration), &declaration.node.declarators);
        if declarators.is_empty() {
            self.reject_labels(declaration.span, "a declaration of no variable");
            self.forward_declaration(&declaration.node.specifiers, span);
        }
        let hint = name_of(declarators.first().map(|first| &first.node.declarator));
        let specifiers = self.specifiers(&declaration.node.specifiers, &hint, span);
        for declarator in declarators {
            let start = if declarators.len() == 1 { span } else { self.span(declarator) };
            if let Err(stop) = self.init_declarator(declaration, &specifiers, &declarator.node, start, out) {
                let (why, span) = self.absorb(stop);
                self.poison(&name_of(Some(&declarator.node.declarator)), &why);
                out.push(Stmt { kind: StmtKind::Unsupported(why), span });
            }
        }
    }

    /// `struct s;` hides any outer `struct s`.
    fn forward_declaration(&mut self, specifiers: &[Node<DeclarationSpecifier>], span: Span) {
        if let [Node { node: DeclarationSpecifier::TypeSpecifier(ty), .. }] = specifiers
            && let TypeSpecifier::Struct(record) = &ty.node
            && let (Some(tag), None) = (&record.node.identifier, &record.node.declarations)
            && !self.tag_scope().tags.contains_key(&*spelling(&tag.node.name))
        {
            self.declare_tag(&spelling(&tag.node.name), record.node.kind.node == ast::StructKind::Union, span);
        }
    }

    /// Makes every use of a name whose declaration failed unsupported.
    fn poison(&mut self, name: &str, why: &Unsupported) {
        match self.innermost_scope().names.get(name).map(|entry| entry.meaning.clone()) {
            Some(Symbol::Var(var)) => {
                let var = self.var_mut(var);
                var.unsupported = Some(why.clone());
                if matches!(var.ty.kind, TypeKind::Array(_, Length::Unknown)) {
                    var.ty = TypeKind::Unsupported(why.clone(), None).into();
                }
            }
            Some(Symbol::Function(function)) if !self.at.system => {
                self.function_mut(function).unsupported = Some(why.clone());
            }
            Some(_) => {}
            None => self.bind(name, Symbol::Unsupported(why.clone())),
        }
    }

    fn init_declarator(
        &mut self,
        declaration: &'a Node<ast::Declaration>,
        specifiers: &Specifiers,
        written: &'a InitDeclarator,
        span: Span,
        out: &mut Block,
    ) -> Typed<()> {
        let declarator = &written.declarator;
        let (name, name_span) = (name_of(Some(declarator)), self.name_span(declarator));
        let mut base = specifiers.ty.clone();
        if let (true, Some(Node { node: ast::Initializer::Expression(value), .. })) =
            (specifiers.inferred, &written.initializer)
        {
            base = self.value(value)?.ty.qualified(base.qualifiers);
        }
        let mut derived = self.derive(base, Some(declarator))?;
        // VCC takes a local array of no length for a pointer.
        if let (TypeKind::Array(element, Length::Unknown), None, None) =
            (&derived.ty.kind, &derived.length, &written.initializer)
            && self.is_vcc()
            && !self.scopes.is_empty()
            && specifiers.class == Class::None
        {
            derived.ty = Type::clone(element).pointer_to();
        }
        let is_function = matches!(derived.ty.kind, TypeKind::Function(_)) && specifiers.class != Class::Typedef;
        if written.initializer.is_some() && (is_function || specifiers.class == Class::Typedef) {
            return fail(name_span, format!("`{name}` is not a variable, so it cannot be initialised"));
        }
        if is_function {
            return self.declare_function(declaration.span, specifiers, declarator, derived, None).map(drop);
        }
        for annotation in self.unit().on_declarator(declarator) {
            if self.is_vcc() {
                return super::refuse(annotation.span, "a contract on a type or a variable is not modelled", "");
            }
            self.misplaced(annotation, &format!("`{name}`, which is not a function"));
        }
        if specifiers.class == Class::Typedef {
            self.reject_labels(declaration.span, "a typedef");
            let ty = self.plain(derived)?;
            return self.typedef(&name, ty, specifiers.is_enum, name_span);
        }
        let var = if self.scopes.is_empty() || specifiers.class == Class::Extern {
            let ty = self.plain(derived)?;
            self.global(&name, ty, specifiers.class, written.initializer.is_some(), name_span)?
        } else {
            self.local(&name, derived, specifiers.class, name_span, out)?
        };
        if specifiers.thread_local {
            let help = "use a local of the thread's function, and pass a pointer to it";
            self.var_mut(var).unsupported = Some(Unsupported::new("thread-local variables are not supported", help));
        }
        if let Some(refusal) = self.refusal.clone() {
            self.var_mut(var).unsupported = Some(refusal);
        }
        self.label_variable(var, declaration.span);
        let initializer = written.initializer.as_ref().map(|written| self.initialize(var, written)).transpose();
        if self.program.var(var).storage.is_static() {
            return match initializer {
                Ok(initializer) => initializer.map_or(Ok(()), |initializer| self.initialize_static(var, initializer)),
                Err(Stop::Refused(why, span)) => {
                    self.poison(
                        &name,
                        &Unsupported { origin: why.origin.or(Some((veronica_ir::Code::Unsupported, span))), ..why },
                    );
                    Ok(())
                }
                Err(error) => Err(error),
            };
        }
        let initializer = initializer?;
        self.check_complete(var)?;
        out.push(Stmt { kind: StmtKind::Declare { var, initializer, declassify: false }, span });
        Ok(())
    }

    fn typedef(&mut self, name: &str, mut ty: Type, is_enum: bool, span: Span) -> Typed<()> {
        if let Some(refusal) = self.refusal.clone() {
            ty = TypeKind::Unsupported(refusal, None).into();
        } else if self.scopes.is_empty() {
            ty = self.library_type(name, ty, span);
        }
        let is_ghost = self.mode != Mode::Code;
        match self.innermost_scope().names.get(name).map(|entry| (entry.meaning.clone(), entry.ghost)) {
            Some((Symbol::Typedef { .. }, _)) if self.is_vcc() => {}
            Some((Symbol::Typedef { ty: earlier, .. }, ghost)) if ghost == is_ghost => {
                if self.composite(&earlier, &ty).is_none() {
                    return fail(span, format!("`{name}` is already a typedef for `{}`", self.describe(&earlier)));
                }
            }
            _ => self.check_fresh(name, span)?,
        }
        self.bind(name, Symbol::Typedef { ty, is_enum });
        Ok(())
    }

    pub(super) fn check_fresh(&mut self, name: &str, span: Span) -> Typed<()> {
        match self.innermost_scope().names.get(name).map(|entry| &entry.meaning) {
            None | Some(Symbol::Unsupported(_)) => Ok(()),
            Some(_) => fail(span, format!("`{name}` is already declared in this scope")),
        }
    }

    fn local(&mut self, name: &str, mut derived: Derived, class: Class, span: Span, out: &mut Block) -> Typed<VarId> {
        self.check_fresh(name, span)?;
        if let (Class::None, TypeKind::Array(_, length)) = (class, &mut derived.ty.kind)
            && let Some(value) = derived.length.take_if(|value| value.ty.is_integer())
        {
            let (span, text) = (value.span, self.sources.text(value.span));
            let var = self.new_var(text, value.ty.clone(), Storage::Local, span);
            let initializer = Initializer { zeroed: false, items: vec![InitItem { path: Vec::new(), value }], span };
            out.push(Stmt { kind: StmtKind::Declare { var, initializer: Some(initializer), declassify: false }, span });
            *length = Length::Variable(var);
        }
        let ty = self.plain(derived)?;
        let var = self.new_var(name, ty, if class == Class::Static { Storage::Static } else { Storage::Local }, span);
        self.bind(name, Symbol::Var(var));
        Ok(var)
    }

    /// What a declaration with linkage declares again, if anything.
    pub(super) fn linked(&mut self, name: &str, class: Class, span: Span) -> Typed<Option<Symbol>> {
        let has_linkage = |symbol: &Symbol| match symbol {
            Symbol::Var(var) => matches!(self.program.var(*var).storage, Storage::Global(_)),
            Symbol::Function(_) => true,
            _ => false,
        };
        let here = self.scopes.last().unwrap_or(self.file_scope()).names.get(name).map(|entry| &entry.meaning);
        let in_file = self.file_scope().names.get(name).map(|entry| &entry.meaning).filter(|known| has_linkage(known));
        let found = in_file.or_else(|| self.externals.get(name).filter(|_| class != Class::Static)).cloned();
        if !here.is_some_and(has_linkage) {
            self.check_fresh(name, span)?;
        }
        Ok(found)
    }

    fn global(&mut self, name: &str, ty: Type, class: Class, initialized: bool, span: Span) -> Typed<VarId> {
        let defines = class != Class::Extern || initialized;
        let var = match self.linked(name, class, span)? {
            Some(Symbol::Var(var)) if self.program.var(var).ghost == (self.mode == Mode::Ghost) => {
                let known = self.program.var(var);
                let Some(ty) = self.composite(&known.ty, &ty) else {
                    return Err(self.conflict(name, &known.ty, known.span, &ty, span));
                };
                let system = self.at.system;
                let known = self.var_mut(var);
                known.ty = ty;
                if defines && (initialized || !known.defined) {
                    (known.defined, known.span, known.system) = (true, span, system);
                }
                var
            }
            Some(_) => return fail(span, format!("`{name}` is already declared as something else")),
            None => {
                let linkage = if class == Class::Static { Linkage::Internal } else { Linkage::External };
                let var = self.new_var(name, ty, Storage::Global(linkage), span);
                self.var_mut(var).defined = defines;
                if linkage == Linkage::External {
                    self.externals.insert(name.to_owned(), Symbol::Var(var));
                }
                var
            }
        };
        self.bind(name, Symbol::Var(var));
        Ok(var)
    }

    pub(super) fn conflict(&self, name: &str, known: &Type, known_span: Span, ty: &Type, span: Span) -> Stop {
        let message = format!(
            "`{name}` is declared as `{}` here, which conflicts with an earlier declaration",
            self.describe(ty)
        );
        syntax_error(span, message)
            .with_remark(known_span, format!("declared as `{}` here", self.describe(known)))
            .into()
    }

    fn initialize(&mut self, var: VarId, written: &'a Node<ast::Initializer>) -> Typed<Initializer> {
        let (initializer, ty) = self.initializer(&self.program.var(var).ty.clone(), written)?;
        self.var_mut(var).ty = ty;
        Ok(initializer)
    }

    fn initialize_static(&mut self, var: VarId, initializer: Initializer) -> Typed<()> {
        let known = self.program.var(var);
        let varies = |tree: Tree| match tree {
            Tree::Stmt(_) => true,
            Tree::Expr(expr) => match &expr.kind {
                ExprKind::Var(var) | ExprKind::Literal(var, _) => !self.program.var(*var).storage.is_static(),
                ExprKind::Load(place) if !known.ghost => {
                    place.root().is_some_and(|var| !self.program.var(var).name.is_empty())
                        && !place.ty.qualifiers.constant
                }
                ExprKind::Call(..) => !known.ghost,
                kind => matches!(kind, ExprKind::Assign(..) | ExprKind::Update(_) | ExprKind::Atomic(_)),
            },
        };
        if let Some(value) = initializer.values().find(|value| Tree::Expr(value).any(&mut { varies })) {
            return fail(value.span, format!("the initialiser of `{}` must be constant", known.name));
        }
        match &known.initializer {
            // Each unit that includes a header repeats its ghost variables.
            Some(first) if known.ghost && first.values().map(fingerprint).eq(initializer.values().map(fingerprint)) => {
            }
            Some(first) => {
                let error = syntax_error(initializer.span, format!("`{}` is defined twice", known.name));
                return Err(error.with_remark(first.span, "first defined here").into());
            }
            None => self.var_mut(var).initializer = Some(initializer),
        }
        Ok(())
    }

    fn check_complete(&self, var: VarId) -> Typed<()> {
        let var = self.program.var(var);
        match &var.ty.kind {
            TypeKind::Array(element, Length::Variable(_)) => self.layout(element, var.span).map(drop),
            _ => self.layout(&var.ty, var.span).map(drop),
        }
    }

    /// `int a[];` with no other definition has one element.
    pub(super) fn complete_tentative_definitions(&mut self) {
        self.at.system = false;
        for id in (0..self.program.vars.len()).map(VarId::new) {
            let var = self.var_mut(id);
            if !var.storage.is_static() || !var.defined || var.system {
                continue;
            }
            if let TypeKind::Array(_, length @ Length::Unknown) = &mut var.ty.kind {
                *length = Length::Fixed(1);
            }
            if let Err(stop) = self.check_complete(id) {
                let (why, _) = self.absorb(stop);
                self.var_mut(id).unsupported.get_or_insert(why);
            }
        }
    }

    pub(super) fn static_assert(&mut self, assertion: &'a Node<ast::StaticAssert>) {
        // One that cannot be evaluated changes nothing that runs, and the compiler checks it.
        let stop = match self.constant(&assertion.node.expression, "a static assertion") {
            Ok((0, _)) => {
                let message = format!("static assertion failed: {}", assertion.node.message.node.join(" "));
                syntax_error(self.span(assertion), message).into()
            }
            Ok(_) => return,
            Err(stop) => stop,
        };
        self.absorb(stop);
    }
}
