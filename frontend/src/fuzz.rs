//! A seeded mutation fuzzer: no input may panic the front end or get a diagnostic with a place that is not there.
//!
//! `VERONICA_FUZZ_RUNS` sets how many inputs each test tries, and `VERONICA_FUZZ_SEED` the first one's number.

use crate::syntax::{Lexer, Mode};
use crate::{Dialect, Options, preprocess, translate};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{env, fs, thread};

const C: &str = r#"
#define TWICE(x) ((x) + (x))
#define CHECK(p) _(assert p)
typedef unsigned char byte; typedef int pthread_mutex_t;
_(lattice low < mid < high)
_(input high) int read_high(void); _(output low) void write_low(int value);
_(input low) void receive(byte *bytes, unsigned long length);
struct pair { _(level high) int key; byte tag[2]; } __attribute__((packed));
enum mode { OFF, ON = 4 };
_(level mid) static _Atomic int shared = 1;
_(ghost int seen = 0)
_(def int twice(int n) { return n <= 0 ? 0 : 2 + twice(n - 1); })
_(release high -> low when \value == \last_input(high) && \input_count(high) > 1)
_(hatch high -> mid: \input_at(high, 0) % 2)
_(pure) static int least(const int *a, unsigned n) _(requires n > 0 && \visible(n, low))
  _(ensures \forall unsigned i; i < n ==> \result <= a[i]) {
  int best = a[0];
  for (unsigned i = 1; i < n; i++) _(invariant i <= n <==> \true) _(decreases n - i) if (a[i] < best) best = a[i];
  return best;
}
int main(void) {
  struct pair p = { .key = read_high(), .tag = "a" }, *q = &p; int all[3] = { [1] = L'x' };
  receive(p.tag, sizeof p.tag);
  switch (q->tag[0]) { case ON: all[0] = TWICE(1) ?: 2; default: break; }
  do { CHECK(\exists byte b; b == p.tag[1]) } while (0);
  _(atomic) { shared++; _(ghost seen = seen + 1) }
  if (least(all, 3) && (long)1.5e0) goto done; else _(declassify) write_low(p.key);
done: return ({ 0; });
}
"#;

const VCC: &str = r#"
typedef unsigned __int8 byte; struct s { int a; _(ghost \integer g) _(invariant \this->a > 0) };
_(typedef \bool set[int]) _(logic \bool odd(int x) = x % 2 == 1) _(axiom \forall int x; {odd(x)} odd(x) ==> x != 0)
_(abstract int f(int x) _(ensures \result > x) _(decreases x) { return x + 1; })
_(pure) int get(struct s *p) _(reads p) _(returns p->a);
int add(int a _(ghost \natural n) _(out int o)) _(maintains a < 5UI8) _(writes \array_range(&a, 1)) {
  _(ghost set m = \lambda int i; i > 0; m[1] = \false) _(ghost o = 1)
  if (a) _(assert &a \in {&a} \union {} && (&a)->\valid) else _(wrap &a)
  while (a) _(invariant \old(a) >= a) _(writes {}) a = _(unchecked)(a - 1);
  return add(a _(ghost n) _(out o));
}
"#;

/// What the seeds lack. Each is tried anywhere.
const EXTRA: &[&str] = &[
    "_(",
    "_V(",
    "_(unchecked)",
    "\\",
    "\\1",
    "\"",
    "'",
    "\u{e9}",
    "\u{2200}",
    "\\u00e9",
    "#",
    "##",
    "<==",
    "[[",
    "]]",
    "...",
    "__attribute__",
    "_Alignas(8)",
    "asm(\"\")",
    "typeof",
    "_Generic",
    "_Static_assert",
    "__int128",
    "__auto_type",
    "union",
    "99999999999999999999999",
    "0x",
    "'\\x'",
    "-2147483648",
    "_Pragma(\"pack(1)\")",
    "\n#line 7\n",
    "\n# 1 \"b.h\" 1\n",
    "\\\n",
    "/*",
    "__veronica_annotation",
    "__veronica_annotation(\"\")",
    "__veronica_forall",
    "void",
    "extern",
    "volatile",
];

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) as usize % bound
    }
}

/// Makes a few changes to the tokens of `seed`, most of which keep its brackets matched.
fn mutate(seed: &str, random: &mut Random) -> String {
    let ends: Vec<_> =
        std::iter::once(0).chain(Lexer::new(seed, Mode::Source).map(|piece| piece.range().end)).collect();
    let mut tokens: Vec<_> = ends.windows(2).map(|pair| &seed[pair[0]..pair[1]]).collect();
    let is_word = |token: &str| token.ends_with(char::is_alphanumeric);
    let extent = |tokens: &[&str], at: usize| {
        let mut depth = 0;
        let length = tokens[at..].iter().position(|token| {
            depth += i32::from(token.ends_with(['(', '[', '{'])) - i32::from(token.ends_with([')', ']', '}']));
            depth <= 0
        });
        at..at + length.map_or(1, |length| length + 1)
    };
    for _ in 0..=random.below(3) {
        let (here, there) = (extent(&tokens, random.below(tokens.len())), extent(&tokens, random.below(tokens.len())));
        let alike = (there.start..tokens.len()).find(|&at| {
            is_word(tokens[at]) == is_word(tokens[here.start])
                && extent(&tokens, at).len() == 1
                && !tokens[at].ends_with([')', ']', '}'])
        });
        let (replaced, with) = match random.below(8) {
            0 => (here, Vec::new()),
            1 => (here.start..here.start, tokens[there].to_vec()),
            2 => (here, tokens[there].to_vec()),
            3 => (here.start..here.start, vec![" ", EXTRA[random.below(EXTRA.len())], " "]),
            4 => (here, vec![" ", EXTRA[random.below(EXTRA.len())], " "]),
            _ => (here, vec![" ", tokens[alike.unwrap_or(0)], " "]),
        };
        tokens.splice(replaced, with);
    }
    tokens.concat()
}

/// Runs the front end on `text`, and says whether it made a program.
fn survives(text: &str, dialect: Dialect) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.c");
    fs::write(&path, [if dialect == Dialect::Vcc { "" } else { "#include <veronica.h>\n" }, text].concat()).unwrap();
    let options = Options { dialect, force: true, ..Options::default() };
    let (sources, diagnostics, translated) = match preprocess(&path, &options).map(|unit| translate(&[unit], &options))
    {
        Ok(translation) => (translation.sources, translation.diagnostics, translation.program.is_some()),
        Err(failure) => (failure.sources, failure.diagnostics, false),
    };
    assert!(translated || !diagnostics.is_empty(), "a failure has no diagnostic");
    for span in diagnostics.iter().filter_map(|diagnostic| diagnostic.span) {
        assert!(sources.file(span.file).text.get(span.start as usize..span.end as usize).is_some(), "{span:?}");
    }
    translated
}

fn fuzz(seed: &'static str, dialect: Dialect) {
    let setting = |name, default| env::var(name).map_or(default, |value| value.parse::<u64>().unwrap());
    let (first, runs) = (setting("VERONICA_FUZZ_SEED", 0), setting("VERONICA_FUZZ_RUNS", 200));
    let run = move || {
        for number in first..first + runs {
            let text = mutate(seed, &mut Random(number));
            let outcome = catch_unwind(AssertUnwindSafe(|| survives(&text, dialect)));
            assert!(outcome.is_ok(), "VERONICA_FUZZ_SEED={number} fails:\n{text}");
        }
    };
    thread::Builder::new().stack_size(1 << 28).spawn(run).unwrap().join().unwrap();
}

#[test]
fn mutated_c_never_panics() {
    assert!(survives(C, Dialect::Veronica), "the seed itself must reach the last stage");
    fuzz(C, Dialect::Veronica);
}

#[test]
fn mutated_vcc_never_panics() {
    fuzz(VCC, Dialect::Vcc);
}
