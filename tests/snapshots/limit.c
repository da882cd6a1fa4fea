#include "channels.h"
#include "limit.c"
