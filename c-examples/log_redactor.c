// expect: verified
//
// A log redactor. Each record is written twice: in full to a restricted audit log, and with its
// personal data masked to standard output, which anyone may read.
//
// A record's shape is public: its severity, and the kind and length of each field. Whether a field's
// value is secret depends on its kind. One struct holds fields of all kinds, and one formatter serves
// both logs. Neither needs an annotation: veronica checks a function anew for each use.
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include <veronica.h>

#define MAX_TEXT 64
#define MAX_LINE 256

// A pointer followed by an integer is a buffer of that length.
_(input low) int read_header_byte(void); // negative at the end of the log
_(input low) void read_plain_text(char *text, size_t length);
_(input high) void read_personal_text(char *text, size_t length);
_(input high) uint64_t read_card_number(void);
_(output high) void audit_write(const char *line, size_t length);

// The only exception: the last four digits of a card number may be shown.
_(hatch high -> low: \last_input(high) % 10000)

enum severity { DEBUG, INFO, WARNING, ERROR };
enum kind { PLAIN, PERSONAL, CARD };

struct field {
  enum kind kind;
  size_t length;
  char text[MAX_TEXT];
  uint64_t card;
  _(level low) unsigned card_tail;
};

struct line {
  size_t length;
  char text[MAX_LINE];
};

// Formatting. A line that would be too long is cut short.

static void put_text(struct line *line, const char *text, size_t length) {
  size_t room = MAX_LINE - line->length;
  if (length > room) length = room;
  memcpy(line->text + line->length, text, length);
  line->length += length;
}

static void put_string(struct line *line, const char *string) {
  put_text(line, string, strlen(string));
}

static void put_digits(struct line *line, uint64_t number, size_t width) {
  char digits[20];
  for (size_t i = width; i > 0; i--) {
    digits[i - 1] = (char)('0' + number % 10);
    number /= 10;
  }
  put_text(line, digits, width);
}

static const char *severity_name(enum severity severity) {
  switch (severity) {
  case DEBUG:
    return "debug";
  case INFO:
    return "info";
  case WARNING:
    return "warning";
  default:
    return "error";
  }
}

static void put_field(struct line *line, const struct field *field, bool redact) {
  put_string(line, " ");
  if (field->kind == CARD) {
    if (redact) {
      put_string(line, "************");
      put_digits(line, field->card_tail, 4);
    } else {
      put_digits(line, field->card, 16);
    }
    return;
  }
  // Masking only the long values would let short names through.
  // breaks (leak): if (redact && field->kind != PLAIN && field->length > 3) {
  if (redact && field->kind != PLAIN) {
    put_string(line, "[redacted]");
  } else {
    put_text(line, field->text, field->length);
  }
}

// Parsing. Each function returns false if the input is malformed or has ended.

static bool read_field(struct field *field) {
  int kind = read_header_byte();
  if (kind < PLAIN || kind > CARD) return false;
  field->kind = (enum kind)kind;

  if (kind == CARD) {
    field->length = 0;
    field->card = read_card_number();
    // Six digits are more than the policy allows.
    // breaks (declassify): _(declassify) field->card_tail = field->card % 1000000;
    _(declassify) field->card_tail = field->card % 10000;
    return true;
  }

  int length = read_header_byte();
  if (length < 0 || length > MAX_TEXT) return false;
  field->length = (size_t)length;
  if (kind == PLAIN)
    read_plain_text(field->text, field->length);
  else
    read_personal_text(field->text, field->length);
  return true;
}

// Copies one record to both logs.
static bool copy_record(void) {
  int severity = read_header_byte();
  int count = read_header_byte();
  if (severity < DEBUG || severity > ERROR || count < 0) return false;

  struct line full = {0}, redacted = {0};
  put_string(&full, severity_name((enum severity)severity));
  put_string(&redacted, severity_name((enum severity)severity));

  for (int i = 0; i < count; i++) {
    struct field field;
    if (!read_field(&field)) return false;
    put_field(&full, &field, false);
    put_field(&redacted, &field, true);
  }

  audit_write(full.text, full.length);
  if (severity != DEBUG) {
    // The two lines have the same type, so the compiler would not mind a mix-up.
    // breaks (leak): fwrite(full.text, 1, full.length, stdout);
    fwrite(redacted.text, 1, redacted.length, stdout);
    putchar('\n');
  }
  return true;
}

int main(void) {
  unsigned long records = 0;
  while (copy_record()) records++;
  fprintf(stderr, "%lu records\n", records);
  return 0;
}
