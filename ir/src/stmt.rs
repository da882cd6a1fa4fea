//! Commands: the paper's, plus assert, assume and havoc, and what memory and threads need.

use crate::{Argument, Buffer, Expr, FuncId, Label, Level, Place, Span, Type, VarId};

pub type Body = Vec<Stmt>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StmtKind {
    /// One step of the schedule starts here and lasts to the next. These markers alone are counted when the arms of a
    /// secret branch are balanced. Every loop iteration passes one, and so does each atomic access, channel access
    /// and synchronisation call that follows another.
    Step,

    /// The life of a local starts, with no value or all zero. For a variable of array type, `length` replaces the
    /// type's own. Every variable but a parameter or a bound one is declared before use, globals too.
    Declare {
        var: VarId,
        zeroed: bool,
        length: Option<Expr>,
    },
    /// The life of a local ends. Needed only if its address is taken. A return ends all of the function's locals.
    Retire(VarId),
    /// The paper's `x := E`, and with `declassify` its declassifying form. The value already has the place's type.
    Assign {
        place: Place,
        value: Expr,
        declassify: bool,
    },
    /// Stores constants in the first elements of an array of integers: a string or a table's initialiser.
    Table {
        array: Place,
        values: Vec<i128>,
    },
    /// The place, of any type, gets unknown contents of this level. Pointers in it stay as they are.
    Havoc {
        place: Place,
        level: Level,
    },
    /// Proofs forget the place's contents and take them for a secret of this level. In a run they stay as they are,
    /// unless the run is given a starting value for the variable.
    Classify {
        place: Place,
        level: Level,
    },
    /// Copies `from`, written or not, to the same number of elements at `to`. Overlap is undefined unless allowed.
    Copy {
        to: Expr,
        from: Buffer,
        may_overlap: bool,
        declassify: bool,
    },
    /// Sets every byte of the buffer to `byte`, which is in `0..256`.
    Fill {
        buffer: Buffer,
        byte: Expr,
    },
    /// `snprintf`: writes at most `size` bytes at `to`, the last a zero. `length` gets the length of the whole text.
    Format {
        to: Expr,
        size: Expr,
        pieces: Vec<Piece>,
        length: Option<Place>,
    },

    /// The paper's `x <- level`. The place is a scalar; its type bounds the value.
    Input {
        level: Level,
        place: Place,
    },
    /// One input for each element of a buffer with a counted extent.
    InputBuffer {
        level: Level,
        buffer: Buffer,
    },
    /// The paper's `level ! E`, once for each value or element, and with `declassify` its declassifying form.
    /// `callee` names the channel function for reports. With no values, only the call itself is seen.
    Output {
        level: Level,
        values: Vec<Argument>,
        declassify: bool,
        callee: Callee,
    },
    /// The observer at this level sees the values, but no channel's history records them: the arguments of an input
    /// function, or a length.
    Reveal {
        level: Level,
        values: Vec<Argument>,
        callee: Callee,
    },

    /// `test` says whether this is a loop's own test, which changes only how a secret one is reported.
    If {
        condition: Expr,
        then: Body,
        otherwise: Body,
        test: Test,
    },
    /// Runs the body, which `Break(label)` leaves.
    Block(Label, Body),
    /// Jumps to the end of the enclosing block of that name. Every `break`, `continue`, `case` and `goto` is one.
    Break(Label),
    /// Runs the body again and again. Its test is an `If` inside it that breaks out of an enclosing block.
    Loop(Loop),
    /// `result` gets the function's scalar result. Aggregates are passed and returned through pointers to copies.
    /// With `exposes`, the caller is outside the program and sees the result at that level.
    Call {
        function: FuncId,
        arguments: Vec<Expr>,
        result: Option<Place>,
        exposes: Option<Level>,
    },
    Return(Option<Expr>),
    /// The whole program ends. `None` is an abort.
    Exit(Option<Expr>),

    /// No other thread runs during the body, which has no loop, call, jump, `Step` or `Sync`.
    Atomic(Body),
    Sync(Sync),

    /// Proved, then used.
    Assert(Clause),
    /// Used without proof. Whoever builds the program lists it in [`Program::assumptions`](crate::Program) if need be.
    Assume(Clause),
    /// Ghost code: it takes no step, writes only ghost variables, and its expressions are evaluated as annotations.
    Ghost(Body),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Branch,
    Loop,
}

/// The bodiless function or device behind a channel access.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Callee {
    pub name: String,
    /// Its `_(input)`, `_(output)` or `_(level)`. `None` for the C library.
    pub policy: Option<Span>,
    /// The format that `printf` or its kin was given, or else empty. Only runs need it.
    pub format: Vec<u8>,
}

/// A part of a formatted text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    Text(Vec<u8>),
    /// A conversion such as `%04x`, the least and the most bytes it can give, and its arguments, any `*` first.
    Conversion {
        spec: String,
        least: u64,
        most: Option<u64>,
        arguments: Vec<Argument>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loop {
    /// They hold each time the body starts.
    pub invariants: Vec<Clause>,
    pub decreases: Option<Clause>,
    pub body: Body,
    /// Whether a compiler may delete the loop if it never ends: it has no effect and its test is not constant.
    pub removable: bool,
}

/// A synchronisation call. Locks and condition variables are named by pointers. Statuses are separate `Havoc`s.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sync {
    /// The paper's `acquire`. With `taken` it does not wait, and that integer place gets 1 or 0.
    Acquire { lock: Expr, mode: LockMode, taken: Option<Place> },
    /// The paper's `release`. A wait on a condition variable is a `Touch`, a `Release` and an `Acquire`.
    Release { lock: Expr },
    /// Initialises or destroys a lock, which nobody may hold.
    Reset { lock: Expr },
    /// A call that is seen, with its operands: a signal or a broadcast, or with a thread's handle, a detach.
    Touch(Vec<Expr>),
    /// Starts a thread. `handle`, an integer place, gets a positive number that names it.
    Create { function: FuncId, arguments: Vec<Expr>, handle: Option<Place> },
    /// Waits for the thread to end. `result`, a pointer place, gets what it returned.
    Join { handle: Expr, result: Option<Place> },
    /// The integer place gets this thread's handle.
    Identify(Place),
    /// This thread ends, with a pointer as its result. Even in `main`, the others go on.
    Finish(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum LockMode {
    Exclusive,
    Shared,
}

/// An annotation's expression and where it comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    pub expr: Expr,
    /// The whole annotation, or the code that it is about if nobody wrote it.
    pub span: Span,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The user wrote it.
    Written,
    /// `_(initially ...)`.
    Initially,
    /// A bodiless function's precondition. The statement's span is the call.
    Precondition,
    /// Behaviour is undefined unless it holds. The text completes "could not prove that ...".
    Defined(String),
    /// Part of the model of the C library or of a caller.
    Model,
    /// The builder's own number for it, handed back with its proof's outcome.
    Tagged(u32),
}

/// What a function may write besides its own locals: `count` objects of type `element`, from `start` on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Writable {
    pub start: Expr,
    pub element: Type,
    pub count: Expr,
}
