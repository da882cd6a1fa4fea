//! Hatches and release rules, with code that uses them and code that attacks them.

use crate::statements::Context;
use crate::writer::{HIGH, LOW, Level, Policy, Protocol, Writer};

impl Writer {
    pub fn has_hatch(&self) -> bool {
        matches!(self.policy, Policy::LastInputHatch | Policy::FirstInputHatch | Policy::SumHatch | Policy::TwoHatches)
    }

    /// Whether no annotation speaks of the channel's inputs, so that any code may read it.
    pub fn may_read_freely(&self, level: Level) -> bool {
        match self.protocol {
            Protocol::ModeByHistory => level != LOW && level != HIGH,
            Protocol::Confirmation => level != LOW,
            _ => level != HIGH || !self.has_hatch(),
        }
    }

    pub fn may_read(&self, level: Level, context: Context) -> bool {
        let public_count = self.has_hatch() && context.branch == LOW && (!self.threaded || context.locked);
        self.may_read_freely(level)
            || public_count && matches!(self.policy, Policy::LastInputHatch | Policy::TwoHatches)
    }

    pub fn declare_policy(&mut self) {
        self.put(match self.policy {
            Policy::Nothing => "",
            Policy::LastInputHatch => "_(hatch high -> low: \\last_input(high) % 2)",
            Policy::FirstInputHatch => {
                "_(hatch high -> low: \\input_count(high) == 1 ? \\last_input(high) % 4 : 0)
                 _(hatch high -> low: \\input_count(high) == 2 ? \\last_input(high) % 2 : 0)
                 static unsigned reads;"
            }
            Policy::SumHatch => "_(hatch high -> low: \\input_sum(high) % 2)\nstatic unsigned parity;",
            Policy::TwoHatches => {
                "_(hatch high -> low: \\last_input(high) % 2)\n_(hatch high -> low: \\last_input(high) % 4 / 2)"
            }
            Policy::SmallValues => "_(release high -> low when \\value <= 1)",
            Policy::OnlyAlice => "_(release alice -> low when \\true)",
            Policy::TwiceAtMost => "_(release high -> low when \\release_count(low) < 2)\nstatic unsigned released;",
        });
        let invariant = match self.policy {
            Policy::FirstInputHatch => "reads <= 3 && (reads < 3 ==> reads == \\input_count(high))",
            Policy::SumHatch => "parity == \\input_sum(high) % 2 && \\input_sum(high) >= 0",
            Policy::TwiceAtMost => "released == \\release_count(low)",
            _ => "",
        };
        if self.threaded && !invariant.is_empty() {
            self.put(format!("_(lock_invariant lock: {invariant})"));
        }
    }

    /// Makes the number of secret inputs read depend on a secret, if this is the place to slip.
    fn shift_inputs(&mut self) {
        if self.slips(24) {
            let attack = self.pick(&[
                "if (labelled_high & 1) read_high();",
                "if (labelled_high & 1) high1 = read_high(); else high1 = 0;",
                "if (labelled_high & 1) high1 = fetch(); else high1 = mix(1, 2);",
                "receive_high(high_array, labelled_high & 1);",
                "high1 = labelled_high & 1 ? read_high() : 0;",
                "high1 = (labelled_high & 1) && read_high();",
                "for (unsigned skip = labelled_high & 1; skip > 0; skip--) read_high();",
                "do { if (labelled_high & 1) break; read_high(); } while (0);",
            ]);
            self.put(attack);
        } else if self.one_in(4) && matches!(self.policy, Policy::LastInputHatch | Policy::TwoHatches) {
            let harmless = self.pick(&["if (low0 & 1) read_high();", "receive_high(high_array, low0 & 1);"]);
            self.put(harmless);
        }
    }

    fn release(&mut self, value: &str) {
        let line = match self.below(3) {
            0 => format!("_(declassify) labelled_low = {value};\nif (labelled_low) write_low(9);"),
            _ => format!("_(declassify) write_low({value});"),
        };
        if self.slips(6) {
            self.put(format!("if (high1 & 1) {{\n{line}\n}} else {{\n{line}\n}}"));
        } else {
            self.put(line);
        }
    }

    pub fn declassify(&mut self, context: Context) {
        if self.policy == Policy::Nothing {
            return;
        }
        let locks = self.threaded && (self.has_hatch() || self.policy == Policy::TwiceAtMost) && !self.slips(6);
        if locks {
            self.put("pthread_mutex_lock(&lock);");
        }
        let input = self.fresh("input");
        if self.has_hatch() {
            self.shift_inputs();
            self.put(format!("unsigned {input} = read_high();\nhigh0 += {input};"));
            if self.one_in(3) {
                self.statement(Context { locked: locks, ..context.under(if self.threaded { LOW } else { HIGH }) });
            }
        }
        let policy = self.policy;
        match policy {
            Policy::Nothing => {}
            Policy::LastInputHatch => {
                let wrong = self.pick(&["% 4", "% 2 ^ high1 % 2", "> 0"]);
                let rest = self.either("% 2", wrong);
                self.release(&format!("{input} {rest}"));
            }
            Policy::FirstInputHatch => {
                let second = self.either(2, 4);
                self.put("if (reads < 3) reads++;\nif (reads == 1) {");
                self.release(&format!("{input} % 4"));
                self.put("} else if (reads == 2) {");
                self.release(&format!("{input} % {second}"));
                self.put("}");
            }
            Policy::SumHatch => {
                let term = self.either("% 2", "% 4 / 2");
                self.put(format!("parity = (parity + {input} {term}) % 2;"));
                self.release("parity");
            }
            Policy::TwoHatches if self.slips(12) => self.release(&format!("high1 & 1 ? {input} % 2 : {input} % 4 / 2")),
            Policy::TwoHatches => {
                self.put("if (low0 & 1) {");
                self.release(&format!("{input} % 2"));
                self.put("} else {");
                self.release(&format!("{input} % 4 / 2"));
                self.put("}");
            }
            Policy::SmallValues => {
                let (value, mask) = (self.expr(HIGH, 1), self.either(1, 3));
                self.release(&format!("{value} & {mask}"));
            }
            Policy::OnlyAlice => {
                let wrong = self.pick(&["alice0 + bob0", "alice_array[bob0 & 3]", "high0 & 1 ? alice0 : alice1"]);
                let value = self.either("alice0 + low0", wrong);
                self.release(value);
            }
            Policy::TwiceAtMost => {
                let limit = self.either(2, 3);
                self.put(format!("if (released < {limit}) {{\nreleased++;"));
                self.release("high0");
                self.put("}");
            }
        }
        if locks {
            self.put("pthread_mutex_unlock(&lock);");
        }
    }
}
