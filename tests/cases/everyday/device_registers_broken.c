// expect: rejected
// A status register can change between two reads.
#include <stdint.h>
#include "../channels.h"

struct uart {
  uint32_t status, data;
};

_(level low) static volatile struct uart *const uart = (volatile struct uart *)0x40001000;
_(level high) extern volatile uint32_t key_register;

static void put(_(level low) volatile struct uart *port, uint32_t byte) {
  while (!(port->status & 1)) {
  }
  port->data = byte;
}

int main(void) {
  uint32_t key = key_register;
  put(uart, 'A');
  if (uart->status != uart->status) uart->data = key; // error: leak
  return 0;
}
