// expect: rejected
// Elided braces and designators put each value where the compiler does.
#include "../channels.h"

struct entry { int key[2]; char name[4]; int count; };

int main(void) {
  int secret = read_high();
  struct entry table[] = {secret, secret, "ab", 1, [2].key[1] = secret, 99, 0, 0, 0, 2, {.count = secret, .count = 3}};
  _Static_assert(sizeof table / sizeof *table == 4, "the initialiser gives the length");
  write_low(table[0].count + table[0].name[1] + table[1].key[1] + table[2].key[1]); // error: leak
  write_low(table[3].count);
  return 0;
}
