// expect: rejected
// Part of it may keep its old contents.
#include <unistd.h>
#include "../channels.h"

int main(void) {
  struct {
    int id, amount;
  } record = {0, read_high()};
  if (read(0, &record, sizeof record) < 6) return 1;
  write_low(record.amount); // error: leak
  return 0;
}
