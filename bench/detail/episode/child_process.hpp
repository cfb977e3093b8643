#pragma once

#include <sys/types.h>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace atpomdp::detail {

// One end of a stream of messages between two processes.
class Channel {
 public:
  explicit Channel(int socket) : socket_{socket} {}

  // It does nothing if the other process has ended.
  void send(std::string_view message) const;
  // Nothing if the other process has ended, or once gives_up() is true.
  std::optional<std::string> receive(const std::function<bool()>& gives_up) const;

 private:
  bool fill(char* bytes, std::size_t count, const std::function<bool()>& gives_up) const;

  int socket_;
};

// A forked copy of this process, in which a user's code can crash or hang without harm. It has only
// the calling thread, ignores the signals that stop a run, and dies with this object or that
// thread.
class ChildProcess {
 public:
  explicit ChildProcess(const std::function<void(const Channel&)>& body);
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  ~ChildProcess();

  [[nodiscard]] Channel channel() const { return Channel{socket_}; }

  // Kills it if it still runs, and says what ended it: "signal 11 (Segmentation fault)".
  std::string end();

 private:
  int reap();

  pid_t pid_ = -1;
  int socket_ = -1;
};

}  // namespace atpomdp::detail
