//! Programs that end and have no undefined behaviour, built by the rules of the classic security type system.
//!
//! Each variable is public or secret for good; nothing secret flows to a public one, and nothing public happens under
//! a secret test. Half of the programs break a rule now and then. `@` stands for the prefix of a program's own names.

use crate::random::Random;
use std::fmt::Write;

pub struct Program {
    text: String,
    pub well_typed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Low,
    High,
}
use Level::{High, Low};

impl Level {
    fn letter(self) -> char {
        if self == Low { 'l' } else { 'h' }
    }
}

/// Where a statement stands.
#[derive(Clone, Copy)]
struct Context {
    /// The level of the tests around it.
    guard: Level,
    depth: u32,
    loops: u32,
    /// The level that a `break` or `continue` may depend on, in a loop.
    exit: Option<Level>,
}

struct Generator {
    random: Random,
    careless: bool,
    well_typed: bool,
    labels: u32,
}

const PRELUDE: &str = "
struct @record { unsigned l, h; unsigned char bytes[2]; };
static unsigned @lg, @hg, @la[4], @ha[4];
static unsigned @mix(unsigned a, unsigned b) { return a > b ? a - b : a * 3 + b; }
static void @put(unsigned *to, unsigned value) { *to = value; }
static unsigned @sum(const unsigned *values, int count) {
  unsigned total = 0;
  while (count-- > 0) total += *values++;
  return total;
}
static struct @record @pack(unsigned l, unsigned h) { return (struct @record){l, h, {1, 2}}; }
";

const LOCALS: &str = "  unsigned l0 = read_low(), l1 = 1, h0 = read_high(), h1 = 2, *lp = &l1, *hp = &h1;
  unsigned char l2 = 3, h2 = read_high();
  struct @record r = {.h = read_high()};
";

impl Generator {
    /// Whether to break a rule here.
    fn slips(&mut self) -> bool {
        let slips = self.careless && self.random.one_in(5);
        self.well_typed &= !slips;
        slips
    }

    /// A level at or above `least`, but for a slip.
    fn at_least(&mut self, least: Level) -> Level {
        match least {
            High if self.slips() => Low,
            High => High,
            Low => self.random.pick(&[Low, High]),
        }
    }

    /// A level at or below `most`, but for a slip.
    fn at_most(&mut self, most: Level) -> Level {
        match most {
            Low if self.slips() => High,
            Low => Low,
            High => self.random.pick(&[Low, High, High]),
        }
    }

    /// An lvalue of type `unsigned`.
    fn word(&mut self, level: Level, context: Context) -> String {
        let x = level.letter();
        match self.random.below(7) {
            0 => format!("@{x}g"),
            1 => format!("r.{x}"),
            2 => format!("*{x}p"),
            3 => format!("@{x}a[{} & 3]", self.expression(level, 0, context)),
            _ => format!("{x}{}", self.random.below(2)),
        }
    }

    fn variable(&mut self, level: Level, context: Context) -> String {
        if self.random.one_in(8) { format!("{}2", level.letter()) } else { self.word(level, context) }
    }

    fn expression(&mut self, most: Level, depth: u32, context: Context) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return match self.random.below(6) {
                0 => format!("{}u", self.random.pick(&[0, 1, 2, 3, 7, 255, 256, 1u32 << 31])),
                1 if context.loops > 0 => format!("(unsigned)i{}", self.random.below(context.loops.into())),
                _ => {
                    let level = self.at_most(most);
                    format!("(unsigned){}", self.variable(level, context))
                }
            };
        };
        let (a, b) = (self.expression(most, depth, context), self.expression(most, 0, context));
        match self.random.below(14) {
            0 => format!("({a} {} ({b} | 1))", self.random.pick(&["/", "%"])),
            1 => format!("({a} {} {})", self.random.pick(&["<<", ">>"]), self.random.pick(&[1, 8, 24, 31])),
            2 | 3 => format!("(unsigned)({a} {} {b})", self.random.pick(&["<", "==", "!=", ">=", "&&", "||"])),
            4 => format!("({a} ? {b} : {})", self.expression(most, 0, context)),
            5 => format!("@mix({a}, {b})"),
            6 => format!("(unsigned)({}){a}", self.random.pick(&["signed char", "unsigned short", "_Bool"])),
            7 => format!("@sum(@{}a, {})", self.at_most(most).letter(), self.random.below(5)),
            8 if self.slips() => {
                // A secret that cancels out, or nearly.
                let (secret, pattern) = (self.expression(High, 0, context), self.random.below(4));
                let forms = ["(# + A - #)", "(# << 16 << 16 ^ A)", "(# << 16 << 15 ^ A)", "((# | 255) & 255 & A)"];
                forms[pattern as usize].replace('#', &secret).replace('A', &a)
            }
            _ => format!("({a} {} {b})", self.random.pick(&["+", "-", "*", "&", "|", "^"])),
        }
    }

    fn value(&mut self, most: Level, context: Context) -> String {
        let depth = self.random.below(3) as u32;
        self.expression(most, depth, context)
    }

    /// A test, and the context of what it guards.
    fn test(&mut self, context: Context) -> (String, Context) {
        let level = self.random.pick(&[Low, High]);
        let (value, form) = (self.value(level, context), self.random.pick(&[" & 1", " > 2", " % 3 == 1", ""]));
        (value + form, Context { guard: context.guard.max(level), depth: context.depth + 1, ..context })
    }

    fn block(&mut self, context: Context) -> String {
        let count = if context.depth == 0 { 5 + self.random.below(6) } else { 1 + self.random.below(3) };
        let indent = "  ".repeat(context.depth as usize + 1);
        let lines: String = (0..count).map(|_| format!("{indent}{}\n", self.statement(context))).collect();
        format!("{{\n{lines}{}}}", &indent[2..])
    }

    fn statement(&mut self, context: Context) -> String {
        if context.depth < 3 && self.random.one_in(3) {
            return self.compound(context);
        }
        let level = self.at_least(context.guard);
        let (x, name) = (level.letter(), if level == Low { "low" } else { "high" });
        match self.random.below(14) {
            0..3 => format!("write_{name}({});", self.value(level, context)),
            3 => format!("{} = read_{name}();", self.variable(level, context)),
            4 => format!("@put(&{}, {});", self.word(level, context), self.value(level, context)),
            5 => {
                let target = if self.slips() { self.random.pick(&[Low, High]) } else { level };
                format!("{x}p = &{};", self.word(target, context))
            }
            6 if level == Low => format!("r = @pack({}, {});", self.value(Low, context), self.value(High, context)),
            7 if level == High => format!("memcpy(@ha, @la, {} * sizeof *@ha);", 1 + self.random.below(4)),
            7 if self.slips() => format!("memcpy(@la + 1, @ha, {} * sizeof *@la);", self.random.below(3)),
            8 => format!("{}{};", self.random.pick(&["++", "--"]), self.variable(level, context)),
            9 if context.exit.is_some_and(|exit| context.guard <= exit || self.slips()) => {
                let test = self.value(context.exit.unwrap_or(Low), context);
                format!("if ({test} & 1) {};", self.random.pick(&["break", "continue"]))
            }
            10 if level == Low && self.random.one_in(3) => {
                format!("if ({} == 1) return {} & 1;", self.value(Low, context), self.value(Low, context))
            }
            _ => {
                let operator = self.random.pick(&["=", "=", "=", "+=", "^=", "&="]);
                format!("{} {operator} {};", self.variable(level, context), self.value(level, context))
            }
        }
    }

    fn compound(&mut self, context: Context) -> String {
        let (test, inner) = self.test(context);
        let counter = format!("i{}", context.loops);
        let body = Context { loops: context.loops + 1, exit: Some(inner.guard), ..inner };
        match self.random.below(8) {
            0 | 1 => format!("if ({test}) {}", self.block(inner)),
            2 | 3 => format!("if ({test}) {} else {}", self.block(inner), self.block(inner)),
            4 => {
                let arm = Context { exit: None, ..inner };
                let (first, second, last) = (self.block(arm), self.block(arm), self.block(arm));
                let gap = self.random.pick(&["break;", ""]);
                format!(
                    "switch (({test}) & 3) {{ case 0: {first} {gap} case 1: case 2: {second} break; default: {last} }}"
                )
            }
            5 => {
                self.labels += 1;
                let label = self.labels;
                format!("if ({test}) goto skip{label}; {} skip{label}:;", self.block(inner))
            }
            6 => {
                let bound = self.random.pick(&[2, 4, 50]);
                format!("for (int {counter} = 0; {counter} < {bound}; {counter}++) {}", self.block(body))
            }
            _ => format!("for (int {counter} = ({test}) & 3; {counter} > 0; {counter}--) {}", self.block(body)),
        }
    }
}

pub fn generate(seed: u64) -> Program {
    let mut generator = Generator { random: Random::new(seed), careless: seed % 2 == 1, well_typed: true, labels: 0 };
    let body = generator.block(Context { guard: Low, depth: 0, loops: 0, exit: None });
    let shown = "  write_low(l0);\n  write_low(l1 + l2);\n  write_low(r.l ^ @lg);\n  write_low(@sum(@la, 4));\n";
    let text = format!("{PRELUDE}int @main(void) {{\n{LOCALS}{body}\n{shown}  return 0;\n}}\n");
    Program { text, well_typed: generator.well_typed }
}

impl Program {
    /// The program as a file of its own.
    pub fn alone(&self, channels: &str) -> String {
        format!("#include <string.h>\n{channels}{}", self.text.replace('@', ""))
    }
}

/// Runs a program on several public inputs, each with several secrets, and says whether the public trace changed.
const RUNNER: &str = r#"
#include <stdio.h>
#include <string.h>
static unsigned long long trace, public, secret;
static unsigned draw(unsigned long long *state) {
  *state = *state * 6364136223846793005ull + 1442695040888963407ull;
  return *state >> 62 ? *state >> 40 & 3 : *state >> 24;
}
static void write_low(unsigned value) { trace = (trace ^ value ^ trace >> 29) * 1099511628211ull + 1; }
static void write_high(unsigned value) {}
static unsigned read_low(void) { write_low(0xfeed); return draw(&public); }
static unsigned read_high(void) { return draw(&secret); }
static void judge(int (*run)(void)) {
  int leaks = 0;
  for (int low = 0; low < 8; low++) {
    unsigned long long first = 0;
    for (int high = 0; high < 16; high++) {
      trace = 0, public = low, secret = 100 + 16 * low + high;
      write_low(run());
      if (high == 0) first = trace;
      leaks |= trace != first;
    }
  }
  puts(leaks ? "leaks" : "quiet");
}
"#;

/// One C program that prints `leaks` or `quiet` for each of these.
pub fn harness(programs: &[Program]) -> String {
    let reset = "int @run(void) { @lg = @hg = 0; memset(@la, 0, 16); memset(@ha, 0, 16); return @main(); }\n";
    let (mut text, mut calls) = (String::from(RUNNER), String::new());
    for (number, program) in programs.iter().enumerate() {
        text += &(program.text.clone() + reset).replace('@', &format!("p{number}_"));
        writeln!(calls, "  judge(p{number}_run);").unwrap();
    }
    format!("{text}int main(void) {{\n{calls}}}\n")
}
