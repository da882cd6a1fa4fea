// expect: verified
// A whole record is read from a file.
#include <unistd.h>
#include "../channels.h"

int main(void) {
  struct {
    int id, amount;
  } record = {0, read_high()};
  if (read(0, &record, sizeof record) != sizeof record) return 1;
  write_low(record.amount);
  return 0;
}
