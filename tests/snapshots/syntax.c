#include "channels.h"

_(levle high) int key;

int main(void) { return 0; }
