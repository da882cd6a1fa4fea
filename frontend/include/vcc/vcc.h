/* What a file written for VCC may take for granted. It is included first in every such file. */
#ifndef _VCC_H
#define _VCC_H
#define VERIFY 1
#define _WIN32 1
#define _WIN64 1
#define _M_X64 100
#define _MSC_VER 1600
#define _(...) __veronica_annotation(#__VA_ARGS__)
#define __int8 char
#define __int16 short
#define __int32 int
#define __int64 long long
#define __forceinline inline
#define __w64
#define __unaligned
#define __pragma(...)
#define vcc_force_splits(count)
#define vcc_keep_going(count)
#define vcc_attr(...) __attribute__((vcc_attr))
typedef unsigned long long size_t;
typedef unsigned long long uintptr_t;
typedef long long intptr_t;
typedef long long ptrdiff_t;
typedef unsigned short wchar_t;
#endif
