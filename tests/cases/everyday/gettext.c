// expect: verified
// flags: -O2
#include <libintl.h>
#include <stdio.h>
#define _(text) gettext(text)
#include <veronica.h>

_V(level high) int key;

int main(void) {
  const char *mood = key ? _("odd") : _("even");
  puts(_("ready"));
  printf(_("%d of %s\n"), 3, _("many"));
  return mood == NULL;
}
