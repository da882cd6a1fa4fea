// expect: not-verified
// An operand that waits for ever does not hide its sibling.
#include <veronica.h>
_(input high) int secret(void);
_(input low) int ask(void);
_(output low) void show(int value);
int wait_for(int m){ while(m) ask(); return 0; } int tell(int m){ if(m) show(secret()); return 0; } void both(int a,int b){}
int main(void) {
  int m=ask(); both(wait_for(m),tell(m));
  return 0;
}
