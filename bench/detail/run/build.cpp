#include <atpomdp/bench/detail/run/build.hpp>

#include <fmt/format.h>
#include <link.h>
#include <algorithm>
#include <cstring>
#include <iterator>
#include <span>
#include <sstream>

#include <atpomdp/bench/detail/run/build_info.hpp>

namespace atpomdp::detail {
namespace {

// The compiler's own word on optimising counts, since a build system may not have told all.
std::string flags_text(const char* told, bool is_optimised) {
  std::istringstream stream{told};
  std::vector<std::string> flags{std::istream_iterator<std::string>{stream}, {}};
  const auto level = std::find_if(flags.rbegin(), flags.rend(),
                                  [](const std::string& flag) { return flag.starts_with("-O"); });
  const bool says_optimised = level != flags.rend() && *level != "-O0";
  if (says_optimised != is_optimised || level == flags.rend())
    flags.emplace_back(is_optimised ? "(optimised)" : "-O0");
  return fmt::format("{}", fmt::join(flags, " "));
}

// Each note is a header, a name and a body, and the last two end on a multiple of `alignment`.
std::uint64_t build_id_among(std::span<const char> notes, std::size_t alignment) {
  const auto aligned = [&](std::size_t at) { return (at + alignment - 1) / alignment * alignment; };
  for (std::size_t at = 0; at + sizeof(ElfW(Nhdr)) <= notes.size();) {
    ElfW(Nhdr) header;
    std::memcpy(&header, &notes[at], sizeof header);
    const std::size_t body = aligned(at + sizeof header + header.n_namesz);
    at = aligned(body + header.n_descsz);
    if (header.n_type != NT_GNU_BUILD_ID || at > notes.size()) continue;
    std::uint64_t id = 0;
    std::memcpy(&id, notes.data() + body, std::min<std::size_t>(sizeof id, header.n_descsz));
    return id;
  }
  return 0;
}

}  // namespace

std::uint64_t build_id() {
  const auto look = [](dl_phdr_info* object, std::size_t /*size*/, void* found) {
    const std::span segments{object->dlpi_phdr, object->dlpi_phnum};
    const auto here = reinterpret_cast<std::uintptr_t>(&build_id_among) - object->dlpi_addr;
    const auto holds_here = [here](const ElfW(Phdr) & segment) {
      return segment.p_type == PT_LOAD && here - segment.p_vaddr < segment.p_memsz;
    };
    if (std::ranges::none_of(segments, holds_here)) return 0;
    for (const auto& segment : segments) {
      if (segment.p_type != PT_NOTE) continue;
      // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as numbers
      const auto* notes = reinterpret_cast<const char*>(object->dlpi_addr + segment.p_vaddr);
      if (const auto id = build_id_among({notes, segment.p_memsz}, segment.p_align == 8 ? 8 : 4))
        *static_cast<std::uint64_t*>(found) = id;
    }
    return 1;
  };
  std::uint64_t id = 0;
  ::dl_iterate_phdr(look, &id);
  return id;
}

Build::Build(const CompiledWith& program)
    : commit{build_info().commit},
      compiler{program.compiler},
      flags{flags_text(program.flags, program.is_optimised)},
      library_flags{flags_text(build_info().flags, ATPOMDP_IS_OPTIMISED)} {
  if (compiler != ATPOMDP_COMPILER) compiler += ", and " ATPOMDP_COMPILER " for the library";
  if (const bool is_library = !ATPOMDP_IS_OPTIMISED; is_library || !program.is_optimised) {
    timing_warnings.push_back(
        fmt::format("{} is unoptimised, so times and time budgets will mislead; build it with "
                    "-DCMAKE_BUILD_TYPE=Release",
                    program.is_optimised ? "the library" : "this program"));
  }
}

}  // namespace atpomdp::detail
