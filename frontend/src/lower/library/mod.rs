//! The modelled C library: which function has which model.

mod compute;
mod format;
mod io;
mod memory;
mod threads;

use super::Lowerer;
use super::build::{Operations, Value, int};
use super::call::Site;
use super::channel::is_byte;
use crate::hir::{self, ExprKind as Kind};
use compute::{Class, Compute};
pub(super) use format::literal;
use io::{Input, Output};
use memory::Memory;
pub(super) use threads::Thread;
use veronica_ir::{Direction, Expr, LockMode, StmtKind};

/// The functions of stdio that have a twin whose name ends in `_unlocked`.
const UNLOCKED: &str =
    "getc getchar fgetc fgets fread putc putchar fputc fputs fwrite fflush feof ferror clearerr fileno";

#[derive(Clone, Copy)]
pub(super) enum Model {
    Input(Input),
    Output(Output),
    Memory(Memory),
    Compute(Compute),
    Thread(Thread),
    Control(Control),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Control {
    Exit,
    /// Its arguments, if any, are the constants of a failed `assert`.
    Abort,
    Unreachable,
    /// `__builtin_expect`, which gives its first argument.
    Expect,
    /// `gettext` and its kin, which give the argument at this position when there is no translation.
    Translate(usize),
}

impl Control {
    pub fn exits(self) -> bool {
        matches!(self, Control::Exit | Control::Abort)
    }
}

impl Model {
    /// Whether a call lowers to an expression alone.
    pub fn is_expression(self) -> bool {
        matches!(self, Model::Control(Control::Expect | Control::Translate(_)))
            || matches!(self, Model::Compute(call) if call.is_expression())
    }

    /// Whether it touches nothing but the memory that its arguments point to.
    pub fn only_computes(self) -> bool {
        self.is_free() || matches!(self, Model::Memory(_) | Model::Compute(_) | Model::Control(Control::Translate(_)))
    }

    /// Whether it is a hint to the compiler, and so takes no step.
    pub fn is_free(self) -> bool {
        matches!(self, Model::Control(Control::Expect | Control::Unreachable))
    }

    /// Whether it may write behind its pointers that are not `const`.
    pub fn fills_buffers(self) -> bool {
        matches!(self, Model::Input(_) | Model::Memory(_) | Model::Thread(_))
            || matches!(self, Model::Compute(call) if !call.is_expression())
    }

    pub fn ignores_arguments(self) -> bool {
        matches!(self, Model::Control(Control::Abort))
    }
}

/// The model of a function that the user did not define, if it is declared as the library declares it.
pub(super) fn model(function: &hir::Function) -> Option<Model> {
    if function.body.is_some() && !function.system || function.definition.is_some() {
        return None;
    }
    let (shape, model) = lookup(&function.name)?;
    let signature = &function.signature;
    let letter = |ty: &hir::Type| match ty {
        _ if ty.is_integer() => 'i',
        _ if ty.is_float() => 'f',
        _ if ty.is_pointer() => 'p',
        _ if ty.is_void() => 'v',
        _ => '?',
    };
    let declared = [letter(&signature.result), ':'].into_iter().chain(signature.parameters.iter().map(letter));
    // A channel that only shares a name with the library's function is read by its own prototype.
    let transfers =
        matches!(model, Model::Input(Input::Bytes | Input::Items) | Model::Output(Output::Bytes | Output::Items));
    let buffer = signature.parameters.iter().find_map(hir::Type::pointee).filter(|_| transfers);
    let counts_bytes = buffer.is_none_or(|element| element.is_void() || is_byte(element));
    let agrees = match (model, function.channel) {
        (_, None) => true,
        (Model::Input(Input::Random) | Model::Output(Output::Notice), Some(_)) => false,
        (Model::Input(_), Some((Direction::Input, _))) | (Model::Output(_), Some((Direction::Output, _))) => {
            counts_bytes
        }
        (_, Some(_)) => false,
    };
    (agrees && declared.chain(signature.variadic.then_some('.')).eq(shape.chars())).then_some(model)
}

/// Whether the library's function of this name ends the program.
pub(super) fn exits(name: &str) -> bool {
    matches!(lookup(name), Some((_, Model::Control(Control::Exit))))
}

/// Whether it may store one of its pointers, or hand it to another thread.
pub(super) fn keeps_pointers(function: &hir::Function) -> bool {
    matches!(model(function), Some(Model::Compute(Compute::Parse) | Model::Thread(Thread::Create | Thread::Exit)))
}

/// Whether the library has a function of this name that only computes.
pub(super) fn computes(name: &str) -> bool {
    lookup(name).is_some_and(|(_, model)| model.only_computes())
}

/// A function's model, and its result and parameters: integer, floating, pointer, void, and a dot for any more.
fn lookup(name: &str) -> Option<(&'static str, Model)> {
    use Model as M;
    let name = name.strip_suffix("_unlocked").filter(|stem| UNLOCKED.split(' ').any(|it| it == *stem)).unwrap_or(name);
    Some(match name {
        "printf" => ("i:p.", M::Output(Output::Print { format: 0 })),
        "fprintf" => ("i:pp.", M::Output(Output::Print { format: 1 })),
        "dprintf" => ("i:ip.", M::Output(Output::Print { format: 1 })),
        "syslog" => ("v:ip.", M::Output(Output::Print { format: 1 })),
        "puts" => ("i:p", M::Output(Output::Text)),
        "fputs" => ("i:pp", M::Output(Output::Text)),
        "perror" => ("v:p", M::Output(Output::Error)),
        "putchar" => ("i:i", M::Output(Output::Character)),
        "fputc" | "putc" => ("i:ip", M::Output(Output::Character)),
        "fwrite" => ("i:piip", M::Output(Output::Items)),
        "write" => ("i:ipi", M::Output(Output::Bytes)),
        "send" => ("i:ipii", M::Output(Output::Bytes)),
        "fflush" => ("i:p", M::Output(Output::Notice)),
        "setvbuf" => ("i:ppii", M::Output(Output::Notice)),
        "setbuf" => ("v:pp", M::Output(Output::Notice)),
        "clearerr" | "setlinebuf" => ("v:p", M::Output(Output::Notice)),
        "feof" | "ferror" | "fileno" | "fclose" => ("i:p", M::Output(Output::Notice)),
        "sleep" | "usleep" | "close" | "fsync" | "isatty" => ("i:i", M::Output(Output::Notice)),
        "srand" | "srandom" => ("v:i", M::Output(Output::Notice)),
        "sched_yield" | "pthread_yield" | "getpid" => ("i:", M::Output(Output::Notice)),
        "fseek" => ("i:pii", M::Output(Output::Notice)),
        "lseek" => ("i:iii", M::Output(Output::Notice)),
        "ftell" => ("i:p", M::Output(Output::Notice)),
        "rewind" => ("v:p", M::Output(Output::Notice)),
        "fopen" => ("p:pp", M::Output(Output::Open)),
        "open" => ("i:pi.", M::Output(Output::Open)),
        "strerror" => ("p:i", M::Output(Output::Describe)),
        "nanosleep" => ("i:pp", M::Input(Input::Nanosleep)),

        "getchar" => ("i:", M::Input(Input::Character)),
        "getc" | "fgetc" => ("i:p", M::Input(Input::Character)),
        "rand" | "random" => ("i:", M::Input(Input::Random)),
        "clock" => ("i:", M::Input(Input::Time)),
        "time" => ("i:p", M::Input(Input::Time)),
        "clock_gettime" => ("i:ip", M::Input(Input::Clock { into: 1 })),
        "gettimeofday" => ("i:pp", M::Input(Input::Clock { into: 0 })),
        "scanf" => ("i:p.", M::Input(Input::Scan { format: 0 })),
        "fscanf" => ("i:pp.", M::Input(Input::Scan { format: 1 })),
        "fgets" => ("p:pip", M::Input(Input::Line)),
        "fread" => ("i:piip", M::Input(Input::Items)),
        "read" => ("i:ipi", M::Input(Input::Bytes)),
        "recv" => ("i:ipii", M::Input(Input::Bytes)),

        "memcpy" => ("p:ppi", M::Memory(Memory::Copy { may_overlap: false })),
        "memmove" => ("p:ppi", M::Memory(Memory::Copy { may_overlap: true })),
        "memset" | "memset_explicit" => ("p:pii", M::Memory(Memory::Set)),
        "bzero" | "explicit_bzero" => ("v:pi", M::Memory(Memory::Zero)),
        "strcpy" => ("p:pp", M::Memory(Memory::CopyString)),
        "strncpy" => ("p:ppi", M::Memory(Memory::CopyPadded)),
        "strcat" => ("p:pp", M::Memory(Memory::Append)),
        "strncat" => ("p:ppi", M::Memory(Memory::Append)),
        "snprintf" => ("i:pip.", M::Memory(Memory::Format { bounded: true })),
        "sprintf" => ("i:pp.", M::Memory(Memory::Format { bounded: false })),
        "sscanf" => ("i:pp.", M::Memory(Memory::Scan)),

        "exit" | "_exit" | "_Exit" | "quick_exit" => ("v:i", M::Control(Control::Exit)),
        "abort" | "__builtin_trap" => ("v:", M::Control(Control::Abort)),
        "__assert_fail" | "__assert_rtn" => ("v:ppip", M::Control(Control::Abort)),
        "__builtin_unreachable" => ("v:", M::Control(Control::Unreachable)),
        "__builtin_expect" => ("i:ii", M::Control(Control::Expect)),
        "gettext" => ("p:p", M::Control(Control::Translate(0))),
        "dgettext" => ("p:pp", M::Control(Control::Translate(1))),
        "dcgettext" => ("p:ppi", M::Control(Control::Translate(1))),
        _ => {
            let compute = compute_model(name).map(|(shape, call)| (shape, M::Compute(call)));
            return compute.or_else(|| thread_model(name).map(|(shape, call)| (shape, M::Thread(call))));
        }
    })
}

fn compute_model(name: &str) -> Option<(&'static str, Compute)> {
    Some(match name {
        "strlen" => ("i:p", Compute::Length),
        "strnlen" => ("i:pi", Compute::Length),
        "strcmp" => ("i:pp", Compute::CompareStrings),
        "strncmp" => ("i:ppi", Compute::CompareStrings),
        "memcmp" | "bcmp" => ("i:ppi", Compute::CompareBytes),
        "strcasecmp" => ("i:pp", Compute::OfStrings),
        "strncasecmp" => ("i:ppi", Compute::OfStrings),
        "atoi" | "atol" | "atoll" => ("i:p", Compute::OfStrings),
        "atof" => ("f:p", Compute::OfStrings),
        "strtol" | "strtoul" | "strtoll" | "strtoull" => ("i:ppi", Compute::Parse),
        "strtod" | "strtof" => ("f:pp", Compute::Parse),
        "strspn" | "strcspn" => ("i:pp", Compute::Span),
        "strchr" | "strrchr" => ("p:pi", Compute::Find),
        "strstr" | "strpbrk" => ("p:pp", Compute::Find),
        "memchr" => ("p:pii", Compute::Find),
        "abs" | "labs" | "llabs" | "imaxabs" => ("i:i", Compute::Absolute),
        "tolower" => ("i:i", Compute::ToLower),
        "toupper" => ("i:i", Compute::ToUpper),
        "htons" | "ntohs" | "htonl" | "ntohl" => ("i:i", Compute::NetworkOrder),
        "__builtin_bswap16" | "__builtin_bswap32" | "__builtin_bswap64" => ("i:i", Compute::SwapBytes),
        "__builtin_popcount" | "__builtin_popcountl" | "__builtin_popcountll" => ("i:i", Compute::CountOnes),
        "__builtin_parity" | "__builtin_parityl" | "__builtin_parityll" => ("i:i", Compute::Parity),
        "__builtin_clz" | "__builtin_clzl" | "__builtin_clzll" | "__builtin_ctz" | "__builtin_ctzl"
        | "__builtin_ctzll" => ("i:i", Compute::CountZeros),
        "difftime" => ("f:ii", Compute::Opaque),
        "lround" | "llround" | "lrint" | "lroundf" => ("i:f", Compute::Math),
        _ => match (Class::named(name), name.strip_suffix(['f', 'l']).unwrap_or(name)) {
            (Some(class), _) => ("i:i", Compute::Is(class)),
            (None, stem) => return math_shape(name).or(math_shape(stem)).map(|shape| (shape, Compute::Math)),
        },
    })
}

fn math_shape(name: &str) -> Option<&'static str> {
    Some(match name {
        "fabs" | "sqrt" | "cbrt" | "exp" | "exp2" | "expm1" | "log" | "log2" | "log10" | "log1p" | "floor" | "ceil"
        | "round" | "trunc" | "rint" | "sin" | "cos" | "tan" | "asin" | "acos" | "atan" | "sinh" | "cosh" | "tanh"
        | "erf" => "f:f",
        "pow" | "fmod" | "atan2" | "hypot" | "fmin" | "fmax" | "copysign" | "remainder" => "f:ff",
        "ldexp" => "f:fi",
        "fma" => "f:fff",
        _ => return None,
    })
}

fn thread_model(name: &str) -> Option<(&'static str, Thread)> {
    use LockMode::{Exclusive, Shared};
    let acquire = |mode, waits| Thread::Acquire { mode, waits };
    Some(match name.strip_prefix("pthread_")? {
        "create" => ("i:pppp", Thread::Create),
        "join" => ("i:ip", Thread::Join),
        "detach" => ("i:i", Thread::Touch),
        "exit" => ("v:p", Thread::Exit),
        "self" => ("i:", Thread::Identify),
        "equal" => ("i:ii", Thread::Equal),
        "mutex_init" | "rwlock_init" => ("i:pp", Thread::Reset),
        "mutex_destroy" | "rwlock_destroy" => ("i:p", Thread::Reset),
        "mutex_lock" | "rwlock_wrlock" => ("i:p", acquire(Exclusive, true)),
        "mutex_trylock" | "rwlock_trywrlock" => ("i:p", acquire(Exclusive, false)),
        "rwlock_rdlock" => ("i:p", acquire(Shared, true)),
        "rwlock_tryrdlock" => ("i:p", acquire(Shared, false)),
        "mutex_unlock" | "rwlock_unlock" => ("i:p", Thread::Release),
        "cond_init" => ("i:pp", Thread::Touch),
        "cond_destroy" | "cond_signal" | "cond_broadcast" => ("i:p", Thread::Touch),
        "cond_wait" => ("i:pp", Thread::Wait),
        "cond_timedwait" => ("i:ppp", Thread::Wait),
        _ => return None,
    })
}

/// The state that a function changes with no lock, if POSIX does not promise that it is thread-safe.
fn unguarded_state(name: &str) -> Option<&'static str> {
    match name {
        "rand" | "srand" => Some("the state of rand"),
        "strerror" => Some("the text of strerror"),
        _ => name.ends_with("_unlocked").then_some("the buffers of stdio"),
    }
}

/// Why a well-known function has no model, and what to do instead.
pub(super) fn refusal(name: &str) -> Option<(&'static str, &'static str)> {
    Some(match name {
        "malloc" | "calloc" | "realloc" | "reallocarray" | "free" | "aligned_alloc" | "posix_memalign" | "strdup"
        | "strndup" | "alloca" | "mmap" | "munmap" | "getline" | "asprintf" => {
            ("the heap is not modelled", "use a local or static array, or a pool of them")
        }
        "setjmp" | "_setjmp" | "__sigsetjmp" | "sigsetjmp" | "longjmp" | "_longjmp" | "siglongjmp" => {
            ("`setjmp` and `longjmp` are not modelled", "return an error code instead")
        }
        "signal" | "sigaction" | "raise" | "kill" | "alarm" | "sigprocmask" | "sigwait" => {
            ("signals are not modelled", "poll an `_(input L)` function instead")
        }
        "qsort" | "bsearch" | "atexit" => ("function pointers are not modelled", "write the loop or the call out"),
        "gets" => ("it can overflow any buffer", "use `fgets`"),
        _ if ["pthread_", "sem_", "thrd_", "mtx_", "cnd_"].iter().any(|prefix| name.starts_with(prefix)) => (
            "this way to synchronise is not modelled",
            "use default pthread mutexes, read-write locks and condition variables, or <stdatomic.h>",
        ),
        _ => return None,
    })
}

pub(super) fn locates_errno(name: &str) -> bool {
    matches!(name, "__errno_location" | "__error")
}

pub(super) fn is_errno(hir: &hir::Program, lvalue: &hir::Expr) -> bool {
    let Kind::Deref(pointer) = &lvalue.kind else { return false };
    matches!(pointer.kind, Kind::Call(id, _) if hir.function(id).system && locates_errno(&hir.function(id).name))
}

impl<'a> Lowerer<'a> {
    pub(super) fn library_call(&mut self, model: Model, site: Site<'a, '_>) -> Value {
        let level = site.function.channel.map_or(self.bottom(), |(_, declared)| declared.level);
        if let Some(name) = unguarded_state(&site.function.name).filter(|_| !self.annotated) {
            let state = self.library_state(name, site.span);
            self.set(&state, int(1, site.span));
        }
        let result = match model {
            Model::Input(call) => self.library_input(call, level, site),
            Model::Output(call) => self.library_output(call, level, site),
            Model::Memory(call) => self.memory_call(call, site),
            Model::Compute(call) => Some(self.compute(call, site)),
            Model::Thread(call) => self.thread_call(call, site),
            Model::Control(call) => self.control(call, site),
        };
        result
            .filter(|_| !site.result.is_void())
            .map_or(Value::Void, |it| Value::Scalar(Expr { span: site.span, ..it }))
    }

    /// The value of a call's argument.
    fn argument(&mut self, site: Site<'a, '_>, position: usize) -> Expr {
        site.arguments.get(position).map_or(int(0, site.span), |argument| self.value(argument))
    }

    fn control(&mut self, call: Control, site: Site<'a, '_>) -> Option<Expr> {
        match call {
            Control::Exit => {
                let status = self.argument(site, 0);
                self.emit(StmtKind::Exit(Some(status)), site.span);
            }
            Control::Abort => {
                let is_text =
                    |argument: &hir::Expr| argument.constant().is_some() || literal(self.hir, argument).is_some();
                if let Some(shown) = site.arguments.iter().find(|argument| !is_text(argument)) {
                    let what = format!("`{}` is supported only with constants", site.function.name);
                    self.refuse(shown.span, what, "print the message, then call `abort`");
                }
                self.emit(StmtKind::Exit(None), site.span);
            }
            Control::Unreachable => self.require(int(0, site.span), "this is never reached"),
            Control::Expect => return Some(self.argument(site, 0)),
            Control::Translate(message) => {
                self.take_on_trust(None, "gettext leaves each message as it is, as it does in the C locale");
                return Some(self.argument(site, message));
            }
        }
        None
    }

    /// The value of the lvalue, if it is `stdin`, `stdout` or `stderr`.
    pub(super) fn standard_stream(&self, lvalue: &hir::Expr) -> Option<Expr> {
        let Kind::Var(id) = lvalue.kind else { return None };
        let var = Some(self.hir.var(id)).filter(|var| !var.defined && var.ty.is_pointer() && var.level.is_none())?;
        let names = [["stdin", "__stdinp"], ["stdout", "__stdoutp"], ["stderr", "__stderrp"]];
        let position = names.iter().position(|names| names.contains(&var.name.as_str()))?;
        Some(int(position as i128 + 1, lvalue.span).into_pointer())
    }
}
