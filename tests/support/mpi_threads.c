/* Makes MPI one with less support for threads, through LD_PRELOAD and its profiling interface.
 *
 * THREAD_LEVEL is "funneled" or "serialized". A call that breaks its rules aborts the process. */
#include <mpi.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int level;
static pthread_t main_thread;
static atomic_int threads_inside;
static _Thread_local int depth;

static void refuse(const char* call, const char* reason) {
  fprintf(stderr, "%s was called %s\n", call, reason);
  abort();
}

static void enter(const char* call) {
  if (level == MPI_THREAD_FUNNELED && !pthread_equal(pthread_self(), main_thread))
    refuse(call, "from a second thread");
  if (depth++ == 0 && threads_inside++ > 0) refuse(call, "while another thread was in MPI");
}

static int leave(int status) {
  if (--depth == 0) --threads_inside;
  return status;
}

int MPI_Init_thread(int* count, char*** words, int wanted, int* provided) {
  level = strcmp(getenv("THREAD_LEVEL"), "funneled") ? MPI_THREAD_SERIALIZED : MPI_THREAD_FUNNELED;
  main_thread = pthread_self();
  const int status = PMPI_Init_thread(count, words, level, provided);
  *provided = level;
  return status;
}

#define WATCH(name, parameters, ...)         \
  int MPI_##name parameters {                \
    enter("MPI_" #name);                     \
    return leave(PMPI_##name(__VA_ARGS__)); \
  }

WATCH(Comm_size, (MPI_Comm a, int* b), a, b)
WATCH(Comm_get_attr, (MPI_Comm a, int b, void* c, int* d), a, b, c, d)
WATCH(Comm_split, (MPI_Comm a, int b, int c, MPI_Comm* d), a, b, c, d)
WATCH(Comm_free, (MPI_Comm* a), a)
WATCH(Test, (MPI_Request* a, int* b, MPI_Status* c), a, b, c)
WATCH(Iprobe, (int a, int b, MPI_Comm c, int* d, MPI_Status* e), a, b, c, d, e)
WATCH(Isend, (const void* a, int b, MPI_Datatype c, int d, int e, MPI_Comm f, MPI_Request* g),
      a, b, c, d, e, f, g)
WATCH(Recv, (void* a, int b, MPI_Datatype c, int d, int e, MPI_Comm f, MPI_Status* g),
      a, b, c, d, e, f, g)
WATCH(Barrier, (MPI_Comm a), a)
WATCH(Bcast, (void* a, int b, MPI_Datatype c, int d, MPI_Comm e), a, b, c, d, e)
WATCH(Allreduce, (const void* a, void* b, int c, MPI_Datatype d, MPI_Op e, MPI_Comm f),
      a, b, c, d, e, f)
WATCH(Allgather, (const void* a, int b, MPI_Datatype c, void* d, int e, MPI_Datatype f, MPI_Comm g),
      a, b, c, d, e, f, g)
