/* <stdint.h> for 64-bit Windows. */
#pragma once
#include <limits.h>
typedef signed char int8_t;
typedef unsigned char uint8_t;
#define INT8_MIN _I8_MIN
#define INT8_MAX _I8_MAX
#define UINT8_MAX _UI8_MAX
typedef signed short int16_t;
typedef unsigned short uint16_t;
#define INT16_MIN _I16_MIN
#define INT16_MAX _I16_MAX
#define UINT16_MAX _UI16_MAX
typedef signed int int32_t;
typedef unsigned int uint32_t;
#define INT32_MIN _I32_MIN
#define INT32_MAX _I32_MAX
#define UINT32_MAX _UI32_MAX
typedef signed long long int64_t;
typedef unsigned long long uint64_t;
#define INT64_MIN _I64_MIN
#define INT64_MAX _I64_MAX
#define UINT64_MAX _UI64_MAX
