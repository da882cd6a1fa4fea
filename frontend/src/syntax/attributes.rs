//! Takes attributes and pragmas out of the token stream. Each is harmless, or leaves a note or a promise.

use super::promises::{Made, Promise};
use super::token::{Error, Kind, Origin, Token, Tokens};
use bumpalo::Bump;
use veronica_ir::Code;

#[derive(Clone, Debug)]
pub(super) enum Note {
    /// `packed` or `aligned`, whose meaning depends on where it stands.
    Packed,
    /// To this many bytes, if that is written as a plain number.
    Aligned(Option<u64>),
    /// After `struct` or `union`: the `#pragma pack` in force.
    Pack(u64),
    /// Refuses the declaration around it, if the program reaches that.
    Refusal(Error),
    /// Refuses the program, since it acts even if nothing refers to it.
    Fatal(Error),
}

/// Attributes that only warn, document, or guide code generation.
const HARMLESS: &str = "access always_inline analyzer_noreturn annotate artificial availability cdecl cold \
    counted_by deprecated designated_init diagnose_if dllexport dllimport enum_extensibility error \
    externally_visible fallthrough fastcall fd_arg fd_arg_read fd_arg_write flag_enum flatten format format_arg \
    gnu_inline hot leaf likely may_alias maybe_unused minsize ms_abi no_icf no_instrument_function \
    no_profile_instrument_function no_reorder no_sanitize no_sanitize_address no_sanitize_memory no_sanitize_thread \
    no_sanitize_undefined no_split_stack no_stack_protector noclone nocommon nodebug nodiscard noinline noipa \
    nonstring noplt nothrow null_terminated_string_arg optnone regparm retain sentinel stack_protect stdcall \
    sysv_abi target tls_model unavailable unlikely unused used visibility warn_unused warn_unused_result warning \
    zero_call_used_regs acquire_capability acquire_shared_capability acquired_after acquired_before \
    assert_capability capability exclusive_lock_function exclusive_locks_required guarded_by guarded_var lockable \
    locks_excluded no_thread_safety_analysis pt_guarded_by release_capability release_shared_capability \
    requires_capability requires_shared_capability try_acquire_capability unlock_function";

/// Pragmas of the same kind, by their first words.
const HARMLESS_PRAGMAS: &str = "once,message,mark,region,endregion,warning,comment,intrinsic,push_macro,pop_macro,\
    STDC,unroll,nounroll,\
    GCC diagnostic,GCC system_header,GCC poison,GCC warning,GCC dependency,GCC visibility,GCC unroll,\
    GCC novector,GCC push_options,GCC pop_options,GCC reset_options,GCC target,clang diagnostic,\
    clang system_header,clang loop,clang optimize,clang assume_nonnull,clang deprecated,clang final";

pub(super) struct Folder<'a> {
    arena: &'a Bump,
    /// For each file, whether it is a system header.
    system: &'a [bool],
    pack: Option<u64>,
    default_pack: Option<u64>,
    saved_packs: Vec<Option<u64>>,
    pub notes: Vec<Note>,
    pub promises: Vec<Made>,
}

impl<'a> Folder<'a> {
    pub fn new(arena: &'a Bump, system: &'a [bool], pack: Option<u64>) -> Self {
        Folder {
            arena,
            system,
            pack,
            default_pack: pack,
            saved_packs: Vec::new(),
            notes: Vec::new(),
            promises: Vec::new(),
        }
    }

    /// Rewrites tokens whose brackets match, in place.
    pub fn fold(&mut self, tokens: &mut Vec<Token<'a>>) {
        let mut output = Vec::with_capacity(tokens.len());
        let (mut at, mut record_end) = (0, 0);
        while let Some(&token) = tokens.get(at) {
            let mut next = at + 1;
            let mut notes = Vec::new();
            match token.text {
                _ if token.kind == Kind::Pragma => {
                    let before = self.pack;
                    notes.extend(self.pragma(token));
                    if at < record_end && self.pack != before {
                        let error = Error::new(
                            Code::Unsupported,
                            token.origin,
                            "`#pragma pack` inside a struct is not modelled",
                        );
                        notes.push(Note::Refusal(error.with_help("move it before the struct")));
                    }
                }
                word if takes_attributes(word) && tokens.text(next) == "(" => {
                    next = tokens.past(next);
                    let doubled = usize::from(tokens.text(at + 2) == "(" && tokens.past(at + 2) == next - 1);
                    match token.text {
                        // After a struct's body it is about the declarator, where an attribute would be about the type.
                        "_Alignas" if tokens.text(at.wrapping_sub(1)) == "}" => notes.push(Note::Aligned(None)),
                        "_Alignas" => notes.push(Note::Aligned(alignment(&tokens[at + 1..next]))),
                        _ => notes = self.attributes(&tokens[at + 2 + doubled..next - 1 - doubled], &mut output),
                    }
                }
                "[" if tokens.text(next) == "[" && tokens.past(next) + 1 == tokens.past(at) => {
                    next = tokens.past(at);
                    notes = self.attributes(&tokens[at + 2..next - 2], &mut output);
                }
                "__extension__" | "_Nullable" | "_Nonnull" | "_Null_unspecified" | "_Nullable_result" => {}
                "__cdecl" | "__stdcall" | "__fastcall" => {}
                "struct" | "union" => {
                    output.push(token);
                    notes.extend(self.pack.map(Note::Pack));
                    record_end = record_end.max(end_of_record(tokens, next));
                }
                _ => output.push(token),
            }
            for note in notes {
                output.push(Token { text: "", kind: Kind::Note(self.notes.len() as u32), ..token });
                self.notes.push(note);
            }
            at = next;
        }
        *tokens = output;
    }

    fn attributes(&mut self, mut list: &[Token<'a>], output: &mut Vec<Token<'a>>) -> Vec<Note> {
        // An annotation in here stays, to be reported as out of place.
        output.extend(list.iter().filter(|token| matches!(token.kind, Kind::Annotation(_))));
        let mut notes = Vec::new();
        while let Some(&first) = list.first() {
            let has_arguments = list.text(1) == "(";
            let end = if has_arguments { list.past(1) } else { 1 };
            if first.is_word() && list.text(1) != ":" {
                match Promise::named(first.text.trim_matches('_'), &list[1..end]) {
                    // The library keeps its own.
                    Some(promise) if self.is_system(first.origin) && promise != Promise::NoReturn => {}
                    Some(promise) => self.promises.push(Made { promise, position: output.len(), origin: first.origin }),
                    None => notes.extend(self.attribute(first, &list[1..end])),
                }
            }
            list = &list[end..];
        }
        notes
    }

    fn attribute(&self, token: Token, arguments: &[Token]) -> Option<Note> {
        let name = token.text.trim_matches('_');
        let error = || {
            Error::new(Code::Unsupported, token.origin, format!("the attribute `{name}` is not modelled"))
                .with_help("it can change what runs; remove it, or move this code to a file that is not checked")
        };
        let runs_itself = |section: &Token| {
            ["init", "fini", "ctors", "dtors", "mod_term"].iter().any(|part| section.text.contains(part))
                && !section.text.contains("noinit")
        };
        match name {
            "packed" => Some(Note::Packed),
            "aligned" | "align" => Some(Note::Aligned(alignment(arguments))),
            "ms_struct" | "gcc_struct" => Some(Note::Aligned(None)),
            "constructor" | "destructor" => Some(Note::Fatal(error())),
            "section" if arguments.iter().any(runs_itself) => Some(Note::Fatal(error())),
            "mode" | "vector_size" | "ext_vector_type" | "cleanup" | "scalar_storage_order" | "overloadable" => {
                Some(Note::Refusal(error()))
            }
            _ if self.is_system(token.origin) => None,
            "alias" | "ifunc" | "symver" | "copy" | "interrupt" | "signal" => Some(Note::Fatal(error())),
            "optimize" if only_sets_the_level(arguments) => None,
            _ if HARMLESS.split(' ').any(|known| known == name) => None,
            _ => Some(Note::Refusal(error())),
        }
    }

    fn pragma(&mut self, pragma: Token<'a>) -> Option<Note> {
        let tokens: Vec<_> = Token::all(pragma.text, pragma.origin, self.arena).collect();
        let starts_with = |words: &str| words.split(' ').enumerate().all(|(at, word)| tokens.text(at) == word);
        if starts_with("pack") && self.pack(&tokens[1..]).is_some() {
            return None;
        }
        let is_harmless = tokens.is_empty()
            || HARMLESS_PRAGMAS.split(',').any(starts_with)
            || starts_with("GCC optimize") && only_sets_the_level(&tokens[2..])
            || self.is_system(pragma.origin) && !starts_with("pack") && !starts_with("omp");
        let words = if matches!(tokens.text(0), "GCC" | "clang") { 2 } else { 1 };
        let name = tokens.iter().take(words).map(|token| token.text).collect::<Vec<_>>().join(" ");
        let error = Error::new(Code::Unsupported, pragma.origin, format!("`#pragma {name}` is not modelled"))
            .with_help("it can change what runs; remove it, or move this code to a file that is not checked");
        let promises = tokens.iter().any(|token| matches!(token.text, "ivdep" | "assume_safety"));
        let is_local = promises || matches!(tokens.text(0), "omp" | "acc");
        (!is_harmless || promises && !self.is_system(pragma.origin)).then_some(if is_local {
            Note::Refusal(error)
        } else {
            Note::Fatal(error)
        })
    }

    /// Follows a `#pragma pack`, unless it has a form that is not understood.
    fn pack(&mut self, arguments: &[Token]) -> Option<()> {
        let words: Vec<_> = arguments.iter().map(|token| token.text).collect();
        let alignment = |text: &str| text.parse::<u64>().ok().filter(|bytes| bytes.is_power_of_two());
        match words[..] {
            ["(", ")"] => self.pack = self.default_pack,
            ["(", "push", ")"] => self.saved_packs.push(self.pack),
            ["(", "pop", ")"] => self.pack = self.saved_packs.pop().unwrap_or(self.pack),
            ["(", "push", ",", bytes, ")"] => self.saved_packs.push(self.pack.replace(alignment(bytes)?)),
            ["(", bytes, ")"] => self.pack = Some(alignment(bytes)?),
            _ => return None,
        }
        Some(())
    }

    fn is_system(&self, origin: Origin) -> bool {
        self.system[origin.file as usize]
    }
}

/// The number in brackets such as `(64)`, if they hold only a power of two.
fn alignment(arguments: &[Token]) -> Option<u64> {
    let mut inside = arguments.iter().filter(|token| !token.opens() && !token.closes());
    let bytes = inside.next()?.text.trim_end_matches(['u', 'U', 'l', 'L']).parse::<u32>().ok()?;
    (inside.next().is_none() && bytes.is_power_of_two()).then_some(bytes.into())
}

/// Whether the arguments of `optimize` are only levels such as `"O0"`, and no flag that could change the language.
fn only_sets_the_level(arguments: &[Token]) -> bool {
    let is_level = |text: &str| {
        matches!(text.trim_matches('"').trim_start_matches(['-', 'O']), "0" | "1" | "2" | "3" | "s" | "g" | "z")
    };
    arguments.iter().all(|token| matches!(token.text, "(" | ")" | ",") || is_level(token.text))
}

/// Whether the keyword's brackets hold attributes.
fn takes_attributes(word: &str) -> bool {
    matches!(word, "__attribute__" | "__attribute" | "__declspec" | "_Alignas")
}

/// Where the body ends of the struct or union whose keyword is just before `at`, or `at` if it has none.
fn end_of_record(tokens: &[Token<'_>], at: usize) -> usize {
    let mut name = at;
    loop {
        name = match tokens.text(name) {
            "[" => tokens.past(name),
            word if takes_attributes(word) && tokens.text(name + 1) == "(" => tokens.past(name + 1),
            _ => break,
        };
    }
    (name..name + 2).find(|&open| tokens.text(open) == "{").map_or(at, |open| tokens.past(open))
}
