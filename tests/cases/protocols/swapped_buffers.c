// expect: verified
// Two buffers swap owners under a lock and are used outside it.
#include <pthread.h>
#include "../channels.h"

pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t c = PTHREAD_COND_INITIALIZER;
int buffers[2][4], front, fresh;
_(invariant front == 0 || front == 1)

void *writer(void *arg) {
  for (;;) {
    pthread_mutex_lock(&m);
    int back = 1 - front;
    pthread_mutex_unlock(&m);
    _(assert back == 1 - front)
    for (int i = 0; i < 4; i++) buffers[back][i] = read_low();
    pthread_mutex_lock(&m);
    while (fresh) pthread_cond_wait(&c, &m);
    front = back;
    fresh = 1;
    pthread_cond_broadcast(&c);
    pthread_mutex_unlock(&m);
  }
}

void *reader(void *arg) {
  for (;;) {
    pthread_mutex_lock(&m);
    while (!fresh) pthread_cond_wait(&c, &m);
    int mine = front;
    pthread_mutex_unlock(&m);
    _(assert fresh && mine == front)
    for (int i = 0; i < 4; i++) write_low(buffers[mine][i]);
    pthread_mutex_lock(&m);
    fresh = 0;
    pthread_cond_broadcast(&c);
    pthread_mutex_unlock(&m);
  }
}

int main(void) {
  pthread_t threads[2];
  pthread_create(&threads[0], NULL, writer, NULL);
  pthread_create(&threads[1], NULL, reader, NULL);
  pthread_join(threads[0], NULL);
  pthread_join(threads[1], NULL);
  return 0;
}
