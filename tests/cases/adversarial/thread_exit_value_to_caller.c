// expect: rejected
// The caller's `pthread_join` gets the secret.
#include <pthread.h>
#include "../channels.h"

_(thread) void f(void) { pthread_exit((void *)(long)read_high()); } // error: leak
