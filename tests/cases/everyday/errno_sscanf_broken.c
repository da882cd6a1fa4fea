// expect: not-verified
// sscanf of a secret may set errno.
#include <stdio.h>
#include <errno.h>
#include <veronica.h>
_(input high) int secret(void);
_(input low) int ask(void);
_(output low) void show(int value);
int main(void) {
  char b[2]={secret(),0}; int x; errno=0; sscanf(b,"%d",&x); show(errno);
  return 0;
}
