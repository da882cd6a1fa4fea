// expect: not-verified
// The operand of sizeof runs if it is an array of variable length.
#include <veronica.h>
_(input high) int secret(void);
_(input low) int ask(void);
_(output low) void show(int value);
int main(void) {
  int n=2,x=0; int a[n]; (void)sizeof(*(x=secret(),&a)); show(x);
  return 0;
}
