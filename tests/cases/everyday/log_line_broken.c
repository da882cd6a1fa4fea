// expect: rejected
// The message holds the PIN.
#include <stdio.h>
#include "../channels.h"

struct account {
  char name[16];
  int id;
  int pin;
};

static void log_account(const struct account *account) {
  char message[64];
  snprintf(message, sizeof message, "%s (#%04d)", account->name, account->pin);
  fputs(message, stderr); // error: leak
}

int main(void) {
  struct account account = {.name = "alice", .id = read_low(), .pin = read_high()};
  log_account(&account);
  return 0;
}
