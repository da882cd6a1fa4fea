// expect: verified
// A struct goes out member by member.
#include "../channels.h"

struct report {
  int station;
  short readings[2];
};

_(input low) struct report poll_station(void);
_(output low) void publish(const struct report *report);
_(output low) void publish_bytes(const unsigned char *bytes, unsigned length);

int main(void) {
  struct report report = poll_station();
  publish(&report);
  report.readings[1] = read_low();
  publish_bytes((const unsigned char *)&report, sizeof report);
  return 0;
}
