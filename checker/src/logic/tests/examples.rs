//! The kinds of query that programs give, each written as an s-expression.
//!
//! A name's first letter gives its sort: `a` `b` byte arrays; `c` bytes; `i` `j` `n` `x` `y` `int`; `k` `l` bound; `m`
//! unbounded; `s` `u` `unsigned`; `w` 64-bit unsigned; `f` `g` `h` functions.

use crate::logic::{Answer, BitOp, Effort, Function, Range, Solver, Sort, Term, Terms};
use rustc_hash::FxHashMap;
use veronica_ir::IntType;

const INT: IntType = IntType { bits: 32, signed: true };
const UNSIGNED: IntType = IntType { bits: 32, signed: false };
const WIDE: IntType = IntType { bits: 64, signed: false };

#[derive(Default)]
struct Reader {
    terms: Terms,
    names: FxHashMap<String, Term>,
    functions: FxHashMap<String, Function>,
}

impl Reader {
    fn read(&mut self, text: &str) -> Vec<Term> {
        let spaced = text.replace('(', " ( ").replace(')', " ) ");
        self.list(&mut spaced.split_whitespace())
    }

    fn list<'a>(&mut self, words: &mut impl Iterator<Item = &'a str>) -> Vec<Term> {
        let mut list = Vec::new();
        loop {
            list.push(match words.next() {
                None | Some(")") => return list,
                Some("(") => {
                    let (operator, operands) = (words.next().unwrap(), self.list(words));
                    self.operation(operator, &operands)
                }
                Some(word) => self.atom(word),
            });
        }
    }

    fn atom(&mut self, word: &str) -> Term {
        let terms = &mut self.terms;
        if let Ok(value) = word.parse() {
            return terms.int(value);
        }
        *self.names.entry(word.into()).or_insert_with(|| match &word[..1] {
            "a" | "b" => terms.symbol(Sort::Map { arity: 1, values: Range::of(IntType::BYTE) }),
            "c" => terms.symbol(Sort::Int(Range::of(IntType::BYTE))),
            "k" | "l" => terms.bound(Range::ALL),
            "m" => terms.symbol(Sort::Int(Range::ALL)),
            "s" | "u" => terms.symbol(Sort::Int(Range::of(UNSIGNED))),
            "w" => terms.symbol(Sort::Int(Range::of(WIDE))),
            _ => terms.symbol(Sort::Int(Range::of(INT))),
        })
    }

    fn function(&mut self, name: &str) -> Function {
        *self.functions.entry(name.into()).or_insert_with(|| self.terms.function(Range::ALL))
    }

    fn operation(&mut self, operator: &str, operands: &[Term]) -> Term {
        let terms = &mut self.terms;
        match (operator, operands) {
            ("+", &[a, b]) => terms.add(a, b),
            ("-", &[a, b]) => terms.sub(a, b),
            ("*", &[a, b]) => terms.mul(a, b),
            ("/", &[a, b]) => terms.div(a, b),
            ("%", &[a, b]) => terms.rem(a, b),
            ("<<", &[a, b]) => terms.shl(a, b),
            (">>", &[a, b]) => terms.shr(a, b),
            ("&", &[a, b]) => terms.bit(BitOp::And, a, b),
            ("|", &[a, b]) => terms.bit(BitOp::Or, a, b),
            ("^", &[a, b]) => terms.bit(BitOp::Xor, a, b),
            ("u8", &[a]) => terms.wrap(IntType::BYTE, a),
            ("u32", &[a]) => terms.wrap(UNSIGNED, a),
            ("u64", &[a]) => terms.wrap(WIDE, a),
            ("i32", &[a]) => terms.wrap(INT, a),
            ("=", &[a, b]) => terms.eq(a, b),
            ("<=", &[a, b]) => terms.le(a, b),
            ("<", &[a, b]) => terms.lt(a, b),
            ("in", &[low, a, beyond]) => {
                let (above, below) = (terms.le(low, a), terms.lt(a, beyond));
                terms.and(above, below)
            }
            ("not", &[a]) => terms.not(a),
            ("and", _) => terms.all(operands),
            ("or", _) => terms.any(operands),
            ("=>", &[a, b]) => terms.implies(a, b),
            ("ite", &[test, a, b]) => terms.ite(test, a, b),
            ("at", &[map, key]) => terms.select(map, &[key]),
            ("store", &[map, key, value]) => terms.store(map, key, value),
            ("lambda", &[variable, body]) => terms.lambda(&[variable], body),
            ("forall", &[ref variables @ .., body]) => terms.forall(variables, body),
            ("exists", &[ref variables @ .., body]) => terms.exists(variables, body),
            _ => {
                let function = self.function(operator);
                self.terms.apply(function, operands)
            }
        }
    }
}

/// The last formula is the goal. `gsum` adds up the start of an array, `gfact` is the factorial and `gbit` a bit.
fn answer(query: &str, effort: Effort) -> Answer {
    let mut reader = Reader::default();
    for (name, definition) in [
        ("gsum", "a0 m0 (ite (<= m0 0) 0 (+ (gsum a0 (- m0 1)) (at a0 (- m0 1))))"),
        ("gfact", "m0 (ite (<= m0 0) 1 (* m0 (gfact (- m0 1))))"),
        ("gbit", "m0 m1 (& (>> m0 m1) 1)"),
    ] {
        let (function, mut formals) = (reader.function(name), reader.read(definition));
        let body = formals.pop().unwrap();
        reader.terms.define(function, &formals, body);
    }
    let mut formulas = reader.read(query);
    let goal = formulas.pop().unwrap();
    Solver::new(false).prove(&mut reader.terms, &formulas, goal, effort)
}

/// Each query is proved, and refuted once its first `from` is changed to `to`.
fn check(effort: Effort, queries: &[(&str, &str, &str)]) {
    let mut failures = Vec::new();
    for &(query, from, to) in queries {
        let twin = query.replacen(from, to, 1);
        if !matches!(answer(query, effort), Answer::Proved) {
            failures.push(format!("not proved: {query}"));
        }
        if !matches!(answer(&twin, effort), Answer::Refuted(_)) {
            failures.push(format!("not refuted: {twin}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn everyday_identities_need_no_solver() {
    for (term, simplest) in [
        ("(u32 (- (u32 (+ u s)) s))", "u"),
        ("(^ s s)", "0"),
        ("(^ (^ u s) s)", "u"),
        ("(^ (^ u s) (^ u2 s))", "(^ u u2)"),
        ("(u8 (u32 (<< s 8)))", "0"),
        ("(& s 0)", "0"),
        ("(& (| s 1) 1)", "1"),
        ("(& (u32 (* s 2)) 1)", "0"),
        ("(>> c 8)", "0"),
        ("(% u 8)", "(& u 7)"),
        ("(< 5 x)", "(not (<= x 5))"),
        ("(< x y)", "(not (<= y x))"),
        ("(= (ite (< x y) 3 4) 3)", "(< x y)"),
        ("(or (and (< x 1) (< y 2)) (and (< x 1) (<= 2 y)))", "(< x 1)"),
        ("(at (store (store a i 1) (+ i 1) 2) i)", "1"),
        ("(at (lambda k (+ k (at a k))) 2)", "(+ 2 (at a 2))"),
    ] {
        let read = Reader::default().read(&format!("{term} {simplest}"));
        assert_eq!(read[0], read[1], "{term}");
    }
}

#[test]
fn long_chains_take_linear_space() {
    let build = || {
        let mut terms = Terms::default();
        let (mut sum, mut all) = (Term::ZERO, Term::TRUE);
        let mut map = terms.symbol(Sort::Map { arity: 1, values: Range::ALL });
        for _ in 0..20_000 {
            let next = terms.symbol(Sort::Int(Range::of(INT)));
            sum = terms.add(sum, next);
            sum = terms.wrap(UNSIGNED, sum);
            let small = terms.le(sum, Term::ONE);
            all = terms.and(all, small);
            map = terms.store(map, next, sum);
        }
        terms.select(map, &[Term::ONE]);
        (0..terms.len() as u32).map(|id| terms.children(Term(id)).len()).sum::<usize>()
    };
    assert!(build() < 20_000 * 60);
}

#[test]
fn arithmetic() {
    check(
        Effort::Quick,
        &[
            ("(< i n) (<= (+ i 1) n)", "(< i", "(<= i"),
            ("(<= 0 i) (< i j) (< j 8) (in 0 (% (+ i j) 8) 8)", "(<= 0 i)", ""),
            ("(< u 8) (< u2 8) (not (= u u2)) (not (= (% (u32 (+ u 1)) 8) (% (u32 (+ u2 1)) 8)))", "< u2 8", "< u2 9"),
            ("(< u u2) (< u (u32 (+ u 1)))", "(< u u2)", ""),
            ("(< 0 n) (<= 0 x) (<= (/ x n) x)", "(<= 0 x)", ""),
            ("(< 0 n) (<= 0 x) (in 0 (% x n) n)", "(< 0 n)", "(<= 0 n)"),
            ("(= x x2) (= n n2) (= (/ x n) (/ x2 n2))", "(= n n2)", ""),
            ("(<= x x2) (<= x2 x) (= (* x y) (* y x2))", "(<= x x2)", ""),
            ("(= (| (& s 240) (& s 15)) (u8 s))", "240", "224"),
            ("(= (u32 (+ (& u s) (| u s))) (u32 (+ u s)))", "(| u s)", "(^ u s)"),
            ("(= (& s (u32 (- -1 s))) 0)", "-1", "0"),
            ("(= (>> s 4) (>> s2 4)) (= (& s 4080) (& s2 4080))", "4080", "4088"),
            ("(in 0 i 32) (< 0 (u32 (<< 1 i)))", "32", "33"),
            ("(= (& w 1) 0) (= (u64 (<< (>> w 1) 1)) w)", "0", "1"),
        ],
    );
    check(
        Effort::Full,
        &[
            ("(in 0 i n) (in 0 j x) (< (+ (* i x) j) (* n x))", "(in 0 j x)", "(<= 0 j)"),
            ("(< 0 n) (in 0 x (* 256 n)) (< (/ x n) 256)", "256", "257"),
            ("(not (= n 0)) (= (+ (* (/ x n) n) (% x n)) x)", "(not (= n 0))", ""),
            ("(= (* 2 m) (* m2 (+ m2 1))) (= (* 2 (+ m (+ m2 1))) (* (+ m2 1) (+ m2 2)))", "m2 2", "m2 3"),
            ("(= (u32 (- (u32 (* u (u32 (+ s 1)))) (u32 (* u s)))) u)", "s 1", "s 2"),
            ("(= (u32 (* (u32 (* u 3)) 2863311531)) u)", "3)", "5)"),
            ("(in 1 i 32) (= (| (u32 (<< (>> u i) i)) (& u (- (<< 1 i) 1))) u)", "i) 1)", "i) 2)"),
            ("(< 0 u) (<= s (/ 4294967295 u)) (<= (* u s) 4294967295)", "95", "96"),
            ("(= (u32 (+ (^ u s) (* 2 (& u s)))) (u32 (+ u s)))", "2 (&", "3 (&"),
            ("(= (u64 (- (| w w2) (& w w2))) (^ w w2))", "(| w", "(^ w"),
            ("(= (>> (| s (u32 (- 0 s))) 31) (ite (= s 0) 0 1))", "31", "30"),
            ("(= (^ s (& (^ u s) (u32 (- 0 (& c 1))))) (ite (= (& c 1) 1) u s))", "c 1", "c 3"),
            ("(= (& (>> (u32 (- (^ c c2) 1)) 8) 1) (ite (= c c2) 1 0))", "8", "7"),
            ("(= (u32 (- (u32 (+ u (u32 (* s 2654435761)))) (^ (^ u2 (u32 (* s 2654435761))) u2))) u)", "61", "63"),
            ("(= (i32 (u32 (- (u32 (+ (u32 x) s)) s))) x)", "i32", "u32"),
            ("(= (% (u32 (+ (% u 1000) (* 1000 c))) 1000) (% u 1000))", "c)", "s)"),
            ("(= (% (* x (+ x 1)) 2) 0)", "x 1", "x 2"),
        ],
    );
}

#[test]
fn quantifiers() {
    let queries = [
        (
            "(forall k (=> (in 0 k n) (= (at a (+ k j)) (at b k)))) (in j i (+ n j)) (= (at a i) (at b (- i j)))",
            "k n",
            "k 9",
        ),
        ("(forall k (=> (in 0 k n) (not (= (ite (= k 7) 0 (at a k)) 0)))) (<= n 7)", "n 7", "n 6"),
        ("(forall k (=> (in 0 k n) (not (= (ite (< k 8) (at a k) 0) 0)))) (<= n 8)", "n 8", "n 7"),
        (
            "(forall k (=> (in 0 k i) (= (at a k) 0))) (forall k (=> (in 0 k (+ i 1)) (= (at (store a i 0) k) 0)))",
            "i 1",
            "i 2",
        ),
        (
            "(forall k l (=> (and (in 0 k n) (in k l n)) (<= (at a k) (at a l)))) (in 0 i j) (< j n) (<= (at a i) (at a j))",
            "(< j",
            "(<= j",
        ),
        (
            "(forall k (= (at a k) (at a2 k))) (forall k (= (at a2 k) (at b (+ k 1)))) (= (at a i) (at b (+ i 1)))",
            "k 1",
            "k 2",
        ),
        ("(in 0 i 4) (= x (f y i)) (exists k l (and (in 0 l 4) (= x (f k l))))", "i 4", "i 5"),
        ("(= x (+ (at a i) 3)) (exists k l (and (in 0 k 4) (= x (+ (at a l) k))))", "3", "300"),
        ("(in 0 j 8) (exists k l (and (in 0 k 8) (= (& (>> (at a i) j) 1) (gbit (at a l) k))))", "j) 1", "j) 3"),
        ("(forall k (=> (in 0 k 8) (= (at a (% (+ j k) 8)) 0))) (in 0 i 8) (= (at a (% (+ j i) 8)) 0)", "k 8", "k 7"),
        ("(= (at a i) (at b i)) (= (store a j 0) (store b j 0)) (= i j) (= a b)", "(= i j)", ""),
        (
            "(forall k (=> (in 0 k n) (= (at a k) (at b k))))
             (= (h (lambda k (ite (in 0 k n) (at a k) 0)) n) (h (lambda k (ite (in 0 k n) (at b k) 0)) n))",
            "in 0",
            "in 1",
        ),
        ("(<= 0 i) (= x (gsum a i)) (= (+ x (at a i)) (gsum a (+ i 1)))", "(<= 0 i)", ""),
        ("(= (gsum a 3) (+ (at a 0) (+ (at a 1) (at a 2))))", "3", "4"),
        ("(= (gfact 10) 3628800)", "10", "9"),
        ("(<= 0 m) (= m2 (gfact m)) (= (* m2 (+ m 1)) (gfact (+ m 1)))", "(<= 0 m)", ""),
    ];
    check(Effort::Quick, &queries);
    check(Effort::Full, &queries);
    check(
        Effort::Full,
        &[
            ("(forall k (=> (in 0 k n) (< (at a k) 9))) (forall k (< 9 (at a k))) (<= n 0)", "(< 9", "(< 7"),
            ("(exists k (in m (* 3 k) (+ m 3)))", "m 3", "m 2"),
        ],
    );
}

#[test]
fn a_counter_model_gives_the_symbols_values() {
    let mut reader = Reader::default();
    let read = reader.read("x y j (= (+ x (* 3 y)) 1000) (in 330 y 332) (= j (+ x 1)) (= y 330)");
    let Answer::Refuted(model) = Solver::new(false).prove(&mut reader.terms, &read[3..6], read[6], Effort::Full) else {
        panic!("y may be 331");
    };
    assert_eq!([0, 1, 2].map(|position| model.value(read[position])), [Some(7), Some(331), Some(8)]);
}

#[test]
fn queries_that_differ_only_in_names_are_asked_once() {
    let (mut reader, mut solver) = (Reader::default(), Solver::new(true));
    for query in ["(< i j) (< j n) (< i n)", "(< i2 j2) (< j2 n2) (< i2 n2)"] {
        let read = reader.read(query);
        assert!(matches!(solver.prove(&mut reader.terms, &read[..2], read[2], Effort::Full), Answer::Proved));
    }
    assert_eq!(solver.queries(), 1);
    assert!(solver.take_scripts()[0].contains(":status unsat"));
}
