//! The words that annotations start with, and where each may stand.

use crate::Dialect;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keyword {
    Lattice,
    Release,
    Hatch,
    LockInvariant,
    Invariant,
    Initially,
    Def,
    Ghost,
    Level,
    Input,
    Output,
    Pure,
    Thread,
    GuardedBy,
    Requires,
    Ensures,
    Writes,
    Decreases,
    Rely,
    Guarantee,
    Assert,
    Assume,
    Declassify,
    Atomic,
    Abstract,
    Logic,
    Axiom,
    Reads,
    Returns,
    Maintains,
    RecursiveWith,
    Out,
    OutParam,
    Unchecked,
    /// One of VCC's that only guides its prover.
    Hint,
    /// One of VCC's that is about ownership or claims.
    Ownership,
    /// One of VCC's that declares a type with no model.
    Datatype,
    /// Any other of VCC's.
    Unmodelled,
}

use Keyword::*;

const SHARED: &[(&str, Keyword)] = &[
    ("invariant", Invariant),
    ("def", Def),
    ("ghost", Ghost),
    ("pure", Pure),
    ("requires", Requires),
    ("ensures", Ensures),
    ("writes", Writes),
    ("decreases", Decreases),
    ("assert", Assert),
    ("assume", Assume),
];

const VERONICA: &[(&str, Keyword)] = &[
    ("lattice", Lattice),
    ("release", Release),
    ("hatch", Hatch),
    ("lock_invariant", LockInvariant),
    ("initially", Initially),
    ("level", Level),
    ("input", Input),
    ("output", Output),
    ("thread", Thread),
    ("guarded_by", GuardedBy),
    ("rely", Rely),
    ("guarantee", Guarantee),
    ("declassify", Declassify),
    ("atomic", Atomic),
];

const VCC: &[(&str, Keyword)] = &[
    ("abstract", Abstract),
    ("logic", Logic),
    ("axiom", Axiom),
    ("reads", Reads),
    ("returns", Returns),
    ("maintains", Maintains),
    ("recursive_with", RecursiveWith),
    ("out", Out),
    ("out_param", OutParam),
    ("level", Hint),
    ("frameaxiom", Hint),
    ("no_frameaxiom", Hint),
    ("no_reads_check", Hint),
    ("isolate_proof", Hint),
    ("skip_smoke", Hint),
    ("unchecked", Unchecked),
    ("datatype", Datatype),
    ("type", Datatype),
];

const VCC_OWNERSHIP: &str = "wrap unwrap unwrapping deep_unwrap updates always atomic atomic_op atomic_read \
    atomic_inline read_only begin_update ghost_atomic by_claim claimable dynamic_owns volatile_owns \
    bump_volatile_version admissibility no_admissibility havoc_others destroy_claim set_closed_owns \
    set_closed_owner giveup_closed_owner";

const VCC_UNMODELLED: &str = "record inline as_array backing_member group in_group union_reinterpret retype \
    root_array root_index blob blobify blob_of unblobify join_blobs split_blob known precise reads_check reads_havoc \
    assume_correct primitive member_name boogie0 boogie1 boogie2 skinny_expose split_array join_arrays from_bytes \
    to_bytes :";

fn modelled(dialect: Dialect) -> impl Iterator<Item = &'static (&'static str, Keyword)> {
    SHARED.iter().chain(match dialect {
        Dialect::Veronica => VERONICA,
        Dialect::Vcc => VCC,
    })
}

impl Keyword {
    pub fn of(word: &str, dialect: Dialect) -> Option<Keyword> {
        let among = |words: &str| dialect == Dialect::Vcc && words.split(' ').any(|known| known == word);
        let found = modelled(dialect).find(|(name, _)| *name == word).map(|&(_, keyword)| keyword);
        found
            .or_else(|| among(VCC_OWNERSHIP).then_some(Ownership))
            .or_else(|| among(VCC_UNMODELLED).then_some(Unmodelled))
    }

    /// The keyword that `word` is probably a slip for.
    pub fn nearest(word: &str, dialect: Dialect) -> Option<&'static str> {
        let word = word.to_lowercase();
        let distances = modelled(dialect).map(|(name, _)| (strsim::damerau_levenshtein(&word, name), *name));
        distances.min().filter(|(distance, name)| *distance <= name.len().div_ceil(3)).map(|(_, name)| name)
    }

    /// Whether nothing may follow it.
    pub fn stands_alone(self) -> bool {
        matches!(self, Pure | Thread | Declassify | Atomic | Unchecked)
    }

    pub fn fits_file(self) -> bool {
        matches!(self, Lattice | Release | Hatch | LockInvariant | Invariant | Initially | Def | Ghost)
            || matches!(self, Abstract | Logic | Axiom | Datatype)
    }

    pub fn fits_declaration(self) -> bool {
        matches!(self, Level | Input | Output | Pure | Thread | GuardedBy)
    }

    pub fn fits_declarator(self) -> bool {
        matches!(self, Requires | Ensures | Writes | Decreases | Rely | Guarantee)
            || matches!(self, Reads | Returns | Maintains | RecursiveWith | OutParam)
    }

    pub fn is_statement(self) -> bool {
        matches!(self, Assert | Assume | Ghost | Initially)
    }

    /// Where it belongs, for the message when it is somewhere else.
    pub fn home(self) -> &'static str {
        match self {
            Lattice | Release | Hatch | LockInvariant | Def | Abstract | Logic | Axiom | Datatype => {
                "at file scope, between declarations"
            }
            Invariant => "after a loop's head, or at file scope",
            Initially => "after a local's declaration, or at file scope",
            Ghost => "where a statement could, or at file scope",
            Level => "before the type of a variable, parameter, member or function",
            Input | Output => "before a function's prototype",
            Pure | Thread | Hint => "before a function",
            GuardedBy => "before the type of a variable or member",
            Decreases => "after a loop's head, or after a function's parameter list",
            Requires | Ensures | Writes | Rely | Guarantee | Reads | Returns | Maintains | RecursiveWith | OutParam => {
                "after a function's parameter list"
            }
            Assert | Assume | Ownership | Unmodelled => "where a statement could",
            Declassify => "before an assignment or an output call",
            Atomic => "before a block",
            Out => "in a list of parameters or arguments",
            Unchecked => "before an expression",
        }
    }
}

/// Whether four tokens start an annotation, and not a call of gettext's `_` or of some other function or macro.
pub(crate) fn is_annotation([name, open, first, second]: [&str; 4]) -> bool {
    let is_word = |text: &str| text.starts_with(|c: char| c.is_alphanumeric() || matches!(c, '_' | '\\'));
    let has_form = match Keyword::of(first, Dialect::Veronica) {
        Some(keyword) if keyword.stands_alone() => matches!(second, ")" | ";"),
        Some(_) => !matches!(second, ")" | "," | "." | "->" | "[" | "?"),
        None => is_word(first) && is_word(second) && Keyword::nearest(first, Dialect::Veronica).is_some(),
    };
    open == "(" && matches!(name, "_" | "_V") && (has_form || first.is_empty())
}
