// Overflow, casts, division and shifts. Each marked line fails with that code, and nothing else fails.
#include <vcc.h>
#include <limits.h>

int midpoint(int low, int high)
  _(requires 0 <= low && low <= high)
  _(ensures low <= \result && \result <= high)
{
  return low + (high - low) / 2;
}

int naive_midpoint(int low, int high)
  _(requires 0 <= low && low <= high)
{
  return (low + high) / 2; // VC8004
}

unsigned gap(unsigned a, unsigned b) {
  return a - b; // VC8004
}

unsigned ticks(unsigned now, unsigned then)
  _(ensures now < then ==> \result == (\integer) UINT_MAX + 1 - then + now)
{
  return _(unchecked)(now - then);
}

unsigned char narrow(int wide) {
  return (unsigned char) wide; // VC8518
}

unsigned char low_byte(unsigned wide) _(ensures \result == wide % 256) {
  return (unsigned char) (wide & 0xff);
}

int ratio(int a, int b) _(requires a > INT_MIN) {
  return a / b; // VC8519
}

int quotient(int a, int b) _(requires b != 0) {
  return a / b; // VC8003
}

unsigned bit(unsigned position) {
  return 1u << position; // VC8519
}

int doubled(int n) {
  return n << 1; // VC8539
}

void windows_types(void) {
  long minus = (long) 0xFFFFFFFF;
  _(assert sizeof(long) == 4 && sizeof(void *) == 8 && minus == -1 && (char) 0xff < 0)
}

void failure_is_then_assumed(int n) {
  _(assert n > 0) // VC9500
  _(assert n >= 1)
}
