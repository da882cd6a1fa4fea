#!/usr/bin/env python3
"""Measure whole processes side by side, and print Markdown tables against the speed targets.

Each time is the median of several runs; memory is the largest resident set of a process or of any child of it.
The exit status is 1 if any verdict is wrong. A missed target only shows in the table.
"""
from __future__ import annotations

import argparse
import itertools
import math
import os
import platform
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHAPES = ("gateways", "straight", "calls")
PAPER = ("shared_buffer", "confirmed", "ghost_buffer", "running_average", "running_average_extensional", "occlusion")
TIME_LIMIT = 300


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    status: int

    def __str__(self) -> str:
        return f"{self.seconds * 1000:,.0f} ms, {self.megabytes:,.0f} MB"


def run_once(command: list[str]) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    timer = threading.Timer(TIME_LIMIT, process.kill)
    timer.start()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    timer.cancel()
    process.returncode = os.waitstatus_to_exitcode(status)
    return Cost(seconds, usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10), process.returncode)


def side_by_side(commands: list[list[str]], budget: float, rounds: int = 21) -> list[Cost]:
    """Run the commands in turn, each until it has had `rounds` runs or has used `budget` seconds."""
    runs: list[list[Cost]] = [[] for _ in commands]
    for _ in range(rounds):
        for command, costs in zip(commands, runs):
            if sum(cost.seconds for cost in costs) < budget:
                costs.append(run_once(command))
    return [Cost(statistics.median(cost.seconds for cost in costs), max(cost.megabytes for cost in costs),
                 max((cost.status for cost in costs), key=abs)) for costs in runs]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def table(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def judged(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else '**missed**'}"


def flags_of(path: Path) -> list[str]:
    found = re.search(r"// flags: (.*)", path.read_text())
    return found[1].split() if found else []


class Bench:
    def __init__(self, veronica: str, scratch: Path, quick: bool, frama_c: bool) -> None:
        self.veronica, self.scratch, self.quick, self.frama_c = veronica, scratch, quick, frama_c
        self.budget = 0.3 if quick else 3.0
        self.wrong: list[str] = []
        (scratch / "veronica.h").write_bytes(subprocess.check_output([veronica, "header"]))

    def gcc(self, path: Path, *flags: str) -> list[str]:
        return ["gcc", *flags, "-w", "-I", str(self.scratch), str(path), "-o", str(self.scratch / "output")]

    def check(self, path: Path, *flags: str) -> list[str]:
        return [self.veronica, "check", *flags, *flags_of(path), str(path)]

    def eva(self, path: Path) -> list[str]:
        return ["frama-c", "-eva", "-eva-domains", "taint", f"-cpp-extra-args=-I{self.scratch}", str(path)]

    def expect(self, what: str, cost: Cost, status: int) -> bool:
        if cost.status != status:
            self.wrong.append(f"{what}: exit status {cost.status}, not {status}")
        return cost.status == status

    def against_compiler(self, name: str, path: Path, ratio: float | None, megabytes: int | None = None,
                         eva: bool = True) -> None:
        """Print one row. Eva does not model threads, so it gets only programs with none."""
        commands = [self.check(path, "--no-cache"), self.gcc(path, "-O2", "-c"), self.gcc(path, "-E")]
        if eva and self.frama_c and "pthread_create" not in path.read_text():
            commands.append(self.eva(path))
        ours, compiler, preprocessor, *peer = side_by_side(commands, self.budget)
        right = self.expect(name, ours, 0) & self.expect(f"gcc on {name}", compiler, 0)
        times = ours.seconds / compiler.seconds
        verdict = "-" if right else "**wrong exit status**"
        if ratio and right:
            target = f"{ratio}x, {megabytes} MB" if megabytes else f"{ratio}x"
            verdict = judged(target, times <= ratio and (not megabytes or ours.megabytes <= megabytes))
        row(name, ours, compiler, preprocessor, "-" if not peer else "failed" if peer[0].status else peer[0],
            f"{times:.2f}x", verdict)

    def examples(self) -> None:
        columns = ("File", "veronica", "`gcc -O2 -c`", "`gcc -E`", "Eva", "Against `gcc -O2 -c`", "Target")
        examples = sorted((ROOT / "c-examples").glob("*.c"))
        groups = [
            ("The paper's programs, annotated", 1.5, [ROOT / f"tests/cases/paper/{name}.c" for name in PAPER]),
            ("With invariants left to inference", 5.0, sorted((ROOT / "tests/cases/inference").glob("*.c"))),
            ("The examples", None, examples),
        ]
        for title, ratio, paths in groups:
            table(title, *columns)
            secure = [path for path in paths if "// expect: verified" in path.read_text()]
            for path in secure[:2] if self.quick else secure:
                self.against_compiler(path.name, path, ratio)

    def generate(self, shape: str, lines: int, *options: str) -> Path:
        path = self.scratch / f"{shape}-{lines}{''.join(options)}.c"
        with path.open("wb") as file:
            subprocess.run([sys.executable, str(ROOT / "bench/generate.py"), shape, str(lines), *options],
                           stdout=file, check=True)
        return path

    def shapes(self) -> None:
        sizes = [1_000] if self.quick else [1_000, 10_000, 100_000]
        table("Generated programs", "Shape and lines", "veronica", "`gcc -O2 -c`", "`gcc -E`", "Eva",
              "Against `gcc -O2 -c`", "Target")
        for shape in SHAPES:
            for lines in sizes:
                ratio, megabytes = (0.25, 300) if lines == 10_000 else (None, None)
                # Eva follows every call, which in the call tree takes time exponential in its depth.
                self.against_compiler(f"{shape} {lines:,}", self.generate(shape, lines), ratio, megabytes,
                                      eva=shape != "calls" and lines <= 10_000)
        if len(sizes) > 1:
            self.growth(sizes)
        table("With one leak planted", "Shape and lines", "veronica", "Rejected")
        for shape, lines in itertools.product(SHAPES, sizes):
            cost = run_once(self.check(self.generate(shape, lines, "--leak"), "--no-cache"))
            row(f"{shape} {lines:,}", cost, "yes" if self.expect(f"{shape} {lines} --leak", cost, 1) else "**no**")

    def growth(self, sizes: list[int]) -> None:
        """The sizes take turns, so that a busy moment of the machine falls on all of them."""
        table("Growth", "Shape and lines", "Time", "Memory", "Target")
        for shape in SHAPES:
            commands = [self.check(self.generate(shape, lines), "--no-cache") for lines in sizes]
            costs = side_by_side(commands, math.inf, rounds=7)
            for small, large, before, after in zip(sizes, sizes[1:], costs, costs[1:]):
                growth = (after.seconds / before.seconds, after.megabytes / before.megabytes)
                row(f"{shape} {small:,} to {large:,}", *(f"{times:.1f}x" for times in growth),
                    judged("12x", max(growth) <= 12 and after.status == 0))

    def untouched(self) -> None:
        table("Unchanged and unannotated files", "File", "veronica", "`gcc -E`", "Against `gcc -E`", "Target")
        lines = 1_000 if self.quick else 10_000
        large = self.generate("straight", lines)
        plain, large_plain = self.scratch / "plain.c", self.scratch / "large-plain.c"
        plain.write_text('#include <pthread.h>\n#include <stdio.h>\nint main(void) { return puts("hello") < 0; }\n')
        large_plain.write_text(re.sub(r"_\(\w+ \w+\) |#include <veronica.h>", "", large.read_text()))
        files = [("shared_buffer.c, unchanged", ROOT / "tests/cases/paper/shared_buffer.c"),
                 (f"straight {lines:,}, unchanged", large),
                 ("3 lines, unannotated", plain),
                 (f"straight {lines:,}, unannotated", large_plain)]
        for name, path in files:
            run_once(self.check(path))
            ours, preprocessor = side_by_side([self.check(path), self.gcc(path, "-E")], self.budget)
            times = ours.seconds / preprocessor.seconds
            row(name, ours, preprocessor, f"{times:.2f}x", judged("1.5x", self.expect(name, ours, 0) and times <= 1.5))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("veronica", help="the binary to measure")
    parser.add_argument("--quick", action="store_true", help="few runs of a few files, none above 1,000 lines")
    parser.add_argument("--only", choices=["examples", "shapes", "untouched"], help="one group of tables")
    parser.add_argument("--no-frama-c", action="store_true", help="leave out Eva even if it is installed")
    arguments = parser.parse_args()
    compiler = subprocess.check_output(["gcc", "-dumpfullversion"], text=True).strip()
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, gcc {compiler}. "
          f"Memory cannot read below this script's own {run_once(['true']).megabytes:.0f} MB.")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(VERONICA_CACHE_DIR=f"{scratch}/cache", CC="gcc")
        frama_c = bool(shutil.which("frama-c")) and not arguments.no_frama_c
        bench = Bench(arguments.veronica, Path(scratch), arguments.quick, frama_c)
        for group in (bench.examples, bench.shapes, bench.untouched):
            if arguments.only in (None, group.__name__):
                group()
    for fault in bench.wrong:
        print(fault, file=sys.stderr)
    return 1 if bench.wrong else 0


if __name__ == "__main__":
    sys.exit(main())
