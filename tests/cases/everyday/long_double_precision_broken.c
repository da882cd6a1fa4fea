// expect: not-verified
// A long double holds more than a double.
#include <veronica.h>
_(input high) int secret(void);
_(input low) int ask(void);
_(output low) void show(int value);
int main(void) {
  long n=9007199254740993L; long a=(long)(double)n,b=(long)(long double)n; if(a!=b) show(secret());
  return 0;
}
