// Preloaded, it adds to the time of day the whole seconds in the file $CLOCK_STEP_FILE, so that a
// test can step the clock of some processes alone. Debian 12's libfaketime breaks time.sleep.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <time.h>

#define LONGEST_UPTIME 1000000000  // s; a later deadline is a time of day
#define REAL(name) ({ static __typeof__(name) *real; real ? real : (real = dlsym(RTLD_NEXT, #name)); })

static int64_t step(void) {
  static volatile int64_t *seconds;
  if (!seconds) {
    int file = open(getenv("CLOCK_STEP_FILE"), O_RDONLY | O_CLOEXEC);
    seconds = mmap(NULL, sizeof *seconds, PROT_READ, MAP_SHARED, file, 0);
  }
  return *seconds;
}

int clock_gettime(clockid_t clock, struct timespec *now) {
  int status = REAL(clock_gettime)(clock, now);
  if (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE) now->tv_sec += step();
  return status;
}

int gettimeofday(struct timeval *now, void *zone) {
  int status = REAL(gettimeofday)(now, zone);
  now->tv_sec += step();
  return status;
}

// The kernel waits by the true clock.
#define TRUE_TIME(t) (&(struct timespec){t->tv_sec - (t->tv_sec > LONGEST_UPTIME ? step() : 0), t->tv_nsec})

int pthread_cond_timedwait(pthread_cond_t *c, pthread_mutex_t *m, const struct timespec *until) {
  return REAL(pthread_cond_timedwait)(c, m, TRUE_TIME(until));
}

int pthread_mutex_timedlock(pthread_mutex_t *m, const struct timespec *until) {
  return REAL(pthread_mutex_timedlock)(m, TRUE_TIME(until));
}

int sem_timedwait(sem_t *s, const struct timespec *until) {
  return REAL(sem_timedwait)(s, TRUE_TIME(until));
}
