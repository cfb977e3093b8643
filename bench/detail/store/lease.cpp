#include <atpomdp/bench/detail/store/lease.hpp>

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>
#include <algorithm>
#include <array>
#include <chrono>
#include <cstdlib>
#include <fstream>
#include <nlohmann/json.hpp>
#include <random>
#include <sstream>
#include <thread>

#include <atpomdp/core/detail/stopwatch.hpp>
#include <atpomdp/core/error.hpp>

namespace atpomdp::detail {
namespace {

namespace fs = std::filesystem;

constexpr std::chrono::seconds kRewritePeriod{1};
constexpr double kSecondsUntilStale = 10;

// Opening the file anew is what makes a network file system look at it again.
std::optional<std::string> contents_of(const fs::path& path) {
  const std::ifstream file{path};
  if (!file) return std::nullopt;
  return (std::ostringstream{} << file.rdbuf()).str();
}

// It is the same for two processes only if they mean the same by a process id.
std::string space_of_pids() {
  std::error_code unknown;
  return contents_of("/proc/sys/kernel/random/boot_id").value_or(fresh_token()) +
         fs::read_symlink("/proc/self/ns/pid", unknown).string();
}

std::string host_name() {
  std::array<char, 256> name{};
  ::gethostname(name.data(), name.size() - 1);
  return name.data();
}

// What a lease's file says. One that is being rewritten may say nothing.
class Holder {
 public:
  explicit Holder(const std::string& text) : fields_(nlohmann::json::parse(text, nullptr, false)) {}

  [[nodiscard]] std::string operator[](const char* key) const {
    const auto field = fields_.find(key);
    return field != fields_.end() && field->is_string() ? field->get<std::string>() : "";
  }

  [[nodiscard]] bool is_known_dead() const {
    if ((*this)["host"] != host_name() || (*this)["pids"] != space_of_pids()) return false;
    const auto status =
        contents_of(fmt::format("/proc/{}/stat", std::atoi((*this)["pid"].c_str())));
    return !status || status->find(") Z ") != std::string::npos;
  }

  [[nodiscard]] std::string in_words() const {
    const std::string job = (*this)["job"];
    return fmt::format("process {} on {}{}", (*this)["pid"], (*this)["host"],
                       job.empty() ? "" : ", in job " + job);
  }

 private:
  nlohmann::json fields_;
};

fs::path draft_of(const fs::path& results, const std::string& token) {
  return beside(results, ".writing-" + token.substr(0, 8));
}

}  // namespace

std::string fresh_token() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}{:08x}{:08x}", random(), random(), random(), random());
}

Lease::Lease(const fs::path& results)
    : results_{results}, path_{beside(results, ".lease")}, token_{fresh_token()} {
  while (!try_to_create()) wait_for_holder();
  rewrite();
  rewriter_ = std::async(std::launch::async, [this, end = ending_.get_future()] {
    while (end.wait_for(kRewritePeriod) == std::future_status::timeout) rewrite();
  });
}

Lease::~Lease() {
  ending_.set_value();
  rewriter_.wait();
  std::error_code ignored;
  if (is_held()) fs::remove(path_, ignored);
}

fs::path Lease::draft() const { return draft_of(results_, token_); }

bool Lease::try_to_create() {
  try {
    file_.emplace(path_, O_WRONLY | O_CREAT | O_EXCL);
  } catch (const std::system_error& error) {
    if (error.code() != std::errc::file_exists) throw;
  }
  return file_.has_value();
}

// Returns once the file is gone.
void Lease::wait_for_holder() {
  const std::optional<std::string> first = contents_of(path_);
  for (const Stopwatch wait; fs::exists(fs::symlink_status(path_));
       std::this_thread::sleep_for(std::chrono::milliseconds{50})) {
    const std::optional<std::string> text = contents_of(path_);
    const Holder holder{text.value_or("")};
    const bool is_dead = holder.is_known_dead();
    if (is_dead || (text == first && wait.seconds() > kSecondsUntilStale)) {
      has_rival_ = has_rival_ || !is_dead;
      inherited_note_ = holder["note"];
      std::error_code ignored;
      if (const std::string token = holder["token"]; token.find('/') == std::string::npos)
        fs::remove(draft_of(results_, token), ignored);
      fs::remove(path_);
    } else if (text != first && text && wait.seconds() > kLockPatience) {
      throw InputError{fmt::format("cannot write '{}': another process is already writing it: {}",
                                   results_.string(), holder.in_words())};
    }
  }
}

void Lease::set_note(std::string note) {
  const std::scoped_lock hold{note_lock_};
  note_ = std::move(note);
}

void Lease::rewrite() {
  const char* job = std::getenv("SLURM_JOB_ID");
  nlohmann::json fields{{"host", host_name()},     {"pid", std::to_string(::getpid())},
                        {"pids", space_of_pids()}, {"job", job != nullptr ? job : ""},
                        {"token", token_},         {"rewrites", ++rewrites_}};
  {
    const std::scoped_lock hold{note_lock_};
    fields["note"] = note_;
  }
  try {
    file_->overwrite(fields.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
    file_->sync();
  } catch (const std::system_error&) {
    // A full disk is reported by the writes that matter.
  }
  seems_held_ = is_held();
}

}  // namespace atpomdp::detail
