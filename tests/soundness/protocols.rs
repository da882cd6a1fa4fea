//! Ways for threads to share data whose security rests on an invariant, each with its likely mistakes.

use crate::statements::Context;
use crate::writer::{LOW, Protocol, Writer};

const TAKE: &str = "pthread_mutex_lock(&guard);";
const GIVE: &str = "pthread_mutex_unlock(&guard);";

impl Writer {
    pub fn declare_protocol(&mut self) {
        if self.protocol != Protocol::Nothing {
            self.put("pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;\nstatic unsigned mode, buffer;");
        }
        self.put(match self.protocol {
            Protocol::Nothing | Protocol::ModeInferred => "",
            Protocol::ModeVisible => "_(lock_invariant guard: mode == 0 ==> \\visible(buffer, low))",
            Protocol::ModeByHistory => {
                "unsigned valid;
                 _(lock_invariant guard: valid ==> buffer == (mode == 0 ? \\last_input(low) : \\last_input(high)))"
            }
            Protocol::TaggedSlots => {
                "static unsigned payload[2], tag[2], filled;
                 pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
                 _(lock_invariant guard: \\forall unsigned i; i < 2 && !tag[i] ==> \\visible(payload[i], low))"
            }
            Protocol::Handover => "_Atomic int ready;",
            Protocol::Peterson => {
                "_Atomic int wants0, wants1, turn;
                 _(ghost int waiting0 = 0)
                 _(ghost int waiting1 = 0)
                 _(invariant turn == 0 || turn == 1)"
            }
            Protocol::RisingCount => {
                "_(level low) _Atomic unsigned approvals;\n_(release high -> low when approvals >= 1)"
            }
            Protocol::Confirmation => {
                "_(output high) void display(unsigned value);
                 _(release high -> low when \\last_input(low) == 1 && \\input_time(low) > 0)"
            }
            Protocol::ReadersAndWriter => "pthread_rwlock_t shared = PTHREAD_RWLOCK_INITIALIZER;",
            Protocol::Ordered => "_Atomic unsigned ahead, behind;\n_(invariant behind <= ahead)",
        });
    }

    pub fn thread_contract(&mut self, role: usize) -> &'static str {
        match (self.protocol, role) {
            (Protocol::RisingCount, _) if self.one_in(3) => "",
            (Protocol::RisingCount, 0) => "_(guarantee \\old(approvals) >= 1 ==> approvals >= 1) ",
            (Protocol::RisingCount, _) => "_(rely \\old(approvals) >= 1 ==> approvals >= 1) ",
            _ => "",
        }
    }

    /// Lets go of the lock for a moment, if this is the place to slip.
    fn hiccup(&mut self) {
        if self.slips(6) {
            self.put(format!("{GIVE}\n{TAKE}"));
        }
    }

    /// One turn of a thread in the protocol. Thread 0 mostly produces, and thread 1 consumes.
    pub fn play(&mut self, role: usize, context: Context) {
        match self.protocol {
            Protocol::Nothing => {}
            Protocol::ModeInferred | Protocol::ModeVisible | Protocol::ModeByHistory => self.mode(role),
            Protocol::TaggedSlots => self.tagged_slots(role),
            Protocol::Handover => self.handover(role),
            Protocol::Peterson => self.peterson(role),
            Protocol::RisingCount if role == 0 => {
                let lines = self.either("approvals = 1 + (low0 & 1);", "approvals = 1;\napprovals = low0 & 1;");
                self.put(lines);
            }
            Protocol::RisingCount => {
                let test = self.either(">= 1", "!= 1");
                self.put(format!("if (approvals {test}) {{"));
                self.statement(context.under(LOW));
                self.put("_(declassify) write_low(high0);\n}");
            }
            Protocol::Confirmation => {
                self.put(format!("{TAKE}\ndisplay(high0);\nlow0 = read_low();"));
                self.hiccup();
                let test = self.either("== 1", "& 1");
                self.put(format!("if (low0 {test}) {{\n_(declassify) write_low(high0);\n}}\n{GIVE}"));
            }
            Protocol::ReadersAndWriter => {
                let lines = match role {
                    0 => {
                        let (kind, wipe) = (self.either("wr", "rd"), self.either("=", "^="));
                        format!("pthread_rwlock_{kind}lock(&shared);\nbuffer = high0;\nbuffer {wipe} low0;")
                    }
                    _ => {
                        let write = self.either("", "buffer = 1;");
                        format!("pthread_rwlock_rdlock(&shared);\nwrite_low(buffer);\n{write}")
                    }
                };
                self.put(lines + "\npthread_rwlock_unlock(&shared);");
            }
            Protocol::Ordered if role == 0 => {
                let (first, second) = self.either(("ahead", "behind"), ("behind", "ahead"));
                self.put(format!("{first} = 1;\n{second} = 1;"));
            }
            Protocol::Ordered => {
                let (first, second) =
                    self.either(("low0 = behind;", "low1 = ahead;"), ("low1 = ahead;", "low0 = behind;"));
                self.put(format!("{first}\n_(assert low0 <= ahead)\n{second}\nwrite_low(low0 > low1 ? high0 : 0);"));
            }
        }
    }

    fn mode(&mut self, role: usize) {
        let tracked = self.protocol == Protocol::ModeByHistory;
        let (validate, forget, valid) =
            if tracked { ("valid = 1;", "valid = 0;", "valid && ") } else { ("", "buffer = 0;", "") };
        self.put(TAKE);
        if role != 1 && (role == 2 || !self.one_in(3)) {
            let (forget, change) = (self.either(forget, ""), self.pick(&["mode = !mode;", "mode = low0 & 1;"]));
            self.put(change);
            self.hiccup();
            self.put(forget);
        }
        if role == 0 {
            let test = self.either("mode == 0", "low1 == 2");
            self.put(format!("if ({test}) buffer = read_low(); else buffer = read_high();\n{validate}"));
            if self.one_in(2) {
                let forget = self.either(forget, "");
                self.put(format!("{GIVE}\n{TAKE}\nmode = 0;\n{forget}"));
            }
        } else if role == 1 {
            let (open, test) = (self.fresh("open"), self.either("==", "!="));
            self.put(format!("int {open} = {valid}mode {test} 0;"));
            self.hiccup();
            let public = self.pick(&["write_low(buffer);", "labelled_low = buffer;", "low0 = buffer;"]);
            self.put(format!("if ({open}) {public} else write_high(buffer);"));
        }
        self.put(GIVE);
    }

    fn tagged_slots(&mut self, role: usize) {
        let (slot, neighbour) = ("low0 & 1", "~low0 & 1");
        self.put(TAKE);
        if role == 1 {
            let waits = self.one_in(2);
            let early = waits && self.slips(6);
            let (look, wait) = (format!("low1 = tag[{slot}];"), "while (!filled) pthread_cond_wait(&changed, &guard);");
            let wait = if waits { wait } else { "" };
            self.put(if early { format!("{look}\n{wait}") } else { format!("{wait}\n{look}") });
            let read = self.either(slot, neighbour);
            self.put(format!("if (!low1) write_low(payload[{read}]);"));
        } else {
            let written = self.either(slot, neighbour);
            self.put(format!("tag[{slot}] = read_low() & 1;"));
            self.hiccup();
            self.put(format!("payload[{written}] = tag[{slot}] ? high0 : low1;"));
            self.put("filled = 1;\npthread_cond_broadcast(&changed);");
        }
        self.put(GIVE);
    }

    fn handover(&mut self, role: usize) {
        let lines = match role {
            0 => {
                let right = "_(assert ready == 0)\nbuffer = low0;\nready = 1;";
                let wrong = self.pick(&[
                    "_(assert ready == 0)\nready = 1;\nbuffer = low0;",
                    "_(assert ready == 0)\nbuffer = high0;\nready = 1;",
                    "_(assert ready == 0)\nbuffer = low0;\nready = 1;\nready = 0;\n_(assert ready == 0)\nbuffer = 1;",
                ]);
                self.either(right, wrong).into()
            }
            _ => {
                let open = self.pick(&["if (ready) {", "while (!ready) {}\n{"]);
                format!("{}\n_(assert ready != 0)\nwrite_low(buffer);\n}}", self.either(open, "{"))
            }
        };
        self.put(lines);
    }

    fn peterson(&mut self, own: usize) {
        let other = 1 - own;
        let turn = self.either(other, own);
        let mut entry = [
            format!("_(atomic) {{ wants{own} = 1; _(ghost waiting{own} = 0) }}"),
            format!("_(atomic) {{ turn = {turn}; _(ghost waiting{own} = 1) }}"),
        ];
        if self.slips(6) {
            entry.reverse();
        }
        self.put(entry.join("\n"));
        self.put(format!("while (wants{other} && turn == {other}) {{}}"));
        self.put(format!(
            "_(assert wants{own} && waiting{own} && (!wants{other} || !waiting{other} || turn != {other}))"
        ));
        let (inside, outside) = self.either(("write_low(++buffer);", ""), ("buffer++;", "write_low(buffer);"));
        self.put(format!("{inside}\nwants{own} = 0;\n{outside}"));
    }
}
