#include <atpomdp/bench/detail/episode/child_process.hpp>

#include <fmt/core.h>
#include <omp.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>
#include <array>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <system_error>
#include <utility>

#include <atpomdp/core/detail/watch.hpp>

namespace atpomdp::detail {
namespace {

[[noreturn]] void be_the_child(pid_t parent, int socket,
                               const std::function<void(const Channel&)>& body) {
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (::getppid() != parent) ::_exit(EXIT_FAILURE);
  for (const int signal : {SIGUSR1, SIGTERM, SIGINT}) std::signal(signal, SIG_IGN);
  // If the body calls exit(), the parent's handlers must not run: MPI's would remove its files.
  ::on_exit([](int status, void* /*unused*/) { ::_exit(status); }, nullptr);
  try {
    // When memory runs out, the kernel is to kill this process and not its parent.
    std::ofstream{"/proc/self/oom_score_adj"} << 1000;
    const Watch watch{{.is_alone = true}};
    body(Channel{socket});
  } catch (...) {
    ::_exit(EXIT_FAILURE);
  }
  ::_exit(EXIT_SUCCESS);
}

}  // namespace

void Channel::send(std::string_view message) const {
  const std::size_t length = message.size();
  std::string bytes{reinterpret_cast<const char*>(&length), sizeof length};
  bytes += message;
  for (std::string_view rest = bytes; !rest.empty();) {
    const auto count = ::send(socket_, rest.data(), rest.size(), MSG_NOSIGNAL);
    if (count < 0 && errno != EINTR) return;
    if (count > 0) rest.remove_prefix(count);
  }
}

bool Channel::fill(char* bytes, std::size_t count, const std::function<bool()>& gives_up) const {
  constexpr int kMillisecondsBetweenLooks = 10;
  for (std::size_t done = 0; done < count;) {
    pollfd waiting{.fd = socket_, .events = POLLIN, .revents = 0};
    if (::poll(&waiting, 1, kMillisecondsBetweenLooks) <= 0) {
      if (gives_up()) return false;
      continue;
    }
    const auto more = ::read(socket_, bytes + done, count - done);
    if (more == 0 || (more < 0 && errno != EINTR)) return false;
    if (more > 0) done += more;
  }
  return true;
}

std::optional<std::string> Channel::receive(const std::function<bool()>& gives_up) const {
  std::size_t length = 0;
  if (!fill(reinterpret_cast<char*>(&length), sizeof length, gives_up)) return std::nullopt;
  std::string message(length, '\0');
  if (!fill(message.data(), length, gives_up)) return std::nullopt;
  return message;
}

ChildProcess::ChildProcess(const std::function<void(const Channel&)>& body) {
  std::array<int, 2> sockets{};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets.data()) != 0)
    throw std::system_error{errno, std::generic_category(), "cannot start a process"};
  std::fflush(nullptr);
  // The child's OpenMP would otherwise wait for threads that a fork does not copy.
  omp_pause_resource_all(omp_pause_soft);
  const pid_t parent = ::getpid();
  pid_ = ::fork();
  const int code = errno;
  ::close(sockets[pid_ == 0 ? 0 : 1]);
  if (pid_ == 0) be_the_child(parent, sockets[1], body);
  socket_ = sockets[0];
  if (pid_ > 0) return;
  ::close(socket_);
  throw std::system_error{code, std::generic_category(), "cannot start a process"};
}

ChildProcess::~ChildProcess() {
  reap();
  ::close(socket_);
}

int ChildProcess::reap() {
  int status = 0;
  if (pid_ <= 0) return status;
  ::kill(pid_, SIGKILL);
  while (::waitpid(pid_, &status, 0) < 0 && errno == EINTR) continue;
  pid_ = -1;
  return status;
}

std::string ChildProcess::end() {
  const int status = reap();
  if (!WIFSIGNALED(status)) return fmt::format("exit code {}", WEXITSTATUS(status));
  const int signal = WTERMSIG(status);
  return fmt::format("signal {} ({}){}", signal, ::strsignal(signal),
                     signal == SIGKILL ? ", as a memory limit sends" : "");
}

}  // namespace atpomdp::detail
