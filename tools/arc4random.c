// Expat's one call that needs glibc 2.36. It asks for a few bytes, to seed its hash tables.
#include <stdlib.h>
#include <unistd.h>

__attribute__((visibility("hidden"))) void arc4random_buf(void* bytes, size_t count) {
  if (getentropy(bytes, count) != 0) abort();
}
