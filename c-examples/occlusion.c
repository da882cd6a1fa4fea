// expect: rejected
//
// Occlusion: a leak that hides behind declassifications. The policy lets out the day and the month of
// a birth, but not the year. Each release below obeys it, and yet which of the two happens tells the
// observer something about the year. So nothing may be declassified under a branch on a secret.
#include "channels.h"

_(level high) int birth_year, birth_month, birth_day;

_(release high -> low when \value == birth_day || \value == birth_month)

int main(void) {
  if (birth_year > 2000) { // error: secret-branch
    _(declassify) write_low(birth_day);
  } else {
    _(declassify) write_low(birth_month);
  }
  return 0;
}
