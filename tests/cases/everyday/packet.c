// expect: verified
// A header in network order, copied into a frame.
#include <arpa/inet.h>
#include <stdint.h>
#include <string.h>
#include "../channels.h"

_(output low) void transmit(const uint8_t *frame, size_t length);

struct header {
  uint16_t port, length;
  uint32_t sequence;
};

int main(void) {
  uint32_t key = read_high();
  struct header header = {htons(443), htons(4), htonl(read_low())};
  uint8_t frame[12] = {0};
  memcpy(frame, &header, sizeof header);
  transmit(frame, sizeof frame);
  write_high(key);
  return 0;
}
