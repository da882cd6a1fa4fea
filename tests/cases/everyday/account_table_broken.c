// expect: rejected
// A rich account is reported.
#include <stddef.h>
#include <stdio.h>
#include "../channels.h"

struct account {
  int id;
  long balance;
};

static struct account accounts[16];
static size_t used;

static struct account *find(int id) {
  for (size_t i = 0; i < used; i++)
    if (accounts[i].id == id) return &accounts[i];
  return NULL;
}

static struct account *open_account(int id) {
  if (used == sizeof accounts / sizeof accounts[0]) return NULL;
  accounts[used] = (struct account){.id = id, .balance = read_high()};
  return &accounts[used++];
}

int main(void) {
  int id;
  while (scanf("%d", &id) == 1) {
    struct account *account = find(id);
    if (!account && !(account = open_account(id))) {
      fputs("full\n", stderr);
      continue;
    }
    write_high(account->balance > 0);
    printf("account %d%s\n", account->id, account->balance > 1000 ? "!" : ""); // error: leak
  }
  return 0;
}
