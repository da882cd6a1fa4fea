//! Classes of C's reserved words, with GNU's and VCC's.

/// A word that names a type or is part of such a name.
pub(super) fn is_type(word: &str) -> bool {
    matches!(word, "void" | "char" | "short" | "int" | "long" | "float" | "double" | "signed" | "unsigned" | "_Bool")
        || matches!(word, "_Complex" | "__complex__" | "__signed" | "__signed__" | "__builtin_va_list" | "__float128")
        || matches!(word, "_Float16" | "_Float32" | "_Float32x" | "_Float64" | "_Float64x" | "_Float128" | "_Float128x")
        || matches!(word, "_Decimal32" | "_Decimal64" | "_Decimal128" | "\\bool" | "\\size_t")
        || builtin_type(word).is_some()
}

/// The name under which a type that lang-c lacks is declared to it.
pub(super) fn builtin_type(word: &str) -> Option<&'static str> {
    if !word.starts_with(['_', '\\']) {
        return None;
    }
    BUILTIN_TYPES.iter().find(|(written, _)| *written == word).map(|&(_, name)| name)
}

pub(super) const BUILTIN_TYPES: &[(&str, &str)] = &[
    ("__auto_type", "__veronica_type_auto"),
    ("__int128", "__veronica_type___int128"),
    ("__int128_t", "__veronica_type___int128"),
    ("__uint128_t", "__veronica_type___int128"),
    ("__float80", "__veronica_type___float80"),
    ("__fp16", "__veronica_type___fp16"),
    ("__bf16", "__veronica_type___bf16"),
    ("__builtin_ms_va_list", "__veronica_type_va_list"),
    ("__builtin_sysv_va_list", "__veronica_type_va_list"),
    ("\\integer", "__veronica_type_integer"),
    ("\\natural", "__veronica_type_natural"),
    ("\\object", "__veronica_type_object"),
    ("\\objset", "__veronica_type_objset"),
    ("\\state", "__veronica_type_state"),
    ("\\claim", "__veronica_type_claim"),
    ("\\thread", "__veronica_type_thread"),
    ("\\thread_id", "__veronica_type_thread"),
    ("\\type", "__veronica_type_type"),
];

pub(super) fn is_tag(word: &str) -> bool {
    matches!(word, "struct" | "union" | "enum")
}

pub(super) fn is_typeof(word: &str) -> bool {
    matches!(word, "typeof" | "__typeof" | "__typeof__")
}

pub(super) fn is_qualifier(word: &str) -> bool {
    matches!(word, "const" | "volatile" | "restrict" | "_Atomic")
        || matches!(word, "__const" | "__const__" | "__volatile" | "__volatile__" | "__restrict" | "__restrict__")
}

pub(super) fn is_inline(word: &str) -> bool {
    matches!(word, "inline" | "__inline" | "__inline__")
}

/// A storage class or function specifier.
pub(super) fn is_storage(word: &str) -> bool {
    matches!(word, "typedef" | "extern" | "static" | "auto" | "register" | "_Thread_local" | "__thread" | "_Noreturn")
        || is_inline(word)
}

pub(super) fn is_asm(word: &str) -> bool {
    matches!(word, "asm" | "__asm" | "__asm__")
}

/// A word that can start a type name, typedef names aside.
pub(super) fn starts_type(word: &str) -> bool {
    is_type(word) || is_tag(word) || is_typeof(word) || is_qualifier(word)
}

/// A word that can start a declaration, typedef names aside.
pub(super) fn starts_declaration(word: &str) -> bool {
    starts_type(word) || is_storage(word) || word == "_Static_assert"
}

/// A word that is followed by a condition or loop head in brackets.
pub(super) fn is_control(word: &str) -> bool {
    matches!(word, "if" | "while" | "for" | "switch")
}

pub(super) fn starts_statement(word: &str) -> bool {
    is_control(word) || matches!(word, "do" | "else" | "return" | "goto" | "break" | "continue" | "case" | "default")
}

pub(super) fn is_assignment(symbol: &str) -> bool {
    matches!(symbol, "=" | "+=" | "-=" | "*=" | "/=" | "%=" | "<<=" | ">>=" | "&=" | "^=" | "|=")
}
