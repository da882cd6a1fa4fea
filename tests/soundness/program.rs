//! Generates a whole program: one that keeps the rules, or its twin that slips once.

use crate::statements::Context;
use crate::writer::{ALICE, BOB, HIGH, LOW, Policy, Protocol, Writer};
use veronica_ir::interpret::Random;

const HELPERS: &str = "
    static unsigned mix(unsigned a, unsigned b) { return a * 3 + b; }
    static unsigned choose(unsigned c, unsigned a, unsigned b) { if (c & 1) return a; else return b; }
    static void put(unsigned *to, unsigned value) { *to = value; }
    static void swap(unsigned *a, unsigned *b) { unsigned kept = *a; *a = *b; *b = kept; }
    static unsigned previous(unsigned next) { static unsigned kept; unsigned old = kept; kept = next; return old; }
    static void announce(unsigned value) { write_low(value); }
    static unsigned fetch(void) { return read_high(); }
    static unsigned halve(unsigned x) _(requires x <= 3) _(ensures \\result <= 1) { return x / 2; }
    static unsigned count(unsigned n) _(requires n <= 3) _(decreases n) _(ensures \\result == n) { return n ? count(n - 1) + 1 : 0; }
    static void clear(unsigned *words, unsigned n) { for (unsigned i = 0; i < n; i++) words[i] = 0; }
";

pub fn generate(seed: u64) -> String {
    let write = |slip| {
        let mut writer = Writer::new(seed, slip);
        writer.program();
        writer
    };
    let (careful, mut random) = (write(None), Random::new(!seed));
    if random.one_in(6) { careful.text } else { write(Some(random.below(careful.chances))).text }
}

impl Writer {
    fn program(&mut self) {
        use {Policy::*, Protocol::*};
        self.threaded = !self.one_in(3);
        if self.threaded && !self.one_in(3) {
            self.protocol = self.pick(&[
                ModeInferred,
                ModeVisible,
                ModeByHistory,
                TaggedSlots,
                Handover,
                Peterson,
                RisingCount,
                Confirmation,
                ReadersAndWriter,
                Ordered,
            ]);
        } else if !self.one_in(3) {
            let all = [LastInputHatch, FirstInputHatch, SumHatch, TwoHatches, SmallValues, OnlyAlice, TwiceAtMost];
            self.policy = self.pick(&all);
        }
        if self.policy == OnlyAlice || self.one_in(3) {
            self.levels = &[LOW, ALICE, BOB, HIGH];
        }
        self.declarations();
        match (self.threaded, self.one_in(5)) {
            (true, true) if matches!(self.protocol, Protocol::Nothing | ModeVisible | TaggedSlots) => {
                self.entry_points()
            }
            (true, _) => self.threads(),
            (false, true) => self.library(),
            (false, false) => {
                self.put("int main(void) {");
                self.body(Context::default(), 6);
                let status = self.expr(LOW, 1);
                self.put(format!("return {status} & 1;\n}}"));
            }
        }
    }

    fn declarations(&mut self) {
        self.put("#include <veronica.h>");
        if self.threaded {
            self.put("#include <pthread.h>");
        }
        self.put("void exit(int);\nvoid *memcpy(void *, const void *, __SIZE_TYPE__);\nvoid *memset(void *, int, __SIZE_TYPE__);");
        if self.levels.len() > 2 {
            self.put("_(lattice low < alice < high, low < bob < high)");
        }
        for level in self.levels {
            self.put(format!(
                "_(input {level}) unsigned read_{level}(void);
                 _(input {level}) void receive_{level}(unsigned *words, unsigned count);
                 _(output {level}) void write_{level}(unsigned value);
                 _(output {level}) void send_{level}(const unsigned *words, unsigned count);
                 static unsigned plain_{level};
                 _(level {level}) static _Atomic unsigned labelled_{level} = 1;
                 static _Atomic unsigned atomic_{level};"
            ));
        }
        self.put("struct pair { unsigned open; _(level high) unsigned hidden; };");
        if self.threaded {
            self.put("pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER, other_lock = PTHREAD_MUTEX_INITIALIZER;");
        }
        self.put(HELPERS);
        self.declare_policy();
        self.declare_protocol();
    }

    /// A function's locals, statements, and outputs that show what they did.
    fn body(&mut self, context: Context, size: usize) {
        for level in self.levels {
            let start =
                if self.one_in(2) && self.may_read_freely(*level) { format!("read_{level}()") } else { "1".into() };
            let second = if self.slips(1) { "" } else { " = 2" };
            self.put(format!(
                "unsigned {level}0 = {start};\nunsigned {level}1{second};\nunsigned {level}_array[4] = {{0, 1, 2, 3}};"
            ));
        }
        self.put("struct pair pair = {0, 0};");
        if self.one_in(2) {
            self.put("high1 = labelled_high;");
        }
        // Proofs about threads that use no lock, or share a channel's history, grow fast: keep those short.
        let delicate = self.threaded
            && (self.has_hatch()
                || matches!(
                    self.protocol,
                    Protocol::Handover | Protocol::Peterson | Protocol::Confirmation | Protocol::ModeByHistory
                ));
        let rounds = context.role.is_some() && self.protocol != Protocol::Handover && self.one_in(3);
        if rounds {
            let head = self.pick(&["for (;;) {", "for (int round = 0; round < 2; round++) {"]);
            self.put(if delicate { "for (;;) {" } else { head });
        }
        let count = if delicate { 1 } else { 1 + self.below(size) };
        let turn = self.below(count);
        for at in 0..count {
            if at == turn || self.one_in(3) {
                self.special(context);
            }
            self.statement(context);
        }
        let level = self.level(|level| level != HIGH);
        let index = self.below(4);
        self.put(format!("write_{level}({level}0 + 2 * {level}1 + 4 * {level}_array[{index}] + 8 * pair.open);"));
        if rounds {
            self.put("}");
        }
    }

    fn special(&mut self, context: Context) {
        self.declassify(context);
        if let Some(role) = context.role {
            self.play(role, context);
        }
    }

    fn library(&mut self) {
        for name in ["first", "second"] {
            self.put(format!("unsigned {name}(unsigned given, _(level high) unsigned pin) {{"));
            let (open, hidden) = self.either(("given", "pin"), ("pin", "given"));
            self.put(format!("plain_low += {open};\nplain_high += {hidden};"));
            self.body(Context::default(), 3);
            let result = self.expr(LOW, 1);
            self.put(format!("return {result} + plain_low;\n}}"));
        }
    }

    /// A file with no `main`, whose functions any number of threads may run.
    fn entry_points(&mut self) {
        for role in 0..2 {
            self.put(format!("_(thread) unsigned entry{role}(void) {{"));
            self.body(Context { role: Some(role), ..Context::default() }, 2);
            self.put("return 0;\n}");
        }
    }

    fn threads(&mut self) {
        // Each thread may get a slot of `main`'s array to itself.
        let slots = self.one_in(3);
        let argument = |slot: &str| if slots { format!("&slots[{slot}]") } else { "0".into() };
        let count = if self.protocol == Protocol::Peterson { 2 } else { 2 + usize::from(self.one_in(4)) };
        for role in 0..count {
            let contract = self.thread_contract(role);
            self.put(format!("void *thread{role}(void *argument) {contract}{{"));
            self.body(Context { role: Some(role), ..Context::default() }, 3);
            if slots {
                let result = self.expr(LOW, 1);
                self.put(format!("*(unsigned *)argument += {result};"));
            }
            self.put("return 0;\n}");
        }
        self.put("int main(void) {\npthread_t threads[4];\nunsigned slots[4] = {0};");
        if self.one_in(6) {
            let otherwise = self.either("plain_high = 2;", "{ plain_high = 2; plain_high++; }");
            self.put(format!("if (labelled_high & 1) plain_high = 1; else {otherwise}"));
        }
        // Alone, main may use what the lock guards, and may leave a secret there for a while.
        if self.one_in(3) {
            let wipe = self.either("plain_low = read_low();", "");
            self.put(format!("plain_low = labelled_high;\n{wipe}"));
        }
        let mut roles: Vec<usize> = (0..count).collect();
        let unique = matches!(self.protocol, Protocol::Handover | Protocol::Peterson | Protocol::Ordered);
        if if unique { self.protocol != Protocol::Peterson && self.slips(6) } else { self.one_in(4) } {
            roles.insert(0, 0);
        }
        let pool = if roles[1] == 0 && self.one_in(2) { 2 } else { 0 };
        if pool > 0 {
            let argument = argument(if slots { self.either("i", "0") } else { "" });
            self.put(format!("for (int i = 0; i < 2; i++) pthread_create(&threads[i], 0, thread0, {argument});"));
        }
        for (at, role) in roles.iter().enumerate().skip(pool) {
            let argument = argument(&if slots && self.slips(3) { 0 } else { at }.to_string());
            self.put(format!("pthread_create(&threads[{at}], 0, thread{role}, {argument});"));
        }
        if self.one_in(4) {
            self.put("write_low(7);");
        }
        let after = self.one_in(2);
        let joined = roles.len() - usize::from(after && self.slips(6));
        if self.one_in(2) {
            self.put(format!("for (int i = 0; i < {joined}; i++) pthread_join(threads[i], 0);"));
        } else {
            (0..joined).for_each(|at| self.put(format!("pthread_join(threads[{at}], 0);")));
        }
        if after {
            self.put("write_low(plain_low + atomic_low + slots[0] + slots[1]);\nplain_low = labelled_high;\natomic_low = plain_low;");
        }
        self.put("return 0;\n}");
    }
}
