/* Stands in for the addon and writes past a buffer as it loads, to show that the sanitisers bite. */
#include <stdlib.h>

__attribute__((constructor)) static void overflow(void) {
  volatile char *volatile bytes = malloc(32);
  bytes[32] = 1;
}
