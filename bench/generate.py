#!/usr/bin/env python3
"""Print a secure, annotated C program of about LINES lines, for measuring speed and growth.

usage: generate.py SHAPE LINES [--leak]      (--leak plants one leak near the end)

  gateways   many threads and locks: independent copies of a mode-switched buffer
  straight   one thread, one long run of branches and loops, in helper functions
  calls      a call tree in which each function calls the next one twice: LINES / 6 levels deep
"""
import random
import sys

# The definitions, the body of main, and an expression that is secret at its end.
Shape = tuple[list[str], str, str]

HEAD = """#include <pthread.h>
#include <veronica.h>

_(input low) int read_low(void);
_(input high) int read_high(void);
_(output low) void write_low(int value);
_(output high) void write_high(int value);
"""

GATEWAY = """
pthread_mutex_t lock# = PTHREAD_MUTEX_INITIALIZER;
unsigned secret_mode#, buffer#, packets#;
_(lock_invariant lock#: !secret_mode# ==> \\visible(buffer#, low))

void *fill#(void *arg) {
  for (;;) {
    pthread_mutex_lock(&lock#);
    secret_mode# = read_low() > #;
    if (secret_mode#)
      buffer# = read_high() * MIXu;
    else
      buffer# = read_low() + packets#;
    packets#++;
    pthread_mutex_unlock(&lock#);
  }
}

void *drain#(void *arg) {
  for (;;) {
    pthread_mutex_lock(&lock#);
    if (secret_mode#)
      write_high(buffer#);
    else
      write_low(buffer# ^ MIXu);
    write_low(packets#);
    pthread_mutex_unlock(&lock#);
  }
}
"""

STAGE = """
void stage#(void) {
  int mode = read_low();
  unsigned value = shown, table[4] = {0};
  if (mode > #) value = read_high();
  for (int i = 0; i < 4; i++) table[i] = hidden * MIXu + value;
  if (table[mode & 3] > MIXu)
    hidden ^= table[1];
  else
    hidden += value >> 3;
  if (mode <= #) shown = shown * MIXu + value;
  write_low(shown);
  write_high(hidden);
}
"""

LEVEL = """
unsigned level#(unsigned x) {
  unsigned y = NEXT(x + MIXu);
  return NEXT(y) ^ x;
}

"""


def copies(template: str, count: int) -> list[str]:
    pick = random.Random(count)
    return [template.replace("#", str(n)).replace("MIX", str(pick.randrange(3, 999, 2))) for n in range(count)]


def gateways(lines: int) -> Shape:
    count = max(1, lines // 31)
    starts = "".join(f"  pthread_create(&thread, NULL, {role}{n}, NULL);\n"
                     for n in range(count) for role in ("fill", "drain"))
    return copies(GATEWAY, count), f"  pthread_t thread;\n{starts}", "read_high()"


def straight(lines: int) -> Shape:
    count = max(1, lines // 15)
    calls = "".join(f"  stage{n}();\n" for n in range(count))
    return ["\nunsigned shown, hidden;\n", *copies(STAGE, count)], calls, "hidden"


def calls(lines: int) -> Shape:
    count = max(1, lines // 6)
    levels = [text.replace("NEXT", f"level{n - 1}" if n else "~") for n, text in enumerate(copies(LEVEL, count))]
    top = f"level{count - 1}"
    return levels, f"  write_high({top}(read_high()));\n  write_low({top}(read_low()));\n", f"{top}(read_high())"


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    parts, body, secret = {"gateways": gateways, "straight": straight, "calls": calls}[sys.argv[1]](int(sys.argv[2]))
    leak = f"  write_low({secret});\n" if "--leak" in sys.argv else ""
    print(HEAD + "".join(parts) + f"\nint main(void) {{\n{body}{leak}  return 0;\n}}")
