/* The part of <stdlib.h> that VCC gives a meaning. */
#pragma once
#include <stddef.h>
void *malloc(size_t size);
void free(void *block);
