// expect: verified
// A list of nodes from a static pool.
#include <stddef.h>
#include "../channels.h"

struct node {
  struct node *next;
  int id, score;
};

int main(void) {
  struct node third = {NULL, 3, read_high()}, second = {&third, 2, read_high()}, first = {&second, 1, read_high()};
  for (const struct node *node = &first; node != NULL; node = node->next) {
    write_high(node->score);
    write_low(node->id);
  }
  return 0;
}
