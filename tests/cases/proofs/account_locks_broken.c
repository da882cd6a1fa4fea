// expect: rejected race
// The lock of another account is taken.
#include <pthread.h>
#include "../channels.h"

static struct account {
  pthread_mutex_t lock;
  unsigned balance;
} accounts[16];

static void *deposit(void *arg) {
  for (;;) {
    struct account *account = &accounts[read_low() & 15], *locked = &accounts[read_low() & 15];
    pthread_mutex_lock(&locked->lock);
    account->balance += read_high();
    pthread_mutex_unlock(&locked->lock);
  }
}

int main(void) {
  pthread_t tellers[2];
  for (int i = 0; i < 16; i++) pthread_mutex_init(&accounts[i].lock, NULL);
  for (int i = 0; i < 2; i++) pthread_create(&tellers[i], NULL, deposit, NULL);
  for (int i = 0; i < 2; i++) pthread_join(tellers[i], NULL);
  return 0;
}
