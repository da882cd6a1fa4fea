#include "channels.h"

int checksum(int value);

int main(void) {
  write_low(checksum(1));
  return 0;
}
