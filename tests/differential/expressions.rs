//! Integer expressions of mixed types, defined under `-fwrapv` whatever their operands are.

use crate::random::Random;
use std::fmt::Write;

/// How many expressions a sample has.
pub const COUNT: usize = 3;
const VARIABLES: u64 = 4;
const TYPES: [&str; 12] = [
    "_Bool",
    "char",
    "signed char",
    "unsigned char",
    "short",
    "unsigned short",
    "int",
    "unsigned",
    "long",
    "unsigned long",
    "long long",
    "unsigned long long",
];

pub struct Sample {
    /// The type and the value of each variable.
    variables: Vec<(&'static str, String)>,
    /// Statements that change the variables before the expressions are evaluated.
    updates: String,
    expressions: Vec<String>,
    /// Whether the variables are inputs, which only tests tie to their values.
    symbolic: bool,
}

fn constant(random: &mut Random) -> String {
    let edge = 1u64 << random.pick(&[7, 8, 15, 16, 31, 32, 63]);
    let value = match random.below(4) {
        0 => random.below(10),
        1 => random.next() >> random.below(64),
        _ => edge + random.below(3) - 1,
    };
    let (sign, suffix) = (random.pick(&["", "", "-"]), random.pick(&["", "", "u", "l", "ul", "ll", "ull"]));
    match random.below(8) {
        0 => format!("'\\{:o}'", value & 0xff),
        1..4 if value >> 63 == 0 => format!("({sign}{value}{suffix})"),
        _ => format!("({sign}{value:#x}{suffix})"),
    }
}

/// An operator and a right operand on which it is defined.
fn operation(random: &mut Random, depth: u32) -> (&'static str, String) {
    let (operator, right) =
        (random.pick(&["+", "-", "*", "&", "|", "^", "/", "%", "<<", ">>"]), expression(random, depth));
    match operator {
        "/" | "%" => (operator, format!("(({right} | 2) & ~1)")),
        "<<" | ">>" => (operator, format!("({right} & 31)")),
        _ => (operator, right),
    }
}

fn expression(random: &mut Random, depth: u32) -> String {
    let Some(depth) = depth.checked_sub(1) else {
        return if random.one_in(3) { constant(random) } else { format!("v{}", random.below(VARIABLES)) };
    };
    let left = expression(random, depth);
    match random.below(12) {
        0 | 1 => format!("({}){left}", random.pick(&TYPES)),
        2 => format!("({}{left})", random.pick(&["- ", "~", "!", "+ "])),
        3 => format!(
            "({left} {} {})",
            random.pick(&["<", "<=", ">", ">=", "==", "!=", "&&", "||"]),
            expression(random, depth)
        ),
        4 => format!("({} ? {left} : {})", expression(random, 0), expression(random, depth)),
        5 if random.one_in(3) => format!("sizeof({left})"),
        _ => {
            let depth = random.below(u64::from(depth) + 1) as u32;
            let (operator, right) = operation(random, depth);
            format!("({left} {operator} {right})")
        }
    }
}

pub fn generate(random: &mut Random) -> Sample {
    let variables = (0..VARIABLES).map(|_| (random.pick(&TYPES), constant(random))).collect();
    let (operator, right) = operation(random, 0);
    let (first, second, step) = (random.below(VARIABLES), random.below(VARIABLES), random.pick(&["++", "--"]));
    let updates = format!("v{first} {operator}= {right}; v{second}{step};");
    let expressions = (0..COUNT).map(|_| format!("(unsigned long long){}", expression(random, 3))).collect();
    Sample { variables, updates, expressions, symbolic: random.one_in(4) }
}

/// A program that prints one line of values for each sample.
pub fn harness(samples: &[Sample]) -> String {
    let mut text = String::from("int printf(const char *, ...);\nint main(void) {\n");
    for sample in samples {
        let format = "%llu ".repeat(COUNT);
        let (start, values) = (sample.declarations(false), sample.expressions.join(", "));
        writeln!(text, "{{ {start} printf(\"{format}\\n\", {values}); }}").unwrap();
    }
    text + "}\n"
}

impl Sample {
    fn declarations(&self, symbolic: bool) -> String {
        let declare = |(number, (ty, value)): (usize, &(&str, String))| match symbolic {
            true => format!("{ty} v{number} = read_wide(); if (v{number} != ({ty}){value}) return 0; "),
            false => format!("{ty} v{number} = {value}; "),
        };
        self.variables.iter().enumerate().map(declare).collect::<String>() + &self.updates
    }

    /// A program that leaks on the given lines, and on no others, just if its expressions have these values.
    pub fn claims(&self, channels: &str, values: &str) -> (String, Vec<u64>) {
        let start = self.declarations(self.symbolic);
        let mut text = format!("{channels}_(input low) long long read_wide(void);\nint main(void) {{\n  {start}\n");
        let mut leaks = Vec::new();
        for (expression, value) in self.expressions.iter().zip(values.split_whitespace()) {
            writeln!(text, "  if ({expression} != {value}ull) write_low(read_high());").unwrap();
            writeln!(text, "  if (read_low() && {expression} == {value}ull) write_low(read_high());").unwrap();
            leaks.push(text.lines().count() as u64);
        }
        (text + "  return 0;\n}\n", leaks)
    }
}
