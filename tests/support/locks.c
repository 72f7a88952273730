/* Makes a process see the locks of a cluster's file system, through LD_PRELOAD.
 *
 * With LOCK_ERRNO=0 every lock is granted, as if no other node could see it. With another number
 * every lock fails with that errno. FAKE_HOST puts the process on another node. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static int answer(void) {
  errno = atoi(getenv("LOCK_ERRNO"));
  return errno == 0 ? 0 : -1;
}

int flock(int descriptor, int operation) { return answer(); }

int fcntl(int descriptor, int command, ...) {
  va_list rest;
  va_start(rest, command);
  void* argument = va_arg(rest, void*);
  va_end(rest);
  if (command == F_GETLK || command == F_OFD_GETLK) {
    ((struct flock*)argument)->l_type = F_UNLCK;
    return answer();
  }
  if (command == F_SETLK || command == F_OFD_SETLK) return answer();
  return ((int (*)(int, int, ...))dlsym(RTLD_NEXT, "fcntl"))(descriptor, command, argument);
}

/* Its name in a build with large-file offsets, which some versions of HDF5 ask for. */
int fcntl64(int descriptor, int command, ...) __attribute__((alias("fcntl")));

int gethostname(char* name, size_t size) {
  const char* fake = getenv("FAKE_HOST");
  if (fake == NULL) return ((int (*)(char*, size_t))dlsym(RTLD_NEXT, "gethostname"))(name, size);
  snprintf(name, size, "%s", fake);
  return 0;
}
