//! A scratch project with a cache of its own, and assertions on what runs in it.

use serde_json::Value;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};
use tempfile::TempDir;

pub const VERONICA: &str = env!("CARGO_BIN_EXE_veronica");
pub const REPOSITORY: &str = env!("CARGO_MANIFEST_DIR");

pub const CHANNELS: &str = "#include <veronica.h>
_(input low) int read_low(void);
_(input high) int read_high(void);
_(output low) void write_low(int value);
";

/// A program that writes `value` to the public channel, at line 7, column 3.
pub fn program(value: &str) -> String {
    format!("{CHANNELS}int main(void) {{\n  int pin = read_high();\n  write_low({value});\n  return 0;\n}}\n")
}

pub fn secure() -> String {
    program("read_low()")
}

pub fn leaking() -> String {
    program("pin")
}

pub fn in_ci() -> bool {
    env::var("CI").is_ok_and(|value| value == "true")
}

/// Says that a test is skipped, past the harness's capture. In CI nothing may be.
pub fn skip(reason: &str) {
    assert!(!in_ci(), "CI skips nothing, but {reason}");
    let test = std::thread::current();
    let notice = format!("skipping {}: {reason}\n", test.name().unwrap_or("a test"));
    std::io::stderr().write_all(notice.as_bytes()).unwrap();
}

/// Whether a tool is installed. If not, the test is to be skipped.
pub fn have(tool: &str) -> bool {
    let found = Command::new(tool).arg("--version").output().is_ok_and(|output| output.status.success());
    if !found {
        skip(&format!("{tool} is not installed"));
    }
    found
}

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Sandbox(TempDir::new().unwrap());
        fs::create_dir(sandbox.path("")).unwrap();
        sandbox
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self::new();
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    /// A path in the project.
    pub fn path(&self, name: &str) -> PathBuf {
        self.outside("project").join(name)
    }

    /// A path beside the project.
    pub fn outside(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// A command that runs in the project, with this build of veronica first on PATH.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let inherited = env::var_os("PATH").unwrap();
        let path = [Path::new(VERONICA).parent().unwrap().into()].into_iter().chain(env::split_paths(&inherited));
        let mut command = Command::new(program);
        command.current_dir(self.path("")).stdin(Stdio::null()).env("PATH", env::join_paths(path).unwrap());
        command.env("VERONICA_CACHE_DIR", self.outside("cache")).env("PRE_COMMIT_HOME", self.outside("pre-commit"));
        command.env("GIT_CONFIG_GLOBAL", "/dev/null").env("TERM", "xterm");
        for variable in ["NO_COLOR", "MAKEFLAGS", "GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE"] {
            command.env_remove(variable);
        }
        command
    }

    /// Runs a command whose words are parted by spaces.
    pub fn run(&self, line: &str) -> Ran {
        let mut words = line.split(' ');
        Ran::of(self.command(words.next().unwrap()).args(words))
    }

    /// Each file's path and verdict, from `veronica check` with these arguments.
    pub fn verdicts(&self, arguments: &str) -> Vec<String> {
        let document = self.run(&format!("veronica check --format json {arguments}")).json();
        let files = document["files"].as_array().unwrap().iter();
        files.map(|file| format!("{} {}", file["path"].as_str().unwrap(), file["verdict"].as_str().unwrap())).collect()
    }

    /// Commits everything in `folder`, which becomes a repository if it is not one.
    pub fn commit(&self, folder: &Path) -> Ran {
        let git = |arguments: &[&str]| Ran::of(self.command("git").current_dir(folder).args(arguments));
        git(&["init", "--quiet"]).exits(0);
        git(&["add", "--all"]).exits(0);
        git(&["-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "--message", "Change"])
    }
}

/// What a command did.
#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "\n{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let all = format!("{}{}", self.stdout, self.stderr);
        assert!(all.contains(text), "no `{text}` in:\n{all}");
        self
    }

    #[track_caller]
    pub fn omits(self, text: &str) -> Self {
        let all = format!("{}{}", self.stdout, self.stderr);
        assert!(!all.contains(text), "`{text}` in:\n{all}");
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("not JSON:\n{}{}", self.stdout, self.stderr))
    }
}
