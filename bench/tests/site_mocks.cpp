// Loaded with LD_PRELOAD, it makes this machine behave as some clusters do:
//   MOCK_LOCAL_LOCKS  flock() always succeeds, as it does for a process on another node
//   MOCK_HOST         the host's name
//   MOCK_ROOT         a folder whose files stand in for those of /proc and /sys
//   MOCK_SYNC_SENDS   no send completes until it is received
//   MOCK_INIT_LOG     a file that gets a line as HDF5 starts, and as MPI does
#include <dlfcn.h>
#include <mpi.h>
#include <sys/file.h>
#include <unistd.h>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <string>

namespace {

template <class Function>
Function* real(Function* /*mock*/, const char* name) {
  return reinterpret_cast<Function*>(::dlsym(RTLD_NEXT, name));
}

bool is_set(const char* name) { return std::getenv(name) != nullptr; }

void log_start(const char* what) {
  if (const char* path = std::getenv("MOCK_INIT_LOG"))
    std::ofstream{path, std::ios::app} << what << '\n';
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
extern "C" {

int flock(int file, int operation) noexcept {
  return is_set("MOCK_LOCAL_LOCKS") ? 0 : real(flock, "flock")(file, operation);
}

int gethostname(char* name, size_t size) noexcept {
  const char* host = std::getenv("MOCK_HOST");
  if (host == nullptr) return real(gethostname, "gethostname")(name, size);
  std::snprintf(name, size, "%s", host);
  return 0;
}

FILE* fopen64(const char* path, const char* mode) {
  const char* root = std::getenv("MOCK_ROOT");
  const std::string mocked = root != nullptr ? std::string{root} + path : "";
  return real(fopen64, "fopen64")(::access(mocked.c_str(), R_OK) == 0 ? mocked.c_str() : path,
                                  mode);
}

int MPI_Send(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm ranks) {
  return (is_set("MOCK_SYNC_SENDS") ? PMPI_Ssend : PMPI_Send)(data, count, type, to, tag, ranks);
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm ranks,
              MPI_Request* request) {
  return (is_set("MOCK_SYNC_SENDS") ? PMPI_Issend : PMPI_Isend)(data, count, type, to, tag, ranks,
                                                                request);
}

int MPI_Init_thread(int* argc, char*** argv, int required, int* provided) {
  log_start(required == MPI_THREAD_MULTIPLE ? "MPI_THREAD_MULTIPLE" : "MPI");
  return PMPI_Init_thread(argc, argv, required, provided);
}

int H5open() {
  log_start("HDF5");
  return real(H5open, "H5open")();
}
}
// NOLINTEND(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
