// expect: error
// Another definition of `_` would erase the level in this macro.
#define NOTHING
#define _(...) NOTHING
#define SECRET _(level high) // error: syntax
SECRET int key = 42;
int main(void) { return key; }
