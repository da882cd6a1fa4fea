//! System headers, `<veronica.h>`, gettext and the preprocessor's failures.

use crate::sandbox::{CHANNELS, Ran, Sandbox, have, leaking, secure};

const HEADERS: &str = "aio arpa/inet assert complex cpio ctype dirent dlfcn errno fcntl fenv float fmtmsg fnmatch ftw \
    glob grp iconv inttypes iso646 langinfo libgen libintl limits locale math monetary mqueue net/if netdb netinet/in \
    netinet/tcp nl_types poll pthread pwd regex sched search semaphore setjmp signal spawn stdalign stdarg stdatomic \
    stdbool stddef stdint stdio stdlib stdnoreturn string strings sys/ipc sys/mman sys/msg sys/resource sys/select \
    sys/sem sys/shm sys/socket sys/stat sys/statvfs sys/time sys/times sys/types sys/uio sys/un sys/utsname sys/wait \
    syslog tar termios tgmath threads time uchar ulimit unistd utime utmpx wchar wctype wordexp";

fn compilers() -> impl Iterator<Item = &'static str> {
    ["gcc", "clang"].into_iter().filter(|compiler| have(compiler))
}

fn check(project: &Sandbox, compiler: &str, arguments: &str) -> Ran {
    let arguments = ["check", "--format", "short"].into_iter().chain(arguments.split(' '));
    Ran::of(project.command("veronica").env("CC", compiler).args(arguments))
}

#[test]
fn every_standard_header_can_be_included() {
    let includes =
        HEADERS.split(' ').map(|name| format!("#if __has_include(<{name}.h>)\n#include <{name}.h>\n#endif\n"));
    let includes: String = includes.collect();
    let program = |shown: &str| {
        format!(
            "{includes}{CHANNELS}int main(void) {{
               int pin = read_high(); char text[4]; atomic_int count = 0;
               memset(text, 0, sizeof text); assert(strlen(text) < 4); atomic_store(&count, 1);
               printf(\"%d\", {shown}); putchar(isdigit(text[0]) ? 'y' : 'n'); _(assert \\true)
             }}"
        )
    };
    let project = Sandbox::with(&[("good.c", &program("atomic_load(&count)")), ("bad.c", &program("pin"))]);
    for compiler in compilers() {
        for flags in ["cc", "cc -O2 -D_GNU_SOURCE -D_FORTIFY_SOURCE=2", "cc -std=c2x -D_XOPEN_SOURCE=700"] {
            let compiler = flags.replacen("cc", compiler, 1);
            check(&project, &compiler, "good.c").exits(0);
            check(&project, &compiler, "bad.c").exits(1).says("leak");
        }
    }
}

#[test]
fn annotations_vanish_for_a_compiler_without_a_warning() {
    let project = Sandbox::with(&[("a.c", &format!("{}_V(lattice low < high, low < high)\n", secure()))]);
    project.write("veronica.h", project.run("veronica header").exits(0).stdout);
    for compiler in compilers() {
        project.run(&format!("{compiler} -Wall -Werror -Wno-unused-variable -pedantic -std=c99 -I. -c a.c")).exits(0);
    }
}

#[test]
fn annotations_survive_however_the_macro_is_defined() {
    let body = leaking().replace("#include <veronica.h>", "#include \"own.h\"");
    let header = Sandbox::new().run("veronica header").stdout;
    for (own, flags) in [
        (header.as_str(), "a.c"),
        ("", "a.c"),
        ("#define _(...)\n", "a.c"),
        ("#include <veronica.h>\n#undef _\n#  define _(any) \\\n /* nothing */\n", "a.c"),
        ("#include <veronica.h>\n", "-D_(...)= a.c"),
    ] {
        let project = Sandbox::with(&[("a.c", &body), ("own.h", own)]);
        for compiler in compilers() {
            check(&project, compiler, flags).exits(1).says("a.c:7:");
        }
    }
}

#[test]
fn an_annotation_that_another_macro_swallows_is_an_error() {
    let project = Sandbox::with(&[("a.c", "#define DROP(x)\n#define _(x) DROP(x)\n_(level high) int key;\n")]);
    check(&project, "cc", "a.c").exits(2).says("a.c:3:1").says("would be lost");
}

#[test]
fn gettext_keeps_its_underscore_in_either_order() {
    let (ours, theirs) = ("#include <veronica.h>\n", "#undef _\n#define _(text) (text)\n");
    let program = |shown: &str| {
        format!(
            "#include <stdio.h>\n_V(level high) int key;
             int main(void) {{ const char *input = \"b\"; puts(_(\"a\")); puts(_(input)); putchar({shown}); }}"
        )
    };
    for head in [[ours, theirs].concat(), [theirs, ours].concat()] {
        let (good, bad) = (head.clone() + &program("1"), head.clone() + &program("key"));
        let plain = head + "const char *f(const char *level) { return level ? _(level) : _(\"none\"); }";
        let project = Sandbox::with(&[("good.c", &good), ("bad.c", &bad), ("plain.c", &plain)]);
        assert_eq!(project.verdicts("bad.c good.c plain.c"), ["bad.c rejected", "good.c verified", "plain.c skipped"]);
    }
}

#[test]
fn a_file_that_does_not_preprocess_is_skipped_only_if_it_has_no_annotation() {
    let project = Sandbox::with(&[
        ("plain.c", "#include \"absent.h\"\n// _(level high)\nint (;\n"),
        ("own.c", "#include \"absent.h\"\n_(level high) int key;\n"),
        ("through.c", "#error stop\n#include \"channels.h\"\n"),
        ("channels.h", CHANNELS),
    ]);
    for compiler in compilers() {
        check(&project, compiler, "plain.c").exits(0);
        check(&project, compiler, "--force plain.c").exits(2).says("plain.c:1:10").says("absent.h");
        check(&project, compiler, "own.c").exits(2).says("own.c:1:10");
        check(&project, compiler, "through.c").exits(2).says("through.c:1:2").says("stop");
    }
}

#[test]
fn a_forgotten_include_path_does_not_skip_an_annotated_file() {
    let main = leaking().replace(CHANNELS, "#include \"io/channels.h\"\n");
    let project = Sandbox::with(&[
        ("src/a.c", &main),
        ("src/marked.c", "#include <veronica.h>\n#include \"absent.h\"\n"),
        ("src/plain.c", "#include \"plain.h\"\n#include \"absent.h\"\n"),
        ("include/io/channels.h", &CHANNELS.replace("#include <veronica.h>", "")),
        ("include/plain.h", "int plain;\n"),
    ]);
    project.run("veronica check src/marked.c").exits(2).says("absent.h");
    project.run("git init --quiet").exits(0);
    project.run("veronica check src/a.c").exits(2).says("src/a.c:1:10").says("-I");
    project.run("veronica check -Iinclude src/a.c").exits(1);
    project.run("veronica check src/plain.c").exits(0).says("does not preprocess");
    assert_eq!(project.run("veronica check --quiet src/plain.c").exits(0).stdout, "");
}

#[test]
fn annotations_count_in_a_system_header() {
    let main = leaking().replace(CHANNELS, "#include <channels.h>\n");
    let project = Sandbox::with(&[("a.c", &main), ("vendor/channels.h", CHANNELS)]);
    check(&project, "cc -isystem vendor", "a.c").exits(1).says("a.c:4:");
}

#[test]
fn a_compiler_that_is_missing_or_is_none_is_an_error() {
    let project = Sandbox::with(&[("a.c", "int x;\n")]);
    check(&project, "no-such-compiler", "a.c").exits(2).says("no-such-compiler");
    check(&project, "true", "a.c").exits(2).says("line markers");
    check(&project, "cc --no-such-flag", "a.c").exits(2).says("no-such-flag");
}
