//! Whole files through the preprocessor and the parser.

use super::unit::Place;
use super::*;
use crate::{Options, preprocess};
use lang_c::ast::{Expression, Identifier};
use lang_c::visit::Visit;

struct Parsed {
    sources: Sources,
    result: Result<Unit, Vec<Diagnostic>>,
}

fn parse_with(text: &str, dialect: Dialect, compiler: &str) -> Parsed {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.c");
    std::fs::write(&path, format!("{} {text}", if dialect == Dialect::Vcc { "\n" } else { "#include <veronica.h>\n" }))
        .unwrap();
    let options = Options { dialect, force: true, compiler: vec![compiler.into()], ..Options::default() };
    let mut sources = Sources::default();
    let result = parse(&preprocess(&path, &options).unwrap(), &mut sources);
    Parsed { sources, result }
}

fn parse_c(text: &str) -> Parsed {
    parse_with(text, Dialect::Veronica, "cc")
}

impl Parsed {
    fn unit(&self) -> &Unit {
        self.result.as_ref().unwrap()
    }

    /// Each error as its code, the text that it points at, and its message.
    fn errors(&self) -> Vec<String> {
        let errors = self.result.as_ref().err().into_iter().flatten();
        errors.map(|e| format!("{} [{}] {}", e.code.name(), self.sources.text(e.span.unwrap()), e.message)).collect()
    }

    /// Each attached annotation in source order, with its place and the first token of its node.
    fn attachments(&self) -> Vec<(&str, Place, &str)> {
        let unit = self.unit();
        let all =
            unit.attached.iter().flat_map(|(key, list)| list.iter().map(move |annotation| (annotation.span, *key)));
        let mut all: Vec<_> = all.collect();
        all.sort_by_key(|(span, _)| *span);
        let first = |at| self.sources.text(unit.span(lang_c::span::Span::span(at, at + 1)));
        all.into_iter().map(|(span, (place, node))| (self.sources.text(span), place, first(node))).collect()
    }

    /// The text that each use of `name` in real code maps back to, with its line.
    fn uses(&self, name: &str) -> Vec<(usize, &str)> {
        struct Uses<'a>(&'a str, Vec<lang_c::span::Span>);
        impl Visit<'_> for Uses<'_> {
            fn visit_identifier(&mut self, identifier: &Identifier, span: &lang_c::span::Span) {
                self.1.extend((spelling(&identifier.name) == self.0).then_some(*span));
            }
        }
        let mut uses = Uses(name, Vec::new());
        for item in &self.unit().items {
            if let ItemKind::C(node) = &item.kind {
                uses.visit_external_declaration(&node.node, &node.span);
            }
        }
        let spans = uses.1.into_iter().map(|span| self.unit().span(span));
        spans.map(|span| (self.sources.position(span).line, self.sources.text(span))).collect()
    }

    /// The structure of the last file-scope invariant or axiom.
    fn structure(&self) -> String {
        match &self.unit().items.last().unwrap().kind {
            ItemKind::Annotation(Annotation {
                kind: AnnotationKind::Invariant(e) | AnnotationKind::Axiom(e), ..
            }) => self.show(e),
            other => panic!("{other:?}"),
        }
    }

    fn show(&self, expression: &Expr) -> String {
        let list = |name: &str, items: &[&Expr]| {
            format!("{name}({})", items.iter().map(|item| self.show(item)).collect::<Vec<_>>().join(", "))
        };
        match (Special::of(&expression.node), &expression.node) {
            (Some(Special::Implies(a, b)), _) => list("implies", &[a, b]),
            (Some(Special::Iff(a, b)), _) => list("iff", &[a, b]),
            (Some(Special::Binder { binder, variables, body }), _) => {
                list(&format!("{binder:?}{}", variables.len()), &[body])
            }
            (Some(Special::Term { name, arguments }), _) => list(name, &Vec::from_iter(arguments)),
            (Some(Special::Set(elements)), _) => list("set", &Vec::from_iter(elements)),
            (Some(Special::Unchecked(operand)), _) => list("unchecked", &[operand]),
            (_, Expression::BinaryOperator(e)) => {
                list(&format!("{:?}", e.node.operator.node), &[&e.node.lhs, &e.node.rhs])
            }
            (_, Expression::Conditional(e)) => {
                list("if", &[&e.node.condition, &e.node.then_expression, &e.node.else_expression])
            }
            (_, Expression::Identifier(name)) => spelling(&name.node.name).into_owned(),
            (_, Expression::Constant(_)) => "number".into(),
            _ => self.sources.text(self.unit().span(expression.span)).into(),
        }
    }
}

#[test]
fn implication_is_looser_than_or_and_groups_to_the_right() {
    for (text, structure) in [
        ("a || b ==> c ==> d", "implies(LogicalOr(a, b), implies(c, d))"),
        ("a ==> b <==> c <==> d", "iff(iff(implies(a, b), c), d)"),
        ("a <== b <== c", "implies(c, implies(b, a))"),
        ("a ==> b ? c ==> d : e", "if(implies(a, b), implies(c, d), e)"),
        ("a && \\forall int i, j; long k; b ==> \\exists int m; c", "LogicalAnd(a, Forall2(implies(b, Exists1(c))))"),
        ("a ? \\forall int i; b : c", "if(a, Forall1(b), c)"),
        ("\\visible(a ==> b, default);", "visible(implies(a, b), default)"),
    ] {
        assert_eq!(parse_c(&format!("_(invariant {text})")).structure(), structure);
    }
}

#[test]
fn macros_expand_in_annotations_but_spare_their_own_words() {
    let parsed = parse_c(
        "\n#include <stdbool.h>\n#define invariant 1\n#define low 2\n#define result 3\n#define BOTH(a, b) (a && b)\n\
         _(invariant BOTH(\\true, \\result) ==> \\last_input(low) == low)",
    );
    assert_eq!(parsed.structure(), "implies(LogicalAnd(true(), result()), Equals(last_input(low), number))");
    let passed = parse_c("\n#include <stdbool.h>\n#define HOLDS(p) _(invariant p)\nHOLDS(\\false)");
    assert_eq!(passed.structure(), "false()");
}

#[test]
fn vcc_has_sets_triggers_and_unchecked() {
    for (text, structure) in [
        ("x \\in a \\union {y} \\inter {} && z", "LogicalAnd(in(x, union(a, inter(set(y), set()))), z)"),
        ("\\forall int i; {f(i)} {g(i)} p[i]->\\valid", "Forall1(valid(Index(p, i)))"),
        ("_(unchecked)(a + b) * _(unchecked)-c[0]", "Multiply(unchecked(Plus(a, b)), unchecked(-c[0]))"),
        ("_(\\natural) a + \\subset(b, c)", "Plus(_(\\natural) a, subset(b, c))"),
        ("∀ \\integer i; i∈s ⇒ b", "Forall1(implies(in(i, s), b))"),
    ] {
        assert_eq!(parse_with(&format!("_(axiom {text})"), Dialect::Vcc, "cc").structure(), structure);
    }
}

#[test]
fn to_vcc_an_annotation_is_a_whole_arm_or_body() {
    let text = "void f(int n) { if (n) _(assert 1) _(assert 2) while (n) _(invariant 3) _(assume 4) g(); }";
    let parsed = parse_with(text, Dialect::Vcc, "cc");
    let nodes: Vec<_> = parsed.attachments().into_iter().map(|(_, _, node)| node).collect();
    assert_eq!(nodes, ["_(assert 1)", "while", "while", "_(assume 4)"]);
}

#[test]
fn vccs_own_grammar_makes_only_its_declaration_unsupported() {
    let text = "struct s { int m; }; _(record r { int m; }) template<typename T> T f(T a); void g(void) { int ^p; }
        _(axiom \\forall s a; (s *)0 == &a)";
    let parsed = parse_with(text, Dialect::Vcc, "cc");
    assert_eq!(parsed.unit().items.iter().filter(|item| !item.refusals.is_empty()).count(), 2);
    assert_eq!(parsed.structure(), "Forall1(Equals((s *)0, &a))");
}

#[test]
fn an_annotation_can_reach_another_through_a_macro() {
    let parsed = parse_with("#define HOLDS(p) _(axiom p)\nHOLDS(_(unchecked) a)", Dialect::Vcc, "cc");
    assert_eq!(parsed.structure(), "unchecked(a)");
}

#[test]
fn annotations_attach_as_erasure_leaves_them() {
    let parsed = parse_c(
        "\n#include <assert.h>\nstruct s { _(level high) int m; };
         static _(pure) int f(_(level low) long n) _(requires n) {
           if (n) _(assert(1)) g(); _(assert 2) else _(assert 3) h();
           while (n) _(invariant 4) _(assert 5) do _(invariant 6) { l: _(assert 7) } while (n);
           _(declassify) _(level low) int x = n;
           _(atomic) { _(ghost y = 8) }
         }",
    );
    let expected = [
        ("_(level high)", Place::Declaration, "int"),
        ("_(pure)", Place::Declaration, "static"),
        ("_(level low)", Place::Declaration, "long"),
        ("_(requires n)", Place::Declarator, "f"),
        ("_(assert(1))", Place::Before, "g"),
        ("_(assert 2)", Place::After, "if"),
        ("_(assert 3)", Place::Before, "h"),
        ("_(invariant 4)", Place::Loop, "while"),
        ("_(assert 5)", Place::Before, "do"),
        ("_(invariant 6)", Place::Loop, "do"),
        ("_(assert 7)", Place::BlockEnd, "{"),
        ("_(declassify)", Place::Before, "int"),
        ("_(level low)", Place::Declaration, "int"),
        ("_(atomic)", Place::Before, "{"),
        ("_(ghost y = 8)", Place::BlockEnd, "{"),
    ];
    assert_eq!(parsed.attachments(), expected);
}

#[test]
fn an_annotation_out_of_place_is_an_error() {
    for (text, annotation) in [
        ("int a, _(level high) b;", "_(level high)"),
        ("int a _(level high);", "_(level high)"),
        ("int a; _(level high)", "_(level high)"),
        ("_(level high) struct s { int m; };", "_(level high)"),
        ("int a _(requires 1);", "_(requires 1)"),
        ("_(assert 1) int a;", "_(assert 1)"),
        ("static void f(void) { _(declassify) }", "_(declassify)"),
        ("static void f(int a) { a = _(declassify) 1; }", "_(declassify)"),
        ("void f(void) { _(invariant 1) for (;;); }", "_(invariant 1)"),
        ("void f(void) { _(lattice a < b) }", "_(lattice a < b)"),
        ("void f(void) { for (_(assert 1);;); }", "_(assert 1)"),
        ("_(invariant 1 _(assert 2))", "_(assert 2)"),
    ] {
        let errors = parse_c(text).errors();
        assert!(errors.len() == 1 && errors[0].starts_with(&format!("syntax [{annotation}]")), "{text}: {errors:?}");
    }
}

#[test]
fn broken_code_is_reported_where_it_breaks() {
    for (text, error) in [
        ("int f(void) { int a = 1\n return a; }", "syntax [1] expected `;` or an operator after `1`, before `return`"),
        ("int f(void) { return 1 + ; }", "syntax [;] unexpected `;`"),
        ("int f(void) { u8 a; }", "syntax [u8] `u8` is not a type"),
        ("u8 a;", "syntax [u8] `u8` is not a type"),
        ("int a = 09 + 1;", "syntax [09] `09` is not a valid literal"),
        ("int a = 1 2;", "syntax [2] unexpected `2`"),
        ("char *s = \"a;", "syntax [\"a;] this quote is never closed"),
        ("int a", "syntax [a] expected `;` after `a`"),
        ("int f(void) { g(1; }", "syntax [(] this `(` is never closed"),
        ("_(invariant a ==>)", "syntax [==>] `==>` needs an operand on each side"),
        ("_(invariant a +)", "syntax [+] something is missing after `+`"),
        ("_(invariant \\forall i; 1)", "syntax [\\forall] `\\forall` needs a variable's declaration, ended by `;`"),
        ("_(hatch high -> low 1)", "syntax [_(hatch high -> low 1)] this `hatch` annotation is malformed"),
        ("_(levle high) int a;", "syntax [levle] `levle` is not an annotation"),
    ] {
        assert_eq!(parse_c(text).errors(), [error], "{text}");
    }
}

#[test]
fn a_local_name_can_be_a_type_or_hide_one_in_an_annotation() {
    let parsed =
        parse_c("typedef int t; void f(int t) _(requires t > 0) { typedef int u; _(assert \\forall u i; (u)i < t) }");
    assert_eq!(parsed.attachments().len(), 2);
}

#[test]
fn tokens_map_back_through_macros_and_line_directives() {
    let text = "\n#include <stdio.h>\n#define TWICE(a) a + x /* x */\n#define NOTHING\n\
        int f(int\tx) { return TWICE(1 +\n x) +   NOTHING \\\n x + __LINE__ + EOF + x\n#if 0\n x\n#endif\n\
        #line 900 \"other.y\"\n + x\n\n\n\n\n\n\n\n\n\n\n + x; }";
    for compiler in ["cc", "clang"].into_iter().filter(|name| std::process::Command::new(name).output().is_ok()) {
        let expected = [(6, "x"), (7, "x"), (6, "TWICE(1 +\n x)"), (8, "x"), (8, "x"), (13, "x"), (24, "x")];
        assert_eq!(parse_with(text, Dialect::Veronica, compiler).uses("x"), expected, "{compiler}");
    }
}

#[test]
fn a_call_that_expands_to_nothing_can_end_on_a_later_line() {
    let parsed = parse_c("\n#define LOG(...)\nint f(int x) {\nLOG(1,\n2); return x; }");
    assert_eq!(parsed.uses("x"), [(4, "x"), (6, "x")]);
}

#[test]
fn a_line_directive_is_not_confused_with_a_gap() {
    let gap = "\n".repeat(20);
    let parsed =
        parse_c(&format!("int x;{gap}int y = sizeof x;\n#line 22\nint z = sizeof x;\n#line 1\n\nint w = sizeof x;"));
    assert_eq!(parsed.uses("x"), [(2, "x"), (22, "x"), (24, "x"), (27, "x")]);
}

#[test]
fn forms_outside_lang_c_are_respelt() {
    let parsed = parse_c(
        r#";; static unsigned __int128 wide; static __thread int * _Nullable p; _Static_assert(1);
        [[maybe_unused, gnu::cold]] int old(a) int a; { return a ?: L'\n' + u'é' + '\e' + sizeof "\u00e9\%"; };
        struct __attribute__((unused)) s { ; int m; } __attribute__((unused)); f() { return __alignof__(p); }
        int été(int n) <% __auto_type m = n; struct s z = (struct s){};
          switch (n) { case 1: n++; __attribute__((fallthrough)); case 2: int k; default: }
          if (n) asm volatile goto("" :::: out); out: return __builtin_types_compatible_p(int, long); %>"#,
    );
    assert_eq!(parsed.errors(), [""; 0]);
    assert!(parsed.unit().items.iter().all(|item| item.refusals.is_empty()));
    assert_eq!(parsed.uses("été"), [(5, "été")]);
}

#[test]
fn attributes_and_pragmas_that_change_what_runs_are_never_dropped() {
    for fatal in [
        "__attribute__((constructor)) static void f(void) {}",
        "static void (*p)(void) __attribute__((section(\".init_array\")));",
        "int a; extern int b __attribute__((alias(\"a\")));",
        "int f(void) __asm__(\"puts\"); int f(void) { return 0; }",
        "__asm__(\"nop\");",
        "\n#pragma redefine_extname a b\n",
        "\n#pragma GCC optimize(\"wrapv\")\n",
    ] {
        let errors = parse_c(fatal).errors();
        assert!(errors.len() == 1 && errors[0].starts_with("unsupported"), "{fatal}: {errors:?}");
    }
    for refused_if_reached in [
        "void f(void) { __attribute__((cleanup(g))) int a; }",
        "typedef int t __attribute__((mode(QI)));",
        "enum __attribute__((packed)) e { A };",
        "enum e { A } __attribute__((packed)) v;",
        "[[gnu::weak]] void f(void);",
        "int f(void) __asm__(\"puts\");",
        "void f(void) {\n#pragma omp parallel\n g(); }",
        "static void f(void) { int g(void) { return 1; } }",
        "void f(void) { void *p = &&l; l: goto *p; }",
    ] {
        assert_eq!(parse_c(refused_if_reached).unit().items[0].refusals.len(), 1, "{refused_if_reached}");
    }
}

#[test]
fn layouts_follow_attributes_and_pragmas() {
    for (text, layout) in [
        ("struct s { int m; } v __attribute__((aligned(8)));", None),
        ("struct __attribute__((packed)) s { int m; };", Some(Layout::Packed(1))),
        ("typedef struct { int m; } __attribute__((packed)) t;", Some(Layout::Packed(1))),
        (
            "\n#pragma pack(push, 2)\nstruct s { int m; };\n#pragma pack(pop)\nstruct t { int m; };",
            Some(Layout::Packed(2)),
        ),
        ("struct s { _Alignas(long) int m; };", Some(Layout::Unknown)),
        ("struct s { _Alignas(16) int m; } __attribute__((aligned(32)));", None),
    ] {
        assert_eq!(
            Vec::from_iter(parse_c(text).unit().layouts.structs.values().copied()),
            Vec::from_iter(layout),
            "{text}"
        );
    }
}

#[test]
fn only_the_system_declarations_that_are_named_are_parsed() {
    let parsed = parse_c("\n#include <stdio.h>\n#include <stdlib.h>\nint f(void) { return puts(\"\"); }");
    assert_eq!((parsed.uses("puts").len(), parsed.uses("printf").len()), (2, 0));
    assert_eq!(parsed.unit().items.iter().filter(|item| !item.system).count(), 1);
}
