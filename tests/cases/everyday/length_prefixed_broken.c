// expect: rejected
// The reply reads past the request.
#include <stdint.h>
#include <string.h>
#include "../channels.h"

_(input low) void receive(void *bytes, size_t length);
_(input high) void load_key(void *bytes, size_t length);
_(output low) void reply(const void *bytes, size_t length);

static struct {
  uint8_t memory[96];
} server;

int main(void) {
  uint8_t answer[96];
  load_key(server.memory + 64, 32);
  for (;;) {
    uint16_t length;
    receive(&length, sizeof length);
    receive(server.memory, 64);
    if (length > 96) continue;
    memcpy(answer, server.memory, length);
    reply(answer, length); // error: leak
  }
}
