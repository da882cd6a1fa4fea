//! Generates statements and expressions that a security type system accepts, and some that only a prover does.
//!
//! Each variable is named for the level that it is meant to keep to.

use crate::writer::{HIGH, LOW, Level, Writer};

/// Where a statement stands.
#[derive(Clone, Copy)]
pub struct Context {
    /// The level of the branches around it.
    pub branch: Level,
    pub depth: usize,
    /// Whether `lock` is held.
    pub locked: bool,
    /// The number of the thread function.
    pub role: Option<usize>,
}

impl Default for Context {
    fn default() -> Self {
        Context { branch: LOW, depth: 0, locked: false, role: None }
    }
}

impl Context {
    pub fn under(self, level: Level) -> Context {
        Context { branch: self.branch.join(level), depth: self.depth + 1, ..self }
    }
}

impl Writer {
    fn local(&mut self, level: Level) -> String {
        format!("{level}{}", self.below(2))
    }

    fn index(&mut self, level: Level) -> String {
        let level = self.at_most(level);
        let mask = if self.slips(1) { "% 5" } else { "& 3" };
        format!("{} {mask}", self.local(level))
    }

    /// An expression over locals that reveals nothing above `ceiling`.
    pub fn expr(&mut self, ceiling: Level, depth: usize) -> String {
        match self.below(if depth == 0 { 7 } else { 13 }) {
            0 => format!("{}u", self.below(4)),
            1..5 => {
                let level = if self.one_in(2) { ceiling } else { self.at_most(ceiling) };
                self.local(level)
            }
            5 => format!("{}_array[{}]", self.at_most(ceiling), self.index(ceiling)),
            6 => if self.at_most(ceiling) == HIGH { "pair.hidden" } else { "pair.open" }.into(),
            7..10 => {
                let operator = self.pick(&["+", "-", "^", "&", "|", "*", "<", "==", "&&", "||"]);
                format!("(unsigned)({} {operator} {})", self.expr(ceiling, depth - 1), self.expr(ceiling, depth - 1))
            }
            10 => format!("({} ? {} : {})", self.test(ceiling), self.expr(ceiling, 0), self.expr(ceiling, 0)),
            11 => {
                let guard = if self.slips(1) { "& 3" } else { "| 1" };
                format!("({} % ({} {guard}))", self.expr(ceiling, 0), self.expr(ceiling, 0))
            }
            _ => {
                let (cancels, shows) = self.pick(&[
                    ("(high0 - high0)", "(high0 - high1)"),
                    ("((high0 & 3) >> 2)", "((high0 & 3) >> 1)"),
                    ("((high0 | 1) & 1)", "((high0 | 1) & 2)"),
                    ("(unsigned char)(high0 << 8)", "(unsigned char)(high0 << 7)"),
                    ("(high0 & 1 ? low0 : low0)", "(high0 & 1 ? low0 : low1)"),
                    ("(high0 + low0 - high0)", "(high0 + low0 + high0)"),
                    ("(high0 * 2 % 2)", "(high0 * 2 % 3)"),
                ]);
                if self.slips(3) { shows } else { cancels }.into()
            }
        }
    }

    /// A condition that goes either way for small values.
    pub fn test(&mut self, level: Level) -> String {
        let level = if level != HIGH && self.slips(2) { HIGH } else { level };
        let (variable, rest) = (self.local(level), self.pick(&["& 1", "& 2", "> 1", "== 0", "!= 1"]));
        format!("{variable} {rest}")
    }

    fn statements(&mut self, context: Context) {
        (0..=self.below(2)).for_each(|_| self.statement(context));
    }

    pub fn statement(&mut self, context: Context) {
        match self.below(if context.depth >= 2 { 10 } else { 22 }) {
            0..5 => self.one_step(context),
            5 | 6 => self.memory(context),
            7 | 8 => self.call(context),
            9 => self.fact(context),
            10..14 => self.branch(context),
            14 => self.repeat(context),
            15 => self.jump(context),
            16 | 17 => self.reuse(context),
            _ if self.threaded => self.critical_section(context),
            18 | 19 => self.repeat(context),
            _ => self.jump(context),
        }
    }

    /// A statement that takes exactly one step.
    fn one_step(&mut self, context: Context) {
        let level = self.at_least(context.branch);
        let (target, source, value) = (self.local(level), self.at_most(level), self.expr(level, 1));
        let shared = self.pick(&["atomic", "labelled"]);
        let plain = if !self.threaded || context.locked || self.slips(1) { "plain" } else { shared };
        let line = match self.below(12) {
            0 | 1 => format!("{target} = {value};"),
            2 | 3 => format!("write_{level}({value});"),
            4 | 5 => {
                let consumes = context.branch.flows_to(source) && self.may_read(source, context);
                if consumes || self.slips(4) { format!("{target} = read_{source}();") } else { format!("{target}++;") }
            }
            6 => format!("{shared}_{level} = {value};"),
            7 => format!("{target} = {shared}_{source};"),
            8 => format!("{shared}_{level}++;"),
            9 => format!("{plain}_{level} = {value};"),
            10 => format!("{target} = {plain}_{source};"),
            _ => format!("{level}_array[{}] = {value};", self.index(level)),
        };
        self.put(line);
    }

    fn memory(&mut self, context: Context) {
        let level = self.at_least(context.branch);
        let (value, test, pointer) = (self.expr(level, 1), self.test(level), self.fresh("p"));
        let source = self.at_most(level);
        let lines = match self.below(8) {
            0 => format!("unsigned *{pointer} = {test} ? &{level}0 : &{level}1;\n*{pointer} = {value};"),
            1 => format!("unsigned *{pointer} = {level}_array + ({});\n*{pointer} ^= {value};", self.index(level)),
            2 if source != level => format!("memcpy({level}_array, {source}_array + 1, 2 * sizeof(unsigned));"),
            3 => format!("send_{level}({source}_array, {});", self.index(level)),
            4 if self.may_read_freely(level) => format!("receive_{level}({level}_array, {});", self.index(level)),
            5 if level != HIGH => {
                let wiped = self.either(4, 3);
                format!("{level}_array[3] = high0;\nmemset({level}_array, 0, {wiped} * sizeof(unsigned));")
            }
            6 => format!("pair.{} = {value};", if level == LOW { "open" } else { "hidden" }),
            _ => {
                let field = if level == HIGH || self.slips(3) { "hidden" } else { "open" };
                format!("struct pair {pointer} = pair;\n{level}0 = {pointer}.{field};")
            }
        };
        self.put(lines);
    }

    fn call(&mut self, context: Context) {
        let level = self.at_least(context.branch);
        let (target, one, other) = (self.local(level), self.expr(level, 0), self.expr(level, 0));
        let unbalanced = !self.threaded || level == LOW;
        let line = match self.below(11) {
            0 => format!("{target} = mix({one}, {other});"),
            1 => format!("{target} = choose({}, {one}, {other});", self.local(level)),
            2 if level == LOW => format!("announce({one});"),
            3 if level == LOW && !self.threaded => format!("{target} = previous({one});"),
            4 if level == HIGH && self.may_read(HIGH, context) => format!("{target} = fetch();"),
            5 => format!("swap(&{level}0, &{}1);", if self.slips(3) { HIGH } else { level }),
            6 if level == LOW || !self.threaded || self.slips(6) => {
                format!("{target} = ({}) && mix({one}, {other});", self.test(level))
            }
            8 => format!("{target} = halve({one} & {});", self.either(3, 7)),
            9 if unbalanced || self.slips(6) => format!("{target} = count({one} & 3);"),
            10 if context.branch == LOW => {
                format!("low_array[3] = high0;\nclear(low_array, {});", self.either("4", "3 + (low0 & 1)"))
            }
            _ => format!("put(&{target}, {one});"),
        };
        self.put(line);
    }

    /// An assertion, and a leak that only its truth rules out.
    fn fact(&mut self, context: Context) {
        let level = self.at_least(context.branch);
        let (value, bound) = (self.expr(level, 1), self.either(3, 2));
        let exclusive = !self.threaded || context.locked || self.slips(6);
        let holder = match self.below(3) {
            0 if exclusive => format!("plain_{level}"),
            1 if !self.threaded || self.slips(6) => format!("atomic_{level}"),
            _ => self.local(level),
        };
        self.put(format!("{holder} = {value} & 3;"));
        if self.one_in(2) {
            self.put(format!("_(assert {holder} <= {bound})"));
        } else {
            self.put(format!("{level}1 = {holder} > {bound} ? high0 : 0;"));
        }
    }

    fn branch(&mut self, context: Context) {
        let level = self.level(|_| true);
        let inner = context.under(level);
        if self.threaded && inner.branch != LOW {
            let steps = 2 + self.below(3);
            return self.balanced_branch(context, level, steps);
        }
        let test = self.test(level);
        self.put(format!("if ({test}) {{"));
        self.statements(inner);
        if self.one_in(2) {
            self.put("} else {");
            self.statements(inner);
        }
        self.put("}");
    }

    /// A branch that takes this many steps with its test, whichever way it goes.
    fn balanced_branch(&mut self, context: Context, level: Level, steps: usize) {
        let test = self.test(level);
        self.put(format!("if ({test}) {{"));
        self.exactly(context.under(level), steps - 1);
        let other = if self.slips(8) { self.pick(&[steps, steps + 1, steps - 2]) } else { steps - 1 };
        if other > 1 || other == 1 && self.one_in(2) {
            self.put("} else {");
            self.exactly(context.under(level), other);
        }
        self.put("}");
    }

    fn exactly(&mut self, context: Context, mut steps: usize) {
        while steps > 0 {
            let level = self.at_least(context.branch);
            let kind = self.below(if steps >= 2 { 9 } else { 5 });
            match kind {
                0..4 => self.one_step(context),
                4 => self.put(format!("{level}_array[1] += {level}0;")),
                5 => self.put(format!("{level}0 = atomic_{level} + atomic_low;")),
                6 => self.put(format!("atomic_{level} = labelled_low;")),
                7 => self.balanced_branch(context, level, 2),
                _ if self.slips(8) => self.put("pthread_mutex_lock(&other_lock);\npthread_mutex_unlock(&other_lock);"),
                _ => self.put(format!("put(&{level}1, 1);\nput(&{level}0, 0);")),
            }
            steps -= if kind < 5 { 1 } else { 2 };
        }
    }

    /// A level that control flow may depend on without being balanced.
    fn steering(&mut self) -> Level {
        if self.threaded && !self.slips(6) { LOW } else { self.level(|_| true) }
    }

    fn repeat(&mut self, context: Context) {
        let (level, counter) = (self.steering(), self.fresh("i"));
        let (bound, test) = (self.local(level), self.test(level));
        match self.below(5) {
            0 => self.put(format!("for (unsigned {counter} = {bound} & 3; {counter} > 0; {counter}--) {{")),
            1 => {
                let stride = self.either(1, 2);
                self.put(format!("for (unsigned {counter} = {bound} & 3; {counter} != 4; {counter} += {stride}) {{"));
            }
            2 => {
                let most = self.either(3, 2);
                self.put(format!("unsigned {counter} = 0;"));
                self.put(format!(
                    "while ({counter} < ({bound} & 3)) _(invariant {counter} <= {most}) _(decreases 3 - {counter}) {{"
                ));
                self.put(format!("{counter}++;"));
            }
            _ => {
                let exit = self.pick(&["break", "continue"]);
                self.put(format!("for (int {counter} = 0; {counter} < 3; {counter}++) {{"));
                if self.one_in(2) {
                    // What comes before an early exit happens as often as the exit allows.
                    self.statement(context.under(if exit == "break" { level } else { LOW }));
                }
                self.put(format!("if ({test}) {exit};"));
            }
        }
        self.statements(context.under(level));
        self.put("}");
    }

    fn jump(&mut self, context: Context) {
        let level = self.steering();
        let (inner, test, label) = (context.under(level), self.test(level), self.fresh("after"));
        match self.below(4) {
            0 => {
                self.put(format!("if ({test}) goto {label};\n{{"));
                self.statements(inner);
                self.put(format!("}}\n{label}:;"));
            }
            1 if inner.branch == LOW || self.slips(4) => {
                let status = self.expr(LOW, 0);
                let stay = if context.locked { "exit(3)" } else { "return 0" };
                let leave = if self.one_in(2) { format!("exit({status} & 1)") } else { stay.into() };
                self.put(format!("if ({test}) {leave};"));
            }
            _ => {
                let variable = self.local(level);
                self.put(format!("switch ({variable} & 3) {{"));
                for case in ["case 0", "case 1", "default"] {
                    self.put(format!("{case}: {{"));
                    self.statement(inner);
                    let end = self.pick(&["break;\n}", "}"]);
                    self.put(end);
                }
                self.put("}");
            }
        }
    }

    /// A variable that is secret only for a while, or only under a public condition.
    fn reuse(&mut self, context: Context) {
        if context.branch != LOW {
            return self.one_step(context);
        }
        let (held, flag, test) = (self.fresh("held"), self.fresh("flag"), self.test(LOW));
        self.put(format!("unsigned {held} = high0;\nint {flag} = ({test}) != 0;"));
        let conditional = !self.one_in(3);
        let condition = if conditional { format!("if (!{flag}) ") } else { String::new() };
        let wipe = self.either("=", "+=");
        self.put(format!("{condition}{held} {wipe} low1;"));
        self.statement(context.under(LOW));
        let condition = if conditional { self.either(condition, format!("if (!({test})) ")) } else { condition };
        self.put(format!("{condition}write_low({held});"));
    }

    fn critical_section(&mut self, context: Context) {
        if context.locked || context.branch != LOW {
            return self.one_step(context);
        }
        let (lock, attempt) = (self.either("lock", "other_lock"), self.one_in(4));
        let outcome = if attempt { self.either("==", ">=") } else { "" };
        self.put(match attempt {
            true => format!("if (pthread_mutex_trylock(&{lock}) {outcome} 0) {{"),
            false => format!("pthread_mutex_lock(&{lock});"),
        });
        let (level, borrowed) = (self.level(|_| true), self.one_in(4));
        let value = self.expr(level, 0);
        self.put(format!("{level}0 = plain_{level};\nplain_{level} += {value};"));
        self.statement(Context { locked: true, ..context.under(LOW) });
        if borrowed {
            let wipe = self.either("plain_low = 0;", "if (low0 & 1) plain_low = 0;");
            self.put(format!("plain_low = high0;\nwrite_high(plain_low);\n{wipe}"));
        }
        self.put(format!("pthread_mutex_unlock(&{lock});{}", if attempt { "\n}" } else { "" }));
    }
}
