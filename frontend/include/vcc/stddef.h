/* <stddef.h> for 64-bit Windows. Its types are in <vcc.h>. */
#ifndef NULL
#define NULL ((void *)0)
#endif
#define offsetof(type, member) __builtin_offsetof(type, member)
