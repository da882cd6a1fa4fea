/* The system's <assert.h>, with assert in a form that the checker recognises. */
#include_next <assert.h>
#ifndef NDEBUG
#undef assert
#define assert(...) __veronica_assert((__VA_ARGS__))
#endif
